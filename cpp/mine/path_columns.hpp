// A projection by columns: for each rank, the bitset of the paths that have it.
#pragma once

#include "mine/prefix_tree.hpp"
#include "rows/prefix_bitsets.hpp"
#include "rows/slots.hpp"

namespace armfast {

class PathColumns {
 public:
  // Feature f of the paths goes to column ranks[f], or nowhere if that is `n_ranks` or more.
  void assign(std::span<const Path> paths, const uint32_t* ranks, size_t n_ranks);

  const Slots& slots() const { return slots_; }
  Bitsets bitsets() const { return {columns_.data(), slots_.words(), slots_.shape()}; }

 private:
  Vector<Count> weights_;
  Slots slots_;
  Vector<Word> columns_;
};

}  // namespace armfast
