#include "rows/tidsets.hpp"

#include "tuning.hpp"

namespace armfast {
namespace {

constexpr const char* kBuilding = "building tidsets";

// Calls visit(slot, in_both) for the members of a listed tidset, or at least for those in both.
template <class Visit>
void probe(Tidset a, Tidset b, Visit&& visit) {
  // Walk the shorter list, unless only that side can be looked up in constant time.
  const bool walk_b =
      !a.listed() || (b.listed() && (bool(a.bits) == bool(b.bits) ? b.list.size() < a.list.size()
                                                                  : a.bits != nullptr));
  if (walk_b) std::swap(a, b);
  if (b.bits) {
    for (Slot slot : a.list) visit(slot, has_bit(b.bits, slot));
    return;
  }
  auto rest = b.list.begin();
  const bool far_apart = b.list.size() > 8 * a.list.size();
  for (Slot slot : a.list) {
    if (far_apart) rest = std::lower_bound(rest, b.list.end(), slot);
    while (rest != b.list.end() && *rest < slot) ++rest;
    if (rest == b.list.end()) return;
    if (*rest == slot) visit(slot, true);
  }
}

}  // namespace

Tidsets::Tidsets(const DistinctRows& distinct, Runner& runner)
    : distinct_(distinct), slots_(distinct.weights), columns_(distinct.n_features) {
  struct Tally {
    Count beyond_one = 0;  // Most slots are worth 1, and need only be counted as members.
    size_t members = 0;
  };
  const size_t work = distinct.rows.features.size();
  const size_t grain = std::max(tuning::kWorkPerTask, distinct.n_features);
  const Ranges ranges{slots_.size(), runner.split(work, grain).count};
  PerWorker<std::vector<Tally>> tallies(runner);
  runner.for_each("counting features", ranges.count, [&](size_t task, unsigned worker) {
    Tally* tally = tallies.get(worker, distinct.n_features).data();
    for (size_t slot = ranges.begin(task), end = ranges.end(task); slot < end; ++slot) {
      if (slots_.row(slot) == Slots::kUnused) continue;
      const Count worth = slots_.worth(slot);
      const Itemset row = row_in(static_cast<Slot>(slot));
      for (Feature feature : row) ++tally[feature].members;
      for (Feature feature : worth > 1 ? row : Itemset{}) tally[feature].beyond_one += worth - 1;
    }
  });
  std::vector<uint32_t> members(distinct.n_features);
  for (const auto& tally : tallies.all()) {
    for (size_t feature = 0; tally && feature < distinct.n_features; ++feature) {
      columns_[feature].count +=
          (*tally)[feature].beyond_one + static_cast<Count>((*tally)[feature].members);
      members[feature] += static_cast<uint32_t>((*tally)[feature].members);
    }
  }
  for (size_t row = 0; row < distinct.size(); ++row) {
    all_.count += distinct.weights[row];
    longest_row_ = std::max(longest_row_, distinct.rows[row].size());
  }

  allocate(members, runner);
  // The lists are filled in order of the slots, so they take one task, beside those of the bitsets.
  const Ranges words{slots_.words(), runner.split(work, tuning::kWorkPerTask).count};
  runner.for_each(kBuilding, words.count, [&](size_t task, unsigned) {
    if (task == 0) fill_lists(runner);
    fill_bitsets(words.begin(task) * kWordBits,
                 std::min(words.end(task) * kWordBits, slots_.size()));
  });
}

bool Tidsets::is_sparse(size_t members) const {
  return members * tuning::kWordsPerProbe < slots_.words();
}

void Tidsets::allocate(const std::vector<uint32_t>& members, Runner& runner) {
  const size_t words = slots_.words();
  size_t spare = tuning::kSpareBitsetBytes / (sizeof(Word) * std::max<size_t>(words, 1));
  uint32_t bitsets = 0;
  size_t listed = 0;
  bitset_of_.assign(members.size(), kNoBitset);
  for (size_t feature = 0; feature < members.size(); ++feature) {
    const size_t size = members[feature];
    if (size == 0) continue;
    if (is_sparse(size)) {
      listed += size;
      if (size < tuning::kFewestRowsForBitset || size * tuning::kMostWordsPerMember < words ||
          spare == 0) {
        continue;
      }
      --spare;
    }
    bitset_of_[feature] = bitsets++;
  }

  bitsets_.resize((bitsets + size_t{1}) * words);
  const Ranges ranges = runner.split(bitsets_.size(), tuning::kWordsPerClearing);
  runner.for_each(kBuilding, ranges.count, [&](size_t task, unsigned) {
    std::fill(bitsets_.data() + ranges.begin(task), bitsets_.data() + ranges.end(task), 0);
  });
  slots_.fill(bitsets_.data() + bitsets * words);
  if (words > 0) all_.bits = bitsets_.data() + bitsets * words;
  lists_.resize(listed);
  const Slot* list = lists_.data();
  for (size_t feature = 0; feature < members.size(); ++feature) {
    Tidset& column = columns_[feature];
    if (bitset_of_[feature] != kNoBitset) column.bits = &bitsets_[bitset_of_[feature] * words];
    if (is_sparse(members[feature])) {
      column.list = {list, members[feature]};
      list += members[feature];
    }
  }
}

void Tidsets::fill_bitsets(size_t begin, size_t end) {
  const size_t words = slots_.words();
  const uint32_t* bitset_of = bitset_of_.data();
  for (size_t slot = begin; slot < end; ++slot) {
    if (slots_.row(slot) == Slots::kUnused) continue;
    Word* word = &bitsets_[slot / kWordBits];
    for (Feature feature : row_in(static_cast<Slot>(slot))) {
      const uint32_t bitset = bitset_of[feature];
      if (bitset != kNoBitset) word[bitset * words] |= bit_of(slot);
    }
  }
}

void Tidsets::fill_lists(Runner& runner) {
  if (lists_.empty()) return;
  Pacer pacer(runner);
  std::vector<Slot*> next(columns_.size());
  for (size_t feature = 0; feature < columns_.size(); ++feature) {
    const std::span<const Slot> list = columns_[feature].list;
    if (!list.empty()) next[feature] = lists_.data() + (list.data() - lists_.data());
  }
  for_each(all_, [&](Slot slot) {
    const Itemset row = row_in(slot);
    for (Feature feature : row) {
      if (next[feature]) *next[feature]++ = slot;
    }
    pacer.step(row.size());
  });
}

// Writes the buffer's sparse bitset into its list, and returns the length.
size_t Tidsets::list_bits(TidsetBuffer& buffer) const {
  const Word* bits = buffer.bits.data();
  buffer.nonzero.resize(slots_.words() * sizeof(Word));
  const size_t bytes = kernels_.find_nonzero(reinterpret_cast<const uint8_t*>(bits),
                                             buffer.nonzero.size(), buffer.nonzero.data());
  Slot* out = buffer.list.data();
  size_t last = SIZE_MAX;
  for (uint32_t byte : std::span(buffer.nonzero).first(bytes)) {
    const size_t word = byte / sizeof(Word);
    if (word != last) for_each_bit(bits[word], word * kWordBits, [&](Slot slot) { *out++ = slot; });
    last = word;
  }
  return static_cast<size_t>(out - buffer.list.data());
}

Tidset Tidsets::intersect(Tidset a, Tidset b, TidsetBuffer& buffer) const {
  if (a.count == all_.count || b.count == 0) return b;
  if (b.count == all_.count || a.count == 0) return a;
  // A buffer only ever grows past what lives in it, so `a` stays valid.
  const auto room_for = [&](size_t members) {
    if (buffer.list.size() < members) buffer.list.resize(members);
    return buffer.list.data();
  };
  if (!a.listed() && !b.listed()) {
    buffer.bits.resize(slots_.words());
    const Count count = kernels_.intersect(a.bits, b.bits, buffer.bits.data(), slots_.shape());
    if (!is_sparse(static_cast<size_t>(count))) return {buffer.bits.data(), {}, count};
    Slot* list = room_for(static_cast<size_t>(count));
    return {nullptr, {list, list_bits(buffer)}, count};
  }

  // `probe` may store one slot beyond the result, but then it walks a list that is longer still.
  const bool in_place = a.listed() && a.list.data() == buffer.list.data();
  Slot* list = room_for(in_place ? a.list.size() : std::max(a.list.size(), b.list.size()));
  size_t size = 0;
  probe(a, b, [&](Slot slot, bool in_both) {
    list[size] = slot;
    size += in_both;
  });
  Count count = 0;
  for (size_t i = 0; i < size; ++i) count += slots_.worth(list[i]);
  return {nullptr, {list, size}, count};
}

Count Tidsets::count_both(Tidset a, Tidset b) const {
  if (!a.listed() && !b.listed())
    return armfast::count_both(kernels_, a.bits, b.bits, slots_.shape());
  Count count = 0;
  probe(a, b, [&](Slot slot, bool in_both) { count += slots_.worth(slot) * in_both; });
  return count;
}

bool Tidsets::contains(Tidset outer, Tidset inner) const {
  if (outer.count < inner.count) return false;
  if (outer.count == all_.count) return true;
  if (inner.listed() || !outer.bits) {
    bool all = true;
    for_each_while(inner, [&](Slot slot) { return all = outer.has(slot); });
    return all;
  }
  // A block at a time, so that the inner loop is vectorized.
  constexpr size_t kBlock = 16;
  for (size_t start = 0; start < slots_.words(); start += kBlock) {
    Word missing = 0;
    for (size_t i = start, end = std::min(start + kBlock, slots_.words()); i < end; ++i) {
      missing |= inner.bits[i] & ~outer.bits[i];
    }
    if (missing) return false;
  }
  return true;
}

bool RowReader::fetch(Tidset tidset, size_t& at) {
  batch_.clear();
  const auto take = [&](Slot slot) { batch_.extend(1)->slot = slot; };
  if (tidset.listed()) {
    while (at < tidset.list.size() && batch_.size() < tuning::kRowsPerFetch)
      take(tidset.list[at++]);
  } else {
    for (; at < tidsets_.slots().words() && batch_.size() < tuning::kRowsPerFetch; ++at) {
      for_each_bit(tidset.bits[at], at * kWordBits, take);
    }
  }
  for (Row& row : batch_) row.features = tidsets_.row_in(row.slot);
  for (const Row& row : batch_) {
    prefetch(row.features.data());
    prefetch(row.features.data() + row.features.size() / 2);
    prefetch(row.features.data() + row.features.size());
  }
  return !batch_.empty();
}

Tidset PrefixTidsets::of(Itemset itemset, Count floor) {
  if (steps_.size() < itemset.size()) steps_.resize(itemset.size());
  size_t shared = 0;
  while (shared < std::min(depth_, itemset.size()) && steps_[shared].feature == itemset[shared]) {
    ++shared;
  }
  Tidset tidset = shared ? steps_[shared - 1].tidset : tidsets_.all();
  for (depth_ = shared; depth_ < itemset.size() && tidset.count > floor; ++depth_) {
    Step& step = steps_[depth_];
    step.feature = itemset[depth_];
    step.tidset = tidset = tidsets_.intersect(tidset, tidsets_.of(step.feature), step.buffer);
  }
  return tidset;
}

}  // namespace armfast
