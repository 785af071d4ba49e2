#include "mine/projections.hpp"

#include <algorithm>

#include "tuning.hpp"

namespace armfast {
namespace {

// The tree of every `step`th row. It ranks the features the other way round, commonest first.
PrefixTree tree_of(const DistinctRows& distinct, size_t step, Itemset features, Runner& runner) {
  Vector<uint32_t> ranks(distinct.n_features, Ranker::kNone);
  for (size_t i = 0; i < features.size(); ++i) {
    ranks[features[i]] = static_cast<uint32_t>(features.size() - 1 - i);
  }
  return PrefixTree(paths_of(distinct, step), ranks.data(), features.size(), runner);
}

}  // namespace

Projections::Projections(const DistinctRows& distinct, Itemset features, Runner& runner)
    : by_rank_(features.size()) {
  const PrefixTree tree = tree_of(distinct, 1, features, runner);
  runner.for_each("projecting rows", features.size(), [&](size_t rank, unsigned) {
    const auto later = static_cast<uint32_t>(features.size() - 1 - rank);
    Vector<uint32_t> column_of(later);
    for (uint32_t i = 0; i < later; ++i) column_of[i] = later - 1 - i;
    by_rank_[rank].assign(tree.projection(later), column_of.data(), later);
  });
}

double Projections::least_cost(const DistinctRows& distinct) {
  return tuning::kWordsPerTreeEntry * static_cast<double>(distinct.rows.features.size());
}

double Projections::cost(const DistinctRows& distinct, Itemset features, Runner& runner) {
  // The whole table merges further than its sample, so these are upper bounds.
  const size_t step = distinct.size() / tuning::kSampledRows + 1;
  const PrefixTree sample = tree_of(distinct, step, features, runner);
  size_t entries = 0, bytes = 0;
  for (size_t rank = 0; rank < features.size(); ++rank) {
    for (const Path& path : sample.projection(rank)) entries += step * path.size;
    const size_t paths = step * sample.projection(rank).size();
    bytes += paths * (sizeof(Path) + sizeof(Count)) + (words_for(paths) + 1) * rank * sizeof(Word);
  }
  if (bytes > tuning::kProjectionBytes) return std::numeric_limits<double>::infinity();
  return least_cost(distinct) + static_cast<double>(tuning::kWordsPerProbe * entries);
}

std::span<const Count> Projections::Counter::count(std::span<const uint32_t> itemset,
                                                   std::span<const uint32_t> later, Pacer& pacer) {
  const Bitsets bitsets = projections_.by_rank_[itemset[0]].bitsets();
  if (std::exchange(first_, itemset[0]) != itemset[0]) prefixes_.use(bitsets);
  const auto columns_of = [&](std::span<const uint32_t> ranks) -> std::span<const uint32_t> {
    columns_.resize(ranks.size());
    for (size_t i = 0; i < ranks.size(); ++i) columns_[i] = ranks[i] - first_ - 1;
    return columns_;
  };
  const Word* tidset = prefixes_.of(columns_of(itemset.subspan(1)));
  counts_.resize(later.size());
  kernels_.count_each(tidset, bitsets.first, columns_of(later).data(), later.size(), counts_.data(),
                      bitsets.shape);
  pacer.step(later.size() * bitsets.shape.words);
  return counts_;
}

}  // namespace armfast
