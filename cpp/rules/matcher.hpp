// Scoring rows by the rules that they match.
#pragma once

#include "rules/closures.hpp"
#include "rules/rules.hpp"
#include "rules/totals.hpp"

namespace armfast {

enum class Match {
  kSatisfied,  // The row has the whole body.
  kViolated,   // The row has the antecedent, but not the whole body.
};

// Weights are added in fixed point, with about 100 bits. Such sums are associative, so a score
// depends neither on the order of the rules, nor on the threads, nor on the other rows.
class Matcher {
 public:
  // The rules must outlive the matcher. Weights are finite and not negative, one a rule.
  Matcher(const Rules& rules, std::span<const double> weights, Match match, Aggregate aggregate);

  // One score for each distinct row. It is 0 exactly when the row matches no rule. If these are the
  // rows that rare rules were mined from, their `holders` save most of the work.
  Vector<double> score(const Tidsets& tidsets, Runner& runner,
                       const Holders* holders = nullptr) const;

  // The rules that a row matches. Its features ascend.
  Vector<uint32_t> rules_of(Itemset row) const;

 private:
  // Rules that match the same rows, with their weights added in advance.
  struct Group {
    uint32_t rule;
    Total total;
  };

  class Worker;

  Total to_fixed(double weight) const;
  double to_score(Total total) const;
  bool is_common(const Group& group) const;

  const Rules& rules_;
  Match match_;
  Aggregate aggregate_;
  int limb_bits_;
  int exponent_ = 0;     // Every weight is below 2^exponent_.
  double scale_;         // From a weight to the units of Total::high.
  Count most_rows_ = 0;  // Of any consequent. It stands in for the number of rows that were mined.
  Vector<Group> groups_;
};

}  // namespace armfast
