#include "rules/matcher.hpp"

#include <cmath>

#include "errors.hpp"
#include "rules/block_totals.hpp"
#include "tuning.hpp"

namespace armfast {

Matcher::Matcher(const Rules& rules, std::span<const double> weights, Match match,
                 Aggregate aggregate)
    : rules_(rules),
      match_(match),
      aggregate_(aggregate),
      // Each limb has room for the sum over all rules, and is exact as a double.
      limb_bits_(std::min(52, 61 - static_cast<int>(std::bit_width(rules.size())))) {
  bool valid = weights.size() == rules.size();
  double heaviest = 1e-100;
  for (double weight : weights) {
    valid &= weight >= 0 && weight < 1e100;
    if (weight > heaviest) [[unlikely]]
      heaviest = weight;
  }
  if (!valid) throw InputError("each rule needs one weight that is finite and not negative");
  std::frexp(heaviest, &exponent_);
  scale_ = std::ldexp(1.0, limb_bits_ - exponent_);

  // Whether a rule is the first of its body cannot be predicted, so there is no branch on it.
  const bool by_body = match == Match::kSatisfied;
  Vector<uint32_t> group_of_body(rules.bodies.size(), UINT32_MAX);
  groups_.assign(by_body ? rules.bodies.size() : rules.size(), {UINT32_MAX, {}});
  uint32_t size = 0;
  for (uint32_t rule = 0; rule < rules.size(); ++rule) {
    uint32_t& number = group_of_body[rules.body_of[rule]];
    number = by_body ? std::min(number, size) : size;
    size += number == size;
    Group& group = groups_[number];
    group.rule = std::min(group.rule, rule);
    group.total.add(to_fixed(weights[rule]), aggregate);
  }
  groups_.resize(size);
  for (Count count : rules.consequent_counts) most_rows_ = std::max(most_rows_, count);
}

Total Matcher::to_fixed(double weight) const {
  if (aggregate_ == Aggregate::kMax) {
    return {std::max<int64_t>(std::bit_cast<int64_t>(weight), 1), 0, 1};
  }
  const double scaled = weight * scale_;
  const auto high = static_cast<int64_t>(scaled);
  const auto low = static_cast<int64_t>((scaled - static_cast<double>(high)) *
                                        static_cast<double>(int64_t{1} << limb_bits_));
  return {high, high == 0 && low == 0 ? 1 : low, 1};
}

double Matcher::to_score(Total total) const {
  if (aggregate_ == Aggregate::kMax) return std::bit_cast<double>(total.high);
  if (total.high == 0 && total.low == 0) return 0;
  total.high += total.low >> limb_bits_;
  total.low &= (int64_t{1} << limb_bits_) - 1;
  if (aggregate_ == Aggregate::kMean) {
    // Dividing before rounding keeps the mean of equal weights equal to them, and so keeps ties.
    total.low = ((total.high % total.rules << limb_bits_) + total.low) / total.rules;
    total.high /= total.rules;
  }
  const double fraction =
      static_cast<double>(total.low) / static_cast<double>(int64_t{1} << limb_bits_);
  return std::ldexp(static_cast<double>(total.high) + fraction, exponent_ - limb_bits_);
}

// Whether the group's antecedent was in at least about one of each word's rows when it was mined.
bool Matcher::is_common(const Group& group) const {
  return rules_.antecedent_counts[group.rule] >= most_rows_ / static_cast<Count>(kWordBits);
}

// One worker's totals, and its ways to find the slots that a group matches.
class Matcher::Worker {
 public:
  Worker(const Matcher& matcher, const Tidsets& tidsets, bool mined, Runner& runner)
      : totals(tidsets.slots().size(), {}),
        rules_(matcher.rules_),
        satisfied_(matcher.match_ == Match::kSatisfied),
        aggregate_(matcher.aggregate_),
        tidsets_(tidsets),
        mined_(mined),
        pacer_(runner),
        antecedents_(tidsets),
        block_totals_(aggregate_) {}

  // Whether all features that decide the group's rows are common enough to have only bitsets.
  bool has_bitsets(const Group& group) const {
    const Itemset features =
        antecedent_decides(group.rule) ? rules_.antecedents[group.rule] : body_of(group);
    return !rules_.antecedents[group.rule].empty() &&
           std::ranges::none_of(features, [&](Feature f) { return tidsets_.of(f).listed(); });
  }

  void match_holders(const Group& group, std::span<const Slot> holders) {
    for (Slot slot : holders) totals[slot].add(group.total, aggregate_);
    pacer_.step(holders.size());
  }

