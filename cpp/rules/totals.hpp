// The weights of some rules, added in fixed point.
#pragma once

#include <algorithm>
#include <cstdint>

namespace armfast {

enum class Aggregate { kSum, kMean, kMax };

// For the maximum, `high` holds the bits of the weight, which order as the weights do. Only the
// mean relies on `rules`.
struct Total {
  int64_t high = 0, low = 0, rules = 0;

  void add(const Total& more, Aggregate aggregate) {
    if (aggregate == Aggregate::kMax) {
      high = std::max(high, more.high);
    } else {
      high += more.high;
      low += more.low;
      rules += more.rules;
    }
  }
};

}  // namespace armfast
