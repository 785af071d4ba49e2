#include "mine/prefix_tree.hpp"

#include <algorithm>

#include "rows/slots.hpp"
#include "sorting.hpp"
#include "tuning.hpp"

namespace armfast {
namespace {

constexpr const char* kSorting = "sorting rows";

}  // namespace

Vector<Path> paths_of(const DistinctRows& distinct, size_t step) {
  Vector<Path> paths((distinct.size() + step - 1) / step);
  for (size_t i = 0; i < paths.size(); ++i) {
    const Itemset row = distinct.rows[i * step];
    paths[i] = {row.data(), row.size(), distinct.weights[i * step]};
  }
  return paths;
}

Census Ranker::take_census(std::span<const Path> paths, size_t n_features, Count min_count) {
  if (tally_.size() < n_features) {
    tally_.resize(n_features);
    ranks_.resize(n_features);
    seen_.resize(n_features + 1);
  }
  Census census;
  Count* tally = tally_.data();
  Feature* seen = seen_.data();
  size_t n_seen = 0;
  for (const Path& path : paths) {
    const Count weight = path.weight;
    census.total += weight;
    for (Feature feature : path.itemset()) {
      seen[n_seen] = feature;
      n_seen += tally[feature] == 0;
      tally[feature] += weight;
    }
  }

  for (Feature feature : std::span(seen, n_seen)) {
    ranks_[feature] = kNone;
    if (tally[feature] < min_count) continue;
    (tally[feature] == census.total ? census.perfect : census.frequent).push_back(feature);
  }
  sort(census.perfect);
  std::ranges::sort(census.frequent, {}, [&](Feature f) { return std::pair(-tally[f], f); });
  census.counts.reserve(census.frequent.size());
  for (Feature feature : census.frequent) {
    ranks_[feature] = static_cast<uint32_t>(census.counts.size());
    census.counts.push_back(tally[feature]);
  }
  for (Feature feature : std::span(seen, n_seen)) tally[feature] = 0;
  return census;
}

PrefixTree::PrefixTree(std::span<const Path> paths, const uint32_t* ranks, size_t n_ranks,
                       Runner& runner)
    : starts_(n_ranks + 1) {
  Vector<Row> rows = sorted_rows(paths, ranks, runner);

  // Each block of rows is a tree of its own. How many there are decides the order of the results,
  // so it must not depend on the threads.
  const size_t grain = std::max(tuning::kWorkPerTask, n_ranks);
  const Ranges blocks{rows.size(),
                      std::clamp<size_t>(ranks_.size() / grain, 1, tuning::kMostTreeBlocks)};
  const auto rows_of = [&](size_t block) {
    return std::span(rows.data() + blocks.begin(block), rows.data() + blocks.end(block));
  };
  std::vector<size_t> next(blocks.count * n_ranks);
  runner.for_each(kSorting, blocks.count, [&](size_t block, unsigned) {
    count_nodes(rows_of(block), &next[block * n_ranks]);
  });
  size_t size = 0;
  for (size_t rank = 0; rank < n_ranks; starts_[++rank] = size) {
    for (size_t i = rank; i < next.size(); i += n_ranks) size += std::exchange(next[i], size);
  }
  nodes_.resize(size);
  runner.for_each(kSorting, blocks.count, [&](size_t block, unsigned) {
    make_nodes(rows_of(block), &next[block * n_ranks]);
  });
}

// Rows are sorted by their 64 commonest features alone. Longer common prefixes are rare, and a
// missed one only leaves two nodes where one would do.
Vector<PrefixTree::Row> PrefixTree::sorted_rows(std::span<const Path> paths, const uint32_t* ranks,
                                                Runner& runner) {
  Vector<Row> rows(paths.size());
  size_t total = 0;
  for (size_t i = 0; i < paths.size(); total += paths[i++].size) rows[i].start = total;
  ranks_.resize(total);

  const Ranges ranges{paths.size(), runner.split(total, tuning::kWorkPerTask).count};
  runner.for_each(kSorting, ranges.count, [&](size_t task, unsigned) {
    Vector<uint32_t> rarer;
    for (size_t i = ranges.begin(task), end = ranges.end(task); i < end; ++i) {
      Word common = 0, key = 0;
      rarer.resize(paths[i].size);
      size_t n_rarer = 0;
      for (Feature feature : paths[i].itemset()) {
        const uint32_t rank = ranks[feature];
        common |= Word{rank < kWordBits} << rank % kWordBits;
        rarer[n_rarer] = rank;
        n_rarer += rank >= kWordBits && rank != Ranker::kNone;
      }
      sort({rarer.data(), n_rarer});
      uint32_t* const begin = ranks_.data() + rows[i].start;
      uint32_t* out = begin;
      for_each_bit(common, 0, [&](uint32_t rank) {
        *out++ = rank;
        key |= bit_of(kWordBits - 1 - rank);
      });
      out = std::copy_n(rarer.data(), n_rarer, out);
      rows[i] = {key, rows[i].start, static_cast<uint32_t>(out - begin), 0, paths[i].weight};
    }
  });
  std::ranges::sort(rows, {}, &Row::key);
  return rows;
}

void PrefixTree::count_nodes(std::span<Row> rows, size_t* of_rank) const {
  Itemset before;
  for (Row& row : rows) {
    const Itemset own(ranks_.data() + row.start, row.size);
    row.shared = static_cast<uint32_t>(shared_prefix(own, before));
    for (uint32_t rank : own.subspan(row.shared)) ++of_rank[rank];
    before = own;
  }
}

// A node weighs what all rows weigh from the one that opens it to the one that leaves it.
void PrefixTree::make_nodes(std::span<const Row> rows, size_t* next) {
  std::vector<Path*> open;
  Count weight_so_far = 0;
  const auto close_down_to = [&](size_t depth) {
    for (; open.size() > depth; open.pop_back()) open.back()->weight += weight_so_far;
  };
  for (const Row& row : rows) {
    close_down_to(row.shared);
    const uint32_t* own = ranks_.data() + row.start;
    for (size_t depth = row.shared; depth < row.size; ++depth) {
      open.push_back(&(nodes_[next[own[depth]]++] = {own, depth, -weight_so_far}));
    }
    weight_so_far += row.weight;
  }
  close_down_to(0);
}

}  // namespace armfast
