#include "logs/audit/assembler.hpp"

#include <algorithm>
#include <utility>

#include "logs/archive.hpp"

namespace armfast::logs {
namespace {

constexpr size_t kMaxOpenEvents = 4096;
// One whose latest record is the kernel's last waits only for so many others.
constexpr size_t kOpenWhenFinished = 256;
// Room for the longest command line that Linux allows, 6 MiB, in hexadecimal.
constexpr size_t kMaxOpenBytes = size_t{32} << 20;
// Serial numbers that rise by no more than this follow each other, though a filter may lie between.
constexpr uint32_t kNearbySerials = 1000;

}  // namespace

// Without a stamp, a record belongs to the last event of its host.
uint64_t AuditAssembler::key_of(const Gathered& event) {
  const uint64_t stamp = mix(static_cast<uint64_t>(event.time), uint64_t{event.serial} << 32);
  return mix(mix(event.stamped ? stamp : 0, 1), event.host);
}

void AuditAssembler::add(const AuditRecord& record, Symbol host) {
  Gathered event{host,        !record.node.empty(), record.stamped, record.dated,
                 record.time, record.time,          record.serial};
  if (record.stamped && !record.type.starts_with("DAEMON_")) {
    last_time = record.time, last_serial = record.serial;
    if (first_serial < 0) first_time = last_time, first_serial = last_serial;
  } else if (!record.stamped && first_serial < 0) {
    first_time = record.time, first_serial = 0;
  }
  // Most records go on with the event of the one before.
  if (first_open_ < events_.size() && record.stamped && open_bytes_ < kMaxOpenBytes / 2) {
    const Gathered& last = events_.back();
    if (last.stamped && last.serial == event.serial && last.time == event.time &&
        last.host == host) {
      return append(static_cast<uint32_t>(events_.size() - 1), {record.type, record.body});
    }
  }
  uint32_t& place = by_stamp_[key_of(event)];
  if (place == NumberMap::kAbsent || place < first_open_ ||
      (!record.stamped && (record.body.starts_with("pid=") || contains(record.body, " pid=")))) {
    if (!record.stamped) event.serial = ++unstamped_[host];
    // A call bears the time at which it began, but gets its serial number when it returns.
    uint32_t& newest = newest_[host];
    if (newest != NumberMap::kAbsent && newest >= first_open_) {
      const Gathered& before = events_[newest];
      const bool follows =
          event.serial > before.serial && event.serial - before.serial <= kNearbySerials;
      if (follows && event.time < before.order - kSecond) event.order = before.order;
    }
    place = newest = static_cast<uint32_t>(events_.size());
    events_.push_back(event);
    while (events_.size() - first_open_ > kOpenWhenFinished && is_finished(events_[first_open_])) {
      close(1);
    }
  }
  append(place, {record.type, record.body});
  while (events_.size() - first_open_ > kMaxOpenEvents || open_bytes_ > kMaxOpenBytes) {
    close((events_.size() - first_open_) / 2 + 1);
  }
}

void AuditAssembler::append(uint32_t place, AuditPart part) {
  Gathered& event = events_[place];
  const auto line = static_cast<uint32_t>(lines_.size());
  lines_.push_back({part, 0});
  (event.first ? lines_[event.last].next : event.first) = line;
  event.last = line, ++event.size, event.meaning = nullptr;
  open_bytes_ += part.body.size() + sizeof(Line);
}

void AuditAssembler::suggest(size_t count, const Meaning& meaning) {
  Gathered& event = events_.back();
  if (event.size == count && event.last + 1 == lines_.size()) event.meaning = &meaning;
}

std::span<const AuditAssembler::Gathered> AuditAssembler::take_closed() {
  const size_t first = std::exchange(first_untaken_, first_open_);
  return {events_.data() + first, first_open_ - first};
}

void AuditAssembler::close(size_t count) {
  for (; count > 0; --count) {
    for (uint32_t line = events_[first_open_++].first; line; line = lines_[line].next) {
      open_bytes_ -= lines_[line].part.body.size() + sizeof(Line);
    }
  }
}

bool AuditAssembler::has_last_record(const Gathered& event) const {
  bool call = false, detail = false, last = false;
  for (uint32_t line = event.first; line; line = lines_[line].next) {
    const Text type = lines_[line].part.type;
    call |= type == "SYSCALL" || type == "URINGOP";
    detail |= is_one_of(type, "PATH CWD EXECVE SOCKADDR PROCTITLE");
    last |= type == "EOE" || type == "PROCTITLE";
  }
  return call ? last : !detail;
}

bool AuditAssembler::is_finished(const Gathered& event) const {
  const Text last = lines_[event.last].part.type;
  return last == "PROCTITLE" || last == "EOE" || (event.size == 1 && has_last_record(event));
}

void AuditAssembler::flush(bool all) {
  while (first_open_ < events_.size() && (all || has_last_record(events_[first_open_]))) close(1);
}

void AuditAssembler::parts_of(const Gathered& event, std::vector<AuditPart>& parts) const {
  parts.clear();
  for (uint32_t line = event.first; line; line = lines_[line].next)
    parts.push_back(lines_[line].part);
}

void AuditAssembler::release() {
  if (first_untaken_ == 0) {
    for (; first_unkept_ < events_.size(); ++first_unkept_) {
      const Meaning*& meaning = events_[first_unkept_].meaning;
      if (meaning) meaning = &kept_meanings_.emplace_back(*meaning);
    }
    for (; first_borrowed_ < lines_.size(); ++first_borrowed_) {
      AuditPart& part = lines_[first_borrowed_].part;
      part = {kept_.keep(part.type), kept_.keep(part.body)};
    }
    return;
  }
  AuditAssembler rest;
  rest.first_time = first_time, rest.first_serial = first_serial;
  rest.last_time = last_time, rest.last_serial = last_serial,
  rest.unstamped_ = std::move(unstamped_);
  rest.events_.reserve(events_.size()), rest.lines_.reserve(lines_.size());
  rest.by_stamp_.reserve(events_.size());
  for (size_t i = first_untaken_; i < events_.size(); ++i) {
    const auto place = static_cast<uint32_t>(i - first_untaken_);
    rest.events_.push_back(events_[i]);
    rest.events_.back().first = rest.events_.back().size = 0;
    rest.by_stamp_[key_of(events_[i])] = rest.newest_[events_[i].host] = place;
    for (uint32_t line = events_[i].first; line; line = lines_[line].next) {
      rest.append(place, lines_[line].part);
    }
    rest.events_.back().meaning = events_[i].meaning;
  }
  rest.close(first_open_ - first_untaken_);
  rest.release();
  *this = std::move(rest);
}

void AuditAssembler::transfer(Archive& archive) {
  archive.time(last_time), archive.number(last_serial, -1, UINT32_MAX);
  std::vector<std::pair<Symbol, uint32_t>> counts(unstamped_.begin(), unstamped_.end());
  counts.resize(archive.count(counts.size()));
  for (auto& [host, number] : counts) {
    archive.symbol(host), archive.number(number);
    unstamped_[host] = number;
  }
  std::vector<AuditPart> parts;
  const size_t count = archive.count(events_.size());
  for (uint32_t place = 0; place < count; ++place) {
    if (archive.loading()) events_.emplace_back();
    Gathered& event = events_[place];
    archive.symbol(event.host), archive.time(event.time), archive.time(event.order);
    archive.flags(event.names_host, event.stamped, event.dated), archive.number(event.serial);
    parts_of(event, parts);
    parts.resize(archive.count(parts.size()));
    for (AuditPart& part : parts) {
      archive.text(part.type), archive.bytes(part.body);
      if (archive.loading()) append(place, part);
    }
    by_stamp_[key_of(event)] = newest_[event.host] = place;
  }
  release();
}

}  // namespace armfast::logs
