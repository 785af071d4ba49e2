#include "logs/processes/by_audit.hpp"

#include <algorithm>
#include <cstdlib>
#include <tuple>
#include <utility>

#include "logs/archive.hpp"

namespace armfast::logs {
namespace {

// Events are put in order among at least half as many. A log that runs backwards is held whole.
constexpr size_t kHeldEvents = 8192;
// A wrapper or a daemon hands over to the next program at once, and pids take longer to wrap.
constexpr Time kHandOver = kSecond;
// After this much silence, a new program under an old pid is taken for a new process.
constexpr Time kSilence = 5 * kMinute;
// Events of several CPUs overtake each other by fewer serial numbers than the first of these, and
// even on a busy host by fewer than the second.
constexpr int64_t kSmallFall = 16, kLargeFall = 1000;
constexpr int64_t kNearWrap = int64_t{1} << 24;

auto order_of(const Step& step) { return std::pair(step.audit.order, step.audit.serial); }

}  // namespace

void ByAudit::add(const Step& step) {
  held_.push_back(step);
  if (held_.size() < std::max(most_held_, kHeldEvents)) return;
  release(false);
  most_held_ = 2 * held_.size();
}

// Of the older half, a step goes if it is earlier than all of its host's steps in the newer half.
void ByAudit::release(bool all) {
  const size_t half = all ? held_.size() : held_.size() / 2;
  NumberMap earliest;
  for (size_t i = half; i < held_.size(); ++i) {
    uint32_t& known = earliest[held_[i].host_key];
    if (known == NumberMap::kAbsent || order_of(held_[i]) < order_of(held_[known]))
      known = static_cast<uint32_t>(i);
  }
  std::vector<uint32_t> going, staying;
  for (uint32_t i = 0; i < held_.size(); ++i) {
    const uint32_t bound = i < half ? earliest.find(held_[i].host_key) : i;
    (bound == NumberMap::kAbsent || order_of(held_[i]) < order_of(held_[bound]) ? going : staying)
        .push_back(i);
  }
  const auto before = [&](uint32_t a, uint32_t b) {
    return std::pair(order_of(held_[a]), a) < std::pair(order_of(held_[b]), b);
  };
  if (!std::is_sorted(going.begin(), going.end(), before))
    std::sort(going.begin(), going.end(), before);
  for (const uint32_t i : going) apply(held_[i]);
  for (size_t i = 0; i < staying.size(); ++i) held_[i] = held_[staying[i]];
  held_.resize(staying.size());
  most_held_ = 0;
}

ByAudit::Host& ByAudit::host_of(Symbol key) {
  uint32_t& place = host_places_[key];
  if (place == NumberMap::kAbsent) {
    place = static_cast<uint32_t>(hosts_.size());
    hosts_.push_back({key, ++boots_});
  }
  return hosts_[place];
}

ByAudit::Pid& ByAudit::pid_of(const Host& host, int64_t pid) {
  const uint64_t key = pair_key(host.boot, static_cast<uint64_t>(pid));
  uint32_t& place = pid_places_[key];
  if (place == NumberMap::kAbsent) {
    place = static_cast<uint32_t>(pids_.size());
    pids_.emplace_back().key = key;
  }
  return pids_[place];
}

// The kernel numbers events from 1 at each boot. SYSTEM_BOOT comes only after the first services
// have logged, and not at all in a filtered log, so the numbers are the better witness.
void ByAudit::notice_boot(Host& host, const Step& step) {
  const Time time = step.audit.order, silence = host.time == kNoTime ? 0 : time - host.time;
  bool boots = step.life == Life::boots && !step.audit.from_kernel;
  if (step.audit.from_kernel) {
    const int64_t serial = step.audit.serial;
    const int64_t last =
        host.serial_before < 0 ? host.serial : std::min(host.serial, host.serial_before);
    const bool wraps = host.serial > UINT32_MAX - kNearWrap && serial < kNearWrap;
    const int64_t fall = wraps || silence < kSecond ? 0 : last - serial;
    boots = fall > kLargeFall || (fall > kSmallFall && fall > serial);
    if (fall > 0 || silence >= kSilence) host.last_break = time;
    boots |=
        step.life == Life::boots && host.last_break != kNoTime && time - host.last_break < kSilence;
    host.serial_before = boots || wraps ? -1 : host.serial;
    host.serial = serial, host.time = time;
  }
  if (boots) host.boot = ++boots_, host.last_break = kNoTime;
}

bool ByAudit::continues(const Pid& pid, const Step& step) const {
  if (!processes_.holds(pid.owner)) return false;
  if (step.actor.pid == 1) return true;
  const Process& process = processes_[pid.owner];
  const int64_t session = step.audit.session, parent_pid = step.parent.pid;
  if (process.session >= 0 && session >= 0 && process.session != session && !step.audit.logs_in)
    return false;
  const Time silence = std::abs(step.time - process.last_seen);
  const Symbols& symbols = processes_.symbols;
  const bool new_program =
      step.life == Life::starts ||
      (step.actor.image && !symbols[step.actor.image].starts_with(symbols[process.image.symbol]));
  const bool same_parent =
      process.parent_pid < 0 || parent_pid < 0 || process.parent_pid == parent_pid;
  // A child may log before its parent's fork returns, but the fork bears the time of its call. In
  // a container it returns a pid that may be another's outside, and that one goes on unchanged.
  if (pid.forked > process.last_seen && processes_.holds(pid.forker)) {
    if (new_program || !same_parent || parent_pid == processes_[pid.forker].pid) return false;
  }
  if (same_parent) return !new_program || silence < kSilence;
  // Only init or an ancestor can adopt a process.
  if (new_program && silence >= kHandOver) return false;
  constexpr int kMaxAncestors = 64;
  Row ancestor = pid.owner;
  for (int i = 0; processes_.holds(ancestor) && i < kMaxAncestors; ++i) {
    if (parent_pid == 1 || processes_[ancestor].parent_pid == parent_pid) return true;
    ancestor = processes_[ancestor].parent;
  }
  return false;
}

// The details are those of the last program that the process ran.
void ByAudit::update(Process& process, const Step& step) {
  const Party& actor = step.actor;
  const bool executes = step.life == Life::starts;
  process.first_seen =
      process.first_seen == kNoTime ? step.time : std::min(process.first_seen, step.time);
  process.last_seen = std::max(process.last_seen, step.time);
  if (step.audit.session >= 0) process.session = step.audit.session;
  const bool replaces = step.time >= process.started && actor.image &&
                        (executes || actor.image != process.image.symbol);
  if (replaces) process.image.symbol = actor.image;
  if (replaces && executes) process.started = step.time, process.start_sources = 1;
  if (replaces || !process.command_line.symbol) process.command_line.symbol = actor.command_line;
  if (actor.user && (replaces || !process.user.symbol)) process.user.symbol = actor.user;
  if (step.audit.uid >= 0 && step.parent.pid >= 0)
    process.uid = step.audit.uid, process.euid = step.audit.euid;
}

void ByAudit::link(Row child, Row parent) {
  processes_.set_parent(child, parent);
  const Process& elder = processes_[parent];
  const Text image = processes_.symbols[elder.image.symbol];
  processes_.add(child, {Act::is_started_by, image});
  if (processes_[child].uid == 0 && elder.uid > 0 && elder.euid != 0) {
    processes_.add(child, {Act::gains_privilege, image});
  }
}

// `forker` is the process whose fork has just returned this one's pid, if there is one.
void ByAudit::find_parent(Row row, const Host& host, const Step& step, Row forker) {
  // Its parent has gone, and init has adopted it.
  if (step.parent.pid == 1 && processes_.holds(forker) && !processes_[forker].contained &&
      processes_[forker].session == step.audit.session) {
    return link(row, forker);
  }
  Pid& parent = pid_of(host, step.parent.pid);
  const bool forked_since = processes_.holds(parent.forker) && processes_.holds(parent.owner) &&
                            parent.forked > processes_[parent.owner].last_seen;
  if (!processes_.holds(parent.owner) || forked_since) return parent.orphans.push_back(row);
  link(row, parent.owner);
  // The parent's last fork returned another pid than this child's, so it was a container's.
  if (forker == kNoRow && parent.last_fork >= 0) {
    Pid& returned = pid_of(host, parent.last_fork);
    if (returned.forker == parent.owner && std::abs(step.time - returned.forked) <= kHandOver) {
      returned.forker = kNoRow, returned.forked = kNoTime;
      processes_[parent.owner].contained = true;
    }
  }
}

void ByAudit::apply(const Step& step) {
  Host& host = host_of(step.host_key);
  notice_boot(host, step);
  if (step.actor.pid < 0) return;
  Pid& pid = pid_of(host, step.actor.pid);
  const bool is_new = !continues(pid, step);
  if (is_new) {
    pid.owner = processes_.create(step, step.actor), pid.last_fork = -1;
    Process& made = processes_[pid.owner];
    made.first_stamp = step.time, made.first_serial = step.audit.serial,
    made.dated = step.audit.dated;
  }
  const Row row = pid.owner, forker = std::exchange(pid.forker, kNoRow);
  const Time forked = std::exchange(pid.forked, kNoTime);
  Process& process = processes_[row];
  const Symbol program_before = process.image.symbol;
  const bool gains =
      step.audit.uid == 0 && step.parent.pid >= 0 && process.uid > 0 && process.euid != 0;
  const bool takes_over = step.life == Life::starts && step.audit.uid == 0 &&
                          process.start_sources && process.uid > 0 && process.euid == 0;
  update(process, step);
  if (takes_over) processes_.add(row, {Act::takes_over_root, processes_.symbols[program_before]});
  if (gains) processes_.add(row, {Act::gains_privilege, processes_.symbols[program_before]});

  if (process.parent_pid < 0 && step.parent.pid > 0 && step.parent.pid != step.actor.pid) {
    find_parent(row, host, step, std::abs(step.time - forked) < kSilence ? forker : kNoRow);
  }
  if (step.parent.pid >= 0) process.parent_pid = step.parent.pid;
  for (const Row child : std::exchange(pid.orphans, {})) {
    if (!processes_.holds(child)) continue;
    // What was forked or started well after the child is a later owner of the parent's pid.
    const bool forked_child =
        is_new && processes_.holds(forker) && step.parent.pid == processes_[forker].pid;
    const Time born = step.life == Life::starts ? step.time : forked_child ? forked : kNoTime;
    if (born - processes_[child].first_seen <= kHandOver) link(child, row);
  }
  processes_.act(row, step);

  if (step.life == Life::exits) pid.owner = kNoRow;
  if (step.audit.child_pid > 0 && step.audit.child_pid != step.actor.pid) {
    pid.last_fork = step.audit.child_pid;
    Pid& child = pid_of(host, step.audit.child_pid);
    child.forker = row, child.forked = step.time;
  }
}

void ByAudit::adopt(Symbol host, int64_t pid, Row row, bool orphan) {
  Pid& known = pid_of(host_of(host), pid);
  orphan ? known.orphans.push_back(row) : void(known.owner = row);
}

void ByAudit::transfer(Archive& archive) {
  archive.number(boots_);
  hosts_.resize(archive.count(hosts_.size()));
  NumberMap current;
  for (uint32_t i = 0; i < hosts_.size(); ++i) {
    Host& host = hosts_[i];
    archive.symbol(host.key), archive.number(host.boot), archive.id(host.serial),
        archive.id(host.serial_before);
    archive.time(host.time), archive.time(host.last_break);
    host_places_[host.key] = current[host.boot] = i;
  }
  std::vector<Pid*> kept;
  for (Pid& pid : pids_) {
    std::erase_if(pid.orphans, [&](Row row) { return !processes_.holds(row); });
    const bool used =
        processes_.holds(pid.owner) || processes_.holds(pid.forker) || !pid.orphans.empty();
    if (used && current.find(pid.key >> 32) != NumberMap::kAbsent) kept.push_back(&pid);
  }
  const size_t count = archive.count(kept.size());
  for (uint32_t i = 0; i < count; ++i) {
    Pid& pid = archive.loading() ? pids_.emplace_back() : *kept[i];
    archive.hash(pid.key), archive.time(pid.forked), archive.id(pid.last_fork);
    processes_.transfer_row(archive, pid.owner), processes_.transfer_row(archive, pid.forker);
    pid.orphans.resize(archive.count(pid.orphans.size()));
    for (Row& row : pid.orphans) processes_.transfer_row(archive, row);
    if (archive.loading()) pid_places_[pid.key] = i;
  }
  archive.number(most_held_);
  held_.resize(archive.count(held_.size()));
  for (Step& step : held_) step.transfer(archive);
}

}  // namespace armfast::logs
