#include "classic/outlier_degree.hpp"

#include <numeric>

#include "mine/levels.hpp"
#include "sorting.hpp"

namespace armfast {

Rules minimal_confident_rules(const Tidsets& tidsets, Count min_count, size_t max_len,
                              Confidence min_conf, Runner& runner) {
  std::vector<Feature> frequent;
  for (Feature feature = 0; feature < tidsets.distinct().n_features; ++feature) {
    if (tidsets.of(feature).count >= min_count) frequent.push_back(feature);
  }
  LevelWalk walk(tidsets, std::move(frequent), min_count, runner);
  const Level& level = walk.level();
  Rules rules;
  Pacer pacer(runner);
  Vector<Feature> features, body;
  // For each itemset, bit j says that some of its other features imply feature j. An itemset of 64
  // features has more subsets than any budget allows.
  std::vector<Word> implied(level.size());
  while (level.size() > 0 && level.length < max_len) {
    const Vector<Count> subset_counts = level.counts;
    walk.advance("mining frequent itemsets", keep_frequent);
    const std::vector<Word> subset_implied =
        std::exchange(implied, std::vector<Word>(level.size()));
    for (size_t i = 0; i < level.size(); ++i) {
      const uint32_t* subsets = &level.subsets[i * level.length];
      for (size_t j = 0; j < level.length; ++j) {
        const Word bits = subset_implied[subsets[j]], before = bit_of(j) - 1;
        implied[i] |= (bits & before) | (bits & ~before) << 1;
      }
      for (size_t j = 0; j < level.length; ++j) {
        const Count antecedent_count = subset_counts[subsets[j]];
        if (implied[i] & bit_of(j) || !min_conf.met_by(level.counts[i], antecedent_count)) continue;
        implied[i] |= bit_of(j);
        walk.features_of(i, features);
        body = features;
        sort(body);
        rules.antecedents.append(Itemset(features).first(j));
        rules.add(Itemset(features).subspan(j + 1), static_cast<uint32_t>(rules.bodies.size()),
                  level.counts[i], antecedent_count, tidsets.of(features[j]).count);
        rules.bodies.add(body);
        pacer.keep(2 * level.length);
      }
      pacer.step(level.length);
    }
  }
  pacer.settle();
  return rules;
}

AssociativeClosure::AssociativeClosure(const Rules& rules)
    : numbers_(rules.size()), width_(width_of(rules.bodies.features)) {
  std::iota(numbers_.begin(), numbers_.end(), 0);
  // The most confident come first. Positive doubles order as their bits do.
  sort_by(numbers_, [&](uint32_t i) {
    return -std::bit_cast<int64_t>(static_cast<double>(rules.counts[i]) /
                                   static_cast<double>(rules.antecedent_counts[i]));
  });
  for (uint32_t i : numbers_) {
    const Itemset antecedent = rules.antecedents[i];
    antecedents_.add(antecedent);
    for (Feature feature : rules.bodies[rules.body_of[i]]) {
      if (std::ranges::count(antecedent, feature) == 0) consequents_.push_back(feature);
    }
    if (consequents_.size() != antecedents_.size()) {
      throw InputError("each rule of OD must have a single consequent");
    }
  }
}

Vector<int64_t> AssociativeClosure::gains(const DistinctRows& distinct, Runner& runner) const {
  require_width(width_, distinct.n_features);
  Vector<int64_t> gains(distinct.size(), 0);
  const size_t work = antecedents_.features.size();
  for_each_block(distinct, work, runner, [&](RowBlock& block, size_t first, Pacer& pacer) {
    const Word all = block.all();
    for (bool grew = true; std::exchange(grew, false); pacer.step(work)) {
      for (size_t i = 0; i < consequents_.size(); ++i) {
        const Word rows = block.with_all(antecedents_[i], all & ~block[consequents_[i]]);
        if (!rows) continue;
        block[consequents_[i]] |= rows;
        for_each_bit(rows, first, [&](uint32_t row) { ++gains[row]; });
        grew = true;
      }
    }
    for (Feature feature : consequents_) block[feature] = 0;
  });
  return gains;
}

Vector<uint32_t> AssociativeClosure::steps(Itemset row, size_t n_features) const {
  require_width(std::max(width_, width_of(row)), n_features);
  RowBlock grown(n_features);
  grown.add(row);
  Vector<uint32_t> steps;
  for (bool grew = true; std::exchange(grew, false);) {
    const RowBlock before = grown;
    for (size_t i = 0; i < consequents_.size(); ++i) {
      if (grown[consequents_[i]] || !before.with_all(antecedents_[i], 1)) continue;
      grown[consequents_[i]] = 1;
      steps.push_back(numbers_[i]);
      grew = true;
    }
  }
  return steps;
}

}  // namespace armfast
