#include "auto/scorer.hpp"

#include <cmath>
#include <numeric>
#include <tuple>

#include "sorting.hpp"
#include "tuning.hpp"

namespace armfast {
namespace {

// A rule can be broken only if it holds more often than not.
constexpr double kFewestBitsBroken = 1;

// The bits for lacking what `with` of `rows` rows have.
double bits_lacking(Count with, Count rows) { return std::log2(ratio(rows, rows - with + kDoubt)); }

}  // namespace

AutoScorer::Links::Links(std::vector<Link> links, size_t groups, bool most_bits_first)
    : links_(links.size()), starts_(groups + 1) {
  for (const Link& link : links) ++starts_[link.from];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  for (const Link& link : links) links_[--starts_[link.from]] = link;
  const auto order = [&](const Link& link) {
    return std::pair(most_bits_first ? -link.bits : link.bits, link.number);
  };
  for (size_t group = 0; group < groups; ++group) {
    std::ranges::sort(links_.begin() + starts_[group], links_.begin() + starts_[group + 1], {},
                      order);
  }
}

AutoScorer::AutoScorer(Habits habits)
    : habits_(std::move(habits)),
      sizes_(habits_.counts.size()),
      unseen_(std::log2(2 * static_cast<double>(habits_.n_rows))) {
  const auto& [n_rows, group_of, counts, rules, clashes] = habits_;
  for (int64_t group : group_of) {
    if (group >= 0) ++sizes_[static_cast<size_t>(group)];
  }
  for (size_t group = 0; group < counts.size(); ++group) {
    const bool same = group > 0 && counts[group] == counts[group - 1];
    rarity_.push_back(same ? rarity_.back() : std::log2(ratio(n_rows, counts[group])));
  }
  for (Count count : counts) {
    const double bits = bits_lacking(count, n_rows);
    if (bits < kFewestBitsBroken) break;
    usual_.push_back(bits);
  }
  tracked_ = usual_.size();

  const auto ends = [&](const Pairs& pairs, size_t i) {
    const auto rarer = static_cast<uint32_t>(pairs.rarer[i]);
    tracked_ = std::max(tracked_, rarer + size_t{1});
    return std::tuple(rarer, static_cast<uint32_t>(pairs.commoner[i]), static_cast<int32_t>(i));
  };
  std::vector<Link> explained_by, expects, avoids;
  for (size_t i = 0; i < rules.size(); ++i) {
    const auto [rarer, commoner, number] = ends(rules, i);
    const Count both = rules.counts[i];
    explained_by.push_back(
        {commoner, rarer, number, std::log2(ratio(counts[rarer], both - kDoubt))});
    const double bits = bits_lacking(both, counts[rarer]);
    if (bits >= kFewestBitsBroken) expects.push_back({rarer, commoner, number, bits});
  }
  for (size_t i = 0; i < clashes.size(); ++i) {
    const auto [rarer, commoner, number] = ends(clashes, i);
    const double times = avoidance(counts[rarer], counts[commoner], clashes.counts[i], n_rows);
    avoids.push_back({rarer, commoner, number, std::log2(times)});
  }
  explained_by_ = {std::move(explained_by), tracked_, false};
  expects_ = {std::move(expects), tracked_, true};
  avoids_ = {std::move(avoids), tracked_, true};
}

Vector<double> AutoScorer::squares(const DistinctRows& distinct, Runner& runner) const {
  Vector<double> squares(distinct.size());
  // Each feature costs a few steps along its links.
  const size_t work = 8 * distinct.rows.features.size();
  const Ranges ranges{distinct.size(), runner.split(work, tuning::kWorkPerTask).count};
  runner.for_each("scoring", ranges.count, [&](size_t task, unsigned) {
    Judge judge(*this);
    Pacer pacer(runner);
    for (size_t row = ranges.begin(task), end = ranges.end(task); row < end; ++row) {
      squares[row] = judge.square(distinct.rows[row]);
      pacer.step(8 * distinct.rows[row].size());
    }
  });
  return squares;
}

void AutoScorer::Judge::Strongest::clear() {
  bits = kFewestBitsBroken;
  tied.clear();
}

void AutoScorer::Judge::Strongest::offer(Finding finding, uint32_t subject, int32_t rule,
                                         double offered) {
  if (offered < bits) return;
  if (offered > bits) tied.clear();
  bits = offered;
  tied.push_back({finding, subject, rule, bits, bits * bits});
}

double AutoScorer::Judge::square(Itemset row) {
  best_.fill(0);
  terms_.clear();
  missing_.clear();
  clashing_.clear();
  read(row);
  weigh_present();
  weigh_missing();
  weigh_clashes();
  // Adding in sorted order keeps the last bit independent of the order of the columns.
  double sum = 0;
  for (double bits : best_) sum += bits * bits;
  return sum;
}

std::span<const Term> AutoScorer::Judge::terms(Itemset row) {
  square(row);
  // Several rules may expect the same group. The one with the fewest conditions speaks for them.
  std::ranges::sort(missing_.tied, {}, [](const Term& t) { return std::pair(t.subject, t.rule); });
  const auto alike = [](const Term& a, const Term& b) { return a.subject == b.subject; };
  auto& tied = missing_.tied;
  tied.erase(std::unique(tied.begin(), tied.end(), alike), tied.end());

  const double cut = best_.back();
  std::erase_if(terms_, [&](const Term& term) { return term.bits < cut; });
  auto rivals = std::ranges::count(terms_, cut, &Term::bits);
  for (const Strongest* broken : {&missing_, &clashing_}) {
    if (broken->tied.empty() || broken->bits < cut) continue;
    rivals += broken->bits == cut;
    for (Term term : broken->tied) {
      term.square /= static_cast<double>(broken->tied.size());
      terms_.push_back(term);
    }
  }
  for (Term& term : terms_) {
    if (term.bits == cut) term.square *= ratio(std::ranges::count(best_, cut), rivals);
  }
  std::ranges::sort(terms_, {},
                    [](const Term& t) { return std::tuple(-t.square, t.finding, t.subject); });
  return terms_;
}

void AutoScorer::Judge::read(Itemset row) {
  for (uint32_t group : held_) {
    if (group < has_.size()) has_[group] = false;
  }
  held_.clear();
  twins_.clear();
  const Habits& habits = of_.habits_;
  bool unseen = false;
  for (Feature feature : row) {
    if (feature >= habits.group_of.size() || habits.group_of[feature] < 0) {
      unseen = true;
    } else if (const auto group = static_cast<uint32_t>(habits.group_of[feature]);
               of_.sizes_[group] == 1) {
      hold(group);
    } else {
      twins_.push_back(group);
    }
  }
  sort(twins_);
  for (size_t start = 0, end = 0; start < twins_.size(); start = end) {
    const uint32_t group = twins_[start];
    while (end < twins_.size() && twins_[end] == group) ++end;
    hold(group);
    if (end - start < of_.sizes_[group]) {
      const Count count = habits.counts[group];
      missing_.offer(Finding::kLacksTwin, group, Term::kNoRule, bits_lacking(count, count));
    }
  }
  if (unseen) {
    terms_.push_back({Finding::kUnseen, 0, Term::kNoRule, of_.unseen_, of_.unseen_ * of_.unseen_});
    place(of_.unseen_);
  }
}

void AutoScorer::Judge::hold(uint32_t group) {
  held_.push_back(group);
  if (group < has_.size()) has_[group] = true;
}

void AutoScorer::Judge::weigh_present() {
  for (uint32_t group : held_) {
    double bits = of_.rarity_[group];
    if (bits < best_.back()) continue;
    int32_t rule = Term::kNoRule;
    for (const Link& link : of_.explained_by_.of(group)) {
      if (!has_[link.to]) continue;
      bits = link.bits;
      rule = link.number;
      break;
    }
    if (bits == 0 || bits < best_.back()) continue;
    terms_.push_back({Finding::kHas, group, rule, bits, bits * bits});
    place(bits);
  }
}

void AutoScorer::Judge::weigh_missing() {
  for (uint32_t group = 0; group < of_.usual_.size() && of_.usual_[group] >= missing_.bits;
       ++group) {
    if (!has_[group]) missing_.offer(Finding::kLacks, group, Term::kNoRule, of_.usual_[group]);
  }
  for (uint32_t group : held_) {
    for (const Link& link : of_.expects_.of(group)) {
      if (link.bits < std::max(missing_.bits, best_.back())) break;
      if (!has_[link.to]) missing_.offer(Finding::kLacks, link.to, link.number, link.bits);
    }
  }
  if (!missing_.tied.empty()) place(missing_.bits);
}

void AutoScorer::Judge::weigh_clashes() {
  for (uint32_t group : held_) {
    for (const Link& link : of_.avoids_.of(group)) {
      if (link.bits < std::max(clashing_.bits, best_.back())) break;
      if (!has_[link.to]) continue;
      clashing_.offer(Finding::kClash, static_cast<uint32_t>(link.number), Term::kNoRule,
                      link.bits);
    }
  }
  if (!clashing_.tied.empty()) place(clashing_.bits);
}

void AutoScorer::Judge::place(double bits) {
  // Without a branch: which of the places a reason takes cannot be predicted.
  for (double& best : best_) {
    const double lesser = std::min(best, bits);
    best = std::max(best, bits);
    bits = lesser;
  }
}

}  // namespace armfast
