#include "rules/rules.hpp"

#include <algorithm>
#include <functional>

#include "concatenate.hpp"
#include "errors.hpp"

namespace armfast {
namespace {

// The high and low halves of a 128-bit product.
std::pair<uint64_t, uint64_t> multiply(uint64_t a, uint64_t b) {
  const uint64_t a_low = a & UINT32_MAX, a_high = a >> 32, b_low = b & UINT32_MAX, b_high = b >> 32;
  const uint64_t middle = a_high * b_low + (a_low * b_low >> 32);
  const uint64_t carry = (a_low * b_high + (middle & UINT32_MAX)) >> 32;
  return {a_high * b_high + (middle >> 32) + carry, a * b};
}

bool is_well_formed(const Itemsets& sets) {
  return !sets.offsets.empty() && sets.offsets[0] == 0 && std::ranges::is_sorted(sets.offsets) &&
         static_cast<size_t>(sets.offsets.back()) == sets.features.size();
}

}  // namespace

bool Confidence::met_by(Count count, Count antecedent_count) const {
  return multiply(static_cast<uint64_t>(count), denominator) >=
         multiply(static_cast<uint64_t>(antecedent_count), numerator);
}

void Rules::resize(size_t rules, size_t features) {
  antecedents.offsets.resize(rules + 1);
  antecedents.features.resize(features);
  body_of.resize(rules);
  for (Vector<Count>* each : {&counts, &antecedent_counts, &consequent_counts}) each->resize(rules);
}

void Rules::validate() const {
  const auto require = [](bool holds) {
    if (!holds) throw InputError("the arrays of the rules do not fit together");
  };
  require(is_well_formed(antecedents) && is_well_formed(bodies) && antecedents.size() == size() &&
          counts.size() == size() && antecedent_counts.size() == size() &&
          consequent_counts.size() == size());
  for (size_t i = 0; i < bodies.size(); ++i) {
    const Itemset body = bodies[i];
    require(std::ranges::adjacent_find(body, std::greater_equal{}) == body.end());
  }
  for (size_t i = 0; i < size(); ++i) {
    require(body_of[i] < bodies.size() && counts[i] > 0 && counts[i] <= antecedent_counts[i] &&
            counts[i] <= consequent_counts[i]);
    for (Feature feature : antecedents[i]) {
      require(std::ranges::binary_search(bodies[body_of[i]], feature));
    }
  }
}

Rules concatenate(std::vector<Rules>& parts, Runner& runner) {
  uint32_t before = 0;
  for (Rules& part : parts) {
    for (uint32_t& body : part.body_of) body += before;
    before += static_cast<uint32_t>(part.bodies.size());
  }
  return {concatenate_itemsets(parts, &Rules::antecedents, runner),
          concatenate_itemsets(parts, &Rules::bodies, runner),
          concatenate(parts, &Rules::body_of, runner),
          concatenate(parts, &Rules::counts, runner),
          concatenate(parts, &Rules::antecedent_counts, runner),
          concatenate(parts, &Rules::consequent_counts, runner)};
}

}  // namespace armfast
