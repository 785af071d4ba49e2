// A consequent is in at least the rows of its rule, so counting stops at that floor. Many are
// settled without looking at any row. Of the rest, those of common features are counted by their
// bitsets. Those with a rare feature wait, so that each rare feature's rows are fetched once for
// them all.
#include "rules/consequents.hpp"

#include "rules/itemset_cache.hpp"
#include "rules/signatures.hpp"
#include "tuning.hpp"

namespace armfast {
namespace {

// The signatures of the first and the last itemset that generate a closure.
struct Generators {
  Word first, last;
};

// A consequent that waits for the rows of its rarest feature.
struct Waiting {
  Itemset body, antecedent;
  Word others;  // The signature of its other features.
  Count floor;
  uint32_t itemset;
  Feature rarest;
};

// What the workers share.
struct Consequents {
  const Tidsets& tidsets;
  const CountedItemsets& rare;
  const Closures& closures;
  Signatures signatures;
  Vector<Generators> generators = {};    // By closure.
  Vector<Word> row_signatures = {};      // By slot.
  Vector<uint32_t> clipped_counts = {};  // By feature: enough to find a rare one, and compact.
  Vector<Count> counts = {};

  void sign_generators(Pacer& pacer) {
    generators.assign(closures.bodies.size(), {0, 0});
    for (size_t i = 0; i < rare.size(); ++i) {
      if (closures.body_of[i] == Closures::kItself) continue;
      Generators& own = generators[closures.body_of[i]];
      own.last = signatures.of(rare.sets[i]);
      own.first = own.first ? own.first : own.last;
      pacer.step(1);
    }
  }

  void sign_rows(Pacer& pacer) {
    if (!tidsets.any_listed()) return;
    row_signatures.resize(tidsets.slots().size());
    tidsets.for_each(tidsets.all(), [&](Slot slot) {
      row_signatures[slot] = signatures.of(tidsets.row_in(slot));
      pacer.step(tidsets.row_in(slot).size());
    });
  }
};

// One worker's counter.
class ConsequentCounter {
 public:
  ConsequentCounter(Consequents& all, Runner& runner)
      : all_(all), tidsets_(all.tidsets), bodies_(all.closures.bodies), pacer_(runner) {}

  // Counts the consequents of the itemsets [begin, end), but for those that it returns.
  Vector<Waiting> count_or_put_off(size_t begin, size_t end) {
    // A consequent that holds a generator has that closure too, and so the same rows.
    open_.clear();
    for (size_t i = begin; i < end; ++i) {
      const uint32_t body = all_.closures.body_of[i];
      const uint32_t ahead =
          all_.closures.body_of[std::min(i + 2 * tuning::kPrefetchDistance, end - 1)];
      prefetch(&all_.generators[ahead == Closures::kItself ? 0 : ahead]);
      if (body == Closures::kItself) continue;
      const Word own = all_.signatures.of(all_.rare.sets[i]);
      const auto [first, last] = all_.generators[body];
      all_.counts[i] = all_.rare.counts[i];
      open_.push_back({{}, static_cast<uint32_t>(i)});
      open_.resize(open_.size() - (!(own & first) | !(own & last)));
    }
    for (Open& open : open_) open.body = bodies_[all_.closures.body_of[open.itemset]];

    Vector<Waiting> waiting;
    for (size_t k = 0; k < open_.size(); ++k) {
      prefetch(open_[std::min(k + tuning::kPrefetchDistance, open_.size() - 1)].body.data());
      const uint32_t i = open_[k].itemset;
      Count& count = all_.counts[i];
      subtract(open_[k].body, all_.rare.sets[i]);
      const Feature rarest = take_rarest();
      const Tidset column = tidsets_.of(rarest);
      if (consequent_.empty() || column.count == count) {
        count = column.count;
      } else if (column.listed()) {
        waiting.push_back(
            {open_[k].body, all_.rare.sets[i], all_.signatures.of(consequent_), count, i, rarest});
      } else {
        count = count_common(rarest, count);
      }
    }
    return waiting;
  }

  // Those with the same rarest feature come together.
  void count_waiting(std::span<const Waiting> waiting) {
    Tidset column;
    for (size_t k = 0; k < waiting.size(); ++k) {
      const Waiting &own = waiting[k],
                    &ahead = waiting[std::min(k + tuning::kPrefetchDistance, waiting.size() - 1)];
      prefetch(ahead.body.data());
      prefetch(ahead.antecedent.data());
      if (column.list.data() != tidsets_.of(own.rarest).list.data()) {
        column = tidsets_.of(own.rarest);
        fetched_.clear();
        for (Slot slot : column.list) fetched_.push_back(all_.row_signatures[slot]);
      }
      const Tidset likely = sift(column, own.others);
      Count count = likely.count;
      if (count > own.floor && !Signatures::is_exact(own.others)) {
        subtract(own.body, own.antecedent);
        take_rarest();
        count = narrow(likely, own.floor);
      }
      all_.counts[own.itemset] = count;
    }
  }

 private:
  struct Open {
    Itemset body;
    uint32_t itemset;
  };

