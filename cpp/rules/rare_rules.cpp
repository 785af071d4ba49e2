#include "rules/rare_rules.hpp"

#include "mine/minimal_rare.hpp"
#include "rows/extensions.hpp"
#include "rules/consequents.hpp"
#include "sorting.hpp"
#include "tuning.hpp"
#include "unite.hpp"

namespace armfast {
namespace {

// A feature outside an itemset's closure that meets the confidence, and its count with the itemset.
struct Likely {
  size_t itemset;
  Feature feature;
  Count both;
};

// What a task knows of its rules before it writes them.
struct RulePlan {
  // How many rules it has, and features in their antecedents; later, how many come before them.
  size_t rules = 0, features = 0;
  Vector<Likely> likely;
};

// Rules are counted first and then written in place, so none is copied. Twins have the same rows,
// so all variants of an itemset have one closure, and consequents of equal count.
class RareRuleMaker {
 public:
  RareRuleMaker(const Tidsets& tidsets, const Twins& twins, const CountedItemsets& rare,
                const Closures& closures, Confidence min_conf, Runner& runner)
      : tidsets_(tidsets),
        twins_(twins),
        rare_(rare),
        body_of_(closures.body_of),
        n_closures_(static_cast<uint32_t>(closures.bodies.size())),
        min_conf_(min_conf),
        runner_(runner),
        pacer_(runner),
        prefixes_(tidsets),
        counter_(tidsets) {}

  // Counts the rules of the itemsets [begin, end), and pays the budget for them.
  RulePlan plan(size_t begin, size_t end) {
    RulePlan plan;
    uint64_t owed = 0;
    for (size_t i = begin; i < end; ++i) {
      const Itemset itemset = rare_.sets[i];
      const size_t each = (body_of_[i] != Closures::kItself) +
                          (min_conf_.is_one() ? 0 : find_likely(i, plan.likely));
      if (each == 0) continue;
      const size_t rules = each * twins_.count_variants(itemset);
      owed += rules * cost_of(itemset.size());
      if (owed >= tuning::kWorkPerTask) runner_.spend(std::exchange(owed, 0));
      plan.rules += rules;
      plan.features += rules * itemset.size();
    }
    runner_.spend(owed);
    return plan;
  }

  // Writes the rules from the places in `start` on, and returns the bodies that are no closures.
  // Those are numbered after the closures.
  HashedItemsets write(size_t begin, size_t end, const RulePlan& start,
                       const Vector<Count>& consequent_counts, Rules& rules) {
    size_t rule = start.rules;
    Feature* features = rules.antecedents.features.data() + start.features;
    const auto add = [&](Itemset antecedent, uint32_t body, Count count, Count antecedent_count,
                         Count consequent_count) {
      for (Feature feature : antecedent) *features++ = feature;
      rules.antecedents.offsets[rule + 1] = features - rules.antecedents.features.data();
      rules.body_of[rule] = body;
      rules.counts[rule] = count;
      rules.antecedent_counts[rule] = antecedent_count;
      rules.consequent_counts[rule++] = consequent_count;
      pacer_.step(antecedent.size());
    };

    ItemsetPool bodies;
    const Likely* next = start.likely.begin();
    for (size_t i = begin; i < end; ++i) {
      const Count count = rare_.counts[i];
      if (body_of_[i] != Closures::kItself) {
        twins_.for_each_variant(rare_.sets[i], variant_, [&](Itemset variant) {
          add(variant, body_of_[i], count, count, consequent_counts[i]);
        });
      }
      const Likely* first = next;
      while (next != start.likely.end() && next->itemset == i) ++next;
      if (first == next) continue;
      twins_.for_each_variant(rare_.sets[i], variant_, [&](Itemset variant) {
        for (const Likely& likely : std::span(first, next)) {
          add(variant, store(variant, likely.feature, bodies), likely.both, count,
              tidsets_.of(likely.feature).count);
        }
      });
    }
    pacer_.settle();
    return std::move(bodies).release();
  }

 private:
  // Returns how many it added.
  size_t find_likely(size_t i, Vector<Likely>& likely) {
    const Tidset tidset = prefixes_.of(rare_.sets[i]);
    pacer_.step(tidsets_.work(tidsets_.of(rare_.sets[i][0])));
    others_.clear();
    for (Feature feature : counter_.tally(tidset, pacer_)) {
      const Count both = counter_.count_of(feature);
      if (both < tidset.count && min_conf_.met_by(both, tidset.count)) others_.push_back(feature);
    }
    sort(others_);
    for (Feature feature : others_) likely.push_back({i, feature, counter_.count_of(feature)});
    return others_.size();
  }

