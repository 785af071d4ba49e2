#include "sorting.hpp"

#include <algorithm>

#include "tuning.hpp"

namespace armfast {
namespace {

struct SortEntry {
  uint64_t key;  // With its sign bit flipped, so that it orders as an unsigned number.
  uint32_t position;
};

void insertion_sort(Vector<SortEntry>& entries) {
  for (size_t i = 1; i < entries.size(); ++i) {
    for (size_t k = i; k > 0 && entries[k].key < entries[k - 1].key; --k)
      std::swap(entries[k], entries[k - 1]);
  }
}

// A counting sort by each byte in which the keys differ, from the lowest up.
void radix_sort(Vector<SortEntry>& entries) {
  uint64_t differing = 0;
  for (const SortEntry& entry : entries) differing |= entry.key ^ entries[0].key;
  Vector<SortEntry> sorted(entries.size());
  for (unsigned shift = 0; shift < 64; shift += 8) {
    if ((differing >> shift & 0xFF) == 0) continue;
    uint32_t next[256] = {}, size = 0;
    for (const SortEntry& entry : entries) ++next[entry.key >> shift & 0xFF];
    for (uint32_t& place : next) size += std::exchange(place, size);
    for (const SortEntry& entry : entries) sorted[next[entry.key >> shift & 0xFF]++] = entry;
    entries.swap(sorted);
  }
}

}  // namespace

void sort(std::span<uint32_t> numbers) {
  std::sort(numbers.data(), numbers.data() + numbers.size());
}

Vector<uint32_t> ascending_order(std::span<const int64_t> keys) {
  Vector<SortEntry> entries(keys.size());
  for (uint32_t i = 0; i < keys.size(); ++i)
    entries[i] = {static_cast<uint64_t>(keys[i]) ^ uint64_t{1} << 63, i};
  if (keys.size() <= tuning::kMostKeysToInsert) {
    insertion_sort(entries);
  } else {
    radix_sort(entries);
  }
  Vector<uint32_t> order(keys.size());
  for (size_t i = 0; i < keys.size(); ++i) order[i] = entries[i].position;
  return order;
}

}  // namespace armfast
