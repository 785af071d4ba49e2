// Telling which process an audit event belongs to. Few rule sets log every fork and exit, so the
// events are taken in order of time, and a reused pid mostly shows in what else has changed.
#pragma once

#include "logs/processes/processes.hpp"

namespace armfast::logs {

class ByAudit {
 public:
  explicit ByAudit(Processes& processes) : processes_(processes) {}

  // Holds the step until no earlier one is likely to come.
  void add(const Step& step);

  // Applies every step that is held.
  void settle() { release(true); }

  void transfer(Archive& archive);

  // For a state of an older version: a process that still has its pid, or waits for its parent.
  void adopt(Symbol host, int64_t pid, Row row, bool orphan);

 private:
  struct Host {
    Symbol key = 0;
    uint32_t boot = 0;  // Unique among all hosts. No pid outlives it.
    int64_t serial = -1, serial_before = -1;
    Time time = kNoTime;
    Time last_break = kNoTime;  // A silence or a small fall of the serial, which may be a boot.
  };
  // What is known of one pid in one boot.
  struct Pid {
    uint64_t key = 0;
    Row owner = kNoRow;
    Row forker = kNoRow;  // Whose fork returned the pid, if its child has logged nothing since.
    Time forked = kNoTime;
    int64_t last_fork = -1;  // The pid that the owner's last fork returned.
    std::vector<Row>
        orphans;  // Processes that name it as their parent, while it has logged nothing.
  };

  void release(bool all);
  void apply(const Step& step);
  Host& host_of(Symbol key);
  void notice_boot(Host& host, const Step& step);
  Pid& pid_of(const Host& host, int64_t pid);
  bool continues(const Pid& pid, const Step& step) const;
  void update(Process& process, const Step& step);
  void find_parent(Row row, const Host& host, const Step& step, Row forker);
  void link(Row child, Row parent);

  Processes& processes_;
  std::vector<Step> held_;
  size_t most_held_ = 0;
  std::deque<Host> hosts_;
  std::deque<Pid> pids_;
  NumberMap host_places_, pid_places_;
  uint32_t boots_ = 0;
};

}  // namespace armfast::logs
