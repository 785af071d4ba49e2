// Finding one of two bytes, sixteen bytes at a time. Every x86-64 and ARM64 CPU can do this, so
// there is nothing to choose at run time.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>

#if defined(__SSE2__) || defined(_M_X64)
#include <emmintrin.h>
#elif defined(__ARM_NEON) && defined(__aarch64__) && !defined(__ARM_BIG_ENDIAN)
#include <arm_neon.h>
#endif

namespace armfast::logs {

// Bit i says whether byte i of the sixteen at `at` is `a` or `b`.
inline uint64_t match_sixteen(const char* at, char a, char b) {
#if defined(__SSE2__) || defined(_M_X64)
  const __m128i bytes = _mm_loadu_si128(reinterpret_cast<const __m128i*>(at));
  return static_cast<unsigned>(_mm_movemask_epi8(_mm_or_si128(
      _mm_cmpeq_epi8(bytes, _mm_set1_epi8(a)), _mm_cmpeq_epi8(bytes, _mm_set1_epi8(b)))));
#elif defined(__ARM_NEON) && defined(__aarch64__) && !defined(__ARM_BIG_ENDIAN)
  const uint8x16_t bytes = vld1q_u8(reinterpret_cast<const uint8_t*>(at));
  const uint8x16_t equal = vorrq_u8(vceqq_u8(bytes, vdupq_n_u8(static_cast<uint8_t>(a))),
                                    vceqq_u8(bytes, vdupq_n_u8(static_cast<uint8_t>(b))));
  // Each byte keeps the bit of its place, and neighbours are added up until two bytes are left.
  uint8x16_t bits = vandq_u8(equal, vreinterpretq_u8_u64(vdupq_n_u64(0x8040201008040201)));
  for (int i = 0; i < 3; ++i) bits = vpaddq_u8(bits, bits);
  return vgetq_lane_u16(vreinterpretq_u16_u8(bits), 0);
#else
  uint64_t hits = 0;
  for (int i = 0; i < 16; ++i) hits |= uint64_t{at[i] == a || at[i] == b} << i;
  return hits;
#endif
}

// The first `a` or `b` in [at, end), or `end`.
inline const char* find_either(const char* at, const char* end, char a, char b) {
  for (; end - at >= 16; at += 16) {
    if (const uint64_t hits = match_sixteen(at, a, b)) return at + std::countr_zero(hits);
  }
  while (at < end && *at != a && *at != b) ++at;
  return at;
}

// Each `A` or `B` of a text in turn. It looks at 64 bytes at once, so it suits marks that lie
// close.
template <char A, char B>
class Marks {
 public:
  Marks(const char* begin, const char* end) : begin_(begin), block_(begin), end_(end) { load(); }

  // The next one, or the end.
  const char* next() {
    while (!hits_) {
      if (end_ - block_ <= 64) return end_;
      block_ += 64;
      load();
    }
    const char* const mark = block_ + std::countr_zero(hits_);
    hits_ &= hits_ - 1;
    return mark;
  }

 private:
  void load() {
    const std::ptrdiff_t size = std::min<std::ptrdiff_t>(end_ - block_, 64);
    std::ptrdiff_t done = 0;
    for (hits_ = 0; done + 16 <= size; done += 16)
      hits_ |= match_sixteen(block_ + done, A, B) << done;
    if (done == size) return;
    if (end_ - begin_ >= 16) {
      hits_ |= match_sixteen(end_ - 16, A, B) >> (16 - (size - done)) << done;
    } else {
      for (; done < size; ++done) hits_ |= uint64_t{block_[done] == A || block_[done] == B} << done;
    }
  }

  const char *begin_, *block_, *end_;
  uint64_t hits_ = 0;
};

}  // namespace armfast::logs