  void match_by_tidsets(const Group& group) {
    const Itemset antecedent = rules_.antecedents[group.rule];
    // A few new rows lack most features, and a rare antecedent starts with its rarest.
    if (!antecedent.empty() && tidsets_.of(antecedent[0]).count == 0) return;
    const Tidset with_antecedent = antecedents_.of(antecedent);
    pacer_.step(tidsets_.work(with_antecedent) +
                std::min<size_t>(with_antecedent.count, tidsets_.slots().size()));
    if (with_antecedent.count == 0) return;

    if (antecedent_decides(group.rule)) {
      with_body_ = with_antecedent;
    } else if (satisfied_ || last_body_ != rules_.body_of[group.rule]) {
      last_body_ = rules_.body_of[group.rule];
      // A body that serves several rules must not live in the buffers of one's antecedent.
      with_body_ = satisfied_ ? with_antecedent : tidsets_.all();
      for (Feature feature : body_of(group)) {
        if (satisfied_ && holds(antecedent, feature)) continue;
        with_body_ = tidsets_.intersect(with_body_, tidsets_.of(feature), buffer_);
        pacer_.step(tidsets_.work(with_body_));
        if (with_body_.count == 0) break;
      }
    }

    const Tidset among = satisfied_ ? with_body_ : with_antecedent;
    const Tidset except = satisfied_ ? Tidset{} : with_body_;
    if (among.count == except.count) return;
    tidsets_.for_each_except(among, except,
                             [this, each = totals.data(), total = group.total](Slot slot) {
                               each[slot].add(total, aggregate_);
                             });
  }

  // Matches groups that have bitsets against the block of slots that starts at a word. Its part of
  // the columns and its totals stay in the cache meanwhile.
  void match_block(std::span<const Group> groups, size_t start) {
    const Bitsets whole = tidsets_.bitsets();
    const BitsetShape shape{whole.shape.part(start, BlockTotals::kWords).words, nullptr};
    const Bitsets block{whole.first + start, whole.stride, shape};
    antecedent_bits_.use(block);
    body_bits_.use(block);
    matched_.resize(shape.words);
    const std::span<Total> own = std::span(totals).subspan(start * kWordBits);

    for (const Group& group : groups) {
      const Word* bits = matches_in_block(group);
      if (static_cast<size_t>(count_both(kernels_, bits, bits, shape)) >= shape.words) {
        block_totals_.credit({bits, shape.words}, group.total);
      } else {
        for (size_t i = 0; i < shape.words; ++i) {
          for_each_bit(bits[i], i * kWordBits,
                       [&](Slot slot) { own[slot].add(group.total, aggregate_); });
        }
      }
      pacer_.step(shape.words * (numbers_.size() + tuning::kWordsPerProbe));
    }
    block_totals_.move_to(own.first(std::min(own.size(), shape.words * kWordBits)));
  }

  Vector<Total> totals;  // By slot.

 private:
  Itemset body_of(const Group& group) const { return rules_.bodies[rules_.body_of[group.rule]]; }

  // In the rows that it was mined from, an exact rule holds wherever its antecedent does.
  bool antecedent_decides(uint32_t rule) const {
    return mined_ && rules_.counts[rule] == rules_.antecedent_counts[rule];
  }

  const Word* matches_in_block(const Group& group) {
    const Itemset antecedent = rules_.antecedents[group.rule];
    numbers_.clear();
    if (satisfied_) {
      // The antecedent comes first, since the group before shares a prefix of it.
      for (Feature feature : antecedent) numbers_.push_back(tidsets_.bitset_of(feature));
      for (Feature feature : antecedent_decides(group.rule) ? Itemset{} : body_of(group)) {
        if (!holds(antecedent, feature)) numbers_.push_back(tidsets_.bitset_of(feature));
      }
      return body_bits_.of(numbers_);
    }
    for (Feature feature : antecedent) numbers_.push_back(tidsets_.bitset_of(feature));
    const Word* among = antecedent_bits_.of(numbers_);
    numbers_.clear();
    for (Feature feature : body_of(group)) numbers_.push_back(tidsets_.bitset_of(feature));
    const Word* except = body_bits_.of(numbers_);
    for (size_t i = 0, end = matched_.size(); i < end; ++i) matched_[i] = among[i] & ~except[i];
    return matched_.data();
  }

  const Rules& rules_;
  bool satisfied_;
  Aggregate aggregate_;
  const Tidsets& tidsets_;
  bool mined_;
  Pacer pacer_;
  const Kernels& kernels_ = kernels();

