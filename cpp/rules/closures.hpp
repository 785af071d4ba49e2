// The closures of minimal rare itemsets: for each, the features that all its rows share.
#pragma once

#include "rows/tidsets.hpp"

namespace armfast {

// The slots that hold each of some itemsets. Those that were too many to keep are left empty.
using Holders = Itemsets;

struct Closures {
  static constexpr uint32_t kItself = UINT32_MAX;

  Itemsets bodies;           // The closures that are larger than their itemset. Each ascends.
  Holders holders;           // Of the bodies.
  Vector<uint32_t> body_of;  // For each itemset, its closure among the bodies, or kItself.
};

constexpr const char* kMakingRareRules = "making rare rules";

// The tasks that make rules of so many itemsets. Each pays the budget for its own copy of a body,
// so they do not depend on the threads.
Ranges rule_tasks(size_t itemsets);

// Calls body(task, worker) for each of those tasks. Threads start only for `grain` itemsets each.
void for_each_rule_task(Ranges tasks, size_t grain, Runner& runner,
                        const std::function<void(size_t, unsigned)>& body);

// The itemsets are in the order of the walk that mined them at `min_count`. Where one with a larger
// closure has the count kUncounted, that is replaced by its count.
Closures find_closures(const Tidsets& tidsets, CountedItemsets& rare, Count min_count,
                       Runner& runner);

}  // namespace armfast
