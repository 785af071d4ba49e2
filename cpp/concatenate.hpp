// Joining the outputs of tasks in task order, which keeps results independent of the threads.
#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "itemsets.hpp"
#include "runner.hpp"
#include "tuning.hpp"

namespace armfast {

// The vectors `field(part)`, one after another. They are emptied on the way.
template <class Part, class Field>
auto concatenate(std::vector<Part>& parts, Field field, Runner& runner) {
  using Joined = std::remove_reference_t<std::invoke_result_t<Field, Part&>>;
  if (parts.size() == 1) return Joined(std::move(std::invoke(field, parts[0])));
  std::vector<size_t> starts = {0};
  for (Part& part : parts) starts.push_back(starts.back() + std::invoke(field, part).size());
  Joined joined(starts.back());
  const size_t tasks =
      std::min(parts.size(), runner.split(joined.size(), tuning::kWorkPerTask).count);
  const Ranges ranges{parts.size(), tasks};
  runner.for_each("collecting results", tasks, [&](size_t task, unsigned) {
    for (size_t i = ranges.begin(task); i < ranges.end(task); ++i) {
      const Joined taken = std::move(std::invoke(field, parts[i]));
      std::ranges::copy(taken, joined.data() + starts[i]);
    }
  });
  return joined;
}

template <class Part, class Field>
Itemsets concatenate_itemsets(std::vector<Part>& parts, Field field, Runner& runner) {
  Itemsets joined;
  size_t size = 0;
  for (Part& part : parts) size += std::invoke(field, part).size();
  joined.offsets.resize(size + 1);
  int64_t* last = joined.offsets.data();
  for (Part& part : parts) {
    const int64_t start = *last;
    for (int64_t end : std::span(std::invoke(field, part).offsets).subspan(1))
      *++last = start + end;
  }
  joined.features = concatenate(
      parts, [&](Part& part) -> auto& { return std::invoke(field, part).features; }, runner);
  return joined;
}

inline CountedItemsets concatenate(std::vector<CountedItemsets>& parts, Runner& runner) {
  return {concatenate_itemsets(parts, &CountedItemsets::sets, runner),
          concatenate(parts, &CountedItemsets::counts, runner)};
}

}  // namespace armfast
