// The positions of weighted rows in a bitset, chosen so that weighted counts stay popcounts.
#pragma once

#include <bit>

#include "itemsets.hpp"
#include "kernels/kernels.hpp"

namespace armfast {

using Slot = uint32_t;
constexpr size_t kWordBits = 64;

constexpr size_t words_for(size_t bits) { return (bits + kWordBits - 1) / kWordBits; }
constexpr Word bit_of(size_t position) { return Word{1} << position % kWordBits; }
inline bool has_bit(const Word* bits, size_t position) {
  return bits[position / kWordBits] >> position % kWordBits & 1;
}

// Calls visit(start + i) for each set bit i of the word.
template <class Visit>
void for_each_bit(Word word, size_t start, Visit&& visit) {
  for (; word; word &= word - 1) visit(static_cast<uint32_t>(start + std::countr_zero(word)));
}

// A row gets one slot for each set bit of its weight: weight 5 is a slot worth 1 and a slot worth
// 4. Slots of equal worth fill whole words. When it takes no more words, a row instead gets as
// many slots as its weight, each worth 1.
class Slots {
 public:
  static constexpr uint32_t kUnused = UINT32_MAX;

  Slots() = default;
  explicit Slots(std::span<const Count> weights) { assign(weights); }
  void assign(std::span<const Count> weights);

  size_t size() const { return rows_.size(); }
  size_t words() const { return words_for(size()); }
  BitsetShape shape() const { return {words(), shifts_.empty() ? nullptr : shifts_.data()}; }

  // The row in a slot, or kUnused.
  uint32_t row(size_t slot) const { return rows_[slot]; }
  Count worth(size_t slot) const {
    return shifts_.empty() ? 1 : Count{1} << shifts_[slot / kWordBits];
  }

  // Stores the bitset of all slots in use.
  void fill(Word* bits) const;

 private:
  std::vector<uint32_t> rows_;
  std::vector<uint8_t> shifts_;
};

}  // namespace armfast
