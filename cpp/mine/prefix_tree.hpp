// Projections of distinct rows onto the rows that have a feature, with equal rows merged.
#pragma once

#include "itemsets.hpp"
#include "kernels/kernels.hpp"
#include "rows/distinct.hpp"

namespace armfast {

// A weighted row that lives elsewhere. Its features come in any order.
struct Path {
  const Feature* features;
  size_t size;
  Count weight;

  Itemset itemset() const { return {features, size}; }
};

// Every `step`th of the rows.
Vector<Path> paths_of(const DistinctRows& distinct, size_t step = 1);

// What a list of paths holds at a threshold.
struct Census {
  Count total = 0;
  Vector<Feature> perfect;   // The features of every path.
  Vector<Feature> frequent;  // The other frequent features, commonest first. Positions are ranks.
  Vector<Count> counts;      // By rank.
};

// One worker's tables for ranking features. They are as wide as the widest table seen, but each
// use costs only as much as its paths.
class Ranker {
 public:
  static constexpr uint32_t kNone = UINT32_MAX;

  Census take_census(std::span<const Path> paths, size_t n_features, Count min_count);

  // For each feature in the paths of the last census, its rank or kNone.
  const uint32_t* ranks() const { return ranks_.data(); }

 private:
  std::vector<Count> tally_;
  Vector<Feature> seen_;
  Vector<uint32_t> ranks_;
};

// An FP-tree (Han et al. 2000) without pointers. The rows are rewritten as ascending ranks and
// sorted, so that rows with a common prefix are neighbours; a node is then a prefix of one row.
class PrefixTree {
 public:
  PrefixTree(std::span<const Path> paths, const uint32_t* ranks, size_t n_ranks, Runner& runner);

  // The rows that have the rank, cut down to the ranks before it.
  std::span<const Path> projection(size_t rank) const {
    return {nodes_.data() + starts_[rank], nodes_.data() + starts_[rank + 1]};
  }

 private:
  struct Row {
    Word key;
    size_t start;
    uint32_t size;
    uint32_t shared;  // The length of the prefix that the row before has too.
    Count weight;
  };

  Vector<Row> sorted_rows(std::span<const Path> paths, const uint32_t* ranks, Runner& runner);
  void count_nodes(std::span<Row> rows, size_t* of_rank) const;
  void make_nodes(std::span<const Row> rows, size_t* next);

  Vector<uint32_t> ranks_;
  Vector<Path> nodes_;
  std::vector<size_t> starts_;
};

}  // namespace armfast
