#include "auto/habits.hpp"

#include <string>

#include "errors.hpp"
#include "mine/twins.hpp"
#include "rows/extensions.hpp"
#include "sorting.hpp"
#include "tuning.hpp"

namespace armfast {
namespace {

// These keep the work linear in the input. A tie across a cut is dropped whole, so that the order
// of the columns never matters.
constexpr size_t kRulesPerConsequent = 16;
constexpr size_t kMostRuledGroups = 4096;
constexpr size_t kMostClashingGroups = 256;

// The commonest groups, at most `most`, that have rows beyond doubt.
size_t commonest(const Vector<Count>& counts, size_t most) {
  const Count cut = std::max(kDoubt, counts.size() > most ? counts[most] : 0);
  return static_cast<size_t>(
      std::ranges::partition_point(counts, [&](Count count) { return count > cut; }) -
      counts.begin());
}

// Fills in the groups, and returns one feature of each.
std::vector<Feature> find_groups(const Tidsets& tidsets, Habits& habits) {
  const Twins twins(tidsets);
  std::vector<Feature> leaders = twins.representatives();
  sort_by(leaders, [&](Feature f) { return -tidsets.of(f).count; });
  habits.group_of.assign(tidsets.distinct().n_features, -1);
  Vector<Feature> twin;
  for (const Feature& leader : leaders) {
    const auto group = static_cast<int64_t>(habits.counts.size());
    twins.for_each_variant({&leader, 1}, twin,
                           [&](Itemset one) { habits.group_of[one[0]] = group; });
    habits.counts.push_back(tidsets.of(leader).count);
  }
  return leaders;
}

struct Partner {
  size_t group;
  Count both;
  double trust;
};

struct Partners {
  std::vector<Partner> implying, clashing;
};

void keep_most_trusted(std::vector<Partner>& rules) {
  if (rules.size() <= kRulesPerConsequent) return;
  const auto cut = rules.begin() + kRulesPerConsequent;
  std::ranges::nth_element(rules, cut, std::greater(), &Partner::trust);
  std::erase_if(rules, [least = cut->trust](const Partner& rule) { return rule.trust <= least; });
  sort_by(rules, [](const Partner& rule) { return rule.group; });
}

void append(Pairs& pairs, size_t commoner, const std::vector<Partner>& partners) {
  for (const Partner& partner : partners) {
    pairs.rarer.push_back(static_cast<int64_t>(partner.group));
    pairs.commoner.push_back(static_cast<int64_t>(commoner));
    pairs.counts.push_back(partner.both);
  }
}

void require(bool holds, const char* fault) {
  if (!holds) throw InputError(std::string("the model is not valid: ") + fault);
}

void validate_pairs(const Pairs& pairs, const Vector<Count>& counts) {
  require(pairs.rarer.size() == pairs.size() && pairs.commoner.size() == pairs.size(),
          "its arrays differ in length");
  for (size_t i = 0; i < pairs.size(); ++i) {
    const int64_t rarer = pairs.rarer[i], commoner = pairs.commoner[i];
    require(0 <= commoner && commoner < rarer && std::cmp_less(rarer, counts.size()),
            "a rule names a feature that it does not have");
    require(0 <= pairs.counts[i] && pairs.counts[i] <= counts[static_cast<size_t>(rarer)],
            "a rule has more rows than its features");
    require(
        i == 0 || std::pair(pairs.commoner[i - 1], pairs.rarer[i - 1]) < std::pair(commoner, rarer),
        "its rules are out of order");
  }
}

}  // namespace

void Habits::validate() const {
  require(0 < n_rows && n_rows < Count{1} << 62, "its number of rows is out of range");
  require(group_of.size() <= kMostFeatures && rules.size() <= kMostFeatures &&
              clashes.size() <= kMostFeatures,
          "it is too large");
  require(std::ranges::is_sorted(counts, std::greater()) &&
              (counts.empty() || (counts.front() <= n_rows && counts.back() > 0)),
          "its counts are out of range or out of order");
  std::vector<bool> used(counts.size());
  for (int64_t group : group_of) {
    require(-1 <= group && std::cmp_less(group, counts.size()), "a feature has no count");
    if (group >= 0) used[static_cast<size_t>(group)] = true;
  }
  require(std::find(used.begin(), used.end(), false) == used.end(), "a count has no feature");
  validate_pairs(rules, counts);
  validate_pairs(clashes, counts);
  require(std::ranges::all_of(rules.counts, [](Count count) { return count > kDoubt; }),
          "a rule has too few rows");
}

Habits learn_habits(const Tidsets& tidsets, Runner& runner) {
  Habits habits;
  const Count n_rows = habits.n_rows = tidsets.all().count;
  const std::vector<Feature> leaders = find_groups(tidsets, habits);
  const Vector<Count>& counts = habits.counts;
  const size_t ruled = commonest(counts, kMostRuledGroups);
  const size_t clashing = commonest(counts, kMostClashingGroups);

  std::vector<Partners> found(ruled);
  const size_t work = tidsets.distinct().rows.features.size() + ruled * ruled;
  const size_t tasks = runner.split(work, tuning::kWorkPerTask).count;
  PerWorker<ExtensionCounter> counters(runner);
  runner.for_each("counting pairs", tasks, [&](size_t task, unsigned worker) {
    Pacer pacer(runner);
    // Commoner groups cost more, so tasks take them in turns.
    for (size_t j = task; j + 1 < ruled; j += tasks) {
      const Itemset rarer = Itemset(leaders).subspan(j + 1, ruled - j - 1);
      const auto together =
          counters.get(worker, tidsets).count(tidsets.of(leaders[j]), rarer, pacer);
      const double chance = ratio(counts[j], n_rows);
      for (size_t i = j + 1; i < ruled; ++i) {
        const Count both = together[i - j - 1];
        if (both > kDoubt && counts[i] < counts[j]) {
          const double trust = ratio(both - kDoubt, counts[i]);
          if (trust > chance) found[j].implying.push_back({i, both, trust});
        }
        if (i < clashing && avoidance(counts[i], counts[j], both, n_rows) >= 2) {
          found[j].clashing.push_back({i, both, 0});
        }
      }
      keep_most_trusted(found[j].implying);
    }
  });
  for (size_t j = 0; j < ruled; ++j) {
    append(habits.rules, j, found[j].implying);
    append(habits.clashes, j, found[j].clashing);
  }
  return habits;
}

}  // namespace armfast
