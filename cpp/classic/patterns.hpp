// Scoring rows by weighted patterns, for FPOF and for the code tables of OC3 and CompreX.
#pragma once

#include "classic/row_block.hpp"

namespace armfast {

// A row fits pattern i when it has all of present[i] and none of absent[i].
class Patterns {
 public:
  // With `cover`, a row takes the patterns in order, and skips any that shares a feature with one
  // it has taken. Without, it takes all that fit.
  Patterns(Itemsets present, Itemsets absent, std::span<const int64_t> weights, bool cover);

  bool covers() const { return cover_; }

  // For each distinct row, the sum of the weights of the patterns it takes.
  Vector<int64_t> totals(const DistinctRows& distinct, Runner& runner) const;

  // The patterns that a row takes, ascending.
  Vector<uint32_t> taken_by(Itemset row, size_t n_features) const;

 private:
  // Calls visit(pattern, rows) for each pattern that some rows take.
  template <class Visit>
  void match(const RowBlock& block, Visit&& visit) const;

  Itemsets present_, absent_;
  std::vector<int64_t> weights_;
  bool cover_;
  size_t width_;
};

}  // namespace armfast
