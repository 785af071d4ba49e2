// Krimp (Vreeken, van Leeuwen and Siebes 2011), with pruning after each accepted itemset.
#pragma once

#include "classic/code_table.hpp"
#include "rows/distinct.hpp"

namespace armfast {

// The candidates that compress the distinct rows, then each feature that occurs. A candidate has
// two or more features, ascending.
CodeTable krimp(const DistinctRows& distinct, const CountedItemsets& candidates, Runner& runner);

}  // namespace armfast
