// Maximal frequent itemsets (MFIs): frequent, not empty, and with no frequent proper superset.
#pragma once

#include "rows/distinct.hpp"

namespace armfast {

// Frequent means a count of at least `min_count`. Itemsets of more than `max_len` features are not
// considered, so every frequent itemset of exactly that length is maximal.
CountedItemsets maximal_frequent(const DistinctRows& distinct, Count min_count, size_t max_len,
                                 Runner& runner);

}  // namespace armfast
