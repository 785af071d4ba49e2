// The kernels, written once over the few vector operations that each instruction set supplies.
//
// Files that include this are compiled for instructions that the CPU may lack. They must not
// instantiate anything with external linkage, such as a standard algorithm: the linker could pick
// their copy for everyone. So each set's `Lanes` type lives in an unnamed namespace.
#pragma once

#include "kernels/kernels.hpp"

namespace armfast {

template <class Lanes>
struct VectorKernels {
  template <bool kWeighted, bool kStore>
  static int64_t count_both(const Word* a, const Word* b, Word* out, BitsetShape shape) {
    auto total = Lanes::zero();
    const auto count = [&](auto both, size_t i) {
      auto ones = Lanes::popcount(both);
      if constexpr (kWeighted) ones = Lanes::shift(ones, shape.shifts + i);
      total = Lanes::add(total, ones);
    };
    size_t i = 0;
    for (; i + Lanes::kWords <= shape.words; i += Lanes::kWords) {
      const auto both = Lanes::both(Lanes::load(a + i), Lanes::load(b + i));
      if constexpr (kStore) Lanes::store(out + i, both);
      count(both, i);
    }
    if (const size_t rest = shape.words - i) {
      const auto both = Lanes::both(Lanes::load(a + i, rest), Lanes::load(b + i, rest));
      if constexpr (kStore) Lanes::store(out + i, both, rest);
      count(both, i);
    }
    return Lanes::sum(total);
  }

  // For a few words, summing the lanes costs more than the vectors save.
  static constexpr size_t kFewWords = 4;

  template <bool kStore>
  static int64_t count_few(const Word* a, const Word* b, Word* out, BitsetShape shape) {
    int64_t total = 0;
    for (size_t i = 0; i < shape.words; ++i) {
      const Word both = a[i] & b[i];
      if constexpr (kStore) out[i] = both;
      total += Lanes::popcount_word(both) << (shape.shifts ? shape.shifts[i] : 0);
    }
    return total;
  }

  static int64_t intersect(const Word* a, const Word* b, Word* out, BitsetShape shape) {
    if (shape.words <= kFewWords) return count_few<true>(a, b, out, shape);
    return shape.shifts ? count_both<true, true>(a, b, out, shape)
                        : count_both<false, true>(a, b, out, shape);
  }

  static void count_each(const Word* a, const Word* bitsets, const uint32_t* chosen, size_t n,
                         int64_t* counts, BitsetShape shape) {
    const auto each = [&](auto count) {
      for (size_t k = 0; k < n; ++k) counts[k] = count(bitsets + chosen[k] * shape.words);
    };
    if (shape.words <= kFewWords) {
      each([&](const Word* b) { return count_few<false>(a, b, nullptr, shape); });
    } else if (shape.shifts) {
      each([&](const Word* b) { return count_both<true, false>(a, b, nullptr, shape); });
    } else {
      each([&](const Word* b) { return count_both<false, false>(a, b, nullptr, shape); });
    }
  }

  static constexpr size_t kPositionsAtOnce = 4;

  static size_t find_nonzero(const uint8_t* bytes, size_t size, uint32_t* positions) {
    uint32_t* out = positions;
    size_t i = 0;
    for (; i + 64 <= size; i += 64) {
      // How many there are cannot be predicted, so they are stored a few at a time, whether or not
      // there are that many. The room for these 64 bytes covers those that are too many.
      Word mask = Lanes::nonzero(bytes + i);
      uint32_t* next = out;
      out += Lanes::popcount_word(mask);
      while (mask) {
        for (size_t k = 0; k < kPositionsAtOnce; ++k, mask &= mask - 1) {
          *next++ = static_cast<uint32_t>(i + Lanes::lowest(mask));
        }
      }
    }
    if (i > 0 && i < size) {
      Word mask = Lanes::nonzero(bytes + size - 64) >> (64 - (size - i));
      for (; mask; mask &= mask - 1) *out++ = static_cast<uint32_t>(i + Lanes::lowest(mask));
    } else {
      for (; i < size; ++i) {
        *out = static_cast<uint32_t>(i);
        out += bytes[i] != 0;
      }
    }
    return static_cast<size_t>(out - positions);
  }

  static constexpr Kernels named(const char* name) {
    return {name, intersect, count_each, find_nonzero};
  }
};

}  // namespace armfast
