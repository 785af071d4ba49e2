// Reads the text that Windows makes of an event for people.
#include <algorithm>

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

// The values of a message of the Security log, which are in the same order in every language. "-"
// is of no use. A name that ends in "Id" has a hexadecimal value, which tells the versions apart.
constexpr std::pair<int64_t, Text> kSecurityValues[] = {
    {4688,
     "- SubjectUserName SubjectDomainName SubjectLogonId - TargetUserName TargetDomainName "
     "TargetLogonId NewProcessId NewProcessName - MandatoryLabel ParentProcessId ParentProcessName "
     "CommandLine"},
    {4688,
     "- SubjectUserName SubjectDomainName SubjectLogonId NewProcessId NewProcessName - "
     "ParentProcessId CommandLine"},
    {4689, "- SubjectUserName SubjectDomainName SubjectLogonId ProcessId ProcessName"},
    {5156, "ProcessID Application Direction SourceAddress SourcePort DestAddress DestPort"},
};

// The value of the next line that has a tab, a label, and a tab. With `runs_on`, it goes up to the
// next empty line.
Text take_value(Text& text, bool runs_on) {
  while (!text.empty()) {
    Text line = take_until(text, '\n');
    if (!take(line, "\t") || !contains(line, "\t")) continue;
    take_until(line, '\t');
    for (Text next; runs_on && !trim(next = take_until(text, '\n')).empty();) {
      line = {line.data(), static_cast<size_t>(next.data() + next.size() - line.data())};
    }
    return trim(line);
  }
  return {};
}

}  // namespace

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

void scan_translated_message(Text text, int64_t id, const Names& names, Record& record) {
  for (auto [known, order] : kSecurityValues) {
    bool fits = known == id;
    for (Text rest = text; fits && !order.empty();) {
      const Text name = take_until(order, ' '), value = take_value(rest, name == "CommandLine");
      fits = !name.ends_with("Id") || value.starts_with("0x");
      record.add(names.find(kRoot, name), value, Escapes::none);
    }
    if (fits) return;
    record.entries.clear();
  }
}

}  // namespace armfast::logs
