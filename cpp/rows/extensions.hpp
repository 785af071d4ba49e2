// Which rows of a tidset have each of many features, and how many.
#pragma once

#include "rows/tidsets.hpp"

namespace armfast {

// One worker's counter. Results are valid until its next call.
class ExtensionCounter {
 public:
  explicit ExtensionCounter(const Tidsets& tidsets);

  // The count of each candidate within the tidset: by columns or by rows, whichever costs less.
  std::span<const Count> count(Tidset tidset, Itemset candidates, Pacer& pacer);

  // The features that occur within the tidset, in no set order, found by reading its rows.
  // `count_of` then gives their counts.
  Itemset tally(Tidset tidset, Pacer& pacer);
  Count count_of(Feature feature) const { return tally_[feature]; }

  // About how many lookups `tally` would take.
  size_t tally_cost(Tidset tidset) const;

  // Whether reading the tidset's rows costs less than intersecting it with so many columns.
  bool prefers_rows(Tidset tidset, size_t candidates) const;

  // The intersection of the tidset with each candidate, found in one pass over its rows: the
  // occurrence deliver of LCM (Uno et al. 2004).
  std::span<const Tidset> deliver(Tidset tidset, Itemset candidates, Pacer& pacer);

 private:
  struct Occurrence {
    uint32_t place;
    Slot slot;
  };

  const Tidsets& tidsets_;
  size_t cost_per_row_;
  std::vector<Count> tally_;
  Vector<Feature> seen_;
  size_t n_seen_ = 0;
  Vector<uint32_t> chosen_;
  Vector<Count> counts_;
  std::vector<uint32_t> place_;  // For each feature, 1 + its position among the candidates, or 0.
  Vector<Occurrence> occurrences_;
  std::vector<size_t> ends_;
  Vector<Slot> lists_;
  std::vector<Tidset> delivered_;
};

}  // namespace armfast
