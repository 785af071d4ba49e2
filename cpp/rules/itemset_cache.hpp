// Remembering what was computed for an itemset, in bounded memory.
#pragma once

#include "itemsets.hpp"
#include "tuning.hpp"

namespace armfast {

template <class T>
class ItemsetCache {
 public:
  // The value that compute() gave for these features in this order, now or before. It may change
  // the memory of the itemset.
  template <class Compute>
  T get(Itemset itemset, Compute&& compute) {
    if (keys_.sets().features.size() > tuning::kMostKnownFeatures) *this = {};
    const uint32_t number = keys_.add(itemset);
    if (number == values_.size()) values_.push_back(compute());
    return values_[number];
  }

 private:
  ItemsetPool keys_;
  Vector<T> values_;
};

}  // namespace armfast
