#include "mine/twins.hpp"

#include <string_view>

#include "sorting.hpp"

namespace armfast {

Twins::Twins(const Tidsets& tidsets)
    : next_(tidsets.distinct().n_features), sizes_(next_.size(), 0) {
  // Equal columns have equal size, so they are either both listed or both not.
  const auto bytes_of = [&](Feature feature) {
    const Tidset column = tidsets.of(feature);
    const auto bytes = column.listed()
                           ? std::as_bytes(column.list)
                           : std::as_bytes(std::span(column.bits, tidsets.slots().words()));
    return std::string_view(reinterpret_cast<const char*>(bytes.data()), bytes.size());
  };
  const auto are_twins = [&](Feature a, Feature b) {
    return tidsets.of(a).listed() == tidsets.of(b).listed() && bytes_of(a) == bytes_of(b);
  };
  Vector<Feature> occurring;
  Vector<int64_t> hashes;
  for (Feature feature = 0; feature < next_.size(); ++feature) {
    if (tidsets.of(feature).count == 0) continue;
    occurring.push_back(feature);
    hashes.push_back(static_cast<uint32_t>(std::hash<std::string_view>{}(bytes_of(feature))));
  }

  // Columns of one hash come together, in ascending order. Nearly always they are one group.
  Vector<Feature> lasts;
  int64_t hash = -1;
  for (uint32_t i : ascending_order(hashes)) {
    if (std::exchange(hash, hashes[i]) != hashes[i]) lasts.clear();
    const Feature feature = next_[occurring[i]] = occurring[i];
    Feature* last =
        std::ranges::find_if(lasts, [&](Feature other) { return are_twins(other, feature); });
    if (last == lasts.end()) {
      lasts.push_back(feature);
    } else {
      next_[feature] = std::exchange(next_[std::exchange(*last, feature)], feature);
      any_ = true;
    }
    ++sizes_[next_[feature]];
  }
  for (Feature feature : occurring) {
    if (sizes_[feature] > 0) representatives_.push_back(feature);
  }
}

}  // namespace armfast
