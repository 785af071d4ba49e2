#include "classic/feature_group.hpp"

#include <algorithm>
#include <limits>
#include <map>
#include <numeric>
#include <tuple>

#include "sorting.hpp"
#include "tuning.hpp"

namespace armfast {
namespace {

std::vector<uint32_t> joined(std::vector<uint32_t> first, const std::vector<uint32_t>& second,
                             size_t shift) {
  for (uint32_t number : second) first.push_back(static_cast<uint32_t>(number + shift));
  return first;
}

}  // namespace

// The patterns of two groups in one code table, into which joint tuples are then inserted.
class GroupMerger::JointTable {
 public:
  JointTable(const FeatureGroup& a, const FeatureGroup& b, GroupMerger& merger)
      : spelled(a.spelled), a_(a), b_(b), merger_(merger) {
    spelled.insert(spelled.end(), b.spelled.begin(), b.spelled.end());
    for (const FeatureGroup* group : {&a, &b}) {
      for (const auto& pattern : group->patterns) {
        usages.push_back(pattern.usage);
        count(pattern.usage, 1);
      }
    }
  }

  void insert(const Cell& cell) {
    move_rows(a_, a_.tuples[cell.held], cell.count, 0, 0);
    move_rows(b_, b_.tuples[cell.other], cell.count, a_.patterns.size(), a_.features.size());
    count(cell.count, 1);
  }

  // Each pattern's code once in the code table and once for each use, and the values that spell it.
  Bits cost() const {
    Bits bits = log_bits(uses_, uses_ + codes_) - logs_;
    for (Count times : spelled) bits -= merger_.x_log_x(times);
    merger_.work_ += 2 * spelled.size() + tuning::kLogWork;
    return bits + merger_.x_log_x(std::accumulate(spelled.begin(), spelled.end(), Count{0}));
  }

  std::vector<Count> usages;  // Of the patterns of a, then of b.
  std::vector<Count> spelled;

 private:
  void count(Count usage, int sign) {
    if (usage == 0) return;
    uses_ += sign * usage;
    codes_ += sign;
    logs_ += sign * log_bits(usage, usage + 1);
    merger_.work_ += tuning::kLogWork;
  }

  void spell(size_t begin, size_t end, const std::vector<uint32_t>& present, size_t shift, int by) {
    for (size_t position = begin; position < end; ++position) spelled[2 * (position + shift)] += by;
    for (uint32_t position : present) {
      spelled[2 * (position + shift)] -= by;
      spelled[2 * (position + shift) + 1] += by;
    }
  }

  // Rows with the tuple leave its cover for a new pattern. A pattern that none uses is dropped.
  void move_rows(const FeatureGroup& group, const FeatureGroup::Tuple& tuple, Count rows,
                 size_t first_pattern, size_t shift) {
    spell(0, group.features.size(), tuple.present, shift, 1);
    for (uint32_t number : tuple.cover) {
      Count& usage = usages[first_pattern + number];
      count(usage, -1);
      count(usage -= rows, 1);
      const auto& pattern = group.patterns[number];
      if (usage == 0) spell(pattern.begin, pattern.end, pattern.present, shift, -1);
    }
  }

