#include "rules/matcher.hpp"

#include <cmath>

#include "errors.hpp"
#include "tuning.hpp"

namespace armfast {

Matcher::Matcher(const Rules& rules, std::span<const double> weights, Match match,
                 Aggregate aggregate)
    : rules_(rules),
      match_(match),
      aggregate_(aggregate),
      // Each limb has room for the sum over all rules, and is exact as a double.
      limb_bits_(std::min(52, 61 - static_cast<int>(std::bit_width(rules.size())))) {
  if (weights.size() != rules.size() ||
      !std::ranges::all_of(weights, [](double w) { return w >= 0 && w < 1e100; })) {
    throw InputError("each rule needs one weight that is finite and not negative");
  }
  if (!weights.empty()) std::frexp(std::max(std::ranges::max(weights), 1e-100), &exponent_);

  std::vector<uint32_t> group_of_body(rules.bodies.size(), UINT32_MAX);
  for (uint32_t rule = 0; rule < rules.size(); ++rule) {
    uint32_t& group = group_of_body[rules.body_of[rule]];
    if (group == UINT32_MAX || match == Match::kViolated) {
      group = static_cast<uint32_t>(groups_.size());
      groups_.push_back({rule, {}});
    }
    add(groups_[group].total, to_fixed(weights[rule]));
  }
}

// For the maximum, `high` holds the bits of the weight, which order as the weights do.
Matcher::Total Matcher::to_fixed(double weight) const {
  if (aggregate_ == Aggregate::kMax) {
    return {std::max<int64_t>(std::bit_cast<int64_t>(weight), 1), 0, 1};
  }
  const double scaled = std::ldexp(weight, limb_bits_ - exponent_);
  const auto high = static_cast<int64_t>(scaled);
  const auto low = static_cast<int64_t>((scaled - static_cast<double>(high)) *
                                        static_cast<double>(int64_t{1} << limb_bits_));
  return {high, high == 0 && low == 0 ? 1 : low, 1};
}

double Matcher::to_score(Total total) const {
  if (aggregate_ == Aggregate::kMax) return std::bit_cast<double>(total.high);
  if (total.rules == 0) return 0;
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

inline void Matcher::add(Total& to, const Total& more) const {
  if (aggregate_ == Aggregate::kMax) {
    to.high = std::max(to.high, more.high);
  } else {
    to.high += more.high;
    to.low += more.low;
    to.rules += more.rules;
  }
}

// Credits several dense tidsets in one sweep over totals that are too large for the cache.
class Matcher::Batch {
 public:
  Batch(const Matcher& matcher, size_t words, Total* totals)
      : matcher_(matcher), words_(words), totals_(totals) {}

  // Credits the slots of `bits` that are not in `except`, which may be null, by the next `flush`.
  void credit(const Word* bits, const Word* except, Total total) {
    if (pending_.size() == tuning::kRulesPerBatch) flush();
    bitsets_.resize(tuning::kRulesPerBatch * words_);
    Word* own = &bitsets_[pending_.size() * words_];
    for (size_t i = 0; i < words_; ++i) own[i] = except ? bits[i] & ~except[i] : bits[i];
    pending_.push_back(total);
  }

  void flush() {
    for (size_t start = 0; !pending_.empty() && start < words_; start += tuning::kWordsPerBlock) {
      const size_t end = std::min(start + tuning::kWordsPerBlock, words_);
      for (size_t k = 0; k < pending_.size(); ++k) {
        const auto add = [this, total = pending_[k]](Slot slot) {
          matcher_.add(totals_[slot], total);
        };
        for (size_t i = start; i < end; ++i)
          for_each_bit(bitsets_[k * words_ + i], i * kWordBits, add);
      }
    }
    pending_.clear();
  }

 private:
  const Matcher& matcher_;
  size_t words_;
  Total* totals_;
  Vector<Word> bitsets_;
  std::vector<Total> pending_;
};

void Matcher::match(size_t begin, size_t end, const Tidsets& tidsets, Total* totals,
                    Runner& runner) const {
  Pacer pacer(runner);
  PrefixTidsets antecedents(tidsets);
  TidsetBuffer buffer;
  Tidset with_body;
  uint32_t last_body = UINT32_MAX;
  Batch batch(*this, tidsets.slots().words(), totals);
  const bool large = tidsets.slots().words() >= tuning::kFewestWordsForBatch;
  for (const Group& group : std::span(groups_).subspan(begin, end - begin)) {
    const Itemset antecedent = rules_.antecedents[group.rule];
    const Tidset with_antecedent = antecedents.of(antecedent);
    if (with_antecedent.count == 0) continue;
    pacer.step(tidsets.work(with_antecedent) +
               std::min<size_t>(with_antecedent.count, tidsets.slots().size()));

    const uint32_t body = rules_.body_of[group.rule];
    if (body != last_body) {
      last_body = body;
      // A body that serves several rules must not live in the buffers of one's antecedent.
      with_body = match_ == Match::kSatisfied ? with_antecedent : tidsets.all();
      for (Feature feature : rules_.bodies[body]) {
        if (match_ == Match::kSatisfied && std::ranges::count(antecedent, feature)) continue;
        with_body = tidsets.intersect(with_body, tidsets.of(feature), buffer);
        pacer.step(tidsets.work(with_body));
        if (with_body.count == 0) break;
      }
    }

    const Tidset among = match_ == Match::kSatisfied ? with_body : with_antecedent;
    const Tidset except = match_ == Match::kSatisfied ? Tidset{} : with_body;
    if (among.count == except.count) continue;
    if (large && !among.listed() && (except.bits || except.count == 0)) {
      batch.credit(among.bits, except.bits, group.total);
    } else {
      tidsets.for_each_except(among, except, [this, totals, total = group.total](Slot slot) {
        add(totals[slot], total);
      });
    }
  }
  batch.flush();
}

Vector<double> Matcher::score(const Tidsets& tidsets, Runner& runner) const {
  const Slots& slots = tidsets.slots();
  const size_t work = groups_.size() * slots.words();
  Ranges ranges{groups_.size(), runner.split(work, tuning::kWorkPerTask / 4).count};
  const size_t most_workers = tuning::kMatchBytes / (sizeof(Total) * slots.size() + 1) + 1;
  if (most_workers < runner.threads()) ranges.count = std::min(ranges.count, most_workers);

  PerWorker<std::vector<Total>> totals(runner);
  runner.for_each("matching rules", ranges.count, [&](size_t task, unsigned worker) {
    match(ranges.begin(task), ranges.end(task), tidsets, totals.get(worker, slots.size()).data(),
          runner);
  });

  // All slots of a row have the same total.
  Vector<double> scores(tidsets.distinct().size());
  tidsets.for_each(tidsets.all(), [&](Slot slot) {
    Total total;
    for (const auto& own : totals.all()) {
      if (own) add(total, (*own)[slot]);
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
