// Divide and conquer. Each MFI has a rarest feature; without it, it is an MFI of the projection
// onto that feature's rows and the commoner features. So the projections are mined independently,
// and their results are then thinned to those that no other contains. A dense projection is
// searched with bitsets, and a sparse one is divided again.
#include "mine/maximal_frequent.hpp"

#include "concatenate.hpp"
#include "mine/bitset_search.hpp"
#include "mine/frequent.hpp"
#include "mine/prefix_tree.hpp"
#include "rows/tidsets.hpp"
#include "tuning.hpp"

namespace armfast {
namespace {

constexpr const char* kMiningMaximal = "mining maximal frequent itemsets";

// Drops the candidates that are inside another. Taken as the rows of a context, the candidates that
// hold an itemset are its tidset, so a maximal one has a count of 1.
CountedItemsets keep_maximal(CountedItemsets candidates, size_t n_features, Runner& runner) {
  const DistinctRows distinct{std::move(candidates.sets), Vector<Count>(candidates.size(), 1),
                              n_features};
  const Tidsets tidsets(distinct, runner);
  const Ranges ranges = runner.split(distinct.size(), tuning::kItemsetsPerTask);
  std::vector<CountedItemsets> parts(ranges.count);
  runner.for_each(kMiningMaximal, ranges.count, [&](size_t task, unsigned) {
    Pacer pacer(runner);
    PrefixTidsets holders(tidsets);
    CountedItemsets kept;
    for (size_t i = ranges.begin(task), end = ranges.end(task); i < end; ++i) {
      if (holders.of(distinct.rows[i], 1).count == 1)
        kept.add(distinct.rows[i], candidates.counts[i]);
      pacer.step(tidsets.slots().words());
    }
    parts[task] = std::move(kept);
  });
  return concatenate(parts, runner);
}

// The first level of a bitset search costs a pass over the words for each pair of features, while
// dividing costs a step for each pair within a row.
bool is_dense(std::span<const Path> paths, const Census& census) {
  double ones = 0;
  for (Count count : census.counts) ones += static_cast<double>(count);
  const double per_row = ones / static_cast<double>(census.total);
  const auto features = static_cast<double>(census.frequent.size());
  const auto words = static_cast<double>(words_for(paths.size()));
  return features * features * words <=
         tuning::kWordsPerPair * (per_row * per_row * static_cast<double>(paths.size()) + features);
}

// One worker's miner.
class Miner {
 public:
  Miner(Count min_count, Runner& runner)
      : min_count_(min_count), runner_(runner), search_(min_count, runner) {}

  // The MFIs of the paths, each with `head` in front. The empty itemset counts as frequent.
  CountedItemsets mine(std::span<const Path> paths, size_t n_features, Itemset head, size_t room) {
    const Census census = ranker_.take_census(paths, n_features, min_count_);
    if (head.size() + census.perfect.size() > room) throw TooLong{};
    room -= head.size() + census.perfect.size();

    CountedItemsets ranked;
    if (census.frequent.empty()) {
      ranked.add({}, census.total);
    } else if (!head.empty() && is_dense(paths, census)) {
      ranked = search_.run(paths, census, ranker_.ranks(), room);
    } else {
      ranked = divide(paths, census.frequent.size(), room);
    }

    const size_t shared = head.size() + census.perfect.size();
    runner_.spend(ranked.size() * shared / 8 + census.frequent.empty());
    CountedItemsets found{{}, std::move(ranked.counts)};
    found.sets.offsets.resize(found.size() + 1);
    found.sets.features.resize(ranked.sets.features.size() + found.size() * shared);
    Feature* out = found.sets.features.data();
    for (size_t i = 0; i < found.size(); ++i) {
      for (Feature feature : head) *out++ = feature;
      for (Feature feature : census.perfect) *out++ = feature;
      for (uint32_t rank : ranked.sets[i]) *out++ = census.frequent[rank];
      found.sets.offsets[i + 1] = out - found.sets.features.data();
    }
    return found;
  }

 private:
  CountedItemsets divide(std::span<const Path> paths, size_t n_ranks, size_t room) {
    const PrefixTree tree(paths, ranker_.ranks(), n_ranks, runner_);
    std::vector<CountedItemsets> parts(n_ranks);
    PerWorker<Miner> helpers(runner_);
    runner_.for_each(kMiningMaximal, n_ranks, [&](size_t task, unsigned worker) {
      const auto rank = static_cast<uint32_t>(n_ranks - 1 - task);
      Miner& miner = worker == 0 ? *this : helpers.get(worker, min_count_, runner_);
      parts[task] = miner.mine(tree.projection(rank), n_ranks, {&rank, 1}, room);
    });
    return keep_maximal(concatenate(parts, runner_), n_ranks, runner_);
  }

  Count min_count_;
  Runner& runner_;
  Ranker ranker_;
  BitsetSearch search_;
};

}  // namespace

CountedItemsets maximal_frequent(const DistinctRows& distinct, Count min_count, size_t max_len,
                                 Runner& runner) {
  const Vector<Path> paths = paths_of(distinct);
  try {
    CountedItemsets found = Miner(min_count, runner).mine(paths, distinct.n_features, {}, max_len);
    if (found.sets.features.empty()) return {};
    return found;
  } catch (const TooLong&) {
    // The limit binds, and what it leaves is found level by level.
    runner.reset_budget();
    return frequent_itemsets(Tidsets(distinct, runner), min_count, max_len, true, runner);
  }
}

}  // namespace armfast
