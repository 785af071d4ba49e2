// The start of a line of syslog or of the journal.
#pragma once

#include "logs/base/text.hpp"

namespace armfast::logs {

// What a syslog daemon or journalctl puts before a message.
struct SyslogPrefix {
  Text time, host, tag, message;
};
std::optional<SyslogPrefix> parse_syslog(Text line);

}  // namespace armfast::logs
