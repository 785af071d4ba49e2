// Chosen itemsets and rules laid out as the columns of a frame.
#pragma once

#include "rules/rules.hpp"

namespace armfast {

// The chosen itemsets of a CSR matrix, each with its features in ascending order. Nothing is
// trusted.
Itemsets take_sorted(std::span<const int64_t> offsets, Itemset features,
                     std::span<const int64_t> chosen, Runner& runner);

// The consequents of the chosen rules, each in ascending order.
Itemsets take_consequents(const Rules& rules, std::span<const int64_t> chosen, Runner& runner);

}  // namespace armfast
