// Features that occur in exactly the same rows. Mining needs only one of each group: any of the
// others can take its place in an itemset without changing the count.
#pragma once

#include "rows/tidsets.hpp"

namespace armfast {

class Twins {
 public:
  explicit Twins(const Tidsets& tidsets);

  // The first of each group of features that occur, in ascending order.
  const std::vector<Feature>& representatives() const { return representatives_; }

  // Whether some feature has a twin.
  bool any() const { return any_; }

  // How many variants an itemset has, or a number that is beyond any budget.
  size_t count_variants(Itemset itemset) const {
    uint64_t variants = 1;
    for (Feature feature : itemset)
      variants = std::min(variants * sizes_[feature], uint64_t{1} << 32);
    return static_cast<size_t>(variants);
  }

  // Calls visit(variant) for each way to replace representatives by their twins, starting with
  // the itemset itself. `variant` is scratch space.
  template <class Visit>
  void for_each_variant(Itemset itemset, Vector<Feature>& variant, Visit&& visit) const {
    if (count_variants(itemset) == 1) return visit(itemset);
    variant.assign(itemset.begin(), itemset.end());
    for (size_t wheel = 0; wheel < itemset.size();) {
      visit(Itemset(variant));
      // An odometer: a wheel that is back at its representative turns the next one.
      for (wheel = 0; wheel < itemset.size(); ++wheel) {
        variant[wheel] = next_[variant[wheel]];
        if (variant[wheel] != itemset[wheel]) break;
      }
    }
  }

 private:
  std::vector<Feature> representatives_;
  std::vector<Feature> next_;    // Each group is a ring.
  std::vector<uint32_t> sizes_;  // Of each representative's group.
  bool any_ = false;
};

}  // namespace armfast
