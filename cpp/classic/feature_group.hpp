// CompreX's groups of features, each with a code table of its own, and how two of them merge.
#pragma once

#include "classic/code_table.hpp"
#include "rows/distinct.hpp"

namespace armfast {

struct FeatureGroup {
  // Values for the features at the positions [begin, end), which were once a group.
  struct Pattern {
    uint32_t begin, end;
    std::vector<uint32_t> present;  // Positions, ascending.
    Count usage;
  };
  // Values for all the features, as some rows have them.
  struct Tuple {
    Count count;
    std::vector<uint32_t> present;
    std::vector<uint32_t> cover;  // The patterns that encode it.
  };
  struct Member {
    uint32_t row, tuple;
  };

  std::vector<Feature> features;
  std::vector<Pattern> patterns;
  std::vector<Tuple> tuples;       // Commonest first.
  std::vector<Member> members;     // The rows that do not have the first tuple, by tuple.
  std::vector<uint32_t> tuple_of;  // For every row, if there are many members.
  std::vector<Count> spelled;      // At 2 * position + value, the patterns that hold that value.
  Bits concentration = 0;          // The sum of count * log2(count) over the tuples.
  Bits cost = 0;                   // Of the code table, and of the rows encoded with it.
};

// Compares and merges the groups of one context.
class GroupMerger {
 public:
  explicit GroupMerger(const DistinctRows& distinct);

  // A group for each feature that occurs, by falling entropy.
  std::vector<FeatureGroup> elementary_groups();

  // Entropy and mutual information are totals over all rows.
  Bits entropy(const FeatureGroup& group) const { return x_log_x(n_rows_) - group.concentration; }

  // The calls below pair this group with another, until `release`.
  void hold(const FeatureGroup& group);
  void release();

  Bits mutual_information(const FeatureGroup& other);

  struct Trial {
    Bits extra;       // The cost of the merged code table, less that of the two.
    size_t inserted;  // How many of the commonest joint tuples become patterns.
  };
  // The best way to merge the two code tables.
  Trial try_merge(const FeatureGroup& other);
  FeatureGroup merge(const FeatureGroup& other, size_t inserted);

  // The steps taken since the last call. They depend on the data alone, not on its order.
  size_t take_work() { return std::exchange(work_, 0); }

 private:
  // A pair of tuples that some rows have.
  struct Cell {
    uint32_t held, other;
    Count count;
  };
  class JointTable;

  Bits x_log_x(Count x) const {
    return static_cast<size_t>(x) < x_log_x_.size() ? x_log_x_[x] : log_bits(x, x);
  }
  template <class Visit>
  void for_each_cell(const FeatureGroup& other, Visit&& visit);
  std::vector<Cell> commonest_cells(const FeatureGroup& other);
  void index(FeatureGroup& group) const;

  const DistinctRows& distinct_;
  Count n_rows_;
  std::vector<Bits> x_log_x_;
  const FeatureGroup* held_ = nullptr;
  std::vector<uint32_t> held_tuple_of_;
  std::vector<Count> tally_, left_;  // By tuple; zero between calls.
  std::vector<uint32_t> touched_;
  size_t work_ = 0;
};

}  // namespace armfast
