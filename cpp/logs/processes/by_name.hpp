// Telling which process a step of Sysmon, the Security log or an export belongs to.
//
// A GUID says so at once. A pid does not, as pids are reused and exports come in any order. Steps
// that have only a pid therefore wait until all starts are known.
#pragma once

#include "logs/processes/processes.hpp"

namespace armfast::logs {

class ByName {
 public:
  explicit ByName(Processes& processes) : processes_(processes) {}

  void add(Step step);

  // Applies the steps that wait.
  void settle(Pacer& pacer);

  size_t waiting_starts() const { return starts_; }
  void transfer(Archive& archive);

 private:
  void apply(const Step& step);
  Row find(const Step& step, const Party& party, bool as_parent);
  void start(const Step& step, std::vector<std::pair<Row, const Step*>>& started);
  Row find_twin(const Step& step);
  Row find_by_pid(const Step& step, const Party& party, bool as_parent);
  void relate(Row row, const Step& step);
  bool fits(const Process& process, const Party& party) const;
  bool booted_between(Symbol host, Time first, Time second) const;
  std::vector<Row>& lives_of(Symbol host, int64_t pid);
  void add_life(Symbol host, Row row);
  Row begin_life(const Step& step, const Party& party, bool starts);

  Processes& processes_;
  std::vector<Step> waiting_;
  size_t starts_ = 0;
  // A step that only repeats others is kept a few times. `eras_` counts each pid's starts and
  // exits.
  NumberMap eras_, times_kept_, last_kept_;
  Time last_clock_ = 0;
  std::vector<std::pair<Symbol, Time>> boots_;
  // While settling: for each host and pid, its processes in order of time.
  NumberMap places_;
  std::deque<std::vector<Row>> lives_;
};

}  // namespace armfast::logs
