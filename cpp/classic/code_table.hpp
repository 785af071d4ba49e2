// Code tables, and the lengths of their codes.
#pragma once

#include <cmath>

#include "itemsets.hpp"

namespace armfast {

// Lengths in fixed point. Their sums are exact, so no decision depends on the order of the rows.
using Bits = int64_t;
constexpr Bits kBit = Bits{1} << 16;
// A change must save this much, so that rounding never decides a tie.
constexpr Bits kLeastSaving = kBit / 256;

inline Bits to_bits(double bits) { return static_cast<Bits>(std::floor(bits * kBit + 0.5)); }

// times * log2(count), or 0 for a count of 0.
inline Bits log_bits(Count count, Count times = 1) {
  return count > 0 ? to_bits(static_cast<double>(times) * std::log2(static_cast<double>(count)))
                   : 0;
}

// Patterns in the order in which they cover a row, with the number of rows that use each.
struct CodeTable {
  Itemsets present, absent;
  Vector<Count> usages;

  void add(Itemset has, Itemset lacks, Count usage) {
    present.add(has);
    absent.add(lacks);
    usages.push_back(usage);
  }
};

}  // namespace armfast
