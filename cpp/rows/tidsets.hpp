// The distinct rows by columns: for each feature, the set of rows that have it.
#pragma once

#include <algorithm>

#include "rows/distinct.hpp"
#include "rows/prefix_bitsets.hpp"
#include "rows/slots.hpp"
#include "runner.hpp"

namespace armfast {

// A set of slots: a bitset when it is dense, a sorted list when it is sparse, and sometimes both.
// It owns nothing.
struct Tidset {
  const Word* bits = nullptr;
  std::span<const Slot> list;
  Count count = 0;  // The rows of the context that the slots stand for.

  // The empty set counts as listed.
  bool listed() const { return !bits || !list.empty(); }
  bool has(Slot slot) const {
    return bits ? has_bit(bits, slot) : std::ranges::binary_search(list, slot);
  }
};

// The memory behind a computed tidset.
struct TidsetBuffer {
  Vector<Word> bits;
  Vector<Slot> list;
  Vector<uint32_t> nonzero;
};

class Tidsets {
 public:
  // The distinct rows must outlive the tidsets.
  Tidsets(const DistinctRows& distinct, Runner& runner);
  Tidsets(const Tidsets&) = delete;

  const DistinctRows& distinct() const { return distinct_; }
  const Slots& slots() const { return slots_; }
  Itemset row_in(Slot slot) const { return distinct_.rows[slots_.row(slot)]; }

  bool any_listed() const { return !lists_.empty(); }
  size_t longest_row() const { return longest_row_; }

  Tidset all() const { return all_; }
  // A feature beyond n_features has no rows.
  Tidset of(Feature feature) const {
    return feature < columns_.size() ? columns_[feature] : Tidset{};
  }

  // The bitsets of the columns, and the number of a feature's among them, or kNoBitset.
  static constexpr uint32_t kNoBitset = UINT32_MAX;
  Bitsets bitsets() const { return {bitsets_.data(), slots_.words(), slots_.shape()}; }
  uint32_t bitset_of(Feature feature) const {
    return feature < bitset_of_.size() ? bitset_of_[feature] : kNoBitset;
  }

  // The result lives in `buffer`, or wherever a or b does. `a` may itself live in `buffer`.
  Tidset intersect(Tidset a, Tidset b, TidsetBuffer& buffer) const;

  // The count of the intersection, without making it.
  Count count_both(Tidset a, Tidset b) const;

  // Whether `outer` has every slot of `inner`. It stops at the first that is missing.
  bool contains(Tidset outer, Tidset inner) const;

  // About how many words or members an operation on the tidset touches, for a Pacer.
  size_t work(Tidset tidset) const { return tidset.listed() ? tidset.list.size() : slots_.words(); }

  // Visits the slots in ascending order.
  template <class Visit>
  void for_each(Tidset tidset, Visit&& visit) const {
    if (tidset.listed()) {
      for (Slot slot : tidset.list) visit(slot);
    } else {
      for (size_t i = 0; i < slots_.words(); ++i)
        for_each_bit(tidset.bits[i], i * kWordBits, visit);
    }
  }

  // The same, until `visit` returns false.
  template <class Visit>
  void for_each_while(Tidset tidset, Visit&& visit) const {
    if (tidset.listed()) {
      for (Slot slot : tidset.list) {
        if (!visit(slot)) return;
      }
      return;
    }
    for (size_t i = 0; i < slots_.words(); ++i) {
      for (Word word = tidset.bits[i]; word; word &= word - 1) {
        if (!visit(static_cast<Slot>(i * kWordBits + std::countr_zero(word)))) return;
      }
    }
  }

  // Visits the slots of `tidset` that are not in `except`.
  template <class Visit>
  void for_each_except(Tidset tidset, Tidset except, Visit&& visit) const {
    if (except.count == 0) {
      for_each(tidset, visit);
    } else if (!tidset.listed() && except.bits) {
      for (size_t i = 0; i < slots_.words(); ++i) {
        for_each_bit(tidset.bits[i] & ~except.bits[i], i * kWordBits, visit);
      }
    } else {
      for_each(tidset, [&](Slot slot) {
        if (!except.has(slot)) visit(slot);
      });
    }
  }

 private:
  bool is_sparse(size_t members) const;
  size_t list_bits(TidsetBuffer& buffer) const;
  void allocate(const std::vector<uint32_t>& members, Runner& runner);
  void fill_bitsets(size_t begin, size_t end);
  void fill_lists(Runner& runner);

  const DistinctRows& distinct_;
  const Kernels& kernels_ = kernels();
  Slots slots_;
  Tidset all_;
  size_t longest_row_ = 0;
  std::vector<Tidset> columns_;
  std::vector<uint32_t> bitset_of_;  // For each feature, its place in bitsets_, or kNoBitset.
  Vector<Word> bitsets_;
  Vector<Slot> lists_;
};

// Reads the rows of a tidset in order of their slots. They lie far apart, so they are fetched a
// batch at a time, and their cache misses overlap.
class RowReader {
 public:
  explicit RowReader(const Tidsets& tidsets) : tidsets_(tidsets) {}

  // Calls visit(slot, features) for each row.
  template <class Visit>
  void for_each(Tidset tidset, Visit&& visit) {
    for (size_t at = 0; fetch(tidset, at);) {
      for (const Row& row : batch_) visit(row.slot, row.features);
    }
  }

 private:
  struct Row {
    Slot slot;
    Itemset features;
  };

  // Fetches a batch from a place in the list or the words, and moves that on. False at the end.
  bool fetch(Tidset tidset, size_t& at);

  const Tidsets& tidsets_;
  Vector<Row> batch_;
};

// The tidsets of a series of itemsets. Each reuses the intersections for the prefix that it shares
// with the one before, so itemsets in depth-first order cost about one intersection each.
class PrefixTidsets {
 public:
  explicit PrefixTidsets(const Tidsets& tidsets) : tidsets_(tidsets) {}

  // Valid until the next call. A caller who knows that the count is at least `floor` saves the
  // intersections after the one that reaches it.
  Tidset of(Itemset itemset, Count floor = 0);

 private:
  struct Step {
    Feature feature;
    Tidset tidset;
    TidsetBuffer buffer;
  };

  const Tidsets& tidsets_;
  std::vector<Step> steps_;
  size_t depth_ = 0;
};

}  // namespace armfast
