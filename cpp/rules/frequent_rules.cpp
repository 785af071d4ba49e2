#include "rules/frequent_rules.hpp"

#include <deque>

#include "mine/maximal_frequent.hpp"
#include "tuning.hpp"

namespace armfast {
namespace {

// Moves features from the antecedent to the consequent, one at a time and from left to right.
// Each move can only lower the confidence, so a rule that falls short ends its branch.
class FrequentRuleMaker {
 public:
  FrequentRuleMaker(const Tidsets& tidsets, Confidence min_conf, Runner& runner)
      : tidsets_(tidsets), min_conf_(min_conf), runner_(runner), pacer_(runner) {}

  void add(Itemset maximal, Count count) {
    if (maximal.size() < 2) return;
    body_.assign(maximal.begin(), maximal.end());
    std::ranges::sort(body_);
    count_ = count;
    suffixes_.resize(body_.size() + 1);
    if (suffix_buffers_.size() < body_.size()) suffix_buffers_.resize(body_.size());
    suffixes_.back() = tidsets_.all();
    for (size_t i = body_.size(); i-- > 1;) {
      suffixes_[i] =
          tidsets_.intersect(suffixes_[i + 1], tidsets_.of(body_[i]), suffix_buffers_[i]);
    }

    const size_t before = rules_.size();
    move_from(0, tidsets_.all(), tidsets_.all(), 0);
    if (rules_.size() > before) {
      rules_.bodies.add(body_);
      pacer_.keep(body_.size());
    }
  }

  Rules take() {
    pacer_.settle();
    return std::exchange(rules_, {});
  }

 private:
  // The features before `start` are settled: `moved` of them are in the consequent, and the rest
  // in antecedent_. The tidsets are those of these two parts.
  void move_from(size_t start, Tidset kept, Tidset consequent, size_t moved) {
    if (moved + 1 == body_.size()) return;
    // Every part of a consequent makes a rule too, so a long one proves the budget too small.
    if (moved >= kLongestConsequent) runner_.spend(uint64_t{1} << kLongestConsequent);
    if (moved == buffers_.size()) buffers_.emplace_back();
    Buffers& buffers = buffers_[moved];

    const size_t settled = antecedent_.size();
    for (size_t i = start; i < body_.size(); ++i) {
      const Tidset column = tidsets_.of(body_[i]);
      const Count antecedent_count = tidsets_.count_both(kept, suffixes_[i + 1]);
      pacer_.step(3 * tidsets_.work(kept));
      if (min_conf_.met_by(count_, antecedent_count)) {
        const Tidset longer = tidsets_.intersect(consequent, column, buffers.consequent);
        rules_.antecedents.append(antecedent_);
        rules_.add(Itemset(body_).subspan(i + 1), static_cast<uint32_t>(rules_.bodies.size()),
                   count_, antecedent_count, longer.count);
        pacer_.keep(body_.size() - moved - 1);
        move_from(i + 1, kept, longer, moved + 1);
      }
      if (i + 1 < body_.size()) kept = tidsets_.intersect(kept, column, buffers.kept);
      antecedent_.push_back(body_[i]);
    }
    antecedent_.resize(settled);
  }

  // 2^32 rules are beyond any budget.
  static constexpr size_t kLongestConsequent = 32;

  struct Buffers {
    TidsetBuffer kept, consequent;
  };

  const Tidsets& tidsets_;
  Confidence min_conf_;
  Runner& runner_;
  Pacer pacer_;
  Vector<Feature> body_, antecedent_;
  Count count_ = 0;
  std::vector<Tidset> suffixes_;  // The tidset of body_ from each position on.
  std::vector<TidsetBuffer> suffix_buffers_;
  std::deque<Buffers> buffers_;
  Rules rules_;
};

Rules rules_of_maximal(const Tidsets& tidsets, const CountedItemsets& maximal, Confidence min_conf,
                       Runner& runner) {
  const Ranges ranges = runner.split(maximal.size(), 1);
  std::vector<Rules> parts(ranges.count);
  PerWorker<FrequentRuleMaker> makers(runner);
  runner.for_each("making frequent rules", ranges.count, [&](size_t task, unsigned worker) {
    FrequentRuleMaker& maker = makers.get(worker, tidsets, min_conf, runner);
    for (size_t i = ranges.begin(task), end = ranges.end(task); i < end; ++i) {
      maker.add(maximal.sets[i], maximal.counts[i]);
    }
    parts[task] = maker.take();
  });
  return concatenate(parts, runner);
}

}  // namespace

Rules frequent_rules(const Tidsets& tidsets, Count min_count, size_t max_len, Confidence min_conf,
                     Runner& runner) {
  const CountedItemsets maximal = maximal_frequent(tidsets.distinct(), min_count, max_len, runner);
  return after_mining(runner, [&] { return rules_of_maximal(tidsets, maximal, min_conf, runner); });
}

}  // namespace armfast
