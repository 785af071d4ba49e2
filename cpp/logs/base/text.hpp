// Words, numbers and encodings as logs write them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace armfast::logs {

using Text = std::string_view;

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_letter(char c) { return (c | 32) >= 'a' && (c | 32) <= 'z'; }
constexpr bool is_hex(char c) { return is_digit(c) || ((c | 32) >= 'a' && (c | 32) <= 'f'); }
constexpr bool is_space(char c) { return c == ' ' || c == '\n' || c == '\r' || c == '\t'; }
constexpr bool is_alphanumeric(char c) { return is_digit(c) || is_letter(c); }
constexpr char to_lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c + 32) : c; }
constexpr bool contains(Text text, Text part) { return text.find(part) != Text::npos; }

template <class... Parts>
std::string concat(const Parts&... parts) {
  std::string joined;
  (joined.append(parts), ...);
  return joined;
}

constexpr Text trim(Text text) {
  while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_space(text.back())) text.remove_suffix(1);
  return text;
}

// Removes and returns what precedes the first `separator`, or all of `text`.
constexpr Text take_until(Text& text, char separator) {
  const Text part = text.substr(0, text.find(separator));
  text.remove_prefix(part.size() + (part.size() < text.size()));
  return part;
}

// Removes `prefix`, if `text` starts with it.
constexpr bool take(Text& text, Text prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

// 16 for what is no hexadecimal digit.
constexpr unsigned digit_value(char c) {
  return is_digit(c) ? static_cast<unsigned>(c - '0') : is_hex(c) ? (c | 32u) - 'a' + 10 : 16;
}

// The number that all of `text` spells, without a sign. Base 16 allows "0x" before it.
constexpr std::optional<uint64_t> to_number(Text text, unsigned base = 10) {
  if (base == 16) take(text, "0x");
  // The length rules out an overflow.
  if (text.empty() || text.size() > (base == 16 ? 16 : 19)) return {};
  uint64_t value = 0;
  for (const char c : text) {
    const unsigned digit = base == 16 ? digit_value(c) : static_cast<unsigned>(c - '0');
    if (digit >= base) return {};
    value = value * base + digit;
  }
  return value;
}

// A pid or a user's number, in decimal or after "0x". -1 if there is none, or it is unset.
constexpr int64_t to_id(Text text) {
  const auto number = text.starts_with("0x") ? to_number(text, 16) : to_number(text);
  return number && *number < UINT32_MAX ? static_cast<int64_t>(*number) : -1;
}

// The bytes that `text` spells as pairs of hexadecimal digits.
std::optional<std::string> from_hex(Text text);
std::string to_hex(Text bytes);

// Surrogates and values beyond Unicode become U+FFFD.
void append_utf8(std::string& text, uint32_t code);

bool is_utf8(Text text);

// Valid UTF-8, in which each stray byte is spelled as \xNN.
std::string escape_stray_bytes(Text text);

// Valid UTF-8, in which each stray byte is read as Windows-1252.
std::string decode_stray_bytes(Text text);

// Lower case for ASCII and the Latin-1, Latin Extended-A, Greek and Cyrillic alphabets.
std::string fold_case(Text text);

// The part of a path after its last slash of either kind.
Text base_name(Text path);

// Adds an argument to a command line, in quotes if it has a space.
void append_argument(std::string& line, Text argument);

// Whether `word` is one of the words of `list`, which spaces separate.
bool is_one_of(Text word, Text list);

}  // namespace armfast::logs
