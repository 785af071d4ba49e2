#include "rules/signatures.hpp"

#include "tuning.hpp"

namespace armfast {

Signatures::Signatures(const Tidsets& tidsets) : bits_(tidsets.distinct().n_features) {
  constexpr size_t kOwn = tuning::kOwnSignatureBits;
  Vector<Feature> commonest;
  const auto rarer = [&](Feature a, Feature b) {
    return tidsets.of(a).count < tidsets.of(b).count;
  };
  for (Feature feature = 0; feature < bits_.size(); ++feature) {
    bits_[feature] = static_cast<uint8_t>(kOwn + feature % (kWordBits - kOwn));
    if (commonest.size() < kOwn) {
      commonest.push_back(feature);
    } else if (rarer(commonest.back(), feature)) {
      commonest.back() = feature;
    }
    for (size_t i = commonest.size() - 1; i > 0 && rarer(commonest[i - 1], commonest[i]); --i) {
      std::swap(commonest[i - 1], commonest[i]);
    }
  }
  for (uint8_t bit = 0; bit < commonest.size(); ++bit) bits_[commonest[bit]] = bit;
}

bool Signatures::is_exact(Word signature) { return signature >> tuning::kOwnSignatureBits == 0; }

}  // namespace armfast
