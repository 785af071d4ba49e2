// How many rows of a tidset have each of many features.
#pragma once

#include "rows/tidsets.hpp"

namespace armfast {

// One worker's counter. Results are valid until its next call.
class ExtensionCounter {
 public:
  explicit ExtensionCounter(const Tidsets& tidsets);

  // The count of each candidate within the tidset: by columns or by rows, whichever costs less.
  // One that is above 0 and below `floor` may be given as kUncounted.
  std::span<const Count> count(Tidset tidset, Itemset candidates, Pacer& pacer, Count floor = 0);

  // The features that occur within the tidset, in no set order, found by reading its rows.
  // `count_of` then gives their counts.
  Itemset tally(Tidset tidset, Pacer& pacer);
  Count count_of(Feature feature) const { return tally_[feature]; }

  // About how many lookups `tally` would take.
  size_t tally_cost(Tidset tidset) const;

  // Whether reading the tidset's rows costs less than intersecting it with so many columns.
  bool prefers_rows(Tidset tidset, size_t candidates) const;

 private:
  void count_by_rows(Tidset tidset, Itemset candidates);
  void count_down_to(Count floor, Tidset tidset);

  const Tidsets& tidsets_;
  const Kernels& kernels_ = kernels();
  RowReader reader_;
  size_t cost_per_row_;
  std::vector<Count> tally_;
  Vector<Feature> seen_;
  size_t n_seen_ = 0;
  Vector<uint64_t>
      running_;  // By feature. Those of other features than the candidates mean nothing.
  Vector<uint32_t> chosen_;
  Vector<Count> counts_;
  Vector<Count> rest_;  // The count of the tidset from each stretch on.
};

}  // namespace armfast
