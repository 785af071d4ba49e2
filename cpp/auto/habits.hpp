// What the method "auto" learns from a context: how common each feature is, which features
// imply others, and which avoid each other. docs/auto.md gives the reason for each constant.
#pragma once

#include "rows/tidsets.hpp"

namespace armfast {

// This many rows of every rule are disbelieved, so that an attack cannot vouch for itself.
constexpr Count kDoubt = 5;

// Pairs of groups, with the number of rows that have both.
struct Pairs {
  Vector<int64_t> rarer, commoner, counts;

  size_t size() const { return counts.size(); }
};

// Features that occur in exactly the same rows form a group. Groups are numbered from the
// commonest to the rarest.
struct Habits {
  Count n_rows = 0;
  Vector<int64_t> group_of;  // For each feature; -1 if no row has it.
  Vector<Count> counts;      // For each group.
  Pairs rules;               // The rarer group implies the commoner.
  Pairs clashes;             // They meet at most half as often as by chance.

  // Throws InputError unless the numbers could have come from `learn_habits`.
  void validate() const;
};

// Equal fractions give equal doubles, so ties are exact.
inline double ratio(Count part, Count whole) {
  return static_cast<double>(part) / static_cast<double>(whole);
}

// How many times as often two groups would meet by chance.
inline double avoidance(Count a, Count b, Count both, Count n_rows) {
  return static_cast<double>(a) * static_cast<double>(b) /
         (static_cast<double>(n_rows) * static_cast<double>(both + kDoubt));
}

Habits learn_habits(const Tidsets& tidsets, Runner& runner);

}  // namespace armfast
