// One call into the core: its threads, its limits, and the line back to the caller.
#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <thread>
#include <utility>
#include <vector>

namespace armfast {

struct Progress {
  const char* stage;
  size_t done;
  size_t total;
};

struct Limits {
  // The most itemsets and rules that the call may keep, in the units of `cost_of`.
  uint64_t budget = std::numeric_limits<uint64_t>::max();
  double seconds = std::numeric_limits<double>::infinity();
};

// What an itemset or rule of `length` features takes from the budget. Long ones count more than
// once, so that the budget bounds memory whatever the data.
constexpr uint64_t cost_of(size_t length) { return 1 + length / 8; }

// Consecutive ranges of nearly equal length that cover [0, size).
struct Ranges {
  size_t size;
  size_t count;
  size_t begin(size_t range) const { return size * range / count; }
  size_t end(size_t range) const { return begin(range + 1); }
};

// Threads start and end within one `for_each`, so none is left over to break a fork.
class Runner {
 public:
  // `poll` is called a few times a second, on the thread that made the Runner. It cancels the work
  // by throwing.
  explicit Runner(unsigned threads = 1, Limits limits = {},
                  std::function<void(const Progress&)> poll = {});

  // How many workers a `for_each` started here would have. Inside a task that is one.
  unsigned threads() const { return busy_ ? 1 : threads_; }

  // Calls body(task, worker) once for each task in [0, tasks), starting them in order. Workers
  // are numbered below threads(). The first exception stops the others and is rethrown here.
  void for_each(const char* stage, size_t tasks, const std::function<void(size_t, unsigned)>& body);

  // Cuts [0, size) into a few ranges a thread, of at least `grain` each unless there is only one.
  Ranges split(size_t size, size_t grain) const;

  // Throws if the work should stop. A long task calls it about once a millisecond; it costs one
  // reading of the clock.
  void check();

  // Takes `cost` from the budget, or throws BudgetError.
  void spend(uint64_t cost);
  // Gives everything back, once all that was kept is gone.
  void reset_budget() { spent_ = 0; }

 private:
  using Clock = std::chrono::steady_clock;

  unsigned threads_;
  Limits limits_;
  std::function<void(const Progress&)> poll_;
  std::thread::id caller_ = std::this_thread::get_id();
  Clock::time_point started_ = Clock::now();
  Clock::time_point polled_ = started_;
  const char* stage_ = "working";
  size_t tasks_ = 0;
  bool busy_ = false;
  std::atomic<bool> stopping_ = false;
  alignas(64) std::atomic<size_t> done_ = 0;
  alignas(64) std::atomic<uint64_t> spent_ = 0;
};

// One task's line to the Runner, for loops whose steps are too short to touch shared state each
// time.
class Pacer {
 public:
  explicit Pacer(Runner& runner) : runner_(runner) {}

  // `work` is roughly the number of words or features that the step touched.
  void step(size_t work) {
    work_ += work + kStepOverhead;
    if (work_ >= kWorkBetweenChecks) settle();
  }

  // Charges the budget for an itemset or rule. The task must end with `settle`.
  void keep(size_t length) {
    owed_ += cost_of(length);
    step(length);
  }

  void settle() {
    if (owed_ > 0) runner_.spend(owed_);
    owed_ = work_ = 0;
    runner_.check();
  }

 private:
  // About a millisecond between checks.
  static constexpr size_t kStepOverhead = 64;
  static constexpr size_t kWorkBetweenChecks = size_t{1} << 19;
  Runner& runner_;
  size_t work_ = 0;
  uint64_t owed_ = 0;
};

// One T for each worker of a `for_each`, made when that worker first asks for it.
template <class T>
class PerWorker {
 public:
  explicit PerWorker(const Runner& runner) : each_(runner.threads()) {}

  template <class... Arguments>
  T& get(unsigned worker, Arguments&&... arguments) {
    if (!each_[worker]) each_[worker] = std::make_unique<T>(std::forward<Arguments>(arguments)...);
    return *each_[worker];
  }

  // Null for a worker that never asked.
  const std::vector<std::unique_ptr<T>>& all() const { return each_; }

 private:
  std::vector<std::unique_ptr<T>> each_;
};

}  // namespace armfast
