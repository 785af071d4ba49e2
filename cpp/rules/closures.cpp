// Siblings, which differ only in their last feature, are closed together. Where they are many and
// their common prefix has few rows, one pass over those rows closes them all. Otherwise one row
// gives the candidates for each closure, and their columns settle it.
#include "rules/closures.hpp"

#include "rows/extensions.hpp"
#include "rules/itemset_cache.hpp"
#include "rules/sibling_closures.hpp"
#include "tuning.hpp"
#include "unite.hpp"

namespace armfast {
namespace {

// What one task finds. An itemset of a single row has that row as its closure. Such rows recur in
// most tasks, so they are not copied, and `body_of` holds their slot.
struct ClosurePart {
  ItemsetPool bodies;
  Holders holders;
};

// One worker's finder.
class ClosureFinder {
 public:
  ClosureFinder(const Tidsets& tidsets, CountedItemsets& rare, Count min_count, uint32_t* body_of, Runner& runner)
      : tidsets_(tidsets),
        rare_(rare),
        min_count_(min_count),
        body_of_(body_of),
        pacer_(runner),
        prefixes_(tidsets),
        counter_(tidsets),
        siblings_(tidsets),
 most_siblings_(tuning::kMostSharedFeatures / (tidsets.longest_row() + 1) + 1) {}

  // Closes the itemsets [begin, end), and keeps at most about `room` holders.
  ClosurePart close(size_t begin, size_t end, size_t room) {
    room_ = room;
    while (begin < end) {
      const Itemset prefix = rare_.sets[begin].first(rare_.sets[begin].size() - 1);
      lasts_.clear();
      const size_t limit = std::min(end, begin + most_siblings_);
      for (size_t i = begin; i < limit && extends(rare_.sets[i], prefix); ++i) {
        lasts_.push_back(rare_.sets[i].back());
      }
      if (prefers_rows(prefix)) {
        close_by_rows(begin, prefixes_.of(prefix));
      } else {
        for (size_t i = begin; i < begin + lasts_.size(); ++i) close_by_columns(i);
      }
      begin += lasts_.size();
    }
    pacer_.settle();
    return std::exchange(part_, {});
  }

  // The bitset of the slots whose rows were found to be closures.
  const Vector<Word>& closing_rows() const { return closing_rows_; }

 private:
  static bool extends(Itemset itemset, Itemset prefix) {
    return itemset.size() == prefix.size() + 1 && shared_prefix(itemset, prefix) == prefix.size();
  }

  bool prefers_rows(Itemset prefix) {
    if (prefix.empty()) return false;
    // A prefix is frequent, which may rule its rows out before its tidset is made.
    const Tidset smallest{tidsets_.all().bits, {}, min_count_};
    if (!tidsets_.of(prefix[0]).listed() && !counter_.prefers_rows(smallest, lasts_.size())) return false;
    return counter_.prefers_rows(prefixes_.of(prefix), lasts_.size());
  }

  void close_by_rows(size_t first, Tidset shared) {
    const std::span<Count> counts(&rare_.counts[first], lasts_.size());
    siblings_.close(shared, rare_.sets[first].size(), lasts_, counts, pacer_);
    for (size_t i = 0; i < lasts_.size(); ++i) {
      const Itemset closure = siblings_.closure(i);
      if (counts[i] == kUncounted && !closure.empty()) {
        counts[i] = tidsets_.count_both(shared, tidsets_.of(lasts_[i]));
      }
      if (counts[i] == 1) {
        close_as_row(first + i, siblings_.last_holder(i));
      } else if (closure.empty()) {
        body_of_[first + i] = Closures::kItself;
      } else if (store(first + i, closure)) {
        keep_holders(siblings_.holders(i));
      }
    }
  }

  void close_by_columns(size_t i) {
    const Itemset itemset = rare_.sets[i];
    body_of_[i] = Closures::kItself;
    // Most itemsets are their own closure. For long bitsets the first few rows show that, and the
    // intersection is never made.
    const bool dense = is_dense(i);
    if (dense && !guess_from_words(itemset)) return;
    const Tidset tidset = prefixes_.of(itemset);
    pacer_.step(itemset.size() * tidsets_.work(tidsets_.of(itemset[0])));
    rare_.counts[i] = tidset.count;
    if (tidset.count == 1) return tidsets_.for_each(tidset, [&](Slot slot) { close_as_row(i, slot); });
    if (dense || !guess_from_rows(tidset, itemset)) confirm(tidset, itemset);
    if (closure_.size() > itemset.size() && store(i, closure_)) keep_holders(tidset.list);
  }

  // Whether the itemset has only bitsets, and is likely to have a row in the words of each try.
  bool is_dense(size_t i) const {
    const size_t tries = tidsets_.slots().words() / tuning::kWordsPerTry;
    const Count count = rare_.counts[i];
    return tries > 0 && (count == kUncounted || static_cast<size_t>(count) >= tries) &&
           std::ranges::none_of(rare_.sets[i], [&](Feature f) { return tidsets_.of(f).listed(); });
  }

