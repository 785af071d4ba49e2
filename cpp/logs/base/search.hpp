// Finding the first of two bytes, sixteen bytes at a time. Every x86-64 and ARM64 CPU can do this,
// so there is nothing to choose at run time.
#pragma once

#include <bit>
#include <cstdint>

#if defined(__SSE2__) || defined(_M_X64)
#include <emmintrin.h>
#elif defined(__ARM_NEON) && !defined(__ARM_BIG_ENDIAN)
#include <arm_neon.h>
#endif

namespace armfast::logs {

// The first `a` or `b` in [at, end), or `end`.
inline const char* find_either(const char* at, const char* end, char a, char b) {
#if defined(__SSE2__) || defined(_M_X64)
  for (; end - at >= 16; at += 16) {
    const __m128i bytes = _mm_loadu_si128(reinterpret_cast<const __m128i*>(at));
    const auto hits = static_cast<unsigned>(_mm_movemask_epi8(_mm_or_si128(
        _mm_cmpeq_epi8(bytes, _mm_set1_epi8(a)), _mm_cmpeq_epi8(bytes, _mm_set1_epi8(b)))));
    if (hits) return at + std::countr_zero(hits);
  }
#elif defined(__ARM_NEON) && !defined(__ARM_BIG_ENDIAN)
  for (; end - at >= 16; at += 16) {
    const uint8x16_t bytes = vld1q_u8(reinterpret_cast<const uint8_t*>(at));
    const uint8x16_t equal = vorrq_u8(vceqq_u8(bytes, vdupq_n_u8(static_cast<uint8_t>(a))),
                                      vceqq_u8(bytes, vdupq_n_u8(static_cast<uint8_t>(b))));
    // Narrowing leaves four bits for each byte.
    const uint64_t hits =
        vget_lane_u64(vreinterpret_u64_u8(vshrn_n_u16(vreinterpretq_u16_u8(equal), 4)), 0);
    if (hits) return at + std::countr_zero(hits) / 4;
  }
#endif
  while (at < end && *at != a && *at != b) ++at;
  return at;
}

}  // namespace armfast::logs