  void subtract(Itemset body, Itemset antecedent) {
    consequent_.resize(body.size());
    Feature* out = consequent_.data();
    for (Feature feature : body) {
      *out = feature;
      out += !holds(antecedent, feature);
    }
    consequent_.resize(body.size() - antecedent.size());
    pacer_.step(body.size() * antecedent.size());
  }

  Feature take_rarest() {
    size_t place = 0;
    uint32_t least = UINT32_MAX;
    for (size_t i = 0; i < consequent_.size(); ++i) {
      const uint32_t count = all_.clipped_counts[consequent_[i]];
      place = count < least ? i : place;
      least = std::min(least, count);
    }
    return take(place);
  }

  Feature take(size_t place) {
    const Feature taken = std::exchange(consequent_[place], consequent_.back());
    consequent_.pop_back();
    return taken;
  }

  // Consequents of common features cost the most, and they are the ones that recur.
  Count count_common(Feature rarest, Count floor) {
    consequent_.push_back(rarest);
    return known_.get(consequent_, [&] { return narrow(tidsets_.all(), floor); });
  }

  // The slots of the fetched column whose signatures have all these bits.
  Tidset sift(Tidset column, Word wanted) {
    likely_.resize(column.list.size());
    Slot* out = likely_.data();
    const Word* signature = fetched_.data();
    for (Slot slot : column.list) {
      if ((*signature++ & wanted) == wanted) *out++ = slot;
    }
    Tidset likely{nullptr, {likely_.data(), out}, 0};
    for (Slot slot : likely.list) likely.count += tidsets_.slots().worth(slot);
    pacer_.step(column.list.size());
    return likely;
  }

  // The count of what is left of the consequent within the tidset, taking the rarest first.
  Count narrow(Tidset tidset, Count floor) {
    for (size_t picks = 0; !consequent_.empty() && tidset.count > floor; ++picks) {
      pacer_.step(tidsets_.work(tidset));
      const Tidset column = tidsets_.of(
          picks < tuning::kMostRarestPicks ? take_rarest() : take(consequent_.size() - 1));
      if (consequent_.empty()) return tidsets_.count_both(tidset, column);
      tidset = tidsets_.intersect(tidset, column, buffer_);
    }
    return tidset.count;
  }

  Consequents& all_;
  const Tidsets& tidsets_;
  const Itemsets& bodies_;
  Pacer pacer_;
  Vector<Open> open_;
  Vector<Feature> consequent_;
  ItemsetCache<Count> known_;
  Vector<Word> fetched_;
  Vector<Slot> likely_;
  TidsetBuffer buffer_;
};

// A counting sort.
Vector<Waiting> by_rarest(const std::vector<Vector<Waiting>>& parts, size_t n_features) {
  Vector<size_t> next(n_features, 0);
  for (const Vector<Waiting>& part : parts) {
    for (const Waiting& own : part) ++next[own.rarest];
  }
  size_t size = 0;
  for (size_t& place : next) size += std::exchange(place, size);
  Vector<Waiting> sorted(size);
  for (const Vector<Waiting>& part : parts) {
    for (const Waiting& own : part) sorted[next[own.rarest]++] = own;
  }
  return sorted;
}

}  // namespace

Vector<Count> count_consequents(const Tidsets& tidsets, const CountedItemsets& rare,
                                const Closures& closures, Runner& runner) {
  if (closures.bodies.size() == 0) return {};
  Consequents all{tidsets, rare, closures, Signatures(tidsets)};
  all.counts.resize(rare.size());
  for (Feature feature = 0; feature < tidsets.distinct().n_features; ++feature) {
    all.clipped_counts.push_back(
        static_cast<uint32_t>(std::min<Count>(tidsets.of(feature).count, UINT32_MAX)));
  }
  const size_t signers =
      std::min<size_t>(2, runner.split(rare.size(), tuning::kItemsetsPerShare).count);
  runner.for_each(kMakingRareRules, signers, [&](size_t task, unsigned) {
    Pacer pacer(runner);
    if (task == 0) all.sign_generators(pacer);
    if (task == signers - 1) all.sign_rows(pacer);
  });

  PerWorker<ConsequentCounter> counters(runner);
  const Ranges ranges = runner.split(rare.size(), tuning::kItemsetsPerTask);
  std::vector<Vector<Waiting>> parts(ranges.count);
  runner.for_each(kMakingRareRules, ranges.count, [&](size_t task, unsigned worker) {
    parts[task] =
        counters.get(worker, all, runner).count_or_put_off(ranges.begin(task), ranges.end(task));
  });

  const Vector<Waiting> waiting = by_rarest(parts, tidsets.distinct().n_features);
  const Ranges shares = runner.split(waiting.size(), tuning::kItemsetsPerShare);
  runner.for_each(kMakingRareRules, shares.count, [&](size_t task, unsigned worker) {
    counters.get(worker, all, runner)
        .count_waiting({waiting.data() + shares.begin(task), waiting.data() + shares.end(task)});
  });
  return std::move(all.counts);
}

}  // namespace armfast
