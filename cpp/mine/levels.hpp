// The level-wise (Apriori) walk: from itemsets of one length to those one longer.
#pragma once

#include <optional>

#include "mine/projections.hpp"
#include "rows/tidsets.hpp"

namespace armfast {

// Itemsets of equal length, in lexicographic order of their ranks. A rank is a position in the
// walk's list of features. Tidsets are not kept but made again from prefixes, so that the size of
// a level does not depend on the number of rows.
struct Level {
  size_t length = 0;
  Vector<uint32_t> ranks;  // `length` for each itemset, ascending.
  Vector<Count> counts;
  // `length` for each itemset: its places in the level before, without its first, second, ...
  // feature.
  Vector<uint32_t> subsets;
  // The itemsets that extend number i of the level before are [children[i], children[i + 1]).
  Vector<uint32_t> children;

  size_t size() const { return counts.size(); }
};

enum class Verdict {
  kDrop,
  kReport,  // Part of the result, but not of the next level.
  kKeep,    // Part of the next level.
};

// The judge of a walk through all frequent itemsets.
inline Verdict keep_frequent(Count count, Count, Count min_count) {
  return count >= min_count ? Verdict::kKeep : Verdict::kDrop;
}

enum class RareCounts {
  kExact,
  kWhereCheap,  // Counting may stop once an itemset is sure to be rare, and give kUncounted.
};

class LevelWalk {
 public:
  // Decides on a candidate from its count, the least count among its subsets, and the threshold.
  // It is asked only about candidates that occur and whose subsets were all kept.
  using Judge = Verdict (*)(Count count, Count least_subset_count, Count min_count);

  // Starts with one itemset for each of the features, which ascend.
  LevelWalk(const Tidsets& tidsets, std::vector<Feature> features, Count min_count, Runner& runner,
            RareCounts rare_counts = RareCounts::kWhereCheap);

  const Level& level() const { return level_; }

  // The features of an itemset of the current level, rarest first.
  void features_of(size_t itemset, Vector<Feature>& features) const;

  // Moves to the next level, and returns the candidates that were reported, in several parts.
  std::vector<CountedItemsets> advance(const char* stage, Judge judge);

 private:
  class Extender;

  double words_to_count() const;
  void project_if_due();

  const Tidsets& tidsets_;
  std::vector<Feature> features_;  // By rank. Rarest first keeps the tidsets of prefixes small.
  std::vector<uint32_t> rank_of_;  // By feature; 0 for one that is not in the walk.
  Count min_count_;
  Runner& runner_;
  RareCounts rare_counts_;
  Level level_;
  double words_counted_ = 0;
  std::optional<double> projection_cost_;
  std::optional<Projections> projections_;
};

}  // namespace armfast
