#include "auto/lineage.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "errors.hpp"

namespace armfast {

Lineage::Lineage(std::span<const int64_t> parents, Runner& runner) : children_(parents.size()) {
  const size_t n_rows = parents.size();
  std::vector<uint32_t> waiting(n_rows);
  for (size_t row = 0; row < n_rows; ++row) {
    if (parents[row] < -1 || std::cmp_greater_equal(parents[row], n_rows)) {
      throw InputError("the parent of row " + std::to_string(row) + " is " +
                       std::to_string(parents[row]) + ", which is neither a row nor -1");
    }
    if (parents[row] >= 0) ++waiting[static_cast<size_t>(parents[row])];
  }
  // Peels the tree from its leaves. Rows on a cycle are never reached.
  constexpr uint32_t kPeeled = UINT32_MAX;
  Pacer pacer(runner);
  for (size_t leaf = 0; leaf < n_rows; ++leaf) {
    for (size_t row = leaf; waiting[row] == 0 && parents[row] >= 0;) {
      const auto parent = static_cast<uint32_t>(parents[row]);
      births_.push_back({static_cast<uint32_t>(row), parent});
      waiting[row] = kPeeled;
      --waiting[parent];
      ++children_[parent];
      row = parent;
      pacer.step(1);
    }
  }
  std::ranges::reverse(births_);
}

void Lineage::inherit(std::span<double> squares) const {
  if (squares.size() != children_.size()) throw InputError("each row must have one parent, or -1");
  for (const auto [child, parent] : births_) {
    const double gap = squares[parent] - squares[child];
    if (gap > 0) squares[child] += gap / std::sqrt(children_[parent] + 1.0);
  }
}

}  // namespace armfast
