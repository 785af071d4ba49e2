// The rules and the associative closure of Outlier Degree (Narita and Kitagawa 2008).
#pragma once

#include "classic/row_block.hpp"
#include "rows/tidsets.hpp"
#include "rules/rules.hpp"

namespace armfast {

// The frequent and confident rules X -> y for which no non-empty part of X gives such a rule.
// They yield the same closures as all frequent and confident rules.
Rules minimal_confident_rules(const Tidsets& tidsets, Count min_count, size_t max_len,
                              Confidence min_conf, Runner& runner);

// A row's associative closure is what it grows to when every rule whose antecedent it has adds its
// consequent, until none adds more.
class AssociativeClosure {
 public:
  // Each rule must have a single consequent. Throws InputError.
  explicit AssociativeClosure(const Rules& rules);

  // For each distinct row, the number of features that it gains.
  Vector<int64_t> gains(const DistinctRows& distinct, Runner& runner) const;

  // For each feature that a row gains, the most confident rule that adds it in the earliest round.
  Vector<uint32_t> steps(Itemset row, size_t n_features) const;

 private:
  Itemsets antecedents_;
  std::vector<Feature> consequents_;
  std::vector<uint32_t> numbers_;  // The rules are kept most confident first.
  size_t width_;
};

}  // namespace armfast