  // Leaves in closure_ what the first rows of the itemset share, and returns whether that is more
  // than the itemset. A feature without a bitset is given the benefit of the doubt.
  bool guess_from_words(Itemset itemset) {
    constexpr size_t kWords = tuning::kWordsPerTry;
    const Bitsets columns = tidsets_.bitsets();
    size_t tries = 0;
    for (size_t next = 0; next < columns.shape.words && tries < tuning::kTriesToGuessClosure; next += kWords) {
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
  bool guess_from_rows(Tidset tidset, Itemset itemset) {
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

  void start_from(Slot slot) {
    const Itemset row = tidsets_.row_in(slot);
    closure_.assign(row.begin(), row.end());
  }

  // Drops the features that the row lacks. Both ascend. Which are shared cannot be predicted, so
  // there is no branch on it.
  static void keep_shared(Vector<Feature>& features, Itemset row) {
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

  // Drops the features of closure_ that some row of the tidset lacks. One that stays costs a whole
  // pass, so those that a single feature of the itemset implies are taken as they are.
  void confirm(Tidset tidset, Itemset itemset) {
    const bool costly = itemset.size() > 1 && tidsets_.work(tidset) > closure_.size() * itemset.size();
    erase_if(closure_, [&](Feature feature) {
      if (holds(itemset, feature)) return false;
      for (Feature own : costly ? itemset : Itemset{}) {
        if (implies(own, feature)) return false;
      }
      pacer_.step(tidsets_.work(tidset));
      return !tidsets_.contains(tidsets_.of(feature), tidset);
    });
  }

  bool implies(Feature antecedent, Feature consequent) {
    if (tidsets_.of(antecedent).count > tidsets_.of(consequent).count) return false;
    const Feature pair[] = {antecedent, consequent};
    return implications_.get(pair, [&] {
      pacer_.step(tidsets_.work(tidsets_.of(antecedent)));
      return tidsets_.contains(tidsets_.of(consequent), tidsets_.of(antecedent));
    });
  }

  void close_as_row(size_t i, Slot slot) {
    const bool larger = tidsets_.row_in(slot).size() > rare_.sets[i].size();
    body_of_[i] = larger ? slot : Closures::kItself;
    if (larger) closing_rows_[slot / kWordBits] |= bit_of(slot);
  }

  // Makes the closure that of itemset i, and returns whether it is new to this task.
  bool store(size_t i, Itemset closure) {
    const size_t before = part_.bodies.size();
    body_of_[i] = part_.bodies.add(closure);
    if (part_.bodies.size() == before) return false;
    pacer_.keep(closure.size());
    return true;
  }

  void keep_holders(std::span<const Slot> slots) {
    if (part_.holders.features.size() + slots.size() <= room_) part_.holders.append(slots);
    part_.holders.close();
  }

  const Tidsets& tidsets_;
  CountedItemsets& rare_;
  Count min_count_;
  uint32_t* body_of_;
  Pacer pacer_;
  PrefixTidsets prefixes_;
  ExtensionCounter counter_;
  SiblingClosures siblings_;
  size_t most_siblings_;
  TidsetBuffer buffer_;
  Vector<Feature> lasts_, closure_;
  Vector<Word> closing_rows_ = Vector<Word>(tidsets_.slots().words(), 0);
  ItemsetCache<bool> implications_;
  size_t room_ = 0;
  ClosurePart part_;
};

}  // namespace

Ranges rule_tasks(size_t itemsets) {
  return {itemsets, std::clamp<size_t>(itemsets / tuning::kItemsetsPerTask, 1, tuning::kMostRuleTasks)};
}

Closures find_closures(const Tidsets& tidsets, CountedItemsets& rare, Count min_count, Runner& runner) {
  Closures closures;
  closures.body_of.resize(rare.size());
  const Ranges ranges = rule_tasks(rare.size());
  std::vector<HashedItemsets> bodies(ranges.count);
  std::vector<Holders> holders(ranges.count);
  Vector<uint32_t> body_in_slot(tidsets.slots().size(), Closures::kItself);
  PerWorker<ClosureFinder> finders(runner);
  runner.for_each(kMakingRareRules, ranges.count, [&](size_t task, unsigned worker) {
    ClosurePart part = finders.get(worker, tidsets, rare, min_count, closures.body_of.data(), runner)
                           .close(ranges.begin(task), ranges.end(task), tuning::kMostHolders / ranges.count);
    bodies[task] = std::move(part.bodies).release();
    holders[task] = std::move(part.holders);
  });
  United united = unite(std::move(bodies), runner);
  closures.bodies = std::move(united.sets);

  // Rows that are closures are numbered after the other bodies.
  const auto gather_holders = [&] {
    for (size_t task = 0; task < ranges.count; ++task) {
      for (size_t i = 0; i < holders[task].size(); ++i) {
        if (united.numbers[task][i] == closures.holders.size()) closures.holders.add(holders[task][i]);
      }
    }
  };
  const auto gather_rows = [&] {
    for (const auto& finder : finders.all()) {
      for (size_t word = 0; finder && word < tidsets.slots().words(); ++word) {
        for_each_bit(finder->closing_rows()[word], word * kWordBits, [&](Slot slot) { body_in_slot[slot] = 0; });
      }
    }
    for (Slot slot = 0; slot < body_in_slot.size(); ++slot) {
      if (body_in_slot[slot] == Closures::kItself) continue;
      body_in_slot[slot] = static_cast<uint32_t>(closures.bodies.size());
      closures.bodies.add(tidsets.row_in(slot));
      closures.holders.add({&slot, 1});
    }
  };
  gather_holders();
  gather_rows();

  const Ranges shares{ranges.count, std::min(ranges.count, runner.split(rare.size(), tuning::kItemsetsPerShare).count)};
  runner.for_each(kMakingRareRules, shares.count, [&](size_t share, unsigned) {
    for (size_t task = shares.begin(share); task < shares.end(share); ++task) {
      for (size_t i = ranges.begin(task), end = ranges.end(task); i < end; ++i) {
        uint32_t& body = closures.body_of[i];
        if (body != Closures::kItself) body = (rare.counts[i] == 1 ? body_in_slot : united.numbers[task])[body];
      }
    }
  });
  return closures;
}

}  // namespace armfast