  PrefixTidsets antecedents_;
  TidsetBuffer buffer_;
  Tidset with_body_;
  uint32_t last_body_ = UINT32_MAX;

  PrefixBitsets antecedent_bits_, body_bits_;
  Vector<uint32_t> numbers_;
  Vector<Word> matched_;
  BlockTotals block_totals_;
};

Vector<double> Matcher::score(const Tidsets& tidsets, Runner& runner,
                              const Holders* holders) const {
  constexpr const char* kStage = "matching rules";
  const Slots& slots = tidsets.slots();
  if (holders &&
      (match_ != Match::kSatisfied || holders->size() > rules_.bodies.size() ||
       !std::ranges::all_of(holders->features, [&](Slot s) { return s < slots.size(); }))) {
    throw InputError("the holders do not fit these rules and rows");
  }
  const size_t most_workers = tuning::kMatchBytes / (sizeof(Total) * slots.size() + 1) + 1;
  const auto tasks_for = [&](size_t groups) {
    const size_t tasks = runner.split(groups * slots.words(), tuning::kWorkPerTask / 4).count;
    return most_workers < runner.threads() ? std::min(tasks, most_workers) : tasks;
  };
  PerWorker<Worker> workers(runner);

  // Groups that match many rows are put off, and then matched a block of rows at a time.
  const Ranges ranges{groups_.size(), tasks_for(groups_.size())};
  const bool large = slots.words() >= tuning::kFewestWordsForBlocks;
  std::vector<Vector<Group>> put_off(ranges.count);
  runner.for_each(kStage, ranges.count, [&](size_t task, unsigned number) {
    Worker& worker = workers.get(number, *this, tidsets, holders != nullptr, runner);
    for (size_t i = ranges.begin(task), end = ranges.end(task); i < end; ++i) {
      const Group& group = groups_[i];
      const uint32_t body = rules_.body_of[group.rule];
      if (holders && body < holders->size() && !(*holders)[body].empty()) {
        worker.match_holders(group, (*holders)[body]);
      } else if (large && is_common(group) && worker.has_bitsets(group)) {
        put_off[task].push_back(group);
      } else {
        worker.match_by_tidsets(group);
      }
    }
  });

  Vector<Group> common;
  for (const Vector<Group>& part : put_off) common.append(part);
  if (!common.empty()) {
    // With few blocks and many threads, each block is shared out by its groups.
    const size_t blocks = (slots.words() - 1) / BlockTotals::kWords + 1;
    const size_t tasks = tasks_for(common.size());
    const Ranges shares{common.size(),
                        (std::min<size_t>(tasks, 2 * runner.threads()) - 1) / blocks + 1};
    const Ranges pieces{blocks * shares.count, std::min(tasks, blocks * shares.count)};
    runner.for_each(kStage, pieces.count, [&](size_t task, unsigned number) {
      Worker& worker = workers.get(number, *this, tidsets, holders != nullptr, runner);
      for (size_t i = pieces.begin(task); i < pieces.end(task); ++i) {
        const size_t share = i % shares.count;
        worker.match_block({common.data() + shares.begin(share), common.data() + shares.end(share)},
                           i / shares.count * BlockTotals::kWords);
      }
    });
  }

  // All slots of a row have the same total.
  Vector<double> scores(tidsets.distinct().size());
  tidsets.for_each(tidsets.all(), [&](Slot slot) {
    Total total;
    for (const auto& worker : workers.all()) {
      if (worker) total.add(worker->totals[slot], aggregate_);
    }
    scores[slots.row(slot)] = to_score(total);
  });
  return scores;
}

Vector<uint32_t> Matcher::rules_of(Itemset row) const {
  std::vector<bool> in_row(row.empty() ? 0 : row.back() + size_t{1});
  for (Feature feature : row) in_row[feature] = true;
  const auto has = [&](Itemset itemset) {
    return std::ranges::all_of(itemset, [&](Feature f) { return f < in_row.size() && in_row[f]; });
  };
  std::vector<bool> has_body(rules_.bodies.size());
  for (size_t body = 0; body < has_body.size(); ++body) has_body[body] = has(rules_.bodies[body]);

  Vector<uint32_t> matched;
  for (uint32_t rule = 0; rule < rules_.size(); ++rule) {
    const bool whole = has_body[rules_.body_of[rule]];
    if (match_ == Match::kSatisfied ? whole : !whole && has(rules_.antecedents[rule])) {
      matched.push_back(rule);
    }
  }
  return matched;
}

}  // namespace armfast
