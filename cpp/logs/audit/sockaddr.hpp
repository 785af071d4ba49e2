// The socket addresses of SOCKADDR records.
#pragma once

#include "logs/base/text.hpp"

namespace armfast::logs {

struct SocketAddress {
  enum class Family { internet, local, other } family;
  std::string address;  // An IP address as RFC 5952 spells it, or a path (@name if abstract).
  uint16_t port = 0;
};

// Decodes a Linux `struct sockaddr` of either byte order. Nothing if it is too short.
std::optional<SocketAddress> decode_sockaddr(Text bytes);

}  // namespace armfast::logs
