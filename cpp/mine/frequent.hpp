// Frequent itemsets up to a length.
#pragma once

#include "rows/tidsets.hpp"

namespace armfast {

// The non-empty itemsets of at most `max_len` features with a count of at least `min_count`,
// shortest first. With `only_maximal`, those that are inside no other of them.
CountedItemsets frequent_itemsets(const Tidsets& tidsets, Count min_count, size_t max_len,
                                  bool only_maximal, Runner& runner);

}  // namespace armfast
