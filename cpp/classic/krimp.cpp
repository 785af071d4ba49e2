// Adding or removing an itemset covers again only the rows that it changes, and the size of the
// encoding is updated from the usages that changed.
#include "classic/krimp.hpp"

#include <numeric>
#include <set>

#include "classic/row_block.hpp"
#include "rows/tidsets.hpp"
#include "sorting.hpp"

namespace armfast {
namespace {

// The candidates in Krimp's cover order: longest first, then commonest, then lexicographic.
CountedItemsets in_cover_order(const CountedItemsets& candidates) {
  std::vector<size_t> order(candidates.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, [&](size_t i, size_t j) {
    const Itemset a = candidates.sets[i], b = candidates.sets[j];
    if (a.size() != b.size()) return a.size() > b.size();
    if (candidates.counts[i] != candidates.counts[j]) {
      return candidates.counts[i] > candidates.counts[j];
    }
    return std::ranges::lexicographical_compare(a, b);
  });
  CountedItemsets sorted;
  for (size_t i : order) sorted.add(candidates.sets[i], candidates.counts[i]);
  return sorted;
}

// A code is the number of a candidate in cover order, or of a feature after all the candidates.
class Krimp {
 public:
  // `counts` are those of the whole context; `tidsets` needs only the features of the candidates.
  Krimp(const Tidsets& tidsets, CountedItemsets candidates, const Vector<Count>& counts,
        Runner& runner)
      : tidsets_(tidsets),
        candidates_(std::move(candidates)),
        pacer_(runner),
        usages_(candidates_.size()),
        spellings_(candidates_.size()),
        changes_(candidates_.size() + counts.size()),
        blocks_(candidates_.size()),
        covers_(tidsets.distinct().size()),
        seen_(covers_.size()),
        block_(counts.size()) {
    const Bits all = log_bits(std::accumulate(counts.begin(), counts.end(), Count{0}));
    for (Count count : counts) {
      usages_.push_back(count);
      spellings_.push_back(all - log_bits(count));
      size_.add(count, spellings_.back(), 1);
    }
    for (uint32_t code = 0; code < candidates_.size(); ++code) {
      for (Feature feature : candidates_.sets[code]) {
        spellings_[code] += spellings_[single(feature)];
      }
    }
  }

  CodeTable run() && {
    std::vector<uint32_t> order(candidates_.size());
    std::iota(order.begin(), order.end(), 0);
    sort_by(order, [&](uint32_t i) { return -candidates_.counts[i]; });
    for (uint32_t candidate : order) {
      if (!toggle(candidate, kLeastSaving)) continue;
      while (!shrunk_.empty()) {
        const uint32_t least =
            std::ranges::min(shrunk_, {}, [&](uint32_t i) { return std::pair(usages_[i], i); });
        shrunk_.erase(least);
        toggle(least, -kLeastSaving);
        shrunk_.erase(least);
      }
    }
    CodeTable distinct;
    for (uint32_t code : chosen_) distinct.add(candidates_.sets[code], {}, usages_[code]);
    return distinct;
  }

 private:
  // The size of the code table and of the data encoded with it.
  struct Size {
    Count uses = 0, codes = 0;
    Bits rest = 0;

    void add(Count usage, Bits spelling, int sign) {
      if (usage == 0) return;
      uses += sign * usage;
      codes += sign;
      rest += sign * (spelling - log_bits(usage, usage + 1));
    }
    Bits total() const { return log_bits(uses, uses + codes) + rest; }
  };

  uint32_t single(Feature feature) const {
    return static_cast<uint32_t>(candidates_.size() + feature);
  }

  // Adds the candidate to the code table, or takes it out, if that saves at least `saving`.
  bool toggle(uint32_t candidate, Bits saving) {
    const bool adding = !std::ranges::binary_search(chosen_, candidate);
    find_changed_rows(candidate, adding);
    if (adding && rows_.empty()) return false;
    flip(candidate);
    cover_rows(candidate);
    const Size size = size_after_changes();
    const bool better = size_.total() - size.total() >= saving;
    if (better) {
      size_ = size;
      keep_changes(candidate);
    } else {
      flip(candidate);
    }
    for (uint32_t code : changed_) changes_[code] = 0;
    return better;
  }

  void flip(uint32_t candidate) {
    const auto place = std::ranges::lower_bound(chosen_, candidate);
    if (place != chosen_.end() && *place == candidate) {
      chosen_.erase(place);
    } else {
      chosen_.insert(place, candidate);
    }
  }

  // The rows that would come to use the candidate, or that use it now.
  void find_changed_rows(uint32_t candidate, bool adding) {
    const Itemset itemset = candidates_.sets[candidate];
    if (adding) {
      block_.clear();
      block_.add(itemset);
      for (uint32_t code : chosen_) {
        blocks_[code] = code < candidate && !block_.with_none(candidates_.sets[code], 1);
      }
    }
    rows_.clear();
    ++pass_;
    const Tidset tidset = prefixes_.of(itemset, candidates_.counts[candidate]);
    size_t work = chosen_.size() + itemset.size() * tidsets_.work(tidset);
    tidsets_.for_each(tidset, [&](Slot slot) {
      const uint32_t row = tidsets_.slots().row(slot);
      if (std::exchange(seen_[row], pass_) == pass_) return;
      const std::vector<uint32_t>& cover = covers_[row];
      work += cover.size();
      if (adding ? std::ranges::none_of(cover, [&](uint32_t code) { return blocks_[code]; })
                 : std::ranges::binary_search(cover, candidate)) {
        rows_.push_back(row);
      }
    });
    pacer_.step(work);
  }

