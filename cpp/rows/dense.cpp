#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <numeric>

#include "kernels/kernels.hpp"
#include "rows/matrix.hpp"
#include "tuning.hpp"

namespace armfast {
namespace {

// Finds the ones along a row or down a column.
class LineScanner {
 public:
  LineScanner(const DenseMatrix& matrix, bool along_rows)
      : matrix_(matrix),
        along_rows_(along_rows),
        stride_(along_rows ? matrix.column_stride : matrix.row_stride) {}

  // The positions of the ones among `cells` cells from (row, column) on; valid until the next call.
  std::span<const uint32_t> ones(size_t row, size_t column, size_t cells) {
    const size_t size = matrix_.cell_size;
    const uint8_t* line = matrix_.data + static_cast<ptrdiff_t>(row) * matrix_.row_stride +
                          static_cast<ptrdiff_t>(column) * matrix_.column_stride;
    if (stride_ != static_cast<ptrdiff_t>(size)) line = gather(line, cells);
    if (positions_.size() < cells * size) positions_.resize(cells * size);
    const size_t nonzero = find_nonzero_(line, cells * size, positions_.data());
    if (matrix_.one.empty()) return {positions_.data(), nonzero};

    size_t found = 0;
    for (size_t i = 0, unchecked = 0; i < nonzero; ++i) {
      if (positions_[i] < unchecked) continue;
      const uint32_t cell = positions_[i] / static_cast<uint32_t>(size);
      unchecked = (cell + 1) * size;
      const std::string_view bytes(reinterpret_cast<const char*>(line) + cell * size, size);
      if (bytes == matrix_.one) {
        positions_[found++] = cell;
      } else if (bytes != matrix_.negative_zero) {
        throw along_rows_ ? BadCell(row, column + cell) : BadCell(row + cell, column);
      }
    }
    return {positions_.data(), found};
  }

 private:
  const uint8_t* gather(const uint8_t* line, size_t cells) {
    const size_t size = matrix_.cell_size;
    gathered_.resize(cells * size);
    for (size_t i = 0; i < cells; ++i) {
      const uint8_t* cell = line + static_cast<ptrdiff_t>(i) * stride_;
      if (size == 1) {
        gathered_[i] = *cell;
      } else {
        std::memcpy(&gathered_[i * size], cell, size);
      }
    }
    return gathered_.data();
  }

  const DenseMatrix& matrix_;
  bool along_rows_;
  ptrdiff_t stride_;
  decltype(Kernels::find_nonzero) find_nonzero_ = kernels().find_nonzero;
  Vector<uint8_t> gathered_;
  Vector<uint32_t> positions_;
};

void read_rows(const DenseMatrix& matrix, size_t begin, size_t end, RowMerger& merger,
               Runner& runner) {
  Pacer pacer(runner);
  LineScanner scanners[] = {{matrix, true}, {matrix, true}};
  merger.add_each(end - begin, [&](size_t i) {
    pacer.step(matrix.n_columns / sizeof(Word));
    return scanners[i % 2].ones(begin + i, 0, matrix.n_columns);
  });
}

// Reads each column of a block of rows in memory order, then sorts the ones into rows.
void read_columns(const DenseMatrix& matrix, size_t begin, size_t end, RowMerger& merger,
                  Runner& runner) {
  Pacer pacer(runner);
  LineScanner scanner(matrix, false);
  Itemsets columns;
  Vector<Feature> features;
  std::vector<size_t> next;
  for (size_t block = tuning::kFirstBlockRows; begin < end;) {
    const size_t rows = std::min(block, end - begin);
    columns.offsets.resize(1);
    columns.features.clear();
    for (size_t column = 0; column < matrix.n_columns; ++column) {
      columns.add(scanner.ones(begin, column, rows));
      pacer.step(rows / sizeof(Word));
    }

    next.assign(rows + 1, 0);
    for (uint32_t row : columns.features) ++next[row + 1];
    std::partial_sum(next.begin(), next.end(), next.begin());
    features.resize(columns.features.size());
    for (Feature column = 0; column < matrix.n_columns; ++column) {
      for (uint32_t row : columns[column]) features[next[row]++] = column;
    }
    for (size_t row = 0, start = 0; row < rows; start = next[row++]) {
      merger.add({features.data() + start, next[row] - start});
    }
    pacer.step(features.size());

    begin += rows;
    const size_t fitting = rows * tuning::kOnesPerBlock / (features.size() + 1);
    block =
        std::clamp(fitting, tuning::kFirstBlockRows, std::min(4 * block, tuning::kMostBlockRows));
  }
}

}  // namespace

Merged merge_dense(const DenseMatrix& matrix, Runner& runner) {
  if (matrix.n_columns * matrix.cell_size > UINT32_MAX) {
    throw InputError("a row of the matrix takes more than 4 GB; pass a sparse matrix");
  }
  const bool by_rows = std::abs(matrix.column_stride) <= std::abs(matrix.row_stride);
  const auto read = [&](size_t begin, size_t end, RowMerger& merger) {
    (by_rows ? read_rows : read_columns)(matrix, begin, end, merger, runner);
  };
  return merge_rows(matrix.n_rows, matrix.n_columns, matrix.n_rows * matrix.n_columns, read,
                    runner);
}

}  // namespace armfast
