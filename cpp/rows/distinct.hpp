// A context with its equal rows merged.
#pragma once

#include <functional>

#include "itemsets.hpp"
#include "runner.hpp"

namespace armfast {

// Feature numbers stay below this, so that they fit NumPy's and SciPy's 32-bit indices.
constexpr size_t kMostFeatures = INT32_MAX;

struct DistinctRows {
  Itemsets rows;          // Each in ascending order of feature.
  Vector<Count> weights;  // How many rows of the context each stands for; at least 1.
  size_t n_features = 0;

  size_t size() const { return weights.size(); }
};

// For each feature, the number of rows of the context that have it.
Vector<Count> feature_counts(const DistinctRows& distinct);

struct Merged {
  DistinctRows distinct;    // In order of first appearance.
  Vector<uint32_t> row_of;  // For each row of the input, its distinct row.
};

// Merges a run of consecutive input rows.
class RowMerger {
 public:
  explicit RowMerger(uint32_t* row_of = nullptr) : first_row_of_(row_of), row_of_(row_of) {}

  // Adds the next row, whose features ascend.
  void add(Itemset row, Count weight = 1) { record(pool_.add(row), weight); }

  // Adds the rows that read(i) returns for i in [0, size). Each must stay valid until the one after
  // it has been read, which hides the wait for its place in the pool.
  template <class Read>
  void add_each(size_t size, Read&& read) {
    Itemset waiting;
    uint32_t hash = 0;
    for (size_t i = 0; i <= size; ++i) {
      const Itemset row = i < size ? read(i) : Itemset{};
      if (i > 0) record(pool_.finish_adding(waiting, hash), 1);
      hash = pool_.start_adding(waiting = row);
    }
  }

  // Adds the next row only if an equal one came before. Such a row needs no checking.
  bool add_if_known(Itemset row, Count weight) {
    const uint32_t number = pool_.find(row);
    if (number != ItemsetPool::kAbsent) record(number, weight);
    return number != ItemsetPool::kAbsent;
  }

  // The distinct rows of mergers that took consecutive runs of the input, as if one had taken all.
  // What each wrote to `row_of` is renumbered to fit.
  static DistinctRows join(std::vector<RowMerger> mergers, size_t n_features, Runner& runner);

  DistinctRows release(size_t n_features) && {
    return {std::move(pool_).release().sets, std::move(weights_), n_features};
  }

 private:
  void record(uint32_t number, Count weight) {
    if (number == weights_.size()) weights_.push_back(0);
    weights_[number] += weight;
    *row_of_++ = number;
  }

  ItemsetPool pool_;
  Vector<Count> weights_;
  uint32_t *first_row_of_, *row_of_;
};

// Merges in parallel. `read(begin, end, merger)` adds the input rows [begin, end) in order, and
// `work` is the number of cells that all calls together look at. Of several failures, the one
// nearest the top is thrown.
Merged merge_rows(size_t n_rows, size_t n_features, size_t work,
                  const std::function<void(size_t, size_t, RowMerger&)>& read, Runner& runner);

// The distinct rows with feature f renamed to renamed[f], or left out where that is negative, and
// with the rows that this makes equal merged. Several features may get the same number.
Merged project(const DistinctRows& distinct, std::span<const int64_t> renamed, size_t n_features,
               Runner& runner);

}  // namespace armfast
