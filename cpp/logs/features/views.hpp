// The views: the kinds of feature that a caller can choose among. This is their only list.
#pragma once

#include <array>

#include "logs/base/text.hpp"

namespace armfast::logs {

// Saved states hold these numbers, so a new view goes at the end.
enum class View : uint8_t {
  events,
  executable,
  parent,
  network,
  files,
  command,
  user,
  libraries,
  registry,
  pipes,
  access,
  traits
};
constexpr std::array<Text, 12> kViewNames = {"events",   "executable", "parent", "network",
                                             "files",    "command",    "user",   "libraries",
                                             "registry", "pipes",      "access", "traits"};

// The paper's methods read the first so many, unless the caller asks for more.
constexpr size_t kPaperViews = 5;

// Bit i stands for view i.
using Views = uint32_t;
constexpr Views kAllViews = (Views{1} << kViewNames.size()) - 1;
constexpr bool includes(Views views, View view) { return views >> static_cast<int>(view) & 1; }

}  // namespace armfast::logs
