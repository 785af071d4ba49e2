// Sorting millions of texts.
#pragma once

#include <span>
#include <vector>

#include "logs/base/text.hpp"

namespace armfast::logs {

// The positions of the texts, in the order of their bytes.
std::vector<uint32_t> sorted_order(std::span<const Text> texts);

}  // namespace armfast::logs
