// Joining the pools of several tasks into one list of distinct itemsets, on all threads.
#pragma once

#include "itemsets.hpp"
#include "runner.hpp"

namespace armfast {

struct United {
  Itemsets sets;                          // In order of first appearance.
  std::vector<Vector<uint32_t>> numbers;  // For each itemset of each part, its place among them.
};

// There is at least one part, and no part has an itemset twice.
United unite(std::vector<HashedItemsets> parts, Runner& runner);

}  // namespace armfast
