#include "rows/extensions.hpp"

#include <numeric>

#include "tuning.hpp"

namespace armfast {

ExtensionCounter::ExtensionCounter(const Tidsets& tidsets)
    : tidsets_(tidsets),
      reader_(tidsets),
      cost_per_row_(tuning::kProbesPerRow + tidsets.distinct().rows.features.size() /
                                                std::max<size_t>(tidsets.distinct().size(), 1)) {}

size_t ExtensionCounter::tally_cost(Tidset tidset) const {
  const size_t members = tidset.listed()
                             ? tidset.list.size()
                             : std::min(static_cast<size_t>(tidset.count), tidsets_.slots().size());
  return members * cost_per_row_;
}

bool ExtensionCounter::prefers_rows(Tidset tidset, size_t candidates) const {
  const size_t words = tidsets_.slots().words();
  const size_t cost_each = tidset.listed() ? tidset.list.size() : words / tuning::kWordsPerProbe;
  return tally_cost(tidset) < candidates * cost_each;
}

Itemset ExtensionCounter::tally(Tidset tidset, Pacer& pacer) {
  tally_.resize(tidsets_.distinct().n_features);
  seen_.resize(tally_.size() + 1);
  for (size_t i = 0; i < n_seen_; ++i) tally_[seen_[i]] = 0;
  size_t n_seen = 0;
  reader_.for_each(tidset, [&, tally = tally_.data(), seen = seen_.data()](Slot slot, Itemset row) {
    const Count worth = tidsets_.slots().worth(slot);
    for (Feature feature : row) {
      seen[n_seen] = feature;
      n_seen += tally[feature] == 0;
      tally[feature] += worth;
    }
  });
  n_seen_ = n_seen;
  pacer.step(tally_cost(tidset));
  return {seen_.data(), n_seen};
}

std::span<const Count> ExtensionCounter::count(Tidset tidset, Itemset candidates, Pacer& pacer,
                                               Count floor) {
  const size_t n = candidates.size();
  counts_.resize(n);
  chosen_.resize(n);
  if (prefers_rows(tidset, n)) {
    count_by_rows(tidset, candidates);
    pacer.step(tally_cost(tidset) + n);
    return counts_;
  }

  bool all_bitsets = !tidset.listed();
  for (size_t i = 0; i < n; ++i) {
    chosen_[i] = tidsets_.bitset_of(candidates[i]);
    all_bitsets &= chosen_[i] != Tidsets::kNoBitset;
  }
  if (all_bitsets && floor > 0 && tidsets_.slots().words() >= 2 * tuning::kWordsPerStretch) {
    count_down_to(floor, tidset);
  } else if (all_bitsets) {
    kernels_.count_each(tidset.bits, tidsets_.bitsets().first, chosen_.data(), n, counts_.data(),
                        tidsets_.slots().shape());
  } else {
    for (size_t i = 0; i < n; ++i)
      counts_[i] = tidsets_.count_both(tidset, tidsets_.of(candidates[i]));
  }
  pacer.step(n * tidsets_.work(tidset));
  return counts_;
}

void ExtensionCounter::count_by_rows(Tidset tidset, Itemset candidates) {
  running_.resize(tidsets_.distinct().n_features, 0);
  uint64_t* const running = running_.data();
  for (Feature feature : candidates) running[feature] = 0;
  reader_.for_each(tidset, [&](Slot slot, Itemset row) {
    const auto worth = static_cast<uint64_t>(tidsets_.slots().worth(slot));
    for (Feature feature : row) running[feature] += worth;
  });
  for (size_t i = 0; i < candidates.size(); ++i)
    counts_[i] = static_cast<Count>(running[candidates[i]]);
}

// Counts the chosen bitsets a stretch at a time. One is given up when it has missed so many of the
// tidset's rows that the rest cannot bring it to the floor.
void ExtensionCounter::count_down_to(Count floor, Tidset tidset) {
  const Bitsets columns = tidsets_.bitsets();
  const auto count_in = [&](size_t stretch, const Word* column) {
    const size_t start = stretch * tuning::kWordsPerStretch;
    return count_both(kernels_, tidset.bits + start, column + start,
                      columns.shape.part(start, tuning::kWordsPerStretch));
  };
  rest_.assign(1, tidset.count);
  for (size_t i = 0; i < chosen_.size(); ++i) {
    Count count = 0;
    for (size_t stretch = 0; rest_[stretch] > 0; ++stretch) {
      if (count > 0 && count + rest_[stretch] < floor) {
        count = kUncounted;
        break;
      }
      if (stretch + 1 == rest_.size())
        rest_.push_back(rest_.back() - count_in(stretch, tidset.bits));
      count += count_in(stretch, columns[chosen_[i]]);
    }
    counts_[i] = count;
  }
}

}  // namespace armfast
