#include "mine/levels.hpp"

#include <numeric>

#include "concatenate.hpp"
#include "rows/extensions.hpp"
#include "sorting.hpp"
#include "tuning.hpp"

namespace armfast {

// One worker's share of a step from one level to the next.
class LevelWalk::Extender {
 public:
  // `last` holds the last rank of each itemset of the level, side by side for quick merging.
  Extender(const LevelWalk& walk, std::span<const uint32_t> last, Judge judge)
      : walk_(walk),
        level_(walk.level_),
        last_(last),
        judge_(judge),
        prefixes_(walk.tidsets_),
        counter_(walk.tidsets_) {
    if (walk.projections_) projected_.emplace(*walk.projections_);
  }

  // Judges each candidate that extends the itemset, and returns how many were kept.
  uint32_t extend(uint32_t itemset, Level& kept, CountedItemsets& reported, Pacer& pacer) {
    const size_t length = level_.length;
    if (length == 1) {
      find_pairs(itemset, pacer);
    } else {
      find_candidates(itemset, pacer);
    }
    if (extensions_.empty()) return 0;

    walk_.features_of(itemset, features_);
    const std::span<const Count> counts = count_candidates(itemset, pacer);
    features_.push_back(0);
    const size_t before = kept.size();
    // In sparse data it cannot be predicted which candidates occur, so there is no branch on it.
    occurring_.resize(counts.size());
    std::iota(occurring_.begin(), occurring_.end(), 0);
    erase_if(occurring_, [&](uint32_t i) { return counts[i] == 0; });
    for (size_t i : occurring_) {
      const uint32_t* subsets = &subsets_[i * length];
      Count least = level_.counts[itemset];
      for (size_t k = 0; k < length; ++k) least = std::min(least, level_.counts[subsets[k]]);

      const Verdict verdict = judge_(counts[i], least, walk_.min_count_);
      if (verdict == Verdict::kReport) {
        features_.back() = extensions_[i];
        reported.add(features_, counts[i]);
        pacer.keep(length + 1);
      } else if (verdict == Verdict::kKeep) {
        push(kept.ranks, &level_.ranks[itemset * length], last_[subsets[0]]);
        push(kept.subsets, subsets, itemset);
        kept.counts.push_back(counts[i]);
        pacer.keep(length + 1);
      }
    }
    return static_cast<uint32_t>(kept.size() - before);
  }

 private:
  std::span<const Count> count_candidates(uint32_t itemset, Pacer& pacer) {
    const size_t length = level_.length;
    if (!projected_) {
      const Count floor = walk_.rare_counts_ == RareCounts::kExact ? 0 : walk_.min_count_;
      return counter_.count(prefixes_.of(features_), extensions_, pacer, floor);
    }
    for (uint32_t& sibling : siblings_) sibling = last_[sibling];
    return projected_->count({&level_.ranks[itemset * length], length}, siblings_, pacer);
  }

  // Appends the level's length of values, and one more.
  void push(Vector<uint32_t>& to, const uint32_t* values, uint32_t more) const {
    to.resize(to.size() + level_.length + 1);
    *std::copy_n(values, level_.length, &to[to.size() - level_.length - 1]) = more;
  }

  // Any later feature can extend a single one. In sparse data most never occur with it, and
  // reading its rows finds the others sooner than trying them all.
  void find_pairs(uint32_t rank, Pacer& pacer) {
    const Tidset tidset = walk_.tidsets_.of(walk_.features_[rank]);
    const size_t later = level_.size() - rank - 1;
    subsets_.clear();
    if (tuning::kProbesPerSortedRow * counter_.tally_cost(tidset) < later) {
      for (Feature feature : counter_.tally(tidset, pacer)) {
        if (walk_.rank_of_[feature] > rank) subsets_.push_back(walk_.rank_of_[feature]);
      }
      sort(subsets_);
    } else {
      subsets_.resize(later);
      std::iota(subsets_.begin(), subsets_.end(), rank + 1);
    }
    extensions_.resize(subsets_.size());
    for (size_t i = 0; i < subsets_.size(); ++i) extensions_[i] = walk_.features_[subsets_[i]];
    pacer.step(subsets_.size());
  }

  // X + f is a candidate if f extends every subset of X that lacks one feature. The children of
  // those subsets are sorted by f, so one merge finds the candidates and all their subsets.
  void find_candidates(uint32_t itemset, Pacer& pacer) {
    const size_t length = level_.length;
    const uint32_t* parents = &level_.subsets[itemset * length];
    const uint32_t siblings_end = level_.children[parents[length - 1] + 1];
    size_t n = siblings_end - itemset - 1;
    if (subsets_.size() < n * length) subsets_.resize(n * length);
    siblings_.resize(n);
    std::iota(siblings_.begin(), siblings_.end(), itemset + 1);
    pacer.step(n * length);

    // The subset without the second last feature is the rarest, and so prunes the most.
    for (size_t k = length - 1; n > 0 && k-- > 0;) {
      uint32_t child = level_.children[parents[k]];
      const uint32_t end = level_.children[parents[k] + 1];
      size_t left = 0;
      for (size_t i = 0; i < n; ++i) {
        const uint32_t sibling = siblings_[i];
        while (child < end && last_[child] < last_[sibling]) ++child;
        if (child == end) break;
        subsets_[(sibling - itemset - 1) * length + k] = child;
        siblings_[left] = sibling;
        left += last_[child] == last_[sibling];
      }
      n = left;
    }

    siblings_.resize(n);
    extensions_.resize(n);
    for (size_t i = 0; i < n; ++i) {
      const uint32_t sibling = siblings_[i];
      const uint32_t* found = &subsets_[(sibling - itemset - 1) * length];
      for (size_t k = 0; k + 1 < length; ++k) subsets_[i * length + k] = found[k];
      subsets_[i * length + length - 1] = sibling;
      extensions_[i] = walk_.features_[last_[sibling]];
    }
  }

