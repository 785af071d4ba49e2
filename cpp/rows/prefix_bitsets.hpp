// Intersections of plain bitsets, for projections and blocks that are too small to need lists.
#pragma once

#include "itemsets.hpp"
#include "kernels/kernels.hpp"

namespace armfast {

// The count of a & b.
inline Count count_both(const Kernels& kernels, const Word* a, const Word* b, BitsetShape shape) {
  const uint32_t only = 0;
  Count count;
  kernels.count_each(a, b, &only, 1, &count, shape);
  return count;
}

// Bitsets of one shape. Number i starts at first + i * stride.
struct Bitsets {
  const Word* first;
  size_t stride;
  BitsetShape shape;

  const Word* operator[](size_t i) const { return first + i * stride; }
};

// As PrefixTidsets: each intersection reuses the prefix that it shares with the one before.
class PrefixBitsets {
 public:
  // Forgets all intersections.
  void use(Bitsets bitsets) {
    bitsets_ = bitsets;
    numbers_.clear();
  }

  // The intersection of one or more of the bitsets. It is valid until the next call.
  const Word* of(std::span<const uint32_t> numbers);

 private:
  const Kernels& kernels_ = kernels();
  Bitsets bitsets_{};
  Vector<uint32_t> numbers_;
  Vector<Word> steps_;  // The intersections of the first two, three, ... of them.
};

}  // namespace armfast
