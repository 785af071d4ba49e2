// The rules of VR-ARM.
#pragma once

#include "rules/closures.hpp"
#include "rules/rules.hpp"

namespace armfast {

struct RareRules {
  Rules rules;
  Holders holders;  // Of the first bodies. They spare the matcher a search of the mined rows.
};

// For each minimal rare itemset X of at most `max_len` features, the exact rule
// X -> closure(X) \ X if the closure is larger than X, and X -> y for each feature y outside the
// closure that occurs with X and meets `min_conf`.
RareRules rare_rules(const Tidsets& tidsets, Count min_count, size_t max_len, Confidence min_conf,
                     Runner& runner);

}  // namespace armfast
