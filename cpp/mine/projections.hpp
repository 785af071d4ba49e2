// Short tidsets for a long level-wise walk.
//
// An itemset lies within the rows of its rarest feature, and only commoner features can extend it.
// Cut down to those, the rows of a categorical table are mostly equal. So each feature gets a
// projection of merged rows, where counting takes a fraction of the words.
#pragma once

#include "mine/path_columns.hpp"
#include "rows/distinct.hpp"

namespace armfast {

class Projections {
 public:
  // `features` are those of the walk, rarest first. Their positions are ranks.
  Projections(const DistinctRows& distinct, Itemset features, Runner& runner);

  // What making them would cost, in words counted: at least, and as a sample of the rows shows. The
  // second is infinite if they would take too much memory.
  static double least_cost(const DistinctRows& distinct);
  static double cost(const DistinctRows& distinct, Itemset features, Runner& runner);

  // One worker's counter.
  class Counter {
   public:
    explicit Counter(const Projections& projections) : projections_(projections) {}

    // The count of an itemset of two or more ascending ranks with each of the later ranks. It is
    // valid until the next call.
    std::span<const Count> count(std::span<const uint32_t> itemset, std::span<const uint32_t> later,
                                 Pacer& pacer);

   private:
    const Projections& projections_;
    const Kernels& kernels_ = kernels();
    uint32_t first_ = UINT32_MAX;
    PrefixBitsets prefixes_;
    Vector<uint32_t> columns_;
    Vector<Count> counts_;
  };

 private:
  std::vector<PathColumns> by_rank_;  // The columns of each start with the next rank.
};

}  // namespace armfast
