#include "mine/twins.hpp"

#include <string_view>
#include <unordered_map>

namespace armfast {

Twins::Twins(const Tidsets& tidsets) : next_(tidsets.distinct().n_features), sizes_(next_.size(), 1) {
  // Equal columns have equal size, so they are either both listed or both not.
  std::unordered_map<std::string_view, Feature> last_with_list, last_with_bits;
  for (Feature feature = 0; feature < next_.size(); ++feature) {
    const Tidset column = tidsets.of(feature);
    if (column.count == 0) continue;
    const auto bytes = column.listed()
                           ? std::as_bytes(column.list)
                           : std::as_bytes(std::span(column.bits, tidsets.slots().words()));
    const std::string_view key(reinterpret_cast<const char*>(bytes.data()), bytes.size());
    const auto [entry, is_new] =
        (column.listed() ? last_with_list : last_with_bits).try_emplace(key, feature);
    if (is_new) {
      representatives_.push_back(feature);
      next_[feature] = feature;
    } else {
      next_[feature] = std::exchange(next_[entry->second], feature);
      entry->second = feature;
      ++sizes_[next_[feature]];
      any_ = true;
    }
  }
}

}  // namespace armfast
