#include "rules/block_totals.hpp"

namespace armfast {
namespace {

// Swaps the upper kWidth bits of each pair of such fields in `a` with the lower ones in `b`.
template <int kWidth>
void swap_fields(Word& a, Word& b) {
  constexpr Word kLower = ~Word{0} / ((Word{1} << kWidth) + 1);
  const Word differing = ((a >> kWidth) ^ b) & kLower;
  a ^= differing << kWidth;
  b ^= differing;
}

// Afterwards bit k of byte i of bitset j is what bit j of byte i of bitset k was.
void transpose_eight(Word* bitsets) {
  for (size_t i = 0; i < BlockTotals::kWords; ++i) {
    const auto word = [&](size_t bitset) -> Word& {
      return bitsets[bitset * BlockTotals::kWords + i];
    };
    for (size_t k : {0, 1, 2, 3}) swap_fields<4>(word(k), word(k + 4));
    for (size_t k : {0, 1, 4, 5}) swap_fields<2>(word(k), word(k + 2));
    for (size_t k : {0, 2, 4, 6}) swap_fields<1>(word(k), word(k + 1));
  }
}

}  // namespace

void BlockTotals::credit(std::span<const Word> bits, Total total) {
  bitsets_.append(bits);
  pending_.push_back(total);
  bitsets_.resize(pending_.size() * kWords, 0);
  if (pending_.size() == kRules) flush();
}

void BlockTotals::flush() {
  bitsets_.resize(kRules * kWords, 0);
  pending_.resize(kRules, {});
  for (size_t table = 0; table < kTables; ++table) transpose_eight(&bitsets_[8 * table * kWords]);

  Pair weights[kRules], rules[kRules];
  for (size_t i = 0; i < kRules; ++i) {
    weights[i] = {pending_[i].high, pending_[i].low};
    rules[i] = {pending_[i].rules, 0};
  }
  const auto sum = [](Pair a, Pair b) { return Pair{a.high + b.high, a.low + b.low}; };
  const auto most = [](Pair a, Pair b) { return Pair{std::max(a.high, b.high), 0}; };
  if (aggregate_ == Aggregate::kMax) {
    sweep(weights, weights_, most);
  } else {
    sweep(weights, weights_, sum);
    if (aggregate_ == Aggregate::kMean) sweep(rules, rules_, sum);
  }
  bitsets_.clear();
  pending_.clear();
}

template <class Combine>
void BlockTotals::sweep(const Pair* weights, Vector<Pair>& sums, Combine combine) const {
  alignas(64) Pair tables[kTables][256];
  for (size_t table = 0; table < kTables; ++table) {
    tables[table][0] = {0, 0};
    for (size_t rule = 0; rule < 8; ++rule) {
      for (size_t i = 0, size = size_t{1} << rule; i < size; ++i) {
        tables[table][size + i] = combine(tables[table][i], weights[8 * table + rule]);
      }
    }
  }

  static_assert(std::endian::native == std::endian::little);
  const auto* bytes = reinterpret_cast<const uint8_t*>(bitsets_.data());
  sums.resize(kSlots, {0, 0});
  Pair* const each = sums.data();
  for (size_t i = 0; i < kSlots; ++i) {
    Pair total = each[i];
    for (size_t table = 0; table < kTables; ++table) {
      total = combine(total, tables[table][bytes[table * kSlots + i]]);
    }
    each[i] = total;
  }
}

void BlockTotals::move_to(std::span<Total> totals) {
  if (!pending_.empty()) flush();
  if (weights_.empty()) return;
  for (size_t slot = 0; slot < totals.size(); ++slot) {
    const size_t i = slot % 8 * kBytes + slot / 8;
    const int64_t rules = rules_.empty() ? 0 : rules_[i].high;
    totals[slot].add({weights_[i].high, weights_[i].low, rules}, aggregate_);
  }
  weights_.clear();
  rules_.clear();
}

}  // namespace armfast
