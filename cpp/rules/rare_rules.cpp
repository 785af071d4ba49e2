#include "rules/rare_rules.hpp"

#include "mine/minimal_rare.hpp"
#include "rows/extensions.hpp"
#include "tuning.hpp"

namespace armfast {
namespace {

bool holds(Itemset itemset, Feature feature) {
  return std::ranges::find(itemset, feature) != itemset.end();
}

Itemset without_last(Itemset itemset) { return itemset.first(itemset.size() - 1); }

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

// One worker's rule maker.
class RuleMaker {
 public:
  RuleMaker(const Tidsets& tidsets, const Twins& twins, Confidence min_conf, Runner& runner)
      : tidsets_(tidsets),
        twins_(twins),
        min_conf_(min_conf),
        pacer_(runner),
        prefixes_(tidsets),
        counter_(tidsets) {}

  // Adds the rules of the MRIs [begin, end), and of their variants. Siblings, which differ only in
  // their last feature, come one after another and get their tidsets together.
  void add(const Itemsets& rare, size_t begin, size_t end) {
    while (begin < end) {
      const Itemset prefix = without_last(rare[begin]);
      lasts_.clear();
      for (size_t i = begin; i < end && std::ranges::equal(without_last(rare[i]), prefix); ++i) {
        lasts_.push_back(rare[i].back());
      }
      const Tidset shared = prefixes_.of(prefix);
      const bool by_rows = !prefix.empty() && counter_.prefers_rows(shared, lasts_.size());
      std::span<const Tidset> delivered;
      if (by_rows) delivered = counter_.deliver(shared, lasts_, pacer_);
      for (size_t i = 0; i < lasts_.size(); ++i, ++begin) {
        const Tidset tidset = by_rows ? delivered[i] : prefixes_.of(rare[begin]);
        pacer_.step(tidsets_.work(by_rows ? tidset : shared));
        add_exact(rare[begin], tidset);
        if (!min_conf_.is_one()) add_approximate(rare[begin], tidset);
      }
    }
  }

  Rules take() {
    pacer_.settle();
    rules_.bodies = std::exchange(bodies_, {}).release();
    return std::exchange(rules_, {});
  }

 private:
  // Twins have the same rows, so all variants have one closure, and consequents of equal count.
  void add_exact(Itemset rare, Tidset tidset) {
    find_closure(rare, tidset);
    if (closure_.size() == rare.size()) return;
    const Count consequent_count = count_consequent(rare, tidset.count);
    const uint32_t body = store(closure_);
    twins_.for_each_variant(rare, variant_, [&](Itemset variant) {
      rules_.add(variant, body, tidset.count, tidset.count, consequent_count);
      pacer_.keep(variant.size());
    });
  }

  void add_approximate(Itemset rare, Tidset tidset) {
    others_.clear();
    for (Feature feature : counter_.tally(tidset, pacer_)) {
      const Count both = counter_.count_of(feature);
      if (both < tidset.count && min_conf_.met_by(both, tidset.count)) others_.push_back(feature);
    }
    if (others_.empty()) return;
    std::ranges::sort(others_);
    twins_.for_each_variant(rare, variant_, [&](Itemset variant) {
      for (Feature feature : others_) {
        scratch_.assign(variant.begin(), variant.end());
        scratch_.push_back(feature);
        std::ranges::sort(scratch_);
        rules_.add(variant, store(scratch_), counter_.count_of(feature), tidset.count,
                   tidsets_.of(feature).count);
        pacer_.keep(variant.size());
      }
    });
  }

  // The features that a few of the rows share are the only candidates; their columns settle it.
  void find_closure(Itemset rare, Tidset tidset) {
    Count uncovered = tidset.count;
    size_t rows = 0;
    tidsets_.for_each_while(tidset, [&](Slot slot) {
      const Itemset row = tidsets_.row_in(slot);
      if (rows++ == 0) {
        closure_.assign(row.begin(), row.end());
      } else {
        keep_shared(closure_, row);
      }
      pacer_.step(row.size());
      uncovered -= tidsets_.slots().worth(slot);
      return rows < tuning::kRowsToGuessClosure && closure_.size() > rare.size();
    });
    if (uncovered == 0 || closure_.size() == rare.size()) return;

    pacer_.step(closure_.size() * tidsets_.work(tidset));
    erase_if(closure_, [&](Feature feature) {
      return !holds(rare, feature) && !tidsets_.contains(tidsets_.of(feature), tidset);
    });
  }

  // Intersects the rarest features first, and stops at the count of the rule, which is the least
  // that the consequent can have.
  Count count_consequent(Itemset rare, Count floor) {
    by_count_.resize(closure_.size());
    size_t size = 0;
    for (Feature feature : closure_) {
      const Count count = tidsets_.of(feature).count;
      if (holds(rare, feature)) continue;
      if (count == floor) return floor;
      by_count_[size++] = {count, feature};
    }
    by_count_.resize(size);
    std::ranges::make_heap(by_count_, std::greater{});
    Tidset tidset = tidsets_.all();
    for (; !by_count_.empty() && tidset.count > floor; by_count_.pop_back()) {
      std::ranges::pop_heap(by_count_, std::greater{});
      tidset = tidsets_.intersect(tidset, tidsets_.of(by_count_.back().second), buffer_);
      pacer_.step(tidsets_.work(tidset));
    }
    return tidset.count;
  }

  uint32_t store(Itemset body) {
    const size_t before = bodies_.size();
    const uint32_t number = bodies_.add(body);
    if (bodies_.size() > before) pacer_.keep(body.size());
    return number;
  }

  const Tidsets& tidsets_;
  const Twins& twins_;
  Confidence min_conf_;
  Pacer pacer_;
  PrefixTidsets prefixes_;
  ExtensionCounter counter_;
  TidsetBuffer buffer_;
  Vector<Feature> lasts_, closure_, others_, variant_, scratch_;
  std::vector<std::pair<Count, Feature>> by_count_;
  ItemsetPool bodies_;
  Rules rules_;
};

}  // namespace

Rules rare_rules(const Tidsets& tidsets, Count min_count, size_t max_len, Confidence min_conf,
                 Runner& runner) {
  const Twins twins(tidsets);
  const CountedItemsets rare = minimal_rare(tidsets, twins, min_count, max_len, runner);
  runner.reset_budget();

  // Each task pays for its own copy of a body, so the tasks must not depend on the threads.
  const Ranges ranges{rare.size(), std::clamp<size_t>(rare.size() / tuning::kItemsetsPerTask, 1,
                                                      tuning::kMostRuleTasks)};
  std::vector<Rules> parts(ranges.count);
  PerWorker<RuleMaker> makers(runner);
  runner.for_each("making rare rules", ranges.count, [&](size_t task, unsigned worker) {
    RuleMaker& maker = makers.get(worker, tidsets, twins, min_conf, runner);
    maker.add(rare.sets, ranges.begin(task), ranges.end(task));
    parts[task] = maker.take();
  });
  return concatenate(parts, runner);
}

}  // namespace armfast