  // Covers the rows anew, and notes how the usages of the candidates from `first` on change. What
  // comes before it in cover order stays as it is.
  void cover_rows(uint32_t first) {
    const DistinctRows& distinct = tidsets_.distinct();
    const std::span<const uint32_t> later(std::ranges::lower_bound(chosen_, first), chosen_.end());
    uses_.clear();
    for (size_t start = 0; start < rows_.size(); start += kWordBits) {
      const auto rows = std::span(rows_).subspan(start, std::min(kWordBits, rows_.size() - start));
      block_.clear();
      for (size_t i = 0; i < rows.size(); ++i) {
        block_.add(distinct.rows[rows[i]]);
        for (uint32_t code : covers_[rows[i]]) {
          if (code < first) {
            take(code, bit_of(i));
          } else {
            changes_[code] -= distinct.weights[rows[i]];
          }
        }
      }
      for (uint32_t code : later) {
        const Word users = block_.with_all(candidates_.sets[code], block_.all());
        if (!users) continue;
        take(code, users);
        for_each_bit(users, 0, [&](uint32_t i) {
          changes_[code] += distinct.weights[rows[i]];
          uses_.push_back({rows[i], code});
        });
      }
      pacer_.step(later.size() + kWordBits * distinct.rows[rows[0]].size());
    }
    changed_.assign(later.begin(), later.end());
    if (later.empty() || later[0] != first) changed_.push_back(first);
    std::erase_if(changed_, [&](uint32_t code) { return changes_[code] == 0; });
  }

  void take(uint32_t code, Word rows) {
    for (Feature feature : candidates_.sets[code]) block_[feature] &= ~rows;
  }

  // Single features cover whatever the candidates give up.
  Size size_after_changes() {
    for (size_t i = 0, end = changed_.size(); i < end; ++i) {
      const uint32_t code = changed_[i];
      for (Feature feature : candidates_.sets[code]) {
        changes_[single(feature)] -= changes_[code];
        changed_.push_back(single(feature));
      }
    }
    sort(changed_);
    changed_.erase(std::unique(changed_.begin(), changed_.end()), changed_.end());
    Size size = size_;
    for (uint32_t code : changed_) {
      size.add(usages_[code], spellings_[code], -1);
      size.add(usages_[code] + changes_[code], spellings_[code], 1);
    }
    return size;
  }

  void keep_changes(uint32_t first) {
    for (uint32_t code : changed_) {
      usages_[code] += changes_[code];
      if (code < candidates_.size() && changes_[code] < 0) shrunk_.insert(code);
    }
    for (uint32_t row : rows_) std::erase_if(covers_[row], [&](auto i) { return i >= first; });
    for (const auto& [row, code] : uses_) covers_[row].push_back(code);
  }

  const Tidsets& tidsets_;
  const CountedItemsets candidates_;
  Pacer pacer_;
  PrefixTidsets prefixes_{tidsets_};

  // For each code.
  std::vector<Count> usages_;
  std::vector<Bits> spellings_;  // The length of its features under the standard code table.
  std::vector<Count> changes_;   // To its usage, in the change on trial.
  std::vector<uint8_t> blocks_;  // Whether it takes a feature that the candidate on trial needs.

  std::vector<uint32_t> chosen_;               // The candidates in the code table, ascending.
  std::vector<std::vector<uint32_t>> covers_;  // For each row, those that it uses.
  std::set<uint32_t> shrunk_;                  // Those that lost usage, and may no longer pay.
  Size size_;

  // The change on trial.
  std::vector<uint64_t> seen_;  // A row has several slots; this is the last pass that met it.
  uint64_t pass_ = 0;
  RowBlock block_;
  std::vector<uint32_t> rows_, changed_;
  std::vector<std::pair<uint32_t, uint32_t>> uses_;
};

}  // namespace

CodeTable krimp(const DistinctRows& distinct, const CountedItemsets& candidates, Runner& runner) {
  // Without the features that no candidate has, far more rows are equal.
  std::vector<int64_t> renamed(distinct.n_features, -1);
  for (Feature feature : candidates.sets.features) renamed[feature] = feature;
  const Merged merged = project(distinct, renamed, distinct.n_features, runner);
  const Tidsets tidsets(merged.distinct, runner);
  const Vector<Count> counts = feature_counts(distinct);

  CodeTable codes;
  runner.for_each("choosing a code table", 1, [&](size_t, unsigned) {
    codes = Krimp(tidsets, in_cover_order(candidates), counts, runner).run();
  });
  Vector<Count> alone = counts;
  for (size_t i = 0; i < codes.usages.size(); ++i) {
    for (Feature feature : codes.present[i]) alone[feature] -= codes.usages[i];
  }
  for (Feature feature = 0; feature < counts.size(); ++feature) {
    if (counts[feature] > 0) codes.add({&feature, 1}, {}, alone[feature]);
  }
  return codes;
}

}  // namespace armfast
