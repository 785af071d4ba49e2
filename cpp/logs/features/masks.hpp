// Hiding what differs by chance from run to run, which would make every process look rare.
#pragma once

#include "logs/base/text.hpp"

namespace armfast::logs {

// `path` with a * for each part that a program made up: counters, hashes, GUIDs, temporary names.
std::string mask_path(Text path);

// `path`, in lower case if it is of Windows, with a * for the name of a user's own folder, and
// with c: for the drive, however that is spelled.
std::string mask_profile(Text path);

// Both masks, and also for SIDs, every number that stands alone, and long encoded runs. What is
// left is the same on another host.
std::string mask_text(Text text);

// Whether the text holds a long run of Base64.
bool has_encoded_run(Text text);

}  // namespace armfast::logs
