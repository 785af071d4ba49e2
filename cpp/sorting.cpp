#include "sorting.hpp"

#include <algorithm>

namespace armfast {

void sort(std::span<uint32_t> numbers) { std::sort(numbers.data(), numbers.data() + numbers.size()); }

Vector<uint32_t> ascending_order(std::span<const int64_t> keys) {
  struct Entry {
    int64_t key;
    uint32_t position;
  };
  Vector<Entry> entries(keys.size());
  for (uint32_t i = 0; i < keys.size(); ++i) entries[i] = {keys[i], i};
  std::stable_sort(entries.begin(), entries.end(), [](Entry a, Entry b) { return a.key < b.key; });
  Vector<uint32_t> order(keys.size());
  for (size_t i = 0; i < keys.size(); ++i) order[i] = entries[i].position;
  return order;
}

}  // namespace armfast