  const FeatureGroup &a_, &b_;
  GroupMerger& merger_;
  Count uses_ = 0, codes_ = 0;
  Bits logs_ = 0;
};

GroupMerger::GroupMerger(const DistinctRows& distinct)
    : distinct_(distinct),
      n_rows_(std::accumulate(distinct.weights.begin(), distinct.weights.end(), Count{0})),
      held_tuple_of_(distinct.size()),
      tally_(distinct.size()),
      left_(distinct.size()) {
  const Count tabulated = std::min<Count>(n_rows_ + distinct.n_features, tuning::kMostTabulated);
  for (Count x = 0; x <= tabulated; ++x) x_log_x_.push_back(log_bits(x, x));
}

std::vector<FeatureGroup> GroupMerger::elementary_groups() {
  std::vector<std::vector<uint32_t>> rows_with(distinct_.n_features);
  for (uint32_t row = 0; row < distinct_.size(); ++row) {
    for (Feature feature : distinct_.rows[row]) rows_with[feature].push_back(row);
  }
  const Vector<Count> counts = feature_counts(distinct_);
  std::vector<FeatureGroup> groups;
  for (Feature feature = 0; feature < counts.size(); ++feature) {
    if (counts[feature] == 0) continue;
    FeatureGroup& group = groups.emplace_back();
    group.features = {feature};
    group.spelled = {0, 0};
    const bool usual = 2 * counts[feature] > n_rows_;
    for (bool value : {usual, !usual}) {
      const Count count = value ? counts[feature] : n_rows_ - counts[feature];
      if (count == 0) continue;
      const std::vector<uint32_t> present(value ? 1 : 0, 0);
      group.tuples.push_back({count, present, {static_cast<uint32_t>(group.patterns.size())}});
      group.patterns.push_back({0, 1, present, count});
      group.spelled[value] = 1;
    }
    const std::vector<uint32_t> rows = std::move(rows_with[feature]);
    if (usual) {
      for (uint32_t row = 0, next = 0; row < distinct_.size(); ++row) {
        if (next < rows.size() && rows[next] == row) {
          ++next;
        } else {
          group.members.push_back({row, 1});
        }
      }
    } else {
      for (uint32_t row : rows) group.members.push_back({row, 1});
    }
    index(group);
    const FeatureGroup none;
    group.cost = JointTable(group, none, *this).cost();
  }
  sort_by(groups, [](const FeatureGroup& group) { return group.concentration; });
  return groups;
}

void GroupMerger::index(FeatureGroup& group) const {
  for (const auto& tuple : group.tuples) group.concentration += x_log_x(tuple.count);
  sort_by(group.members, [](const FeatureGroup::Member& member) { return member.tuple; });
  if (group.members.size() * tuning::kRowsPerMember < distinct_.size()) return;
  group.tuple_of.resize(distinct_.size());
  for (const auto& [row, tuple] : group.members) group.tuple_of[row] = tuple;
}

void GroupMerger::hold(const FeatureGroup& group) {
  held_ = &group;
  for (const auto& [row, tuple] : group.members) held_tuple_of_[row] = tuple;
  work_ += group.members.size();
}

void GroupMerger::release() {
  for (const auto& member : held_->members) held_tuple_of_[member.row] = 0;
}

// Reads the members of one group, and looks up their tuples in the other. The rows that have the
// first tuple of the group that is read are what is left over.
template <class Visit>
void GroupMerger::for_each_cell(const FeatureGroup& other, Visit&& visit) {
  const bool read_held = !other.tuple_of.empty() && held_->members.size() < other.members.size();
  const auto& members = (read_held ? *held_ : other).members;
  const auto& tuples = (read_held ? other : *held_).tuples;
  const auto& tuple_of = read_held ? other.tuple_of : held_tuple_of_;
  const auto report = [&](uint32_t read, uint32_t found, Count count) {
    visit(read_held ? Cell{read, found, count} : Cell{found, read, count});
  };
  for (size_t i = 0; i < members.size();) {
    const uint32_t tuple = members[i].tuple;
    for (; i < members.size() && members[i].tuple == tuple; ++i) {
      const uint32_t found = tuple_of[members[i].row];
      if (tally_[found] == 0) touched_.push_back(found);
      tally_[found] += distinct_.weights[members[i].row];
    }
    for (uint32_t found : touched_) {
      left_[found] -= tally_[found];
      report(tuple, found, std::exchange(tally_[found], 0));
    }
    work_ += 2 * touched_.size();
    touched_.clear();
  }
  for (uint32_t found = 0; found < tuples.size(); ++found) {
    const Count count = tuples[found].count + std::exchange(left_[found], 0);
    if (count > 0) report(0, found, count);
  }
  work_ += members.size() + tuples.size() + tuning::kPairWork;
}

Bits GroupMerger::mutual_information(const FeatureGroup& other) {
  Bits bits = entropy(*held_) - other.concentration;
  for_each_cell(other, [&](const Cell& cell) { bits += x_log_x(cell.count); });
  // The bound holds but for rounding, and the search relies on it.
  return std::min(bits, entropy(*held_));
}

std::vector<GroupMerger::Cell> GroupMerger::commonest_cells(const FeatureGroup& other) {
  std::vector<Cell> cells;
  for_each_cell(other, [&](const Cell& cell) { cells.push_back(cell); });
  std::ranges::sort(cells, {}, [](const Cell& c) { return std::tuple(-c.count, c.held, c.other); });
  work_ += tuning::kTrialWork + cells.size() * tuning::kLogWork;
  return cells;
}

GroupMerger::Trial GroupMerger::try_merge(const FeatureGroup& other) {
  const std::vector<Cell> cells = commonest_cells(other);
  JointTable joint(*held_, other, *this);
  Trial best{std::numeric_limits<Bits>::max(), 0};
  for (size_t i = 0; i < cells.size(); ++i) {
    joint.insert(cells[i]);
    const Bits extra = joint.cost() - held_->cost - other.cost;
    if (extra <= best.extra - kLeastSaving) best = {extra, i + 1};
  }
  return best;
}

FeatureGroup GroupMerger::merge(const FeatureGroup& other, size_t inserted) {
  const FeatureGroup &a = *held_, &b = other;
  const std::vector<Cell> cells = commonest_cells(other);
  JointTable joint(a, b, *this);
  for (size_t i = 0; i < inserted; ++i) joint.insert(cells[i]);

  FeatureGroup group;
  group.features = joined(a.features, b.features, 0);
  group.cost = joint.cost();
  group.spelled = joint.spelled;
  const auto width = static_cast<uint32_t>(a.features.size());
  std::vector<uint32_t> renumbered;
  for (size_t i = 0; i < joint.usages.size(); ++i) {
    renumbered.push_back(static_cast<uint32_t>(group.patterns.size()));
    if (joint.usages[i] == 0) continue;
    const bool first = i < a.patterns.size();
    const auto& old = first ? a.patterns[i] : b.patterns[i - a.patterns.size()];
    const uint32_t shift = first ? 0 : width;
    group.patterns.push_back(
        {old.begin + shift, old.end + shift, joined({}, old.present, shift), joint.usages[i]});
  }

  std::map<std::pair<uint32_t, uint32_t>, uint32_t> tuple_of_cell;
  for (uint32_t i = 0; i < cells.size(); ++i) {
    const auto &left = a.tuples[cells[i].held], &right = b.tuples[cells[i].other];
    FeatureGroup::Tuple tuple{cells[i].count, joined(left.present, right.present, width), {}};
    if (i < inserted) {
      tuple.cover = {static_cast<uint32_t>(group.patterns.size())};
      group.patterns.push_back(
          {0, static_cast<uint32_t>(group.features.size()), tuple.present, tuple.count});
    } else {
      tuple.cover = joined(left.cover, right.cover, a.patterns.size());
      for (uint32_t& number : tuple.cover) number = renumbered[number];
    }
    group.tuples.push_back(std::move(tuple));
    tuple_of_cell[{cells[i].held, cells[i].other}] = i;
  }

  std::vector<uint32_t> in_b(distinct_.size());
  for (const auto& [row, tuple] : b.members) in_b[row] = tuple;
  const auto neither = tuple_of_cell.find({0, 0});
  for (uint32_t row = 0; row < distinct_.size(); ++row) {
    const std::pair cell(held_tuple_of_[row], in_b[row]);
    const uint32_t tuple = (cell.first || cell.second ? tuple_of_cell.find(cell) : neither)->second;
    if (tuple != 0) group.members.push_back({row, tuple});
  }
  index(group);
  work_ += distinct_.size() + group.members.size() * tuning::kLogWork +
           cells.size() * tuning::kTrialWork;
  return group;
}

}  // namespace armfast
