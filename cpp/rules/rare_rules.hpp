// The rules of VR-ARM.
#pragma once

#include "rows/tidsets.hpp"
#include "rules/rules.hpp"

namespace armfast {

// For each minimal rare itemset X of at most `max_len` features, the exact rule
// X -> closure(X) \ X if the closure is larger than X, and X -> y for each feature y outside the
// closure that occurs with X and meets `min_conf`.
Rules rare_rules(const Tidsets& tidsets, Count min_count, size_t max_len, Confidence min_conf,
                 Runner& runner);

}  // namespace armfast
