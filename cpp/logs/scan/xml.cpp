// Reads one XML element, as Windows and Sysmon for Linux write an event.
#include <algorithm>
#include <array>

#include "logs/scan/record.hpp"

namespace armfast::logs {
namespace {

constexpr Text kDataStart = "<![CDATA[";

// Some exports double every quote of an event, and do not undo that.
Text attribute(Text attributes, Text wanted) {
  while (!attributes.empty()) {
    const Text name = trim(take_until(attributes, '='));
    attributes = trim(attributes);
    if (attributes.empty()) break;
    const char quote = attributes.front();
    const bool doubled =
        attributes.size() > 2 && attributes[1] == quote && !is_space(attributes[2]);
    attributes.remove_prefix(1 + doubled);
    const Text value = take_until(attributes, quote);
    if (name == wanted) return value;
    if (doubled) take_until(attributes, quote);
  }
  return {};
}

// The ">" that ends the tag at `at`, or a "<" that breaks it.
size_t tag_end(Text text, size_t at) {
  for (char quote = 0; ++at < text.size();) {
    const char c = text[at];
    if (c == '<' || (c == '>' && !quote)) return at;
    if (c == quote) {
      quote = 0;
    } else if (!quote && (c == '"' || c == '\'')) {
      quote = c;
    }
  }
  return Text::npos;
}

}  // namespace

Scan scan_xml(Text text, const Names& names, Record& record) {
  const Scan unfinished{Outcome::unfinished, text.size()};
  std::array<Text, kMaxNesting> open;
  size_t depth = 0;
  Name field = kNoName;  // The one that the text at `at` belongs to.
  for (size_t at = 0;;) {
    const size_t start = text.find('<', at);
    if (start == Text::npos) return unfinished;
    record.add(field, trim(text.substr(at, start - at)), Escapes::xml);

    const bool data = text.substr(start).starts_with(kDataStart);
    if (data || text.substr(start).starts_with("<!--")) {
      const size_t end = text.find(data ? "]]>" : "-->", start);
      if (end == Text::npos) return unfinished;
      const size_t first = start + kDataStart.size();
      if (data) record.add(field, text.substr(first, end - first), Escapes::none);
      field = kNoName;
      at = end + 3;
      continue;
    }

    const size_t end = tag_end(text, start);
    if (end == Text::npos) return unfinished;
    if (text[end] == '<') return {Outcome::malformed, start};
    at = end + 1;
    field = kNoName;
    Text tag = text.substr(start + 1, end - start - 1);
    if (tag.starts_with('/')) {
      if (depth == 0 || open[--depth] != trim(tag.substr(1))) return {Outcome::malformed, start};
    } else {
      const bool empty = tag.ends_with('/');
      tag.remove_suffix(empty);
      const Text name = tag.substr(0, std::find_if(tag.begin(), tag.end(), is_space) - tag.begin());
      const Text attributes = tag.substr(name.size());
      if (name == "Event" && depth > 0) return {Outcome::malformed, start};
      const Text outer = depth > 0 ? open[depth - 1] : Text();
      if (name == "Data") {
        field = names.find(kRoot, attribute(attributes, "Name"));
      } else if (name == "Provider" && outer == "System") {
        record.add(names.find(kRoot, "Provider.Name"), attribute(attributes, "Name"), Escapes::xml);
      } else if (name == "TimeCreated") {
        record.add(names.find(kRoot, name), attribute(attributes, "SystemTime"), Escapes::xml);
      } else if (depth == 2 && outer != "RenderingInfo") {
        field = names.find(kRoot, name);
      }
      if (empty) field = kNoName;
      if (depth == open.size()) return {Outcome::too_deep, start};
      if (!empty) open[depth++] = name;
    }
    if (depth == 0) return {Outcome::complete, at};
  }
}

}  // namespace armfast::logs
