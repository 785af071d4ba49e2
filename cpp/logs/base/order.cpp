#include "logs/base/order.hpp"

#include <algorithm>

namespace armfast::logs {

// Comparing two texts would miss the cache twice. So they are sorted by seven bytes at a time,
// which are kept beside each position, and only those that tie look further.
std::vector<uint32_t> sorted_order(std::span<const Text> texts) {
  constexpr size_t kStep = 7;
  struct Entry {
    uint64_t key;  // The bytes, and last how many of them there are.
    uint32_t position;
  };
  struct Ties {
    size_t begin, end, depth;
  };
  std::vector<Entry> entries(texts.size());
  for (uint32_t i = 0; i < entries.size(); ++i) entries[i].position = i;
  const auto before = [](const Entry& a, const Entry& b) { return a.key < b.key; };
  for (std::vector<Ties> waiting{{0, entries.size(), 0}}; !waiting.empty();) {
    const auto [begin, end, depth] = waiting.back();
    waiting.pop_back();
    const std::span own(entries.data() + begin, end - begin);
    for (Entry& entry : own) {
      const Text part = texts[entry.position].substr(depth, kStep);
      entry.key = part.size();
      for (size_t i = 0; i < part.size(); ++i) {
        entry.key |= uint64_t{static_cast<uint8_t>(part[i])} << 8 * (kStep - i);
      }
    }
    if (!std::is_sorted(own.begin(), own.end(), before)) std::sort(own.begin(), own.end(), before);
    for (size_t first = begin, last = begin; first < end; first = last) {
      while (last < end && entries[last].key == entries[first].key) ++last;
      if (last - first > 1 && (entries[first].key & 0xFF) == kStep) {
        waiting.push_back({first, last, depth + kStep});
      }
    }
  }
  std::vector<uint32_t> order;
  order.reserve(entries.size());
  for (const Entry& entry : entries) order.push_back(entry.position);
  return order;
}

}  // namespace armfast::logs
