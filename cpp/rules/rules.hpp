// Association rules in flat arrays.
#pragma once

#include "errors.hpp"
#include "itemsets.hpp"
#include "runner.hpp"

namespace armfast {

// A rule X -> Y is stored as X and its body, X and Y together. Rules share bodies: a process with
// 10,000 rare features yields 10,000 rules, but only one list of those features.
struct Rules {
  Itemsets antecedents;  // In no set order.
  Itemsets bodies;       // In ascending order.
  Vector<uint32_t> body_of;
  Vector<Count> counts;  // Of the body.
  Vector<Count> antecedent_counts;
  Vector<Count> consequent_counts;

  size_t size() const { return body_of.size(); }

  void add(Itemset antecedent, uint32_t body, Count count, Count antecedent_count,
           Count consequent_count) {
    antecedents.add(antecedent);
    body_of.push_back(body);
    counts.push_back(count);
    antecedent_counts.push_back(antecedent_count);
    consequent_counts.push_back(consequent_count);
  }

  // Makes room for so many rules and features of antecedents, and leaves them unset.
  void resize(size_t rules, size_t features);

  // Throws InputError unless the arrays fit together. For rules from outside the core.
  void validate() const;
};

// The rules of all parts, no two of which have a body in common.
Rules concatenate(std::vector<Rules>& parts, Runner& runner);

// Returns make(), the part of a call that makes rules of mined itemsets. It has the whole budget
// again.
template <class Make>
auto after_mining(Runner& runner, Make&& make) {
  runner.reset_budget();
  try {
    return make();
  } catch (BudgetError& error) {
    error.making_rules = true;
    throw;
  }
}

// The least confidence of a rule, as an exact fraction.
struct Confidence {
  uint64_t numerator, denominator;

  bool is_one() const { return numerator == denominator; }
  bool met_by(Count count, Count antecedent_count) const;
};

}  // namespace armfast
