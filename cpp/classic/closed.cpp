// The prefix-preserving closure extension of LCM (Uno et al. 2004), which reaches each closed
// itemset once. Here it runs best first, so that it can stop after any number of them.
#include "classic/closed.hpp"

#include <queue>

#include "mine/twins.hpp"
#include "rows/extensions.hpp"
#include "sorting.hpp"

namespace armfast {
namespace {

// A closed itemset, with the feature of this rank added.
struct Extension {
  Count count;
  uint32_t parent, rank;

  auto operator<=>(const Extension&) const = default;
};

class ClosedSearch {
 public:
  ClosedSearch(const Tidsets& tidsets, Count min_count, Runner& runner)
      : tidsets_(tidsets),
        min_count_(min_count),
        pacer_(runner),
        extends_(tidsets.distinct().n_features) {
    for (Feature feature = 0; feature < extends_.size(); ++feature) {
      if (tidsets.of(feature).count >= min_count) ranked_.push_back(feature);
    }
    // Only the last in rank of a group of twins can extend, and that is their representative.
    sort_by(ranked_, [&](Feature f) { return tidsets.of(f).count; });
    std::ranges::reverse(ranked_);
    const Twins twins(tidsets);
    for (Feature feature : twins.representatives()) extends_[feature] = true;
  }

  ClosedItemsets run(size_t most) && {
    visit(tidsets_.all(), ranked_.size(), {});
    while (!queue_.empty() && found_.size() <= most) {
      const Extension next = queue_.top();
      queue_.pop();
      const Itemset parent = generators_[next.parent];
      generator_.assign(parent.begin(), parent.end());
      generator_.push_back(ranked_[next.rank]);
      visit(prefixes_.of(generator_), next.rank, closures_[next.parent]);
    }
    pacer_.settle();
    if (found_.size() > most) min_count_ = found_.counts.back() + 1;
    CountedItemsets kept;
    for (size_t i = 0; i < found_.size() && found_.counts[i] >= min_count_; ++i) {
      kept.add(found_.sets[i], found_.counts[i]);
    }
    return {std::move(kept), min_count_};
  }

 private:
  // `inherited` is the parent's closure, as ranks.
  void visit(Tidset tidset, size_t added, Itemset inherited) {
    const auto end = std::ranges::partition_point(
        ranked_, [&](Feature feature) { return tidsets_.of(feature).count >= tidset.count; });
    const auto counts = counter_.count(tidset, Itemset(ranked_.begin(), end), pacer_);
    closure_.clear();
    for (uint32_t rank = 0; rank < counts.size(); ++rank) {
      if (counts[rank] < tidset.count) continue;
      if (rank > added && !std::ranges::binary_search(inherited, rank)) return;
      closure_.push_back(rank);
    }

    const auto number = static_cast<uint32_t>(closures_.size());
    for (uint32_t rank = 0; rank < added; ++rank) {
      // Only the root has features left to add that are rarer than itself.
      const Count count = rank < counts.size() ? counts[rank] : tidsets_.of(ranked_[rank]).count;
      if (count < min_count_ || count == tidset.count || !extends_[ranked_[rank]]) continue;
      queue_.push({count, number, rank});
      if (queue_.size() % kExtensionsPerItemset == 0) pacer_.keep(0);
    }
    closures_.add(closure_);
    generators_.add(generator_);
    pacer_.keep(closure_.size());
    if (closure_.size() < 2) return;
    for (Feature& rank : closure_) rank = ranked_[rank];
    sort(closure_);
    found_.add(closure_, tidset.count);
  }

  // This many waiting extensions take about the memory of one itemset.
  static constexpr size_t kExtensionsPerItemset = 4;

  const Tidsets& tidsets_;
  Count min_count_;
  Pacer pacer_;
  std::vector<bool> extends_;
  std::vector<Feature> ranked_;  // Commonest first.
  PrefixTidsets prefixes_{tidsets_};
  ExtensionCounter counter_{tidsets_};
  std::priority_queue<Extension> queue_;
  Itemsets generators_, closures_;
  Vector<Feature> generator_, closure_;
  CountedItemsets found_;
};

}  // namespace

ClosedItemsets closed_itemsets(const Tidsets& tidsets, Count min_count, size_t most,
                               Runner& runner) {
  ClosedItemsets closed;
  runner.for_each("mining closed itemsets", 1, [&](size_t, unsigned) {
    closed = ClosedSearch(tidsets, min_count, runner).run(most);
  });
  return closed;
}

}  // namespace armfast
