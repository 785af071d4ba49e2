// The counts of the consequents of exact rules, which their lifts need.
#pragma once

#include "rules/closures.hpp"

namespace armfast {

// For each itemset X with a larger closure, the count of closure(X) \ X. The others are left unset.
Vector<Count> count_consequents(const Tidsets& tidsets, const CountedItemsets& rare,
                                const Closures& closures, Runner& runner);

}  // namespace armfast
