#include "rules/sides.hpp"

#include <algorithm>

#include "errors.hpp"
#include "sorting.hpp"
#include "tuning.hpp"

namespace armfast {
namespace {

void require_fit(bool holds) {
  if (!holds) throw InputError("the chosen itemsets do not fit their arrays");
}

// The features of an itemset, and those of them to leave out.
struct Source {
  Itemset features, without;
};

// What is left of locate(i) for each i below `size`, in ascending order.
template <class Locate>
Itemsets gather(size_t size, Locate locate, Runner& runner) {
  constexpr const char* kStage = "collecting results";
  const Ranges ranges = runner.split(size, tuning::kItemsetsPerShare);
  Vector<Source> sources(size);
  runner.for_each(kStage, ranges.count, [&](size_t task, unsigned) {
    for (size_t i = ranges.begin(task), end = ranges.end(task); i < end; ++i)
      sources[i] = locate(i);
  });
  Itemsets sets;
  sets.offsets.resize(size + 1);
  for (size_t i = 0; i < size; ++i) {
    require_fit(sources[i].without.size() <= sources[i].features.size());
    sets.offsets[i + 1] = sets.offsets[i] + static_cast<int64_t>(sources[i].features.size() -
                                                                 sources[i].without.size());
  }
  sets.features.resize(static_cast<size_t>(sets.offsets.back()));
  runner.for_each(kStage, ranges.count, [&](size_t task, unsigned) {
    Pacer pacer(runner);
    for (size_t i = ranges.begin(task), end = ranges.end(task); i < end; ++i) {
      const Source& ahead = sources[std::min(i + tuning::kPrefetchDistance, end - 1)];
      prefetch(ahead.features.data());
      prefetch(ahead.without.data());
      const std::span<Feature> own(sets.features.data() + sets.offsets[i], sets[i].size());
      size_t filled = 0;
      for (const Feature* next = sources[i].features.data(); filled < own.size(); ++next) {
        own[filled] = *next;
        filled += !holds(sources[i].without, *next);
      }
      if (!std::ranges::is_sorted(own)) sort(own);
      pacer.step(own.size());
    }
  });
  return sets;
}

}  // namespace

Itemsets take_sorted(std::span<const int64_t> offsets, Itemset features,
                     std::span<const int64_t> chosen, Runner& runner) {
  const auto locate = [&](size_t i) {
    const auto own = static_cast<size_t>(chosen[i]);
    require_fit(chosen[i] >= 0 && own + 1 < offsets.size());
    const auto begin = static_cast<size_t>(offsets[own]),
               end = static_cast<size_t>(offsets[own + 1]);
    require_fit(begin <= end && end <= features.size());
    return Source{features.subspan(begin, end - begin), {}};
  };
  return gather(chosen.size(), locate, runner);
}

Itemsets take_consequents(const Rules& rules, std::span<const int64_t> chosen, Runner& runner) {
  const auto locate = [&](size_t i) {
    const auto rule = static_cast<size_t>(chosen[i]);
    require_fit(rule < rules.size());
    return Source{rules.bodies[rules.body_of[rule]], rules.antecedents[rule]};
  };
  return gather(chosen.size(), locate, runner);
}

}  // namespace armfast
