#include "logs/audit/sockaddr.hpp"

#include <algorithm>

namespace armfast::logs {
namespace {

constexpr int kUnix = 1, kInet = 2, kInet6 = 10;

uint16_t big_endian(Text bytes, size_t at) {
  return static_cast<uint16_t>(static_cast<uint8_t>(bytes[at]) << 8 |
                               static_cast<uint8_t>(bytes[at + 1]));
}

std::string ipv4(Text bytes) {
  std::string text;
  for (const char byte : bytes) text += std::to_string(static_cast<uint8_t>(byte)) + '.';
  text.pop_back();
  return text;
}

std::string ipv6(Text bytes) {
  if (bytes.starts_with(Text("\0\0\0\0\0\0\0\0\0\0\xff\xff", 12))) return ipv4(bytes.substr(12));
  size_t gap = 8, gap_length = 1;
  for (size_t i = 0, run = 0; i < 8; ++i) {
    run = big_endian(bytes, 2 * i) == 0 ? run + 1 : 0;
    if (run > gap_length) gap = i + 1 - run, gap_length = run;
  }
  std::string text;
  for (size_t i = 0; i < 8; ++i) {
    if (i == gap) {
      text += "::";
      i += gap_length - 1;
      continue;
    }
    if (i > 0 && text.back() != ':') text += ':';
    const std::string digits = to_hex(bytes.substr(2 * i, 2));
    text += digits.substr(std::min<size_t>(digits.find_first_not_of('0'), 3));
  }
  return text;
}

}  // namespace

std::optional<SocketAddress> decode_sockaddr(Text bytes) {
  using Family = SocketAddress::Family;
  if (bytes.size() < 2) return {};
  // Every family is below 256, so the byte that is not zero tells the byte order.
  const int family = bytes[0] && bytes[1] ? 0 : bytes[0] | bytes[1];
  if (family == kInet) {
    if (bytes.size() < 8) return {};
    return SocketAddress{Family::internet, ipv4(bytes.substr(4, 4)), big_endian(bytes, 2)};
  }
  if (family == kInet6) {
    if (bytes.size() < 24) return {};
    return SocketAddress{Family::internet, ipv6(bytes.substr(8, 16)), big_endian(bytes, 2)};
  }
  if (family == kUnix && bytes.size() > 2) {
    const bool abstract = bytes[2] == '\0';
    Text path = bytes.substr(2 + abstract);
    path = take_until(path, '\0');
    if (!path.empty()) {
      return SocketAddress{Family::local, concat(abstract ? "@" : "", escape_stray_bytes(path))};
    }
  }
  return SocketAddress{Family::other, {}};
}

}  // namespace armfast::logs
