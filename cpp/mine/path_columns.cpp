#include "mine/path_columns.hpp"

#include <algorithm>

namespace armfast {

void PathColumns::assign(std::span<const Path> paths, const uint32_t* ranks, size_t n_ranks) {
  weights_.resize(paths.size());
  for (size_t i = 0; i < paths.size(); ++i) weights_[i] = paths[i].weight;
  slots_.assign(weights_);
  // Features without a rank go to a spare last column, which saves a branch.
  const size_t words = slots_.words();
  columns_.assign((n_ranks + 1) * words, 0);
  for (size_t slot = 0, end = slots_.size(); slot < end; ++slot) {
    if (slots_.row(slot) == Slots::kUnused) continue;
    Word* word = &columns_[slot / kWordBits];
    for (Feature feature : paths[slots_.row(slot)].itemset()) {
      word[std::min<size_t>(ranks[feature], n_ranks) * words] |= bit_of(slot);
    }
  }
}

}  // namespace armfast
