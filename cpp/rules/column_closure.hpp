// The closure of one itemset. What a few of its rows share is a guess, and the columns of those
// features settle it.
#pragma once

#include "rows/tidsets.hpp"
#include "rules/itemset_cache.hpp"

namespace armfast {

// One worker's search. Results are valid until its next one, or the next use of `prefixes`.
class ColumnClosure {
 public:
  ColumnClosure(const Tidsets& tidsets, PrefixTidsets& prefixes, Pacer& pacer)
      : tidsets_(tidsets), prefixes_(prefixes), pacer_(pacer) {}

  // Whether the closure is larger than the itemset, which occurs. Its count may be kUncounted.
  bool close(Itemset itemset, Count count);

  // If it is larger: the closure, ascending, and its tidset.
  Itemset closure() const { return closure_; }
  Tidset tidset() const { return tidset_; }

 private:
  bool is_dense(Itemset itemset, Count count) const;
  bool guess_from_words(Itemset itemset);
  bool guess_from_rows(Tidset tidset, Itemset itemset);
  void start_from(Slot slot);
  void confirm(Tidset tidset, Itemset itemset);
  bool implies(Feature antecedent, Feature consequent);

  const Tidsets& tidsets_;
  PrefixTidsets& prefixes_;
  Pacer& pacer_;
  Tidset tidset_;
  Vector<Feature> closure_;
  ItemsetCache<bool> implications_;
};

}  // namespace armfast
