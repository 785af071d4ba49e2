// Sorting that is compiled once. Each use of std::sort with an order of its own adds to the build
// about as much as a short file does, so only the sorts in inner loops have one.
#pragma once

#include <cstdint>
#include <iterator>

#include "vector.hpp"

namespace armfast {

// Puts features, or other numbers, in ascending order.
void sort(std::span<uint32_t> numbers);

// The positions of the keys in ascending order of key. Equal keys keep their order.
Vector<uint32_t> ascending_order(std::span<const int64_t> keys);

// A stable sort in ascending order of key(value), which is a whole number.
template <class Values, class Key>
void sort_by(Values& values, Key&& key) {
  Vector<int64_t> keys(values.size());
  for (size_t i = 0; i < keys.size(); ++i) keys[i] = static_cast<int64_t>(key(values[i]));
  Values sorted;
  sorted.reserve(values.size());
  for (uint32_t i : ascending_order(keys)) sorted.push_back(std::move(values[i]));
  values = std::move(sorted);
}

}  // namespace armfast
