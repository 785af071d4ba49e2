#include "rows/row_pool.hpp"

#include <algorithm>
#include <iterator>

#include "errors.hpp"
#include "sorting.hpp"

namespace armfast {

Vector<uint32_t> RowPool::add(const DistinctRows& distinct, std::span<const Feature> codes) {
  if (!codes.empty() && codes.size() != distinct.n_features) {
    throw InputError("each feature needs one code");
  }
  Vector<uint32_t> numbers(distinct.size());
  Vector<Feature> coded;
  for (size_t i = 0; i < distinct.size(); ++i) {
    Itemset row = distinct.rows[i];
    if (!codes.empty()) {
      coded.resize(row.size());
      std::ranges::transform(row, coded.begin(), [&](Feature feature) { return codes[feature]; });
      sort(coded);
      row = coded;
    }
    numbers[i] = pool_.add(row);
  }
  return numbers;
}

Vector<uint32_t> RowPool::unite(std::span<const uint32_t> first, std::span<const uint32_t> second) {
  check(first);
  check(second);
  Vector<uint32_t> numbers(std::min(first.size(), second.size()));
  Vector<Feature> both;
  for (size_t i = 0; i < numbers.size(); ++i) {
    both.clear();
    std::ranges::set_union(pool_.sets()[first[i]], pool_.sets()[second[i]],
                           std::back_inserter(both));
    numbers[i] = pool_.add(both);
  }
  return numbers;
}

RowPool::Selection RowPool::select(std::span<const uint32_t> numbers, size_t width) const {
  check(numbers);
  Selection selection;
  DistinctRows& distinct = selection.merged.distinct;
  Vector<uint32_t>& row_of = selection.merged.row_of;
  row_of.resize(numbers.size());
  // Whether a row is the first of its kind cannot be predicted, so there is no branch on it.
  Vector<Count> weights(pool_.size(), 0);
  Vector<uint32_t> in_order(pool_.size() + 1);
  uint32_t size = 0;
  for (uint32_t number : numbers) {
    in_order[size] = number;
    size += weights[number]++ == 0;
  }
  Vector<uint32_t> place(pool_.size());
  distinct.rows.features.reserve(pool_.sets().features.size());
  for (uint32_t row = 0; row < size; ++row) {
    place[in_order[row]] = row;
    distinct.rows.add(pool_.sets()[in_order[row]]);
    distinct.weights.push_back(weights[in_order[row]]);
  }
  std::ranges::transform(numbers, row_of.begin(), [&](uint32_t number) { return place[number]; });

  // Numbering the other codes in ascending order keeps each row sorted.
  Vector<Feature>& codes = selection.codes;
  std::ranges::copy_if(distinct.rows.features, std::back_inserter(codes),
                       [width](Feature code) { return code >= width; });
  sort(codes);
  codes.resize(static_cast<size_t>(std::unique(codes.begin(), codes.end()) - codes.begin()));
  codes.shrink_to_fit();
  for (size_t i = 0; !codes.empty() && i < distinct.rows.features.size(); ++i) {
    Feature& code = distinct.rows.features[i];
    if (code < width) continue;
    code = static_cast<Feature>(width + (std::ranges::lower_bound(codes, code) - codes.begin()));
  }
  distinct.n_features = width + codes.size();
  return selection;
}

void RowPool::check(std::span<const uint32_t> numbers) const {
  uint32_t highest = 0;
  for (uint32_t number : numbers) highest = std::max(highest, number);
  if (!numbers.empty() && highest >= pool_.size()) throw InputError("the pool has no such row");
}

}  // namespace armfast
