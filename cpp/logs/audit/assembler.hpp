// Gathering audit records into events. Those of one event interleave with those of other CPUs and
// other nodes, so an event stays open until enough others have begun.
#pragma once

#include <deque>
#include <map>
#include <span>

#include "logs/audit/meaning.hpp"

namespace armfast::logs {

class Archive;

class AuditAssembler {
 public:
  struct Gathered {
    Symbol host = 0;
    bool names_host = false, stamped = true, dated = true;
    Time time = kNoTime, order = kNoTime;
    uint32_t serial = 0;
    uint32_t first = 0, last = 0;  // Its records, each of which names the next.
    uint32_t size = 0;
    const Meaning* meaning = nullptr;  // That of these records, if it is known.
  };

  // The record's text must live until `release`.
  void add(const AuditRecord& record, Symbol host);

  // `meaning` is that of the last `count` records, which share a stamp. If they are all that their
  // event has, it is kept with it. It too must live until `release`.
  void suggest(size_t count, const Meaning& meaning);

  // Closes the events that have their last record, up to the first that lacks it; or `all`.
  void flush(bool all);

  // The events that were closed since the last call.
  std::span<const Gathered> take_closed();
  void parts_of(const Gathered& event, std::vector<AuditPart>& parts) const;

  // Drops the events that were taken, and copies what the others have borrowed.
  void release();

  void transfer(Archive& archive);

  // The stamp of the last record from the kernel.
  Time last_time = kNoTime;
  int64_t last_serial = -1;
  // The same for the first one, with 0 for a serial number that it lacks. A saved state does not
  // hold it.
  Time first_time = kNoTime;
  int64_t first_serial = -1;

 private:
  struct Line {
    AuditPart part;
    uint32_t next;  // 0 at the last.
  };
  static uint64_t key_of(const Gathered& event);
  void append(uint32_t event, AuditPart part);
  void close(size_t count);
  bool has_last_record(const Gathered& event) const;
  bool is_finished(const Gathered& event) const;

  std::vector<Gathered> events_;  // In order of arrival.
  std::vector<Line> lines_{1};
  NumberMap by_stamp_, newest_;  // Both hold positions in `events_`; the second one for each host.
  size_t first_open_ = 0, first_untaken_ = 0, first_borrowed_ = 1, open_bytes_ = 0;
  std::map<Symbol, uint32_t> unstamped_;  // For each host, the events that had no serial number.
  Arena kept_;
  std::deque<Meaning> kept_meanings_;
  size_t first_unkept_ = 0;  // Of `events_`.
};

}  // namespace armfast::logs
