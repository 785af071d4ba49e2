// What a system call did to the files that its PATH records name.
#pragma once

#include <span>

#include "logs/audit/record.hpp"
#include "logs/event.hpp"

namespace armfast::logs {

struct AuditCall {
  Text name;  // Empty if it has none here.
  const AuditFields& fields;
  bool through_uring, failed;
  Text cwd;
  std::optional<uint64_t> open_flags;  // From an OPENAT2 record.
  std::span<const AuditFields> paths;
};

void add_file_deeds(const AuditCall& call, Event& event, Arena& arena);

// For a successful execve: the script that it ran, if it ran one.
void add_script(const AuditCall& call, Event& event, Arena& arena);

// An absolute path without "." and "..". A relative one stays so if the folder is not known.
Text resolve_path(Text folder, Text path, Arena& arena);

}  // namespace armfast::logs
