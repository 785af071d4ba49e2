#include <algorithm>
#include <functional>

#include "rows/matrix.hpp"
#include "sorting.hpp"
#include "tuning.hpp"

namespace armfast {
namespace {

// Counts must leave room for the shifts and sums that the kernels make of them.
constexpr Count kMostRows = Count{1} << 48;

void check_weights(std::span<const Count> weights, size_t n_rows) {
  if (!weights.empty() && weights.size() != n_rows) throw InputError("each row needs one weight");
  Count total = 0;
  for (Count weight : weights) {
    if (weight < 1 || weight > kMostRows - total) {
      throw InputError("row weights must be positive, and sum to at most 2^48");
    }
    total += weight;
  }
}

[[noreturn]] void broken(const std::string& what) {
  throw InputError("the sparse matrix is broken: " + what);
}

template <class Index>
std::span<const Index> indices_of(const SparseMatrix<Index>& matrix, size_t row) {
  const Index begin = matrix.indptr[row], end = matrix.indptr[row + 1];
  if (begin < 0 || end < begin || static_cast<size_t>(end) > matrix.indices.size()) {
    broken("indptr gives row " + std::to_string(row) + " the entries " + std::to_string(begin) +
           " to " + std::to_string(end) + " of " + std::to_string(matrix.indices.size()));
  }
  return {matrix.indices.data() + begin, matrix.indices.data() + end};
}

// Shows a row's indices as features, unchecked. One that does not fit becomes a feature that no
// core has. Wide indices are converted many rows ahead, which is far quicker than row by row.
template <class Index>
class Narrower {
 public:
  explicit Narrower(std::span<const Index> all) : all_(all) {}

  Itemset narrow(std::span<const Index> row) {
    if constexpr (sizeof(Index) == sizeof(Feature)) {
      return {reinterpret_cast<const Feature*>(row.data()), row.size()};
    } else {
      const auto begin = static_cast<size_t>(row.data() - all_.data());
      if (begin < begin_ || begin + row.size() > begin_ + block_.size()) fill(begin, row.size());
      return {block_.data() + (begin - begin_), row.size()};
    }
  }

 private:
  void fill(size_t begin, size_t least) {
    begin_ = begin;
    block_.resize(std::min(std::max(least, tuning::kIndicesPerBlock), all_.size() - begin));
    const Index* wide = all_.data() + begin;
    for (size_t i = 0; i < block_.size(); ++i) {
      const auto high = static_cast<Feature>(static_cast<uint64_t>(wide[i]) >> 32);
      block_[i] = static_cast<Feature>(wide[i]) | (high != 0 ? UINT32_MAX : 0);
    }
  }

  std::span<const Index> all_;
  Vector<Feature> block_;
  size_t begin_ = 0;
};

// Checks a row's indices, and leaves them in `features` in strictly ascending order.
template <class Index>
void tidy(const SparseMatrix<Index>& matrix, size_t row, std::span<const Index> indices,
          Vector<Feature>& features) {
  using Unsigned = std::make_unsigned_t<Index>;
  const auto outside = [&](Index i) { return static_cast<Unsigned>(i) >= matrix.n_columns; };
  features.resize(indices.size());
  // Flags in place of early exits let the compiler vectorize both loops.
  unsigned any_outside = 0, any_unordered = 0;
  for (size_t i = 0; i < indices.size(); ++i) {
    any_outside |= outside(indices[i]);
    features[i] = static_cast<Feature>(indices[i]);
  }
  if (any_outside) {
    broken("row " + std::to_string(row) + " has the column index " +
           std::to_string(*std::ranges::find_if(indices, outside)) + ", but there are " +
           std::to_string(matrix.n_columns) + " columns");
  }
  for (size_t i = 1; i < features.size(); ++i) any_unordered |= features[i - 1] >= features[i];
  if (!any_unordered) return;
  sort(features);
  const auto repeat = std::ranges::adjacent_find(features);
  if (repeat != features.end() && !matrix.allow_repeats) throw BadCell(row, *repeat);
  features.resize(static_cast<size_t>(std::unique(repeat, features.end()) - features.begin()));
}

}  // namespace

template <class Index>
Merged merge_sparse(const SparseMatrix<Index>& matrix, Runner& runner) {
  if (matrix.indptr.empty() || matrix.indptr[0] != 0) broken("indptr does not start with 0");
  const size_t n_rows = matrix.indptr.size() - 1;
  check_weights(matrix.weights, n_rows);
  const auto read = [&](size_t begin, size_t end, RowMerger& merger) {
    Pacer pacer(runner);
    Vector<Feature> features;
    Narrower<Index> narrower(matrix.indices);
    for (size_t row = begin; row < end; ++row) {
      const std::span<const Index> indices = indices_of(matrix, row);
      const Count weight = matrix.weights.empty() ? 1 : matrix.weights[row];
      pacer.step(indices.size());
      if (merger.add_if_known(narrower.narrow(indices), weight)) continue;
      tidy(matrix, row, indices, features);
      merger.add(features, weight);
    }
  };
  return merge_rows(n_rows, matrix.n_columns, matrix.indices.size(), read, runner);
}

template Merged merge_sparse(const SparseMatrix<int32_t>&, Runner&);
template Merged merge_sparse(const SparseMatrix<int64_t>&, Runner&);

}  // namespace armfast
