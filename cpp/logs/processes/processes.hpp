// The processes of a log, with their features and the links between them.
#pragma once

#include <deque>

#include "logs/features/features.hpp"
#include "runner.hpp"

namespace armfast::logs {

// A process's place among all. It changes only when the reader is saved and loaded.
using Row = uint32_t;
constexpr Row kNoRow = NumberMap::kAbsent;

// How one process came to run code of another's, other than as its child.
enum class LinkKind : uint8_t { thread, file };
struct Link {
  Row source;
  LinkKind kind;
};

// A file that a process wrote or ran.
struct Touch {
  uint64_t path;
  Time time;
  bool wrote;
};

// A text and how much it is trusted. A start has the last word. Of other events the earliest
// counts, and then the smaller text, so that the order of a log cannot matter.
struct Detail {
  Symbol symbol = 0;
  Time rank = kLastTime;
};

struct Process {
  Symbol id = 0;  // Given when it is first drained.
  Symbol host_key = 0, key = 0;
  Detail host, guid, image, user, command_line;
  int64_t pid = -1;
  Row parent = kNoRow;
  Source source = Source::sysmon;
  Time first_seen = kNoTime, last_seen = kNoTime;
  Time started = kNoTime;  // When it began to run `image`, if the log says so.
  bool on_linux = false, names_host = false, dated = true;
  bool changed = true, gone = false;

  // By the clock of the event log: its start or else its first event, its last event, and its exit.
  Time from = kNoTime, until = kNoTime, exited = kNoTime;
  uint8_t start_sources = 0;  // A bit for each Source that logged its start.

  // What tells the processes of an audit log apart.
  int64_t parent_pid = -1, session = -1, uid = -1, euid = -1;
  uint32_t first_serial = 0;
  Time first_stamp = kNoTime;
  bool contained = false;  // Its forks return the pids of a container.

  SymbolSet features;
  Bundle last_bundle = 0;
  std::vector<Link> links;
  std::vector<Touch> touches;
};

// Rows in order of first sight, and features by view and name, whatever the order of the log.
struct Batch {
  std::vector<Row> rows;
  std::vector<int64_t> parents;  // Positions in `rows`, or -1. There is no cycle.
  std::vector<int64_t> indptr{0};
  std::vector<uint32_t> indices;
  std::vector<Symbol> features;
  // For each link: the position of its target, that of its source or -1, and the link itself.
  std::vector<int64_t> link_targets, link_sources;
  std::vector<Link> links;
};

class Processes {
 public:
  Processes(Symbols& all, Describer& maker) : symbols(all), describer(maker) {}

  Process& operator[](Row row) { return all_[row]; }
  const Process& operator[](Row row) const { return all_[row]; }
  Row end() const { return static_cast<Row>(all_.size()); }
  bool holds(Row row) const { return row != kNoRow && !all_[row].gone; }
  size_t size() const { return all_.size() - gone_; }

  Row create(const Step& step, const Party& party);
  // The process with the party's GUID, which is made if it is new.
  Row by_guid(const Step& step, const Party& party);
  // Takes in what an event says of who a process is.
  void meet(Row row, const Step& step, const Party& party, bool starts);
  // Gives the actor of a step its features and files.
  void act(Row row, const Step& step);
  void set_parent(Row child, Row parent);
  void add_link(Row target, Link link);

  void add(Row row, Bundle bundle);
  void add(Row row, Deed deed);

  // The processes that are new or gained a feature since the last call, with all their features.
  Batch drain(Pacer& pacer);

  // Removes the drained processes with these ids.
  void forget(std::span<const Text> ids);

  void transfer(Archive& archive);
  // A row as it is saved. Call it after `transfer`.
  void transfer_row(Archive& archive, Row& row) const;
  // For a process of an older state, whose id and key are set.
  void adopt(Row row);

  Symbols& symbols;
  Describer& describer;

 private:
  struct Waiting {
    Row row;
    Condition condition;
  };
  void touch(Row row);
  bool decide(Row row, const Condition& condition, bool finally);
  void complete(Row row);
  void link_files();
  void name(std::vector<Row>& rows, Pacer& pacer);
  std::string plain_id(const Process& process) const;

  std::deque<Process> all_;
  size_t gone_ = 0;
  std::vector<Row> changed_;
  NumberMap by_guid_, by_id_;
  // Conditions that only the rest of the log can decide, each once.
  std::vector<Waiting> waiting_;
  NumberMap is_waiting_, is_child_;
  NumberMap is_own_address_;
  std::vector<std::pair<Symbol, Symbol>> own_addresses_;
  std::vector<Row> saved_rows_;
};

constexpr uint64_t pair_key(uint32_t high, uint64_t low) {
  return uint64_t{high} << 32 | (low & UINT32_MAX);
}

}  // namespace armfast::logs
