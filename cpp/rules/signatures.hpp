// Itemsets as one word each, with a bit set for each feature. Signatures can prove at once that two
// itemsets have nothing in common, or that one is not inside the other.
#pragma once

#include "rows/tidsets.hpp"

namespace armfast {

// The commonest features have a bit to themselves, and the others share the rest.
class Signatures {
 public:
  explicit Signatures(const Tidsets& tidsets);

  Word of(Itemset itemset) const {
    Word signature = 0;
    for (Feature feature : itemset) signature |= bit_of(bits_[feature]);
    return signature;
  }

  // Whether every itemset with these bits is sure to have the features that they stand for.
  static bool is_exact(Word signature);

 private:
  Vector<uint8_t> bits_;
};

}  // namespace armfast
