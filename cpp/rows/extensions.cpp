#include "rows/extensions.hpp"

#include <numeric>

#include "tuning.hpp"

namespace armfast {

ExtensionCounter::ExtensionCounter(const Tidsets& tidsets)
    : tidsets_(tidsets),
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

std::span<const Tidset> ExtensionCounter::deliver(Tidset tidset, Itemset candidates, Pacer& pacer) {
  place_.resize(tidsets_.distinct().n_features);
  for (uint32_t i = 0; i < candidates.size(); ++i) place_[candidates[i]] = i + 1;
  size_t size = 0;
  tidsets_.for_each(tidset, [&](Slot slot) {
    const Itemset row = tidsets_.row_in(slot);
    if (occurrences_.size() < size + row.size()) occurrences_.resize(2 * (size + row.size()));
    for (Feature feature : row) {
      occurrences_[size] = {place_[feature], slot};
      size += place_[feature] != 0;
    }
  });
  for (Feature feature : candidates) place_[feature] = 0;
  pacer.step(tally_cost(tidset));

  // A counting sort by candidate, which keeps the slots of each in ascending order.
  const auto found = std::span(occurrences_).first(size);
  ends_.assign(candidates.size() + 1, 0);
  for (const Occurrence& occurrence : found) ++ends_[occurrence.place];
  std::exclusive_scan(ends_.begin(), ends_.end(), ends_.begin(), size_t{0});
  lists_.resize(size);
  delivered_.assign(candidates.size(), {});
  for (const auto [place, slot] : found) {
    lists_[ends_[place]++] = slot;
    delivered_[place - 1].count += tidsets_.slots().worth(slot);
  }
  for (size_t i = 0; i < candidates.size(); ++i) {
    delivered_[i].list = {lists_.data() + ends_[i], lists_.data() + ends_[i + 1]};
  }
  return delivered_;
}

Itemset ExtensionCounter::tally(Tidset tidset, Pacer& pacer) {
  tally_.resize(tidsets_.distinct().n_features);
  seen_.resize(tally_.size() + 1);
  for (size_t i = 0; i < n_seen_; ++i) tally_[seen_[i]] = 0;
  size_t n_seen = 0;
  tidsets_.for_each(tidset, [&, tally = tally_.data(), seen = seen_.data()](Slot slot) {
    const Count worth = tidsets_.slots().worth(slot);
    for (Feature feature : tidsets_.row_in(slot)) {
      seen[n_seen] = feature;
      n_seen += tally[feature] == 0;
      tally[feature] += worth;
    }
  });
  n_seen_ = n_seen;
  pacer.step(tally_cost(tidset));
  return {seen_.data(), n_seen};
}

std::span<const Count> ExtensionCounter::count(Tidset tidset, Itemset candidates, Pacer& pacer) {
  const size_t n = candidates.size();
  counts_.resize(n);
  chosen_.resize(n);
  if (prefers_rows(tidset, n)) {
    tally(tidset, pacer);
    for (size_t i = 0; i < n; ++i) counts_[i] = tally_[candidates[i]];
    return counts_;
  }

  bool all_bitsets = !tidset.listed();
  for (size_t i = 0; i < n; ++i) {
    chosen_[i] = tidsets_.bitset_of_[candidates[i]];
    all_bitsets &= chosen_[i] != Tidsets::kNoBitset;
  }
  if (all_bitsets) {
    tidsets_.kernels_.count_each(tidset.bits, tidsets_.bitsets_.data(), chosen_.data(), n,
                                 counts_.data(), tidsets_.slots().shape());
  } else {
    for (size_t i = 0; i < n; ++i)
      counts_[i] = tidsets_.count_both(tidset, tidsets_.of(candidates[i]));
  }
  pacer.step(n * tidsets_.work(tidset));
  return counts_;
}

}  // namespace armfast
