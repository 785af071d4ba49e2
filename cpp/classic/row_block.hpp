// Up to 64 rows by columns, so that one AND tests a feature in all of them.
#pragma once

#include <algorithm>

#include "errors.hpp"
#include "rows/distinct.hpp"
#include "rows/slots.hpp"
#include "tuning.hpp"

namespace armfast {

class RowBlock {
 public:
  explicit RowBlock(size_t n_features) : words_(n_features) {}

  // The row must outlive its time in the block.
  void add(Itemset row) {
    for (Feature feature : row) words_[feature] |= bit_of(rows_.size());
    rows_.push_back(row);
  }

  // Bits that the caller has set through operator[] are the caller's to clear.
  void clear() {
    for (Itemset row : rows_) {
      for (Feature feature : row) words_[feature] = 0;
    }
    rows_.clear();
  }

  void load(const Itemsets& rows, size_t begin, size_t end) {
    clear();
    for (size_t row = begin; row < end; ++row) add(rows[row]);
  }

  Word all() const { return rows_.size() == kWordBits ? ~Word{0} : bit_of(rows_.size()) - 1; }
  Word& operator[](Feature feature) { return words_[feature]; }

  // Those of `rows` that have every one of the features.
  Word with_all(Itemset features, Word rows) const {
    for (size_t i = 0; rows && i < features.size(); ++i) rows &= words_[features[i]];
    return rows;
  }

  // Those of `rows` that have none of the features.
  Word with_none(Itemset features, Word rows) const {
    for (size_t i = 0; rows && i < features.size(); ++i) rows &= ~words_[features[i]];
    return rows;
  }

 private:
  std::vector<Word> words_;
  std::vector<Itemset> rows_;
};

// Calls visit(block, first_row, pacer) for every 64 distinct rows, in parallel. `work` is
// about what one call costs.
template <class Visit>
void for_each_block(const DistinctRows& distinct, size_t work, Runner& runner, Visit&& visit) {
  const Ranges ranges = runner.split(words_for(distinct.size()), tuning::kWorkPerTask / (work + 1));
  PerWorker<RowBlock> blocks(runner);
  runner.for_each("scoring rows", ranges.count, [&](size_t task, unsigned worker) {
    RowBlock& block = blocks.get(worker, distinct.n_features);
    Pacer pacer(runner);
    for (size_t i = ranges.begin(task); i < ranges.end(task); ++i) {
      block.load(distinct.rows, i * kWordBits, std::min(distinct.size(), (i + 1) * kWordBits));
      visit(block, i * kWordBits, pacer);
    }
  });
}

// One more than the highest feature.
inline size_t width_of(Itemset features) {
  return features.empty() ? 0 : size_t{*std::ranges::max_element(features)} + 1;
}

// A model from a file may name any feature.
inline void require_width(size_t needed, size_t n_features) {
  if (needed > n_features) throw InputError("the model names a feature that the context lacks");
}

}  // namespace armfast
