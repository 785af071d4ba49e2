#include "runner.hpp"

#include <algorithm>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <vector>

#include "errors.hpp"
#include "tuning.hpp"

namespace armfast {
namespace {

// Ctrl-C feels immediate, and taking the caller's lock this often costs nothing.
constexpr std::chrono::milliseconds kPollInterval{50};

// Unwinds a worker after another one has failed.
struct Stopped {};

}  // namespace

Runner::Runner(unsigned threads, Limits limits, std::function<void(const Progress&)> poll)
    : threads_(std::max(threads, 1u)), limits_(limits), poll_(std::move(poll)) {}

void Runner::for_each(const char* stage, size_t tasks,
                      const std::function<void(size_t, unsigned)>& body) {
  if (busy_) {
    for (size_t task = 0; task < tasks; ++task) body(task, 0);
    return;
  }
  stage_ = stage;
  tasks_ = tasks;
  done_ = 0;
  std::atomic<size_t> next = 0;
  std::mutex mutex;
  std::condition_variable finished;
  size_t helpers_finished = 0;
  std::exception_ptr failure;

  const auto guarded = [&](const auto& action) {
    try {
      action();
    } catch (const Stopped&) {
    } catch (...) {
      const std::lock_guard lock(mutex);
      if (!failure) failure = std::current_exception();
      stopping_ = true;
    }
  };
  const auto work = [&](unsigned worker) {
    guarded([&] {
      for (size_t task = next++; task < tasks; task = next++, ++done_) {
        check();
        body(task, worker);
      }
    });
  };

  std::vector<std::thread> helpers;
  helpers.reserve(std::min<size_t>(threads_, tasks));
  busy_ = true;
  // Whatever else fails here, such as memory, must wait until the threads that started are joined.
  guarded([&] {
    try {
      for (unsigned worker = 1; worker < std::min<size_t>(threads_, tasks); ++worker) {
        helpers.emplace_back([&, worker] {
          work(worker);
          const std::lock_guard lock(mutex);
          ++helpers_finished;
          finished.notify_one();
        });
      }
    } catch (const std::system_error&) {
      // The system allows no more threads: those that did start share the work.
    }
  });
  work(0);

  std::unique_lock lock(mutex);
  const auto all_finished = [&] { return helpers_finished == helpers.size(); };
  while (!finished.wait_for(lock, kPollInterval, all_finished)) {
    lock.unlock();
    guarded([&] { check(); });
    lock.lock();
  }
  lock.unlock();
  for (std::thread& helper : helpers) helper.join();
  stopping_ = busy_ = false;
  if (failure) std::rethrow_exception(failure);
}

Ranges Runner::split(size_t size, size_t grain) const {
  const size_t most = busy_ ? 1 : threads_ * tuning::kTasksPerThread;
  return {size, std::clamp<size_t>(size / std::max<size_t>(grain, 1), 1, most)};
}

void Runner::check() {
  if (stopping_.load(std::memory_order_relaxed)) throw Stopped{};
  const Clock::time_point now = Clock::now();
  if (std::chrono::duration<double>(now - started_).count() > limits_.seconds) {
    throw BudgetError(stage_, "time_limit", limits_.seconds);
  }
  if (poll_ && std::this_thread::get_id() == caller_ && now - polled_ >= kPollInterval) {
    polled_ = now;
    poll_({stage_, done_, tasks_});
  }
}

void Runner::spend(uint64_t cost) {
  if ((spent_ += cost) > limits_.budget) {
    throw BudgetError(stage_, "budget", static_cast<double>(limits_.budget));
  }
}

}  // namespace armfast