  const LevelWalk& walk_;
  const Level& level_;
  std::span<const uint32_t> last_;
  Judge judge_;
  PrefixTidsets prefixes_;
  ExtensionCounter counter_;
  Vector<Feature> features_;
  std::optional<Projections::Counter> projected_;
  Vector<uint32_t> siblings_, occurring_;
  Vector<Feature> extensions_;  // For each candidate, the feature that it adds,
  Vector<uint32_t> subsets_;    // and its subsets that have that feature.
};

LevelWalk::LevelWalk(const Tidsets& tidsets, std::vector<Feature> features, Count min_count,
                     Runner& runner, RareCounts rare_counts)
    : tidsets_(tidsets),
      features_(std::move(features)),
      rank_of_(tidsets.distinct().n_features),
      min_count_(min_count),
      runner_(runner),
      rare_counts_(rare_counts) {
  sort_by(features_, [&](Feature f) { return tidsets.of(f).count; });
  level_.length = 1;
  for (uint32_t rank = 0; rank < features_.size(); ++rank) {
    rank_of_[features_[rank]] = rank;
    level_.ranks.push_back(rank);
    level_.counts.push_back(tidsets.of(features_[rank]).count);
    level_.subsets.push_back(0);
  }
  level_.children = {0, static_cast<uint32_t>(features_.size())};
}

void LevelWalk::features_of(size_t itemset, Vector<Feature>& features) const {
  features.resize(level_.length);
  const uint32_t* ranks = &level_.ranks[itemset * level_.length];
  for (size_t k = 0; k < level_.length; ++k) features[k] = features_[ranks[k]];
}

// At most this, for the next level: each itemset is counted with its later siblings.
double LevelWalk::words_to_count() const {
  const auto words = static_cast<Count>(tidsets_.slots().words());
  double total = 0;
  for (size_t parent = 0; parent + 1 < level_.children.size(); ++parent) {
    for (size_t i = level_.children[parent], end = level_.children[parent + 1]; i < end; ++i) {
      total +=
          static_cast<double>(end - i - 1) * static_cast<double>(std::min(words, level_.counts[i]));
    }
  }
  return total;
}

// How far the walk will go is not known. Projecting when the counting has cost as much as
// projecting would is never much worse than the better of always and never.
void LevelWalk::project_if_due() {
  if (projections_ || level_.length == 1) return;
  if (tidsets_.slots().words() < tuning::kFewestWordsToProject) return;
  words_counted_ += words_to_count();
  const DistinctRows& distinct = tidsets_.distinct();
  if (words_counted_ < Projections::least_cost(distinct)) return;
  if (!projection_cost_) projection_cost_ = Projections::cost(distinct, features_, runner_);
  if (words_counted_ >= *projection_cost_) projections_.emplace(distinct, features_, runner_);
}

std::vector<CountedItemsets> LevelWalk::advance(const char* stage, Judge judge) {
  project_if_due();
  Vector<uint32_t> last(level_.size());
  for (size_t i = 0; i < last.size(); ++i) last[i] = level_.ranks[(i + 1) * level_.length - 1];

  const size_t work_each = tidsets_.slots().words() * (level_.length == 1 ? level_.size() : 1);
  const Ranges ranges = runner_.split(
      level_.size(), std::min(tuning::kItemsetsPerTask, tuning::kWorkPerTask / (work_each + 1)));
  std::vector<Level> kept(ranges.count);
  std::vector<CountedItemsets> reported(ranges.count);
  Level next;
  next.length = level_.length + 1;
  next.children.resize(level_.size() + 1);
  next.children[0] = 0;
  PerWorker<Extender> extenders(runner_);
  runner_.for_each(stage, ranges.count, [&](size_t task, unsigned worker) {
    Extender& extender = extenders.get(worker, *this, last, judge);
    Pacer pacer(runner_);
    Level own_kept;
    CountedItemsets own_reported;
    for (size_t i = ranges.begin(task), end = ranges.end(task); i < end; ++i) {
      next.children[i + 1] =
          extender.extend(static_cast<uint32_t>(i), own_kept, own_reported, pacer);
    }
    pacer.settle();
    kept[task] = std::move(own_kept);
    reported[task] = std::move(own_reported);
  });

  level_ = {};
  std::partial_sum(next.children.begin(), next.children.end(), next.children.begin());
  next.ranks = concatenate(kept, &Level::ranks, runner_);
  next.counts = concatenate(kept, &Level::counts, runner_);
  next.subsets = concatenate(kept, &Level::subsets, runner_);
  level_ = std::move(next);
  return reported;
}

}  // namespace armfast
