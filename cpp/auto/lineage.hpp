// Passing suspicion from a process to its children.
#pragma once

#include "itemsets.hpp"
#include "runner.hpp"

namespace armfast {

// The process tree of a log, ready for any number of passes.
class Lineage {
 public:
  // `parents` holds a row or -1 for each row; anything else is an InputError. A row that is its
  // own ancestor is taken to have no parent.
  Lineage(std::span<const int64_t> parents, Runner& runner);

  // Moves each squared score toward a higher one of the parent, by 1 / sqrt(children + 1) of the
  // gap. What the parent inherited is passed on too. A row with NaN neither takes nor gives.
  void inherit(std::span<double> squares) const;

  // For each row.
  const std::vector<uint32_t>& children() const { return children_; }

 private:
  struct Birth {
    uint32_t child, parent;
  };

  std::vector<Birth> births_;  // A parent's own comes before those of its children.
  std::vector<uint32_t> children_;
};

}  // namespace armfast
