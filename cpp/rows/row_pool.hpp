// The distinct rows of a stream. Rows are added as they come, and any choice of them can be drawn.
#pragma once

#include "rows/distinct.hpp"

namespace armfast {

// Rows hold codes, which need not be small or dense. Bad numbers and codes throw InputError.
class RowPool {
 public:
  // The number of each distinct row, with feature f stored as codes[f]; as f itself if there
  // are no codes. No two features that occur may have the same code.
  Vector<uint32_t> add(const DistinctRows& distinct, std::span<const Feature> codes);

  // For each pair of rows, the number of their union.
  Vector<uint32_t> unite(std::span<const uint32_t> first, std::span<const uint32_t> second);

  struct Selection {
    Merged merged;
    Vector<Feature> codes;  // Of the features from `width` on, ascending.
  };

  // The distinct rows of the numbered rows. Codes below `width` are its first features, whether
  // they occur or not; the other codes that occur follow.
  Selection select(std::span<const uint32_t> numbers, size_t width) const;

  // The rows and features stored, as a measure of memory.
  size_t size() const { return pool_.size() + pool_.sets().features.size(); }

 private:
  void check(std::span<const uint32_t> numbers) const;

  ItemsetPool pool_;
};

}  // namespace armfast