  uint32_t store(Itemset antecedent, Feature consequent, ItemsetPool& bodies) {
    body_.assign(antecedent.begin(), antecedent.end());
    body_.push_back(consequent);
    sort(body_);
    const size_t before = bodies.size();
    const uint32_t number = bodies.add(body_);
    if (bodies.size() > before) pacer_.keep(body_.size());
    return n_closures_ + number;
  }

  const Tidsets& tidsets_;
  const Twins& twins_;
  const CountedItemsets& rare_;
  const Vector<uint32_t>& body_of_;
  uint32_t n_closures_;
  Confidence min_conf_;
  Runner& runner_;
  Pacer pacer_;
  PrefixTidsets prefixes_;
  ExtensionCounter counter_;
  Vector<Feature> others_, variant_, body_;
};

// The bodies of all rules: the closures, and then those that the tasks numbered after them.
Itemsets all_bodies(Itemsets closures, std::vector<HashedItemsets> parts,
                    const std::vector<RulePlan>& plans, Vector<uint32_t>& body_of, Runner& runner) {
  const size_t n_closures = closures.size();
  parts.insert(parts.begin(), hashed(std::move(closures)));
  United united = unite(std::move(parts), runner);
  for (size_t task = 0, rule = 0; task < plans.size(); ++task) {
    for (const size_t end = task + 1 < plans.size() ? plans[task + 1].rules : body_of.size();
         rule < end; ++rule) {
      uint32_t& body = body_of[rule];
      if (body >= n_closures) body = united.numbers[1 + task][body - n_closures];
    }
  }
  return std::move(united.sets);
}

RareRules rules_of_rare(const Tidsets& tidsets, const Twins& twins, CountedItemsets& rare,
                        Count min_count, Confidence min_conf, Runner& runner) {
  Closures closures = find_closures(tidsets, rare, min_count, runner);

  const Ranges ranges = rule_tasks(rare.size());
  const size_t grain = min_conf.is_one() ? tuning::kItemsetsPerShare : tuning::kItemsetsPerTask;
  std::vector<RulePlan> plans(ranges.count);
  PerWorker<RareRuleMaker> makers(runner);
  const auto maker = [&](unsigned worker) -> RareRuleMaker& {
    return makers.get(worker, tidsets, twins, rare, closures, min_conf, runner);
  };
  for_each_rule_task(ranges, grain, runner, [&](size_t task, unsigned worker) {
    plans[task] = maker(worker).plan(ranges.begin(task), ranges.end(task));
  });
  size_t n_rules = 0, n_features = 0;
  for (RulePlan& plan : plans) {
    n_rules += std::exchange(plan.rules, n_rules);
    n_features += std::exchange(plan.features, n_features);
  }

  const Vector<Count> consequent_counts = count_consequents(tidsets, rare, closures, runner);
  Rules rules;
  rules.resize(n_rules, n_features);
  std::vector<HashedItemsets> bodies(ranges.count);
  for_each_rule_task(ranges, grain, runner, [&](size_t task, unsigned worker) {
    bodies[task] = maker(worker).write(ranges.begin(task), ranges.end(task), plans[task],
                                       consequent_counts, rules);
  });
  rules.bodies = std::move(closures.bodies);
  if (!min_conf.is_one()) {
    rules.bodies =
        all_bodies(std::move(rules.bodies), std::move(bodies), plans, rules.body_of, runner);
  }
  return {std::move(rules), std::move(closures.holders)};
}

}  // namespace

RareRules rare_rules(const Tidsets& tidsets, Count min_count, size_t max_len, Confidence min_conf,
                     Runner& runner) {
  const Twins twins(tidsets);
  // Only itemsets with a rule need their count, and most have no exact one.
  const RareCounts counts = min_conf.is_one() ? RareCounts::kWhereCheap : RareCounts::kExact;
  CountedItemsets rare = minimal_rare(tidsets, twins, min_count, max_len, counts, runner);
  return after_mining(
      runner, [&] { return rules_of_rare(tidsets, twins, rare, min_count, min_conf, runner); });
}

}  // namespace armfast
