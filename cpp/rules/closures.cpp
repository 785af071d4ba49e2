// Siblings, which differ only in their last feature, are closed together. Where they are many and
// their common prefix has few rows, one pass over those rows closes them all. Otherwise one row
// gives the candidates for each closure, and their columns settle it.
#include "rules/closures.hpp"

#include "rows/extensions.hpp"
#include "rules/column_closure.hpp"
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
  ClosureFinder(const Tidsets& tidsets, CountedItemsets& rare, Count min_count, uint32_t* body_of,
                Runner& runner)
      : tidsets_(tidsets),
        rare_(rare),
        min_count_(min_count),
        body_of_(body_of),
        pacer_(runner),
        prefixes_(tidsets),
        counter_(tidsets),
        columns_(tidsets, prefixes_, pacer_),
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
    if (!tidsets_.of(prefix[0]).listed() && !counter_.prefers_rows(smallest, lasts_.size()))
      return false;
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
    if (!columns_.close(itemset, rare_.counts[i])) return;
    const Tidset tidset = columns_.tidset();
    rare_.counts[i] = tidset.count;
    if (tidset.count == 1) {
      tidsets_.for_each(tidset, [&](Slot slot) { close_as_row(i, slot); });
    } else if (store(i, columns_.closure())) {
      keep_holders(tidset.list);
    }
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
  ColumnClosure columns_;
  SiblingClosures siblings_;
  size_t most_siblings_;
  Vector<Feature> lasts_;
  Vector<Word> closing_rows_ = Vector<Word>(tidsets_.slots().words(), 0);
  size_t room_ = 0;
  ClosurePart part_;
};

}  // namespace

Ranges rule_tasks(size_t itemsets) {
  return {itemsets,
          std::clamp<size_t>(itemsets / tuning::kItemsetsPerTask, 1, tuning::kMostRuleTasks)};
}

void for_each_rule_task(Ranges tasks, size_t grain, Runner& runner,
                        const std::function<void(size_t, unsigned)>& body) {
  const Ranges shares{tasks.count, std::clamp<size_t>(tasks.size / grain, 1, tasks.count)};
  runner.for_each(kMakingRareRules, shares.count, [&](size_t share, unsigned worker) {
    for (size_t task = shares.begin(share); task < shares.end(share); ++task) body(task, worker);
  });
}

Closures find_closures(const Tidsets& tidsets, CountedItemsets& rare, Count min_count,
                       Runner& runner) {
  Closures closures;
  closures.body_of.resize(rare.size());
  const Ranges ranges = rule_tasks(rare.size());
  std::vector<HashedItemsets> bodies(ranges.count);
  std::vector<Holders> holders(ranges.count);
  PerWorker<ClosureFinder> finders(runner);
  for_each_rule_task(ranges, tuning::kItemsetsPerTask, runner, [&](size_t task, unsigned worker) {
    ClosureFinder& finder =
        finders.get(worker, tidsets, rare, min_count, closures.body_of.data(), runner);
    ClosurePart part =
        finder.close(ranges.begin(task), ranges.end(task), tuning::kMostHolders / ranges.count);
    bodies[task] = std::move(part.bodies).release();
    holders[task] = std::move(part.holders);
  });

  // The bodies of all tasks get one numbering, and the rows that are closures follow them.
  United united = unite(std::move(bodies), runner);
  closures.bodies = std::move(united.sets);
  Vector<Slot> closing;
  Vector<uint32_t> body_in_slot(tidsets.slots().size());
  for (size_t word = 0; word < tidsets.slots().words(); ++word) {
    Word bits = 0;
    for (const auto& finder : finders.all()) bits |= finder ? finder->closing_rows()[word] : 0;
    for_each_bit(bits, word * kWordBits, [&](Slot slot) {
      body_in_slot[slot] = static_cast<uint32_t>(closures.bodies.size() + closing.size());
      closing.push_back(slot);
    });
  }
  const auto add_rows = [&] {
    for (Slot slot : closing) closures.bodies.add(tidsets.row_in(slot));
  };
  const auto gather_holders = [&] {
    for (size_t task = 0; task < ranges.count; ++task) {
      for (size_t i = 0; i < holders[task].size(); ++i) {
        const bool is_new = united.numbers[task][i] == closures.holders.size();
        if (is_new) closures.holders.add(holders[task][i]);
      }
    }
    for (const Slot& slot : closing) closures.holders.add({&slot, 1});
  };
  for_each_rule_task(ranges, tuning::kItemsetsPerShare, runner, [&](size_t task, unsigned) {
    // These two cannot be shared out, but they can run beside the rest.
    if (task == 0) gather_holders();
    if (task == ranges.count / 2) add_rows();
    const uint32_t* const numbers[] = {united.numbers[task].data(), body_in_slot.data()};
    for (size_t i = ranges.begin(task), end = ranges.end(task); i < end; ++i) {
      uint32_t& body = closures.body_of[i];
      if (body != Closures::kItself) body = numbers[rare.counts[i] == 1][body];
    }
  });
  return closures;
}

}  // namespace armfast
