#include "logs/scan/record.hpp"

#include "logs/base/search.hpp"

#include <algorithm>

#include "errors.hpp"

namespace armfast::logs {
namespace {

// Each takes the escape that starts `rest` and appends what it stands for, which is never longer.
void take_json_escape(Text& rest, std::string& plain) {
  const auto code_at = [&](size_t at) {
    const bool present = at + 6 <= rest.size() && rest[at] == '\\' && rest[at + 1] == 'u';
    return present ? to_number(rest.substr(at + 2, 4), 16) : std::nullopt;
  };
  if (auto code = code_at(0)) {
    const uint64_t low = code_at(6).value_or(0);
    const bool pair = *code >> 10 == 0x36 && low >> 10 == 0x37;
    if (pair) code = 0x10000 + ((*code & 0x3FF) << 10 | (low & 0x3FF));
    append_utf8(plain, static_cast<uint32_t>(*code));
    rest.remove_prefix(pair ? 12 : 6);
    return;
  }
  const size_t known = rest.size() < 2 ? Text::npos : Text("\\\"/bfnrt").find(rest[1]);
  plain += known == Text::npos ? '\\' : Text("\\\"/\b\f\n\r\t")[known];
  rest.remove_prefix(known == Text::npos ? 1 : 2);
}

// No DTD is read, so no entity that a document defines is expanded.
void take_xml_reference(Text& rest, std::string& plain) {
  constexpr std::pair<Text, char> kBuiltIn[] = {
      {"&amp;", '&'}, {"&lt;", '<'}, {"&gt;", '>'}, {"&quot;", '"'}, {"&apos;", '\''}};
  for (const auto& [known, character] : kBuiltIn) {
    if (take(rest, known)) return plain.push_back(character);
  }
  constexpr size_t kLongestReference = 12;
  const size_t end = rest.substr(0, kLongestReference).find(';');
  Text name = rest.substr(0, end == Text::npos ? 0 : end);
  const auto code = take(name, "&#x")  ? to_number(name, 16)
                    : take(name, "&#") ? to_number(name)
                                       : std::nullopt;
  append_utf8(plain, code ? static_cast<uint32_t>(std::min<uint64_t>(*code, UINT32_MAX)) : '&');
  rest.remove_prefix(code ? end + 1 : 1);
}

}  // namespace

Names::Names() : parts_{{{}, kNoName, Role::wrapper}}, slots_(kSlots, kNoName) {}

Name Names::add(Text text, Role role) {
  Name name = kRoot;
  while (!text.empty()) {
    const Name outer = parts_[name].role == Role::wrapper ? kRoot : name;
    const Text key = take_until(text, '.');
    Name& slot = slots_[slot_of(outer, key)];
    if (slot == kNoName) {
      if (2 * size() > kSlots) throw InputError("the names of the fields have too many parts");
      slot = static_cast<Name>(size());
      parts_.push_back({key, outer, Role::field});
    }
    name = slot;
  }
  if (role != Role::field) parts_[name].role = role;
  return name;
}

Name Names::find_dotted(Name outer, Text key) const {
  while (!key.empty() && outer != kNoName) {
    outer = find_part(role(outer) == Role::wrapper ? kRoot : outer, take_until(key, '.'));
  }
  return outer;
}

Text RawValue::decoded(Arena& arena) const {
  if (escapes == Escapes::none) return text;
  if (escapes == Escapes::json_words) {
    std::string line;
    for (const JsonNode& word : parse_json(text).members)
      append_argument(line, word.value.decoded(arena));
    return arena.keep(line);
  }
  const char mark = escapes == Escapes::json ? '\\' : escapes == Escapes::xml ? '&' : '"';
  size_t at = text.find(mark);
  if (at == Text::npos) return text;
  char* const start = arena.allocate(text.size());
  char* out = std::copy_n(text.data(), at, start);
  for (std::string plain; at < text.size();) {
    if (text[at] != mark) {
      const char* const stop = find_either(text.data() + at, text.data() + text.size(), mark, mark);
      out = std::copy(text.data() + at, stop, out);
      at = static_cast<size_t>(stop - text.data());
    } else if (escapes != Escapes::xml && at + 1 < text.size() && text[at + 1] == mark) {
      *out++ = mark, at += 2;
    } else if (escapes == Escapes::csv) {
      *out++ = text[at++];
    } else {
      Text rest = text.substr(at);
      plain.clear();
      escapes == Escapes::json ? take_json_escape(rest, plain) : take_xml_reference(rest, plain);
      out = std::copy(plain.begin(), plain.end(), out);
      at = text.size() - rest.size();
    }
  }
  return {start, static_cast<size_t>(out - start)};
}

}  // namespace armfast::logs
