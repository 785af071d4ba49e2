#include "logs/base/text.hpp"

#include <algorithm>
#include <cstring>

namespace armfast::logs {
namespace {

// The length of the well-formed UTF-8 sequence that starts `text`, or 0.
size_t sequence_length(Text text) {
  const auto byte = [&](size_t i) { return static_cast<uint8_t>(text[i]); };
  const uint8_t lead = byte(0);
  if (lead < 0x80) return 1;
  const size_t length = lead < 0xC2 ? 0 : lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : lead < 0xF5 ? 4 : 0;
  if (length == 0 || length > text.size()) return 0;
  for (size_t i = 1; i < length; ++i) {
    if ((byte(i) & 0xC0) != 0x80) return 0;
  }
  const uint8_t lowest = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
  const uint8_t highest = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
  return byte(1) >= lowest && byte(1) <= highest ? length : 0;
}

template <class Replace>
std::string replace_stray_bytes(Text text, Replace replace) {
  if (is_utf8(text)) return std::string(text);
  std::string valid;
  while (!text.empty()) {
    const size_t length = sequence_length(text);
    if (length == 0) replace(valid, static_cast<uint8_t>(text[0]));
    valid.append(text.substr(0, length));
    text.remove_prefix(std::max<size_t>(length, 1));
  }
  return valid;
}

uint32_t lower(uint32_t code) {
  const auto within = [&](uint32_t first, uint32_t last) { return code >= first && code <= last; };
  if ((within(0xC0, 0xDE) && code != 0xD7) || within(0x391, 0x3AB) || within(0x410, 0x42F)) {
    return code + 32;
  }
  if (within(0x400, 0x40F)) return code + 80;
  if (within(0x100, 0x12F) || within(0x132, 0x137) || within(0x14A, 0x177)) return code | 1;
  if (within(0x139, 0x148) || within(0x179, 0x17E)) return code + (code & 1);
  return code;
}

constexpr Text kDigits = "0123456789abcdef";

}  // namespace

std::optional<std::string> from_hex(Text text) {
  if (text.size() % 2) return {};
  std::string bytes(text.size() / 2, '\0');
  for (size_t i = 0; i < bytes.size(); ++i) {
    const unsigned high = digit_value(text[2 * i]), low = digit_value(text[2 * i + 1]);
    if ((high | low) > 15) return {};
    bytes[i] = static_cast<char>(high * 16 + low);
  }
  return bytes;
}

std::string to_hex(Text bytes) {
  std::string text;
  for (const char c : bytes) text += {kDigits[static_cast<uint8_t>(c) >> 4], kDigits[c & 15]};
  return text;
}

void append_utf8(std::string& text, uint32_t code) {
  if (code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF)) code = 0xFFFD;
  constexpr uint32_t kLead[] = {0, 0xC0, 0xE0, 0xF0};
  int more = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
  text += static_cast<char>(kLead[more] | code >> 6 * more);
  while (more-- > 0) text += static_cast<char>(0x80 | (code >> 6 * more & 0x3F));
}

bool is_utf8(Text text) {
  uint64_t bits = 0, word;
  size_t at = 0;
  for (; at + sizeof word <= text.size(); at += sizeof word) {
    std::memcpy(&word, text.data() + at, sizeof word);
    bits |= word;
  }
  for (; at < text.size(); ++at) bits |= static_cast<uint8_t>(text[at]);
  if (!(bits & 0x8080808080808080)) return true;
  while (!text.empty()) {
    const size_t length = sequence_length(text);
    if (length == 0) return false;
    text.remove_prefix(length);
  }
  return true;
}

std::string escape_stray_bytes(Text text) {
  return replace_stray_bytes(text, [](std::string& valid, uint8_t byte) {
    valid += {'\\', 'x', kDigits[byte >> 4], kDigits[byte & 15]};
  });
}

std::string decode_stray_bytes(Text text) {
  // Windows-1252 differs from Latin-1 only in these 32 places.
  static constexpr uint16_t kFrom0x80[] = {
      0x20AC, 0x81,   0x201A, 0x192,  0x201E, 0x2026, 0x2020, 0x2021, 0x2C6,  0x2030, 0x160,
      0x2039, 0x152,  0x8D,   0x17D,  0x8F,   0x90,   0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
      0x2013, 0x2014, 0x2DC,  0x2122, 0x161,  0x203A, 0x153,  0x9D,   0x17E,  0x178};
  return replace_stray_bytes(text, [](std::string& valid, uint8_t byte) {
    append_utf8(valid, byte < 0xA0 ? kFrom0x80[byte - 0x80] : byte);
  });
}

std::string fold_case(Text text) {
  std::string folded(text);
  uint8_t bits = 0;
  for (char& c : folded) {
    bits |= static_cast<uint8_t>(c);
    c = to_lower(c);
  }
  // Every other letter that is folded takes two bytes in both of its cases.
  for (size_t i = 0; bits >= 0x80 && i < text.size(); ++i) {
    if (sequence_length(text.substr(i)) != 2) continue;
    const uint32_t code = lower((text[i] & 0x1Fu) << 6 | (text[i + 1] & 0x3Fu));
    folded[i] = static_cast<char>(0xC0 | code >> 6);
    folded[i + 1] = static_cast<char>(0x80 | (code & 0x3F));
  }
  return folded;
}

Text base_name(Text path) {
  size_t start = path.size();
  while (start > 0 && path[start - 1] != '/' && path[start - 1] != '\\') --start;
  return path.substr(start);
}

void append_argument(std::string& line, Text argument) {
  if (!line.empty()) line += ' ';
  const bool plain = !argument.empty() && !contains(argument, " ");
  const Text quote = plain ? "" : contains(argument, "\"") ? "'" : "\"";
  line.append(quote).append(argument).append(quote);
}

bool is_one_of(Text word, Text list) {
  if (word.empty()) return false;
  for (size_t at = 0; (at = list.find(word, at)) != Text::npos; ++at) {
    const size_t end = at + word.size();
    if ((at == 0 || list[at - 1] == ' ') && (end == list.size() || list[end] == ' ')) return true;
  }
  return false;
}

}  // namespace armfast::logs
