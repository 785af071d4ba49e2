// How far a row departs from the habits of a context, in bits.
#pragma once

#include <array>

#include "auto/habits.hpp"

namespace armfast {

// Only a row's strongest reasons count, so that volume cannot win.
constexpr size_t kReasons = 10;

// armfast/_methods/auto_reasons.py has the same numbers.
enum class Finding : uint8_t { kHas, kUnseen, kLacks, kLacksTwin, kClash };

// One reason of a row.
struct Term {
  static constexpr int32_t kNoRule = -1;

  Finding finding;
  uint32_t subject;  // The group; for kClash the clash; for kUnseen zero.
  int32_t rule;      // The rule that made the group likely, if any.
  double bits;
  double square;  // What it adds to the squared score: bits * bits, unless it shares its place.
};

class AutoScorer {
 public:
  // The habits must be valid.
  explicit AutoScorer(Habits habits);

  const Habits& habits() const { return habits_; }

  // The squared score of each distinct row. Features beyond those of the habits are unseen.
  Vector<double> squares(const DistinctRows& distinct, Runner& runner) const;

  // Judges one row after another. Each worker has its own.
  class Judge {
   public:
    explicit Judge(const AutoScorer& scorer) : of_(scorer), has_(scorer.tracked_) {}

    // The squared score. The row holds each feature at most once.
    double square(Itemset row);

    // The reasons behind it, strongest first. Valid until the next call.
    std::span<const Term> terms(Itemset row);

   private:
    // The findings of one kind that are tied for the most bits. They share one place.
    struct Strongest {
      double bits;
      std::vector<Term> tied;

      void clear();
      void offer(Finding finding, uint32_t subject, int32_t rule, double offered);
    };

    void read(Itemset row);
    void hold(uint32_t group);
    void weigh_present();
    void weigh_missing();
    void weigh_clashes();
    void place(double bits);

    const AutoScorer& of_;
    std::vector<uint8_t> has_;
    std::vector<uint32_t> held_, twins_;
    std::array<double, kReasons> best_{};  // Descending.
    std::vector<Term> terms_;
    Strongest missing_{}, clashing_{};
  };

 private:
  // From a group to another, by way of a rule or a clash.
  struct Link {
    uint32_t from, to;
    int32_t number;
    double bits;
  };

  // The links of each group, side by side.
  class Links {
   public:
    Links() = default;
    Links(std::vector<Link> links, size_t groups, bool most_bits_first);

    std::span<const Link> of(uint32_t group) const {
      if (group + size_t{1} >= starts_.size()) return {};
      return {links_.data() + starts_[group], links_.data() + starts_[group + 1]};
    }

   private:
    std::vector<Link> links_;
    std::vector<uint32_t> starts_;
  };

  Habits habits_;
  std::vector<uint32_t> sizes_;  // The number of features in each group.
  std::vector<double> rarity_;   // The bits for having each group.
  std::vector<double> usual_;    // The bits for lacking each of the groups that most rows have.
  double unseen_;                // The bits for having features that no row had.
  size_t tracked_ = 0;           // No group from here on is usual or has a link.
  Links explained_by_, expects_, avoids_;
};

}  // namespace armfast
