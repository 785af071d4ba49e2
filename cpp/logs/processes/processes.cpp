#include "logs/processes/processes.hpp"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "logs/archive.hpp"

namespace armfast::logs {
namespace {

// An installer writes thousands of files, and a dropper a few.
constexpr size_t kMostTouches = 256;

void widen(Time& least, Time& most, Time time) {
  if (time == kNoTime) return;
  least = least == kNoTime ? time : std::min(least, time);
  most = std::max(most, time);
}

}  // namespace

Row Processes::create(const Step& step, const Party& party) {
  Process& process = all_.emplace_back();
  process.host_key = step.host_key, process.key = party.key, process.pid = party.pid;
  process.host.symbol = step.host, process.names_host = step.names_host;
  process.source = step.source, process.on_linux = step.on_linux;
  changed_.push_back(end() - 1);
  return end() - 1;
}

// Machines cloned from one image can produce the same GUIDs, so the host is part of the key.
Row Processes::by_guid(const Step& step, const Party& party) {
  Row& row = by_guid_[pair_key(step.host_key, party.key)];
  if (!holds(row)) row = create(step, party);
  return row;
}

void Processes::meet(Row row, const Step& step, const Party& party, bool starts) {
  Process& process = all_[row];
  const Time rank = starts ? -1 : step.time == kNoTime ? kLastTime : step.time;
  const auto offer = [&](Detail& detail, Symbol symbol, Time own) {
    if (!symbol || (detail.symbol && own > detail.rank)) return;
    if (!detail.symbol || own < detail.rank || symbols[symbol] < symbols[detail.symbol])
      detail = {symbol, own};
  };
  offer(process.host, step.host, rank), offer(process.guid, party.guid, rank);
  // The Security log spells some paths as \device\harddiskvolume3\..., so Sysmon's come first.
  const Time second_hand = step.source == Source::security && !starts
                               ? kLastTime - (party.image && symbols[party.image][0] != '\\')
                               : rank;
  offer(process.image, party.image, second_hand), offer(process.user, party.user, second_hand);
  offer(process.command_line, party.command_line, rank);
  if (party.pid >= 0 && (starts || process.pid < 0)) process.pid = party.pid;

  // Times of another log may be by another clock.
  if (step.source == process.source || process.first_seen == kNoTime) {
    widen(process.first_seen, process.last_seen, step.time);
  }
  const Time from = process.from;
  widen(process.from, process.until, step.clock);
  if (process.start_sources) process.from = from;
  if (starts) {
    const bool earliest = !process.start_sources || step.time < process.started;
    const Time lag = step.source == process.source ? 0 : process.first_seen - from;
    const bool shifts = step.time != kNoTime && from != kNoTime && std::abs(lag) > kMinute;
    if (earliest)
      process.started = shifts ? std::clamp<Time>(step.time + lag, 0, kLastTime) : step.time,
      process.from = step.clock;
    process.start_sources |= static_cast<uint8_t>(1 << static_cast<int>(step.source));
  } else if (party.born != kNoTime && !process.start_sources) {
    process.started = process.from = party.born;
  }
  // Network events take their time from another clock, which can be days behind.
  if (process.started != kNoTime) process.first_seen = process.started;
}

void Processes::touch(Row row) {
  if (!std::exchange(all_[row].changed, true)) changed_.push_back(row);
}

void Processes::add(Row row, Bundle bundle) {
  Process& process = all_[row];
  if (!bundle || std::exchange(process.last_bundle, bundle) == bundle) return;
  bool gained = false;
  for_each_feature(symbols, bundle,
                   [&](Symbol feature) { gained |= process.features.insert(feature); });
  if (gained) touch(row);
}

void Processes::add(Row row, Deed deed) {
  if (deed.object.empty()) return;
  add(row, describer.describe(symbols[all_[row].image.symbol], all_[row].on_linux, {&deed, 1}));
}

void Processes::act(Row row, const Step& step) {
  add(row, step.features);
  Process& process = all_[row];
  if (step.life == Life::exits) process.exited = std::max(process.exited, step.clock);
  const auto note = [&](uint64_t path, bool wrote) {
    if (!path) return;
    for (Touch& known : process.touches) {
      if (known.path != path || known.wrote != wrote) continue;
      known.time = std::min(known.time, step.time);
      return;
    }
    if (process.touches.size() < kMostTouches) process.touches.push_back({path, step.time, wrote});
  };
  note(step.wrote, true);
  for (const uint64_t path : step.ran) note(path, false);

  const Condition& condition = step.condition;
  if (condition.kind == Condition::none || decide(row, condition, false)) return;
  const uint64_t key = mix(mix(pair_key(row, condition.features[0]), 0),
                           mix(pair_key(condition.subject[0], condition.subject[1]),
                               pair_key(condition.features[1], condition.features[2])));
  if (std::exchange(is_waiting_[key], 0) == NumberMap::kAbsent)
    waiting_.push_back({row, condition});
}

// Returns false if the answer may yet change.
bool Processes::decide(Row row, const Condition& condition, bool finally) {
  const Symbol host = all_[row].host_key;
  // Older clangs let no lambda use a structured binding.
  const Condition::Kind kind = condition.kind;
  const auto& subject = condition.subject;
  const auto& features = condition.features;
  if (kind == Condition::own_address) {
    if (subject[0] &&
        std::exchange(is_own_address_[pair_key(host, subject[0])], 0) == NumberMap::kAbsent) {
      own_addresses_.emplace_back(host, subject[0]);
    }
  } else if (kind == Condition::own_end) {
    if (!finally && (subject[0] || subject[1])) return false;
    const auto is_own = [&](size_t end) {
      return is_own_address_.find(pair_key(host, subject[end])) == 0;
    };
    add(row, features[is_own(0) == is_own(1) ? 2 : is_own(1)]);
  } else if (kind == Condition::unless_child) {
    if (!finally) return false;
    const uint64_t pid = to_number(symbols[subject[0]]).value_or(0);
    if (is_child_.find(pair_key(row, pid)) == NumberMap::kAbsent) add(row, features[0]);
  } else if (!all_[row].features.contains(subject[0])) {
    add(row, features[0]);
  }
  return true;
}

void Processes::set_parent(Row child, Row parent) {
  if (child != parent) all_[child].parent = parent;
}

void Processes::add_link(Row target, Link link) {
  auto& links = all_[target].links;
  const auto same = [&](const Link& known) {
    return known.source == link.source && known.kind == link.kind;
  };
  if (target == link.source || links.size() >= kMostTouches ||
      std::any_of(links.begin(), links.end(), same))
    return;
  links.push_back(link);
  touch(target);
}

void Processes::forget(std::span<const Text> ids) {
  for (const Text id : ids) {
    const Row row = by_id_.find(symbols.intern(id));
    if (!holds(row) || all_[row].changed) continue;
    all_[row] = {};
    all_[row].gone = true, all_[row].changed = false;
    ++gone_;
  }
}

void Processes::adopt(Row row) {
  Process& process = all_[row];
  if (process.id) {
    Archive::require(std::exchange(by_id_[process.id], row) == kNoRow);
  }
  if (process.key && process.source != Source::audit)
    by_guid_[pair_key(process.host_key, process.key)] = row;
  Archive::require(process.id || process.changed);
  if (!process.changed) changed_.pop_back();
}

void Processes::transfer_row(Archive& archive, Row& row) const {
  int64_t saved = archive.loading() || !holds(row) ? -1 : int64_t{saved_rows_[row]};
  archive.number(saved, -1, static_cast<int64_t>(saved_rows_.size()) - 1);
  if (archive.loading()) row = static_cast<Row>(saved);
}

void Processes::transfer(Archive& archive) {
  const size_t count = archive.count(size());
  saved_rows_.assign(archive.loading() ? count : all_.size(), 0);
  for (Row row = 0, kept = 0; row < end(); ++row) saved_rows_[row] = kept, kept += holds(row);
  for (Row row = 0; row < saved_rows_.size(); ++row) {
    if (archive.loading()) create({}, {});
    Process& p = all_[row];
    if (p.gone) continue;
    for (Symbol* symbol : {&p.id, &p.host_key, &p.key}) archive.symbol(*symbol);
    for (Detail* detail : {&p.host, &p.guid, &p.image, &p.user, &p.command_line}) {
      archive.symbol(detail->symbol), archive.time(detail->rank);
    }
    for (int64_t* id : {&p.pid, &p.parent_pid, &p.session, &p.uid, &p.euid}) archive.id(*id);
    for (Time* time :
         {&p.first_seen, &p.last_seen, &p.started, &p.from, &p.until, &p.exited, &p.first_stamp}) {
      archive.time(*time);
    }
    archive.flags(p.on_linux, p.names_host, p.dated, p.changed, p.contained);
    archive.choice(p.source, Source::audit), archive.number(p.start_sources, 0, 255);
    archive.number(p.first_serial), transfer_row(archive, p.parent);

    std::vector<Symbol> features = p.features.slots();
    std::erase(features, 0);
    features.resize(archive.count(features.size()));
    for (Symbol& feature : features) {
      archive.feature(feature);
      if (archive.loading()) p.features.insert(feature);
    }
    p.links.resize(archive.count(p.links.size()));
    for (Link& link : p.links)
      transfer_row(archive, link.source), archive.choice(link.kind, LinkKind::file);
    p.touches.resize(archive.count(p.touches.size()));
    for (Touch& one : p.touches)
      archive.hash(one.path), archive.time(one.time), archive.flags(one.wrote);
    if (archive.loading()) adopt(row);
  }
  waiting_.resize(archive.count(waiting_.size()));
  for (Waiting& one : waiting_) transfer_row(archive, one.row), one.condition.transfer(archive);
  own_addresses_.resize(archive.count(own_addresses_.size()));
  for (auto& [host, address] : own_addresses_) {
    archive.symbol(host), archive.symbol(address);
    is_own_address_[pair_key(host, address)] = 0;
  }
}

}  // namespace armfast::logs
