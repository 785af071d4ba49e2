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

// In place of the count of an itemset that is only known to occur, and to be rare.
constexpr Count kUncounted = -1;

inline bool holds(Itemset itemset, Feature feature) {
  bool found = false;
  for (Feature own : itemset) found |= own == feature;
  return found;
}

// Whether they have the same features in the same order.
inline bool same(Itemset a, Itemset b) {
  return a.size() == b.size() &&
         (a.empty() || std::memcmp(a.data(), b.data(), a.size_bytes()) == 0);
}

// The number of features that both start with.
inline size_t shared_prefix(Itemset a, Itemset b) {
  size_t shared = 0;
  while (shared < a.size() && shared < b.size() && a[shared] == b[shared]) ++shared;
  return shared;
}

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

// Itemsets with their hashes, which differ from one process to the next.
struct HashedItemsets {
  Itemsets sets;
  Vector<uint32_t> hashes;
};
HashedItemsets hashed(Itemsets sets);

// Throws InputError if there are more distinct itemsets than a pool can number.
void require_numberable(size_t itemsets);

// Stores each distinct itemset once, and numbers them in order of arrival.
class ItemsetPool {
 public:
  static constexpr uint32_t kAbsent = UINT32_MAX;

  // The number of an itemset with the same features in the same order, or kAbsent.
  uint32_t find(Itemset itemset) const;
  // The same, but a new itemset is stored and gets the next number.
  uint32_t add(Itemset itemset);

  // The same in two steps, between which the caller can work while the pool's memory arrives.
  uint32_t start_adding(Itemset itemset) const;
  uint32_t finish_adding(Itemset itemset, uint32_t hash);

  size_t size() const { return sets_.size(); }
  const Itemsets& sets() const { return sets_; }
  HashedItemsets release() && { return {std::move(sets_), std::move(hashes_)}; }

 private:
  struct Bucket {
    uint32_t hash;
    uint32_t number;
  };

  size_t locate(Itemset itemset, uint32_t hash) const;
  void grow();

  Itemsets sets_;
  Vector<uint32_t> hashes_;
  Vector<Bucket> buckets_ = Vector<Bucket>(16, Bucket{0, kAbsent});
};

}  // namespace armfast
