// Running the core from Python: without the GIL, but with Ctrl-C and progress reports.
#pragma once

#include <memory>

#include "bindings/arrays.hpp"
#include "rows/tidsets.hpp"
#include "runner.hpp"

namespace armfast::bindings {

// How to run, as armfast._core.Settings.
struct Settings {
  unsigned threads;
  Limits limits;
  py::object progress;  // None, or called with (stage, done, total).
};

// Returns work(runner), which must not touch Python.
template <class Work>
auto call(const Settings& settings, Work&& work) {
  Runner runner(settings.threads, settings.limits, [&](const Progress& now) {
    const py::gil_scoped_acquire locked;
    if (!locked) return;  // Python is shutting down.
    if (PyErr_CheckSignals() != 0) throw py::python_error();
    if (!settings.progress.is_none()) settings.progress(now.stage, now.done, now.total);
  });
  const py::gil_scoped_release unlocked;
  return work(runner);
}

// Distinct rows, as armfast._core.DistinctRows. Its tidsets are built when first needed and then
// kept.
class IndexedRows {
 public:
  explicit IndexedRows(DistinctRows rows) : distinct(std::move(rows)) {}

  const Tidsets& tidsets(Runner& runner) const {
    // Threads that race both build; no lock is held meanwhile, so none can be stuck by a fork.
    const Tidsets* known = tidsets_.load();
    if (known) return *known;
    auto built = std::make_unique<const Tidsets>(distinct, runner);
    return tidsets_.compare_exchange_strong(known, built.get()) ? *built.release() : *known;
  }

  ~IndexedRows() { delete tidsets_.load(); }

  const DistinctRows distinct;

 private:
  mutable std::atomic<const Tidsets*> tidsets_ = nullptr;
};

}  // namespace armfast::bindings
