// The depth-first search for maximal frequent itemsets in a dense projection.
#pragma once

#include <deque>

#include "mine/path_columns.hpp"

namespace armfast {

// Thrown on meeting a frequent itemset that is longer than the caller allows.
struct TooLong {};

// One worker's search. It keeps its memory from one projection to the next.
class BitsetSearch {
 public:
  BitsetSearch(Count min_count, Runner& runner) : min_count_(min_count), pacer_(runner) {}

  // The maximal frequent itemsets of the paths, as ranks of the census, in depth-first order.
  // Throws TooLong if one has more than `room` of them.
  CountedItemsets run(std::span<const Path> paths, const Census& census, const uint32_t* ranks,
                      size_t room);

 private:
  // The state of the search at one itemset, the head.
  struct Node {
    Vector<Word> tidset;
    Vector<uint32_t> tail;  // The ranks that keep the head frequent, rarest first,
    Vector<Count> counts;   // and their counts with it.
    Vector<Word> tail_mask;
    Vector<uint32_t> known;  // The results so far that hold the head.
  };

  Node& node_at(size_t depth);
  void search(size_t depth);
  bool focus(const Node& node, uint32_t rank, Node& child) const;
  void extend(const Node& node, size_t position, Node& child);
  void report(Count count);

  Count min_count_;
  Pacer pacer_;
  const Kernels& kernels_ = kernels();
  size_t room_ = 0;

  PathColumns projection_;
  Bitsets columns_{};
  std::deque<Node> nodes_;
  Vector<uint32_t> head_;
  Vector<Count> counts_;

  CountedItemsets found_;
  size_t mask_words_ = 0;
  Vector<Word> masks_;  // Each result again, as a bitset of ranks.
};

}  // namespace armfast
