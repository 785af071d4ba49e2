#include "rows/distinct.hpp"

#include <algorithm>
#include <exception>
#include <string>

#include "errors.hpp"
#include "sorting.hpp"
#include "tuning.hpp"
#include "unite.hpp"

namespace armfast {

Vector<Count> feature_counts(const DistinctRows& distinct) {
  Vector<Count> counts(distinct.n_features, 0);
  for (size_t i = 0; i < distinct.size(); ++i) {
    const Count weight = distinct.weights[i];
    for (Feature feature : distinct.rows[i]) counts[feature] += weight;
  }
  return counts;
}

DistinctRows RowMerger::join(std::vector<RowMerger> mergers, size_t n_features, Runner& runner) {
  if (mergers.size() == 1) return std::move(mergers[0]).release(n_features);
  std::vector<HashedItemsets> parts(mergers.size());
  for (size_t part = 0; part < parts.size(); ++part)
    parts[part] = std::move(mergers[part].pool_).release();
  United united = unite(std::move(parts), runner);
  Vector<Count> weights = std::move(mergers[0].weights_);
  weights.resize(united.sets.size(), 0);
  for (size_t part = 1; part < mergers.size(); ++part) {
    const RowMerger& own = mergers[part];
    const Vector<uint32_t>& numbers = united.numbers[part];
    for (size_t i = 0; i < numbers.size(); ++i) weights[numbers[i]] += own.weights_[i];
    for (uint32_t& number : std::span(own.first_row_of_, own.row_of_)) number = numbers[number];
  }
  return {std::move(united.sets), std::move(weights), n_features};
}

Merged merge_rows(size_t n_rows, size_t n_features, size_t work,
                  const std::function<void(size_t, size_t, RowMerger&)>& read, Runner& runner) {
  if (n_features > kMostFeatures) {
    throw InputError("there are " + std::to_string(n_features) + " features; the limit is " +
                     std::to_string(kMostFeatures));
  }
  Merged merged;
  merged.row_of.resize(n_rows);
  // One part a thread, since each further part must be merged once more.
  const Ranges parts{
      n_rows, std::clamp<size_t>((work + n_rows) / tuning::kWorkPerTask, 1, runner.threads())};
  std::vector<RowMerger> mergers(parts.count);
  std::vector<std::exception_ptr> failures(parts.count);
  runner.for_each("merging equal rows", parts.count, [&](size_t part, unsigned) {
    try {
      RowMerger merger(merged.row_of.data() + parts.begin(part));
      read(parts.begin(part), parts.end(part), merger);
      mergers[part] = std::move(merger);
    } catch (const InputError&) {
      if (part == 0) throw;
      failures[part] = std::current_exception();
    }
  });
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
  merged.distinct = RowMerger::join(std::move(mergers), n_features, runner);
  return merged;
}

Merged project(const DistinctRows& distinct, std::span<const int64_t> renamed, size_t n_features,
               Runner& runner) {
  if (renamed.size() != distinct.n_features ||
      std::ranges::any_of(renamed, [&](int64_t f) { return f >= int64_t(n_features); })) {
    throw InputError("the new feature numbers do not fit the rows");
  }
  const auto read = [&](size_t begin, size_t end, RowMerger& merger) {
    Pacer pacer(runner);
    Vector<Feature> kept;
    for (size_t i = begin; i < end; ++i) {
      const Itemset row = distinct.rows[i];
      kept.resize(row.size());
      size_t size = 0;
      for (Feature feature : row) {
        kept[size] = static_cast<Feature>(renamed[feature]);
        size += renamed[feature] >= 0;
      }
      kept.resize(size);
      if (!std::ranges::is_sorted(kept)) sort(kept);
      kept.resize(static_cast<size_t>(std::unique(kept.begin(), kept.end()) - kept.begin()));
      merger.add(kept, distinct.weights[i]);
      pacer.step(row.size());
    }
  };
  return merge_rows(distinct.size(), n_features, distinct.rows.features.size(), read, runner);
}

}  // namespace armfast
