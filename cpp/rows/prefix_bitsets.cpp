#include "rows/prefix_bitsets.hpp"

#include <algorithm>

namespace armfast {

const Word* PrefixBitsets::of(std::span<const uint32_t> numbers) {
  const size_t words = bitsets_.shape.words, shared = shared_prefix(numbers_, numbers);
  numbers_.assign(numbers.begin(), numbers.end());
  steps_.resize((numbers.size() - 1) * words);
  const Word* bits = bitsets_[numbers[0]];
  for (size_t i = 1; i < numbers.size(); ++i) {
    Word* step = &steps_[(i - 1) * words];
    if (i >= shared) kernels_.intersect(bits, bitsets_[numbers[i]], step, bitsets_.shape);
    bits = step;
  }
  return bits;
}

}  // namespace armfast
