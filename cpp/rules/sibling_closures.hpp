// The closures of many itemsets that differ only in their last feature, in one pass over the rows
// of their common prefix.
#pragma once

#include "rows/tidsets.hpp"

namespace armfast {

// One worker's pass. Results are valid until its next one.
class SiblingClosures {
 public:
  explicit SiblingClosures(const Tidsets& tidsets) : tidsets_(tidsets), reader_(tidsets) {}

  // Sibling i has `length` features: those of the prefix with the tidset `shared`, and lasts[i].
  // It occurs. If counts[i] is 1, only its `last_holder` is found.
  void close(Tidset shared, size_t length, Itemset lasts, std::span<const Count> counts,
             Pacer& pacer);

  // The sibling's closure, ascending, or nothing if that is the sibling itself.
  Itemset closure(size_t i) const;

  // For a sibling with a larger closure: the slots that hold it, in no set order.
  std::span<const Slot> holders(size_t i);

  Slot last_holder(size_t i) const { return marks_[lasts_[i]].last_slot; }

 private:
  static constexpr uint32_t kNone = UINT32_MAX;

  struct Mark {
    Slot last_slot;    // The latest slot that had the feature.
    uint32_t sibling;  // The open sibling that ends with it, or kNone.
  };
  // What the rows of a sibling share so far, as a part of shared_. Until its second row comes, that
  // is all of its first, and the size is kNone.
  struct Running {
    Itemset first_row;
    size_t start;
    uint32_t size;
    uint32_t last_visit;
  };
  struct Visit {
    Slot slot;
    uint32_t before;  // The sibling's previous visit, or kNone.
  };

  // Returns the work that it took.
  size_t visit(uint32_t sibling, Slot slot, Itemset row);

  const Tidsets& tidsets_;
  RowReader reader_;
  size_t length_ = 0;
  Itemset lasts_;
  Vector<Mark> marks_;  // By feature.
  Vector<Running> running_;
  Vector<Feature> shared_;
  Vector<Visit> visits_;
  Vector<uint32_t> met_;
  Vector<Slot> holders_;
};

}  // namespace armfast
