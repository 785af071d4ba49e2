// The commonest closed itemsets.
#pragma once

#include "rows/tidsets.hpp"

namespace armfast {

struct ClosedItemsets {
  CountedItemsets found;  // Commonest first; the features of each ascend.
  Count min_count;
};

// The closed itemsets of two or more features whose count is at least `min_count`. If there are
// more than `most`, then `min_count` is raised just until there are not.
ClosedItemsets closed_itemsets(const Tidsets& tidsets, Count min_count, size_t most,
                               Runner& runner);

}  // namespace armfast
