// CompreX (Akoglu, Tong, Vreeken and Faloutsos 2012): a code table for each group of features.
#pragma once

#include <optional>

#include "classic/code_table.hpp"
#include "errors.hpp"
#include "rows/distinct.hpp"

namespace armfast {

struct Comprex {
  // Each value of a feature that occurs has a pattern of its own, if only with a usage of 0.
  CodeTable codes;
  Vector<int64_t> groups;              // For each pattern.
  std::optional<BudgetError> stopped;  // The limit that ended the search early.
};

// Merges groups while that compresses the distinct rows. At the runner's budget or time limit it
// returns the model so far. The budget counts steps, so it stops at the same model on every
// machine.
Comprex comprex(const DistinctRows& distinct, Runner& runner);

}  // namespace armfast
