// After MAFIA (Burdick et al. 2001) and GenMax (Gouda and Zaki 2001): the tail is reordered at
// every node, perfect extensions join the head without branching, and each node tests for
// subsumption only against the results that hold its head.
#include "mine/bitset_search.hpp"

#include <algorithm>

#include "errors.hpp"

namespace armfast {
namespace {

// Each level of the search takes stack. Real data stays below 100.
constexpr size_t kDeepest = 2000;

}  // namespace

CountedItemsets BitsetSearch::run(std::span<const Path> paths, const Census& census,
                                  const uint32_t* ranks, size_t room) {
  const size_t n_ranks = census.frequent.size();
  projection_.assign(paths, ranks, n_ranks);
  columns_ = projection_.bitsets();
  counts_.resize(n_ranks);
  room_ = room;
  mask_words_ = words_for(n_ranks);
  masks_.clear();
  head_.clear();

  Node& root = node_at(0);
  projection_.slots().fill(root.tidset.data());
  root.known.clear();
  root.tail.resize(n_ranks);
  for (size_t i = 0; i < n_ranks; ++i) root.tail[i] = static_cast<uint32_t>(n_ranks - 1 - i);
  root.counts = census.counts;
  std::ranges::reverse(root.counts);
  search(0);
  pacer_.settle();
  return std::exchange(found_, {});
}

BitsetSearch::Node& BitsetSearch::node_at(size_t depth) {
  if (depth == nodes_.size()) {
    if (depth > kDeepest) throw BudgetError("the search for frequent itemsets", "depth", kDeepest);
    nodes_.emplace_back();
  }
  nodes_[depth].tidset.resize(columns_.shape.words);
  return nodes_[depth];
}

void BitsetSearch::search(size_t depth) {
  Node& node = nodes_[depth];
  Node& child = node_at(depth + 1);
  node.tail_mask.assign(mask_words_, 0);
  for (uint32_t rank : node.tail) node.tail_mask[rank / kWordBits] |= bit_of(rank);

  const size_t head_size = head_.size();
  for (size_t position = 0; position < node.tail.size(); ++position) {
    const uint32_t rank = node.tail[position];
    if (!focus(node, rank, child)) return;
    node.tail_mask[rank / kWordBits] ^= bit_of(rank);

    const size_t found_before = found_.size();
    extend(node, position, child);
    if (!child.tail.empty()) {
      search(depth + 1);
    } else if (child.known.empty()) {
      report(node.counts[position]);
    }
    head_.resize(head_size);
    for (size_t i = found_before; i < found_.size(); ++i) {
      node.known.push_back(static_cast<uint32_t>(i));
    }
  }
}

// Hands the child the known results that hold `rank`. Returns false if one of them holds all that
// is left of the tail, since then nothing more below this node is maximal.
bool BitsetSearch::focus(const Node& node, uint32_t rank, Node& child) const {
  const size_t words = mask_words_;
  const Word* masks = masks_.data();
  child.known.resize(node.known.size());
  uint32_t* known = child.known.data();
  size_t size = 0;
  for (uint32_t result : node.known) {
    known[size] = result;
    size += has_bit(masks + result * words, rank);
  }
  child.known.resize(size);
  return std::ranges::none_of(child.known, [&](uint32_t result) {
    Word missing = 0;
    for (size_t i = 0; i < words; ++i) missing |= node.tail_mask[i] & ~masks[result * words + i];
    return missing == 0;
  });
}

// Adds the rank at `position` and its perfect extensions to the head, and gives the child its tail.
void BitsetSearch::extend(const Node& node, size_t position, Node& child) {
  head_.push_back(node.tail[position]);
  child.tail.clear();
  child.counts.clear();
  const std::span<const uint32_t> rest = std::span(node.tail).subspan(position + 1);
  pacer_.step(rest.size() * columns_.shape.words + node.known.size());
  if (!rest.empty()) {
    const Count count = kernels_.intersect(node.tidset.data(), columns_[head_.back()],
                                           child.tidset.data(), columns_.shape);
    kernels_.count_each(child.tidset.data(), columns_.first, rest.data(), rest.size(),
                        counts_.data(), columns_.shape);
    for (size_t i = 0; i < rest.size(); ++i) {
      const Count both = counts_[i];
      if (both < min_count_) continue;
      if (both == count) {
        head_.push_back(rest[i]);
        continue;
      }
      // An insertion sort: the parent's order is nearly the child's.
      size_t place = child.tail.size();
      child.tail.push_back(0);
      child.counts.push_back(0);
      for (; place > 0 && child.counts[place - 1] > both; --place) {
        child.tail[place] = child.tail[place - 1];
        child.counts[place] = child.counts[place - 1];
      }
      child.tail[place] = rest[i];
      child.counts[place] = both;
    }
  }
  if (head_.size() > room_) throw TooLong{};
}

void BitsetSearch::report(Count count) {
  found_.add(head_, count);
  masks_.resize(masks_.size() + mask_words_, 0);
  Word* mask = &masks_[masks_.size() - mask_words_];
  for (uint32_t rank : head_) mask[rank / kWordBits] |= bit_of(rank);
  pacer_.keep(head_.size() + 2 * mask_words_);
}

}  // namespace armfast
