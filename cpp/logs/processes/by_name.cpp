#include "logs/processes/by_name.hpp"

#include <algorithm>
#include <cstdlib>
#include <tuple>
#include <utility>

#include "logs/archive.hpp"

namespace armfast::logs {
namespace {

// Some exports give whole seconds, or the time at which a collector got the event.
constexpr Time kDisorder = 5 * kSecond;
// Two logs of one host record a start, and an event can trail an exit, within this time.
constexpr Time kDelay = kMinute;
// Local times differ from UTC by a multiple of this, and by less than a day.
constexpr Time kZoneStep = 15 * kMinute, kFarthestZone = 24 * kHour;
// Enough to tell apart the owners of one pid, if their events come before any of their starts.
constexpr uint32_t kMostRepeats = 16;
// How many owners of a pid, on each side of an event's time, are looked at.
constexpr ptrdiff_t kNeighbours = 16;

// Sysmon for Linux gives one GUID to several processes, and to each program that one runs.
bool is_plain(const Step& step, const Party& party) {
  return !party.is_named() || (party.key && (step.source != Source::linux_sysmon || party.pid < 0));
}

uint8_t bit_of(Source source) { return static_cast<uint8_t>(1 << static_cast<int>(source)); }

}  // namespace

void ByName::add(Step step) {
  // Without times, the order of the file is all that there is.
  if (step.clock == kNoTime) step.clock = std::min(last_clock_ + 2 * kDisorder, kLastTime);
  last_clock_ = step.clock;
  if (step.life == Life::boots) return boots_.push_back({step.host_key, step.clock});
  if (is_plain(step, step.actor) && is_plain(step, step.parent) && is_plain(step, step.target))
    return apply(step);

  uint32_t& era = eras_[pair_key(step.host_key, static_cast<uint64_t>(step.actor.pid))];
  if (era == NumberMap::kAbsent) era = 0;
  if (step.life != Life::goes_on || step.starts_thread) {
    ++era;
    starts_ += step.life == Life::starts;
    return waiting_.push_back(step);
  }
  const Condition& condition = step.condition;
  uint64_t key = 0;
  for (const uint64_t part :
       {pair_key(step.host_key, static_cast<uint64_t>(step.actor.pid)),
        pair_key(step.actor.key, step.actor.image), pair_key(era, step.features),
        pair_key(condition.subject[0], condition.subject[1]),
        pair_key(condition.features[0], condition.features[2]),
        static_cast<uint64_t>(step.actor.born)}) {
    key = mix(mix(key, part), 0);
  }
  uint32_t& times = times_kept_[key];
  times = times == NumberMap::kAbsent ? 1 : times + (times <= kMostRepeats);
  uint32_t& place = last_kept_[key];
  if (times > kMostRepeats) {
    waiting_[place] = step;
  } else {
    place = static_cast<uint32_t>(waiting_.size());
    waiting_.push_back(step);
  }
}

void ByName::apply(const Step& step) {
  const Row row = find(step, step.actor, false);
  processes_.meet(row, step, step.actor, step.life == Life::starts);
  processes_.act(row, step);
  relate(row, step);
}

void ByName::relate(Row row, const Step& step) {
  // Some exports name the parent in every event. Its pid may have a new owner by then, so that
  // counts only where the start is missing.
  const bool tells = step.life == Life::starts ||
                     (!processes_[row].start_sources && processes_[row].parent == kNoRow);
  if (tells && (step.parent.key || step.parent.pid > 0)) {
    const bool itself = !step.parent.key && step.parent.pid == step.actor.pid;
    if (const Row parent = itself ? row : find(step, step.parent, true); parent != row) {
      processes_.meet(parent, step, step.parent, false);
      processes_.set_parent(row, parent);
      processes_.add(parent, {Act::does, "starts another process"});
    }
  }
  if (step.starts_thread && step.target.is_named()) {
    const Row target = find(step, step.target, false);
    processes_.meet(target, step, step.target, false);
    processes_.add(target, {Act::does, "gets a thread from another process"});
    processes_.add_link(target, {row, LinkKind::thread});
  }
}

Row ByName::find(const Step& step, const Party& party, bool as_parent) {
  return is_plain(step, party) ? processes_.by_guid(step, party)
                               : find_by_pid(step, party, as_parent);
}

std::vector<Row>& ByName::lives_of(Symbol host, int64_t pid) {
  uint32_t& place = places_[pair_key(host, static_cast<uint64_t>(pid))];
  if (place == NumberMap::kAbsent) {
    place = static_cast<uint32_t>(lives_.size());
    lives_.emplace_back();
  }
  return lives_[place];
}

Row ByName::begin_life(const Step& step, const Party& party, bool starts) {
  const Row row = processes_.create(step, party);
  processes_.meet(row, step, party, starts);
  add_life(step.host_key, row);
  return row;
}

void ByName::add_life(Symbol host, Row row) {
  std::vector<Row>& lives = lives_of(host, processes_[row].pid);
  const Time from = processes_[row].from;
  lives.insert(std::partition_point(lives.begin(), lives.end(),
                                    [&](Row other) { return processes_[other].from <= from; }),
               row);
}

// Only the names of the programs are compared, as logs spell their folders in different ways.
bool ByName::fits(const Process& process, const Party& party) const {
  if (!party.image || !process.image.symbol || party.image == process.image.symbol) return true;
  const Symbols& symbols = processes_.symbols;
  return fold_case(base_name(symbols[party.image])) ==
         fold_case(base_name(symbols[process.image.symbol]));
}

bool ByName::booted_between(Symbol host, Time first, Time second) const {
  const auto [least, most] = std::minmax(first, second);
  // The first processes start before the log records the boot.
  const auto next = std::upper_bound(boots_.begin(), boots_.end(), std::pair(host, least + kDelay));
  return next != boots_.end() && next->first == host && next->second <= most;
}

Row ByName::find_by_pid(const Step& step, const Party& party, bool as_parent) {
  const std::vector<Row>& lives = lives_of(step.host_key, party.pid);
  const Time time = party.born != kNoTime ? party.born : step.clock;
  const auto size = static_cast<ptrdiff_t>(lives.size());
  const ptrdiff_t after =
      std::partition_point(lives.begin(), lives.end(),
                           [&](Row row) { return processes_[row].from <= time; }) -
      lives.begin();

  // Backwards and then forwards from the event, each time up to the first process that started.
  Row best = kNoRow;
  std::tuple<bool, bool, Time> best_fault;
  for (const ptrdiff_t way : {-1, 1}) {
    for (ptrdiff_t i = after - (way < 0), left = kNeighbours; i >= 0 && i < size && left-- > 0;
         i += way) {
      const Row row = lives[static_cast<size_t>(i)];
      const Process& process = processes_[row];
      const bool same_program = fits(process, party),
                 started = process.start_sources || process.started != kNoTime;
      const Time distance = std::abs(process.from - time);
      bool possible = same_program && !booted_between(step.host_key, process.from, time);
      if (party.key) {
        possible = party.key == process.key;
      } else if (party.born != kNoTime && started) {
        // An export without the time of creation has only the later one at which it was logged.
        possible = distance <= kSecond ||
                   (way > 0 && same_program && distance <= kDelay && process.from <= step.clock);
      } else if (way > 0) {
        possible &= !started || distance <= (as_parent && !party.image       ? 0
                                             : process.source == step.source ? kDisorder
                                                                             : kDelay);
      } else {
        possible &=
            process.exited == kNoTime || time <= process.exited + (as_parent ? kDisorder : kDelay);
      }
      const bool over = process.exited != kNoTime && time > process.exited;
      const std::tuple fault(!same_program, over || (way > 0 && started), distance);
      if (possible && (best == kNoRow || fault < best_fault)) best = row, best_fault = fault;
      if (started && !party.key && distance > kDelay) break;
    }
  }
  return best != kNoRow ? best : begin_life(step, party, false);
}

// The process of this start, if another event has told of it already.
Row ByName::find_twin(const Step& step) {
  Row best = kNoRow;
  Time nearest = kLastTime;
  // Sysmon's events may lack the host too, and are then kept under none.
  for (const Symbol host : {step.host_key, step.names_host ? step.host_key : Symbol{0}}) {
    const std::vector<Row>& lives = lives_of(host, step.actor.pid);
    const ptrdiff_t at =
        std::partition_point(lives.begin(), lives.end(),
                             [&](Row row) { return processes_[row].from < step.clock; }) -
        lives.begin();
    bool next = host == step.host_key;
    for (ptrdiff_t i = std::max<ptrdiff_t>(0, at - kNeighbours);
         i < std::min(at + kNeighbours, std::ssize(lives)); ++i) {
      const Row row = lives[static_cast<size_t>(i)];
      const Process& process = processes_[row];
      const Time distance = std::abs(process.from - step.clock);
      const bool same_command = process.command_line.symbol == step.actor.command_line;
      bool twin;
      if (process.start_sources & bit_of(step.source)) {
        // An export repeats an event for each rule it matches, and another may drop the fraction.
        const bool rounded = step.clock % kSecond == 0 || process.from % kSecond == 0;
        twin = same_command &&
               (distance == 0 || (rounded && step.clock / kSecond == process.from / kSecond));
      } else if (process.start_sources) {
        const Time off_zone = std::min(distance % kZoneStep, kZoneStep - distance % kZoneStep);
        twin = distance <= kDelay ||
               (same_command &&
                (distance < kZoneStep || (distance < kFarthestZone && off_zone <= kSecond)));
      } else {
        // Its start was not logged, and it is the next to have this pid.
        twin = distance <= kDelay ||
               (i >= at && next && !booted_between(host, step.clock, process.from));
      }
      next &= i < at;
      const bool other_guid = step.actor.key && process.key && step.actor.key != process.key;
      if (twin && !other_guid && fits(process, step.actor) && distance < nearest)
        best = row, nearest = distance;
    }
  }
  return best;
}

void ByName::start(const Step& step, std::vector<std::pair<Row, const Step*>>& started) {
  Row row = is_plain(step, step.actor) ? processes_.by_guid(step, step.actor) : find_twin(step);
  // The later events of this log must find it under their own host.
  if (row != kNoRow && processes_[row].host_key != step.host_key) add_life(step.host_key, row);
  if (row != kNoRow && processes_[row].start_sources && !is_plain(step, step.actor)) {
    processes_[row].start_sources |= bit_of(step.source);
    return;
  }
  if (row == kNoRow) {
    row = begin_life(step, step.actor, true);
  } else {
    processes_.meet(row, step, step.actor, true);
  }
  started.emplace_back(row, &step);
}

void ByName::settle(Pacer& pacer) {
  if (waiting_.empty()) return;
  std::sort(boots_.begin(), boots_.end());
  const Symbols& symbols = processes_.symbols;
  std::vector<const Step*> steps;
  for (const Step& step : waiting_) {
    pacer.step(0);
    steps.push_back(&step);
    // A GUID's process must be there before a pid can be matched with it.
    for (const Party* party : {&step.actor, &step.parent, &step.target}) {
      if (party->is_named() && is_plain(step, *party)) {
        processes_.meet(processes_.by_guid(step, *party), step, *party,
                        party == &step.actor && step.life == Life::starts);
      }
    }
  }
  const auto order = [&](const Step* step) {
    return std::tuple(step->clock, step->life == Life::exits, step->actor.pid,
                      symbols[step->actor.image], symbols[step->actor.command_line], step);
  };
  std::sort(steps.begin(), steps.end(), [&](const Step* a, const Step* b) {
    return a->clock != b->clock ? a->clock < b->clock : order(a) < order(b);
  });
  for (Row row = 0; row < processes_.end(); ++row) {
    const Process& process = processes_[row];
    if (!process.gone && process.pid >= 0 && process.source != Source::audit)
      lives_of(process.host_key, process.pid).push_back(row);
  }
  for (std::vector<Row>& lives : lives_) {
    std::sort(lives.begin(), lives.end(), [&](Row a, Row b) {
      return std::pair(processes_[a].from, a) < std::pair(processes_[b].from, b);
    });
  }

  // Sysmon's starts come first, as they say the most. Within a log the latest does, so that a
  // process without a start of its own goes to the start just before it.
  std::vector<std::pair<Row, const Step*>> started;
  for (const Source source :
       {Source::sysmon, Source::linux_sysmon, Source::other, Source::security}) {
    for (auto step = steps.rbegin(); step != steps.rend(); ++step) {
      pacer.step(0);
      if ((*step)->life == Life::starts && (*step)->source == source) start(**step, started);
    }
  }
  std::sort(started.begin(), started.end(),
            [](const auto& a, const auto& b) { return a.second < b.second; });
  for (const Step* step : steps) {
    pacer.step(0);
    if (step->life != Life::starts) {
      apply(*step);
      continue;
    }
    const auto own = std::partition_point(started.begin(), started.end(),
                                          [&](const auto& one) { return one.second < step; });
    if (own == started.end() || own->second != step) continue;
    processes_.act(own->first, *step);
    relate(own->first, *step);
  }
  waiting_ = {}, starts_ = 0;
  eras_ = times_kept_ = last_kept_ = places_ = {};
  lives_.clear();
}

void ByName::transfer(Archive& archive) {
  boots_.resize(archive.count(boots_.size()));
  for (auto& [host, time] : boots_) archive.symbol(host), archive.time(time);
  const size_t count = archive.count(waiting_.size());
  for (size_t i = 0; i < count; ++i) {
    Step step = archive.loading() ? Step() : waiting_[i];
    step.transfer(archive);
    Archive::require(step.actor.is_named());
    if (archive.loading()) add(step);
  }
  archive.time(last_clock_);
}

}  // namespace armfast::logs
