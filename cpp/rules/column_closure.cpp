#include "rules/column_closure.hpp"

#include "tuning.hpp"

namespace armfast {
namespace {

// Drops the features that the row lacks. Both ascend. Which are shared cannot be predicted, so
// there is no branch on it.
void keep_shared(Vector<Feature>& features, Itemset row) {
  size_t size = 0;
  for (size_t i = 0, j = 0; i < features.size() && j < row.size();) {
    const Feature own = features[i], other = row[j];
    features[size] = own;
    size += own == other;
    i += own <= other;
    j += other <= own;
  }
  features.resize(size);
}

}  // namespace

bool ColumnClosure::close(Itemset itemset, Count count) {
  // Most itemsets are their own closure. For long bitsets the first few rows show that, and the
  // intersection is never made.
  const bool dense = is_dense(itemset, count);
  if (dense && !guess_from_words(itemset)) return false;
  tidset_ = prefixes_.of(itemset);
  pacer_.step(itemset.size() * tidsets_.work(tidsets_.of(itemset[0])));
  if (dense || !guess_from_rows(tidset_, itemset)) confirm(tidset_, itemset);
  return closure_.size() > itemset.size();
}

// Whether the itemset has only bitsets, and is likely to have a row in the words of each try.
bool ColumnClosure::is_dense(Itemset itemset, Count count) const {
  const size_t tries = tidsets_.slots().words() / tuning::kWordsPerTry;
  return tries > 0 && (count == kUncounted || static_cast<size_t>(count) >= tries) &&
         std::ranges::none_of(itemset, [&](Feature f) { return tidsets_.of(f).listed(); });
}

// Leaves in closure_ what the first rows of the itemset share, and returns whether that is more
// than the itemset. A feature without a bitset is given the benefit of the doubt.
bool ColumnClosure::guess_from_words(Itemset itemset) {
  constexpr size_t kWords = tuning::kWordsPerTry;
  const Bitsets columns = tidsets_.bitsets();
  size_t tries = 0;
  for (size_t next = 0; next < columns.shape.words && tries < tuning::kTriesToGuessClosure;
       next += kWords) {
    const size_t start = std::min(next, columns.shape.words - kWords);
    Word rows[kWords], any = 0;
    std::ranges::fill(rows, ~Word{0});
    for (Feature feature : itemset) {
      for (size_t i = 0; i < kWords; ++i) rows[i] &= tidsets_.of(feature).bits[start + i];
    }
    for (Word word : rows) any |= word;
    pacer_.step(kWords * itemset.size());
    if (any == 0) continue;
    if (tries++ == 0) {
      size_t i = 0;
      while (rows[i] == 0) ++i;
      start_from(static_cast<Slot>((start + i) * kWordBits + std::countr_zero(rows[i])));
    }
    pacer_.step(kWords * closure_.size());
    erase_if(closure_, [&](Feature feature) {
      const uint32_t column = tidsets_.bitset_of(feature);
      if (column == Tidsets::kNoBitset) return false;
      Word missing = 0;
      for (size_t i = 0; i < kWords; ++i) missing |= rows[i] & ~columns[column][start + i];
      return missing != 0;
    });
    if (closure_.size() == itemset.size()) return false;
  }
  return true;
}

// Leaves in closure_ what the first rows of the tidset share, and returns whether that is sure to
// be the closure.
bool ColumnClosure::guess_from_rows(Tidset tidset, Itemset itemset) {
  Count uncovered = tidset.count;
  size_t rows = 0;
  tidsets_.for_each_while(tidset, [&](Slot slot) {
    if (rows++ == 0) {
      start_from(slot);
    } else {
      keep_shared(closure_, tidsets_.row_in(slot));
    }
    pacer_.step(tidsets_.row_in(slot).size());
    uncovered -= tidsets_.slots().worth(slot);
    return rows < tuning::kRowsToGuessClosure && closure_.size() > itemset.size();
  });
  return uncovered == 0 || closure_.size() == itemset.size();
}

void ColumnClosure::start_from(Slot slot) {
  const Itemset row = tidsets_.row_in(slot);
  closure_.assign(row.begin(), row.end());
}

// Drops the features of closure_ that some row of the tidset lacks. One that stays costs a whole
// pass, so those that a single feature of the itemset implies are taken as they are.
void ColumnClosure::confirm(Tidset tidset, Itemset itemset) {
  const bool costly =
      itemset.size() > 1 && tidsets_.work(tidset) > closure_.size() * itemset.size();
  erase_if(closure_, [&](Feature feature) {
    if (holds(itemset, feature)) return false;
    for (Feature own : costly ? itemset : Itemset{}) {
      if (implies(own, feature)) return false;
    }
    pacer_.step(tidsets_.work(tidset));
    return !tidsets_.contains(tidsets_.of(feature), tidset);
  });
}

bool ColumnClosure::implies(Feature antecedent, Feature consequent) {
  if (tidsets_.of(antecedent).count > tidsets_.of(consequent).count) return false;
  const Feature pair[] = {antecedent, consequent};
  return implications_.get(pair, [&] {
    pacer_.step(tidsets_.work(tidsets_.of(antecedent)));
    return tidsets_.contains(tidsets_.of(consequent), tidsets_.of(antecedent));
  });
}

}  // namespace armfast
