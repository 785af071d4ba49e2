#include "logs/features/masks.hpp"

#include <algorithm>

namespace armfast::logs {
namespace {

// mkstemp fills in six characters, and its relatives at least as many.
constexpr size_t kRandomLength = 6;

// No word of a language is this long, and a line of Base64 is longer.
constexpr size_t kEncodedLength = 40;

// The length of the run of Base64 that starts `text`, if it is long. A path is no such run: its
// slashes come far more often than one character in 64.
size_t encoded_length(Text text, size_t& run) {
  size_t slashes = 0;
  for (run = 0; run < text.size(); ++run) {
    const char c = text[run];
    if (!is_alphanumeric(c) && c != '+' && c != '/') break;
    slashes += c == '/';
  }
  return run >= kEncodedLength && slashes * 16 < run ? run : 0;
}

bool starts_with_guid(Text text) {
  if (text.size() < 36) return false;
  for (size_t i = 0; i < 36; ++i) {
    const bool dash = i == 8 || i == 13 || i == 18 || i == 23;
    if (dash ? text[i] != '-' : !is_hex(text[i])) return false;
  }
  return true;
}

// People put a number at one end of a word or once within it (system32, win32k); generators
// scatter digits and capitals.
bool looks_random(Text word) {
  if (word.size() < kRandomLength) return false;
  size_t digits = 0, digit_changes = 0, capitals_within = 0;
  for (size_t i = 0; i < word.size(); ++i) {
    digits += is_digit(word[i]);
    if (i == 0) continue;
    digit_changes += is_digit(word[i]) != is_digit(word[i - 1]);
    capitals_within += word[i] >= 'A' && word[i] <= 'Z' && word[i - 1] >= 'a';
  }
  return digit_changes > 2 || (digit_changes + capitals_within) * 3 > word.size() ||
         (digits > 0 && std::all_of(word.begin(), word.end(), is_hex));
}

// Numbers of one or two digits are mostly part of a name (x86, python3.12), longer ones are not.
void append_without_counters(std::string& masked, Text word) {
  while (!word.empty()) {
    const auto digits =
        static_cast<size_t>(std::find_if_not(word.begin(), word.end(), is_digit) - word.begin());
    const size_t length = std::max<size_t>(digits, 1);
    masked += digits > 2 ? "*" : word.substr(0, length);
    word.remove_prefix(length);
  }
}

void append_name(std::string& masked, Text name) {
  if (name.ends_with(".tmp")) {
    masked += "*.tmp";
    return;
  }
  if (name.starts_with("tmp.") && name.size() >= 4 + kRandomLength) {
    masked += "tmp.*";
    return;
  }
  while (!name.empty()) {
    const auto end = std::find_if_not(name.begin(), name.end(), is_alphanumeric);
    const bool guid = starts_with_guid(name);
    const Text word = name.substr(0, guid ? 36 : std::max<size_t>(end - name.begin(), 1));
    if (guid || looks_random(word)) {
      masked += '*';
    } else {
      append_without_counters(masked, word);
    }
    name.remove_prefix(word.size());
  }
}

}  // namespace

std::string mask_path(Text path) {
  std::string masked;
  Text folder;
  while (!path.empty()) {
    const Text name = path.substr(0, path.find_first_of("/\\"));
    if (folder == "proc" && to_number(name)) {
      masked += '*';
    } else {
      append_name(masked, name);
    }
    masked += path.substr(name.size(), 1);
    path.remove_prefix(std::min(path.size(), name.size() + 1));
    folder = name;
  }
  return masked;
}

std::string mask_profile(Text path) {
  const bool windows = !path.starts_with('/') && contains(path, "\\");
  std::string masked = windows ? fold_case(path) : std::string(path);
  if (Text rest = masked; windows) {
    const bool prefixed = take(rest, "\\??\\") || take(rest, "\\\\?\\");
    if (take(rest, "\\device\\harddiskvolume")) {
      masked = concat("c:", rest.substr(std::min(rest.size(), rest.find('\\'))));
    } else if (take(rest, "\\systemroot\\")) {
      masked = concat("c:\\windows\\", rest);
    } else if (prefixed) {
      masked = std::string(rest);
    }
  }
  for (const Text folder : {"\\users\\", "\\documents and settings\\", "/home/", "/run/user/"}) {
    const size_t at = masked.find(folder);
    if (at == Text::npos) continue;
    const size_t start = at + folder.size();
    const size_t length = std::min(masked.size(), masked.find(folder[0], start)) - start;
    if (length > 0 && Text(masked).substr(start, length) != "public")
      masked = concat(Text(masked).substr(0, start), "*", Text(masked).substr(start + length));
  }
  return masked;
}

std::string mask_text(Text text) {
  const std::string whole = mask_profile(text);
  std::string plain;
  for (Text rest = whole; !rest.empty();) {
    size_t run = 0;
    if (take(rest, "s-1-5-21-") || take(rest, "S-1-5-21-")) {
      plain += "s-1-5-21-*";
      run = std::min(rest.size(), rest.find_first_not_of("0123456789-"));
    } else if (encoded_length(rest, run)) {
      plain += '*';
      run = std::min(rest.size(), rest.find_first_not_of('=', run));
    } else {
      run = std::max<size_t>(
          1, static_cast<size_t>(std::find_if_not(rest.begin(), rest.end(), is_alphanumeric) -
                                 rest.begin()));
      if (starts_with_guid(rest)) run = 36;
      const Text word = rest.substr(0, run);
      plain += to_number(word, word.starts_with("0x") ? 16 : 10) ? "*" : word;
    }
    rest.remove_prefix(run);
  }
  return mask_path(plain);
}

bool has_encoded_run(Text text) {
  for (size_t run = 0; !text.empty(); text.remove_prefix(std::max<size_t>(run, 1))) {
    // Hashes and other numbers in hexadecimal are long too, and hide nothing.
    const Text found = text.substr(0, encoded_length(text, run));
    if (found.size() >= 2 * kEncodedLength && !std::all_of(found.begin(), found.end(), is_hex))
      return true;
  }
  return false;
}

}  // namespace armfast::logs
