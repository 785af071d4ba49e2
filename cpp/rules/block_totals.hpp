// Adding the weights of rules that match many rows, eight rules at a time.
//
// This is the method of the Four Russians. Eight bitsets are transposed into one byte for each
// slot, and that byte looks up the total of those of the eight rules that the slot matches.
#pragma once

#include "rows/slots.hpp"
#include "rules/totals.hpp"
#include "tuning.hpp"

namespace armfast {

// One worker's totals for a block of slots that is small enough to stay in the cache.
class BlockTotals {
 public:
  static constexpr size_t kWords = tuning::kWordsPerBlock;

  explicit BlockTotals(Aggregate aggregate) : aggregate_(aggregate) {}

  // Credits the slots of a bitset of at most kWords words.
  void credit(std::span<const Word> bits, Total total);

  // Adds all that was credited to the totals of the block's slots, and starts again.
  void move_to(std::span<Total> totals);

 private:
  static constexpr size_t kSlots = kWords * kWordBits, kBytes = kWords * sizeof(Word);
  static constexpr size_t kTables = tuning::kTablesPerSweep, kRules = 8 * kTables;

  // Two numbers that one vector instruction adds.
  struct Pair {
    int64_t high, low;
  };

  void flush();
  template <class Combine>
  void sweep(const Pair* weights, Vector<Pair>& sums, Combine combine) const;

  Aggregate aggregate_;
  Vector<Word> bitsets_;  // kWords for each pending rule.
  Vector<Total> pending_;
  // Slot 8 * i + j is at j * kBytes + i, as the transposition leaves it. Only a mean counts rules.
  Vector<Pair> weights_, rules_;
};

}  // namespace armfast
