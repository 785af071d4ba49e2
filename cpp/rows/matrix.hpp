// Reading a caller's matrix once, in place, into a set of distinct rows.
#pragma once

#include <cstddef>
#include <string>

#include "errors.hpp"
#include "rows/distinct.hpp"

namespace armfast {

// A cell that is neither 0 nor 1.
struct BadCell : InputError {
  BadCell(size_t row, size_t column)
      : InputError("is neither 0 nor 1",
                   {.row = static_cast<int64_t>(row), .column = static_cast<int64_t>(column)}) {}
};

// Cells are told apart by their bytes, which serves every number type and byte order alike.
struct DenseMatrix {
  const uint8_t* data;
  size_t n_rows, n_columns;
  ptrdiff_t row_stride, column_stride;
  size_t cell_size;
  std::string one;            // Empty for booleans, where any byte but zero is true.
  std::string negative_zero;  // For floating point: the other way to write 0.
};

// Throws BadCell.
Merged merge_dense(const DenseMatrix& matrix, Runner& runner);

// A CSR matrix of ones. The indices of a row may come in any order. Nothing in it is trusted.
template <class Index>
struct SparseMatrix {
  std::span<const Index> indptr, indices;
  size_t n_columns;
  std::span<const Count> weights;  // One a row, or none when each row counts once.
  bool allow_repeats;              // If not, an index that comes twice in a row is a BadCell.
};

// For int32_t and int64_t. Throws InputError.
template <class Index>
Merged merge_sparse(const SparseMatrix<Index>& matrix, Runner& runner);

}  // namespace armfast
