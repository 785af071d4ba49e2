#include "rows/distinct.hpp"

#include <algorithm>
#include <exception>
#include <optional>
#include <string>

#include "errors.hpp"
#include "tuning.hpp"

namespace armfast {

Vector<Count> feature_counts(const DistinctRows& distinct) {
  Vector<Count> counts(distinct.n_features, 0);
  for (size_t i = 0; i < distinct.size(); ++i) {
    const Count weight = distinct.weights[i];
    for (Feature feature : distinct.rows[i]) counts[feature] += weight;
  }
  return counts;
}

void RowMerger::absorb(RowMerger&& other, size_t rows, Runner& runner) {
  Pacer pacer(runner);
  Vector<uint32_t> renumbered(other.pool_.size());
  for (size_t i = 0; i < renumbered.size(); ++i) {
    const Itemset row = other.pool_.sets()[i];
    renumbered[i] = pool_.add(row);
    if (renumbered[i] == weights_.size()) weights_.push_back(0);
    weights_[renumbered[i]] += other.weights_[i];
    pacer.step(row.size());
  }
  for (size_t i = 0; i < rows; ++i, ++row_of_) *row_of_ = renumbered[*row_of_];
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
  std::vector<std::optional<RowMerger>> mergers(parts.count);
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
  for (size_t part = 1; part < parts.count; ++part) {
    if (failures[part]) std::rethrow_exception(failures[part]);
    mergers[0]->absorb(std::move(*mergers[part]), parts.end(part) - parts.begin(part), runner);
    mergers[part].reset();
  }
  merged.distinct = std::move(*mergers[0]).release(n_features);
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
      if (!std::ranges::is_sorted(kept)) std::ranges::sort(kept);
      kept.erase(std::unique(kept.begin(), kept.end()), kept.end());
      merger.add(kept, distinct.weights[i]);
      pacer.step(row.size());
    }
  };
  return merge_rows(distinct.size(), n_features, distinct.rows.features.size(), read, runner);
}

}  // namespace armfast
