// The loops that depend on the instruction set. All sets give the same results.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace armfast {

using Word = uint64_t;

// What all bitsets over the same distinct rows share. A bit of word i stands for 2^shifts[i] rows.
struct BitsetShape {
  size_t words;
  // Null when every bit stands for one row. Readable for kShiftPadding bytes beyond `words`.
  const uint8_t* shifts;

  // The shape of at most `most` words, from word `start` on.
  BitsetShape part(size_t start, size_t most) const {
    return {words - start < most ? words - start : most, shifts ? shifts + start : nullptr};
  }
};
constexpr size_t kShiftPadding = 8;

struct Kernels {
  const char* name;

  // Stores a & b in `out`, which may be `a`, and returns its count.
  int64_t (*intersect)(const Word* a, const Word* b, Word* out, BitsetShape shape);

  // Counts only: counts[i] is the count of a & (bitset number chosen[i] of `bitsets`).
  void (*count_each)(const Word* a, const Word* bitsets, const uint32_t* chosen, size_t n,
                     int64_t* counts, BitsetShape shape);

  // Stores the positions of the bytes that are not zero, and returns how many there are.
  // `positions` must have room for `size` of them.
  size_t (*find_nonzero)(const uint8_t* bytes, size_t size, uint32_t* positions);
};

// The kernels in use: at first, the fastest that this CPU has.
const Kernels& kernels();

// The kernels that this CPU can run, slowest first.
std::span<const Kernels* const> supported_kernels();

// Switches every later call to the named kernels, or throws InputError.
void use_kernels(const char* name);

extern const Kernels kPortable;
#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define ARMFAST_X86_64
extern const Kernels kAvx2, kAvx512Bw, kAvx512;
#elif defined(__aarch64__) || defined(_M_ARM64)
#define ARMFAST_ARM64
extern const Kernels kNeon;
#endif

}  // namespace armfast
