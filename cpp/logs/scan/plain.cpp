// The scanners for tables and for the text of a message.
#include <algorithm>

#include "logs/base/search.hpp"
#include "logs/scan/record.hpp"

namespace armfast::logs {
namespace {

// The name of a line such as "Image: ..." or "\tNew Process ID:\t0x10", and nothing for another.
// A drive's letter, as in "C:\", is no name.
Text label_of(Text line) {
  constexpr size_t kLongestLabel = 40;
  const size_t colon = line.substr(0, kLongestLabel).find(':');
  if (colon == Text::npos || (colon + 1 < line.size() && !is_space(line[colon + 1]))) return {};
  const Text label = trim(line.substr(0, colon));
  const auto fits = [](char c) { return is_alphanumeric(c) || c == ' ' || c == '-'; };
  return std::all_of(label.begin(), label.end(), fits) ? label : Text();
}

}  // namespace

Scan scan_csv(Text text, char delimiter, bool last, std::vector<RawValue>& cells) {
  cells.clear();
  const char *at = text.data(), *const end = at + text.size();
  for (;; ++at) {
    const char* start = at;
    if (at < end && *at == '"') {
      // A quote ends the cell unless it is doubled.
      for (at = ++start;; at += 2) {
        at = find_either(at, end, '"', '"');
        if (at == end || (at + 1 == end && !last)) return {Outcome::unfinished, text.size()};
        if (at + 1 == end || at[1] != '"') break;
      }
      cells.push_back({{start, static_cast<size_t>(at - start)}, Escapes::csv});
      start = ++at;
      at = find_either(at, end, delimiter, '\n');
      if (!trim({start, static_cast<size_t>(at - start)}).empty()) {
        return {Outcome::malformed, static_cast<size_t>(start - text.data())};
      }
    } else {
      at = find_either(at, end, delimiter, '\n');
      cells.push_back({trim({start, static_cast<size_t>(at - start)})});
    }
    if (at == end) return {last ? Outcome::complete : Outcome::unfinished, text.size()};
    if (*at == '\n') return {Outcome::complete, static_cast<size_t>(at + 1 - text.data())};
  }
}

void scan_message(Text text, const Names& names, Record& record) {
  Name section = kNoName;
  while (!text.empty()) {
    Text line = take_until(text, '\n');
    const Text label = label_of(line);
    if (label.empty()) continue;
    const bool heading = !is_space(line[0]) && trim(line).ends_with(':') && contains(label, " ");
    if (heading) {
      section = names.find(kRoot, label);
      continue;
    }
    take_until(line, ':');
    // A command line may run on over several lines.
    while (label.ends_with("Line") && !text.empty()) {
      Text rest = text;
      const Text next = take_until(rest, '\n');
      if (!label_of(next).empty() || next.starts_with("Token Elevation Type indicates")) break;
      const char* start = line.empty() ? next.data() : line.data();
      line = {start, static_cast<size_t>(next.data() + next.size() - start)};
      text = rest;
    }
    Name name = section == kNoName ? kNoName : names.find(section, label);
    if (name == kNoName) name = names.find(kRoot, label);
    const auto same = [&](const Record::Entry& entry) { return entry.name == name; };
    if (std::none_of(record.entries.begin(), record.entries.end(), same)) {
      record.add(name, trim(line), Escapes::none);
    }
  }
}

}  // namespace armfast::logs
