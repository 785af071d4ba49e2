// The core's basic types, and lists of itemsets in flat arrays.
#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "vector.hpp"

namespace armfast {

using Feature = uint32_t;
using Count = int64_t;
using Itemset = std::span<const Feature>;

// Itemset i is features[offsets[i]] to features[offsets[i + 1]], as in a CSR matrix.
struct Itemsets {
  Vector<int64_t> offsets = {0};
  Vector<Feature> features;

  size_t size() const { return offsets.size() - 1; }

  Itemset operator[](size_t i) const {
    return {features.data() + offsets[i], features.data() + offsets[i + 1]};
  }

  // Adds features to the itemset under construction, which `close` completes.
  void append(Itemset more) { features.append(more); }
  void close() { offsets.push_back(static_cast<int64_t>(features.size())); }

  void add(Itemset itemset) {
    append(itemset);
    close();
  }
};

// Itemsets, each with the number of rows that have it. Their features are in no set order.
struct CountedItemsets {
  Itemsets sets;
  Vector<Count> counts;

  size_t size() const { return counts.size(); }

  void add(Itemset itemset, Count count) {
    sets.add(itemset);
    counts.push_back(count);
  }
};

// Stores each distinct itemset once, and numbers them in order of arrival.
class ItemsetPool {
 public:
  static constexpr uint32_t kAbsent = UINT32_MAX;

  // The number of an itemset with the same features in the same order, or kAbsent.
  uint32_t find(Itemset itemset) const;
  // The same, but a new itemset is stored and gets the next number.
  uint32_t add(Itemset itemset);

  size_t size() const { return sets_.size(); }
  const Itemsets& sets() const { return sets_; }
  Itemsets release() && { return std::move(sets_); }

 private:
  struct Bucket {
    uint32_t hash = 0;
    uint32_t number = kAbsent;
  };

  size_t locate(Itemset itemset, uint32_t hash) const;
  void grow();

  Itemsets sets_;
  std::vector<Bucket> buckets_ = std::vector<Bucket>(16);
};

}  // namespace armfast
