#include "rows/slots.hpp"

#include <algorithm>
#include <array>

#include "errors.hpp"

namespace armfast {

void Slots::assign(std::span<const Count> weights) {
  std::array<size_t, kWordBits> rows_with_bit{};
  Word total = 0;
  for (Count weight : weights) {
    total += static_cast<Word>(weight);
    for_each_bit(static_cast<Word>(weight), 0, [&](uint32_t bit) { ++rows_with_bit[bit]; });
  }
  const auto bits = static_cast<size_t>(std::bit_width(total));
  size_t binary_words = 0;
  for (size_t bit = 0; bit < bits; ++bit) binary_words += words_for(rows_with_bit[bit]);
  if (binary_words > UINT32_MAX / kWordBits) throw InputError("there are too many distinct rows");

  rows_.clear();
  shifts_.clear();
  if (words_for(total) <= binary_words) {
    rows_.reserve(total);
    for (uint32_t row = 0; row < weights.size(); ++row) {
      for (Count copy = 0; copy < weights[row]; ++copy) rows_.push_back(row);
    }
    return;
  }

  std::array<size_t, kWordBits> next{};
  for (size_t bit = 0; bit < bits; ++bit) {
    next[bit] = shifts_.size() * kWordBits;
    shifts_.insert(shifts_.end(), words_for(rows_with_bit[bit]), static_cast<uint8_t>(bit));
  }
  shifts_.resize(binary_words + kShiftPadding);
  rows_.assign(binary_words * kWordBits, kUnused);
  for (uint32_t row = 0; row < weights.size(); ++row) {
    for_each_bit(static_cast<Word>(weights[row]), 0,
                 [&](uint32_t bit) { rows_[next[bit]++] = row; });
  }
}

void Slots::fill(Word* bits) const {
  for (size_t word = 0; word < words(); ++word) {
    // The slots in use come first in each word.
    size_t used = std::min(kWordBits, size() - word * kWordBits);
    while (rows_[word * kWordBits + used - 1] == kUnused) --used;
    bits[word] = ~Word{0} >> (kWordBits - used);
  }
}

}  // namespace armfast
