// The rules of VF-ARM.
#pragma once

#include "rows/tidsets.hpp"
#include "rules/rules.hpp"

namespace armfast {

// For each maximal frequent itemset Z, the rule X -> Z \ X for every non-empty proper subset X
// that meets `min_conf`.
Rules frequent_rules(const Tidsets& tidsets, Count min_count, size_t max_len, Confidence min_conf,
                     Runner& runner);

}  // namespace armfast
