#include "classic/patterns.hpp"

#include <array>

namespace armfast {
namespace {

// Sums for the rows of a block. Each byte of a set of rows has a sum for each of its values, so
// that adding to any set takes eight steps and no branch.
class RowTotals {
 public:
  void add(Word rows, int64_t weight) {
    for (auto& sums : sums_) {
      sums[rows & 255] += static_cast<uint64_t>(weight);
      rows >>= 8;
    }
  }

  std::array<int64_t, kWordBits> take() {
    std::array<int64_t, kWordBits> totals;
    for (size_t row = kWordBits; row-- > 0;) {
      auto& sums = sums_[row / 8];
      const size_t half = size_t{1} << row % 8;
      uint64_t total = 0;
      for (size_t i = 0; i < half; ++i) {
        total += sums[half + i];
        sums[i] += sums[half + i];
      }
      totals[row] = static_cast<int64_t>(total);
    }
    return totals;
  }

 private:
  // Unsigned, so that absurd weights from a file wrap around instead of overflowing.
  std::array<std::array<uint64_t, 256>, 8> sums_{};
};

}  // namespace

Patterns::Patterns(Itemsets present, Itemsets absent, std::span<const int64_t> weights, bool cover)
    : present_(std::move(present)),
      absent_(std::move(absent)),
      weights_(weights.begin(), weights.end()),
      cover_(cover),
      width_(std::max(width_of(present_.features), width_of(absent_.features))) {
  if (present_.size() != weights_.size() || absent_.size() != weights_.size()) {
    throw InputError("the arrays of the patterns do not fit together");
  }
}

template <class Visit>
void Patterns::match(const RowBlock& block, Visit&& visit) const {
  RowBlock covered(cover_ ? width_ : 0);
  const Word all = block.all();
  for (size_t i = 0; i < weights_.size(); ++i) {
    Word rows = block.with_none(absent_[i], block.with_all(present_[i], all));
    if (cover_) rows = covered.with_none(absent_[i], covered.with_none(present_[i], rows));
    if (!rows) continue;
    if (cover_) {
      for (Feature feature : present_[i]) covered[feature] |= rows;
      for (Feature feature : absent_[i]) covered[feature] |= rows;
    }
    visit(i, rows);
  }
}

Vector<int64_t> Patterns::totals(const DistinctRows& distinct, Runner& runner) const {
  require_width(width_, distinct.n_features);
  Vector<int64_t> totals(distinct.size());
  const size_t work = present_.features.size() + absent_.features.size() + (cover_ ? width_ : 0);
  for_each_block(distinct, work, runner, [&](const RowBlock& block, size_t first, Pacer& pacer) {
    RowTotals sums;
    match(block, [&](size_t pattern, Word rows) { sums.add(rows, weights_[pattern]); });
    std::copy_n(sums.take().begin(), std::popcount(block.all()), &totals[first]);
    pacer.step(work);
  });
  return totals;
}

Vector<uint32_t> Patterns::taken_by(Itemset row, size_t n_features) const {
  require_width(std::max(width_, width_of(row)), n_features);
  RowBlock block(n_features);
  block.add(row);
  Vector<uint32_t> taken;
  match(block, [&](size_t pattern, Word) { taken.push_back(static_cast<uint32_t>(pattern)); });
  return taken;
}

}  // namespace armfast
