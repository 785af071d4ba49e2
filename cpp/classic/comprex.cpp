// The paper ranks all pairs of groups anew after each merge, and tries them from the top. This
// makes the same merges, but ranks a group's pairs only once they could be next, and tries a
// rejected pair again only once it would be accepted.
#include "classic/comprex.hpp"

#include <algorithm>
#include <queue>
#include <tuple>

#include "classic/feature_group.hpp"
#include "errors.hpp"
#include "sorting.hpp"
#include "tuning.hpp"

namespace armfast {
namespace {

// What one unit of the budget buys. The default budget then lasts a few seconds.
constexpr size_t kStepsPerUnit = 100;

// Two groups, of which `owner` is the newer. With `more`, it stands for all of the owner's pairs
// that rank after it, and says how many of them to queue.
struct Pair {
  double gain;  // Their mutual information for each feature.
  uint32_t owner;
  int64_t partner;
  uint32_t more = 0;

  // Whether this is tried after the other.
  bool operator<(const Pair& other) const {
    return std::tie(gain, other.owner, other.partner, other.more) <
           std::tie(other.gain, owner, partner, more);
  }
};

// Rissanen's code for whole numbers, without its constant.
double log_star(double number) {
  double bits = 0;
  while ((number = std::log2(number)) > 0) bits += number;
  return bits;
}

class Search {
 public:
  Search(const DistinctRows& distinct, Runner& runner)
      : runner_(runner),
        merger_(distinct),
        groups_(merger_.elementary_groups()),
        n_features_(groups_.size()) {
    for (uint32_t number = 0; number < groups_.size(); ++number) enter(number);
  }

  // Whenever this throws, the groups are a whole model.
  void converge() {
    while (!queue_.empty() && living_.size() > 1) {
      const Pair pair = queue_.top();
      queue_.pop();
      if (!lives(pair.owner)) continue;
      if (pair.more) {
        queue_pairs_after(pair);
      } else if (lives(pair.partner)) {
        try_merge(pair);
      }
    }
  }

  Comprex model() const {
    Comprex model;
    for (size_t i = 0; i < living_.size(); ++i) {
      add_codes(groups_[living_[i]], model.codes);
      model.groups.resize(model.codes.usages.size(), static_cast<int64_t>(i));
    }
    return model;
  }

 private:
  bool lives(size_t group) const { return !groups_[group].features.empty(); }

  void enter(uint32_t number) {
    living_.push_back(number);
    const FeatureGroup& group = groups_[number];
    queue_.push({per_feature(merger_.entropy(group), group.features.size() + 1), number, -1,
                 tuning::kFirstPairs});
  }

  static double per_feature(Bits bits, size_t features) {
    return static_cast<double>(bits) / static_cast<double>(features);
  }

  void pay(size_t more) {
    owed_ += merger_.take_work() + more;
    if (owed_ < kStepsPerUnit << 10) return;
    runner_.spend(owed_ / kStepsPerUnit);
    owed_ %= kStepsPerUnit;
    runner_.check();
  }

  void queue_pairs_after(const Pair& last) {
    const FeatureGroup& owner = groups_[last.owner];
    merger_.hold(owner);
    pairs_.clear();
    for (uint32_t partner : living_) {
      if (partner == last.owner) break;
      const FeatureGroup& other = groups_[partner];
      const size_t features = owner.features.size() + other.features.size();
      const Pair pair{per_feature(merger_.mutual_information(other), features), last.owner,
                      partner};
      if (pair < last) pairs_.push_back(pair);
      pay(0);
    }
    merger_.release();
    if (pairs_.size() > last.more) {
      const auto cut = pairs_.end() - last.more;
      std::nth_element(pairs_.begin(), cut, pairs_.end());
      queue_.push(
          {cut->gain, cut->owner, cut->partner, std::min(4 * last.more, tuning::kMostPairs)});
      pairs_.erase(pairs_.begin(), cut);
    }
    for (const Pair& pair : pairs_) queue_.push(pair);
    pay(pairs_.size() * tuning::kQueueWork);
  }

  // A merge may cost this much more, since a partition with one group fewer is shorter to state.
  Bits allowance() const {
    const auto cost = [&](size_t groups) {
      const auto k = static_cast<double>(groups);
      return log_star(k) + static_cast<double>(n_features_) * std::log2(k);
    };
    return to_bits(cost(living_.size()) - cost(living_.size() - 1)) - kLeastSaving;
  }

  void try_merge(const Pair& pair) {
    merger_.hold(groups_[pair.owner]);
    const GroupMerger::Trial trial = merger_.try_merge(groups_[pair.partner]);
    if (trial.extra > allowance()) {
      merger_.release();
      rejected_.push({-trial.extra, pair});
      return pay(tuning::kQueueWork);
    }
    FeatureGroup merged = merger_.merge(groups_[pair.partner], trial.inserted);
    merger_.release();
    groups_[pair.owner] = groups_[pair.partner] = {};
    std::erase_if(living_, [&](uint32_t n) { return n == pair.owner || n == pair.partner; });
    groups_.push_back(std::move(merged));
    enter(static_cast<uint32_t>(groups_.size() - 1));
    if (living_.size() == 1) return;
    for (const Bits most = allowance(); !rejected_.empty() && -rejected_.top().first <= most;) {
      queue_.push(rejected_.top().second);
      rejected_.pop();
    }
    pay(living_.size());
  }

  static void add_codes(const FeatureGroup& group, CodeTable& codes) {
    std::vector<FeatureGroup::Pattern> patterns = group.patterns;
    std::vector<bool> coded(2 * group.features.size());
    for (const auto& pattern : patterns) {
      if (pattern.end - pattern.begin == 1) {
        coded[2 * pattern.begin + pattern.present.size()] = true;
      }
    }
    for (uint32_t i = 0; i < coded.size(); ++i) {
      if (!coded[i]) patterns.push_back({i / 2, i / 2 + 1, std::vector<uint32_t>(i % 2, i / 2), 0});
    }
    sort_by(patterns, [](const auto& p) { return -static_cast<int64_t>(p.end - p.begin); });
    std::vector<Feature> present, absent;
    for (const auto& pattern : patterns) {
      present.clear();
      absent.clear();
      for (uint32_t position = pattern.begin; position < pattern.end; ++position) {
        const bool has = std::ranges::binary_search(pattern.present, position);
        (has ? present : absent).push_back(group.features[position]);
      }
      codes.add(present, absent, pattern.usage);
    }
  }

  Runner& runner_;
  GroupMerger merger_;
  std::vector<FeatureGroup> groups_;  // A group that was merged stays, empty.
  size_t n_features_;
  std::vector<uint32_t> living_;  // Ascending.
  std::priority_queue<Pair> queue_;
  std::priority_queue<std::pair<Bits, Pair>> rejected_;  // The cheapest merge on top.
  std::vector<Pair> pairs_;
  size_t owed_ = 0;
};

}  // namespace

Comprex comprex(const DistinctRows& distinct, Runner& runner) {
  Search search(distinct, runner);
  std::optional<BudgetError> stopped;
  try {
    runner.for_each("merging code tables", 1, [&](size_t, unsigned) { search.converge(); });
  } catch (const BudgetError& error) {
    stopped = error;
  }
  Comprex model = search.model();
  model.stopped = std::move(stopped);
  return model;
}

}  // namespace armfast
