// The part of the framer that reads exports with a header.
#include <algorithm>

#include "logs/framer.hpp"

namespace armfast::logs {
namespace {

constexpr Text kViewerHeaders[] = {"Level,Date and Time,Source,Event ID,Task Category",
                                   "Level\tDate and Time\tSource\tEvent ID\tTask Category"};
constexpr size_t kViewerColumns = 5;
// Each such heading is compared with every name, which a wide table of numbers is spared.
constexpr size_t kMostColumnsInOneCase = 1000;

}  // namespace

size_t Framer::step_row(Text text, bool last) {
  const auto [outcome, length, depth] = scan_csv(text, delimiter_, last, cells_);
  if (outcome == Outcome::unfinished && !last) return 0;
  if (outcome != Outcome::complete) {
    damage(outcome == Outcome::unfinished ? "cut short" : "not CSV");
    piece_->frame.skip = Frame::Skip::to_line;
    return 1;
  }
  const auto is_empty = [](const RawValue& cell) { return cell.text.empty(); };
  if (std::all_of(cells_.begin(), cells_.end(), is_empty) ||
      trim(text.substr(0, length)) == header_)
    return length;
  // The last name is for a cell beyond the header: Event Viewer gives its message no heading.
  const bool fits = cells_.size() + 1 == columns_.size() ||
                    (cells_.size() == columns_.size() && columns_.back() != kNoName);
  record_.entries.clear();
  for (size_t i = 0; fits && i < cells_.size(); ++i)
    record_.add(columns_[i], cells_[i].text, cells_[i].escapes);
  if (!fits || !translate({}, {})) damage(fits ? "unknown event" : "wrong width");
  return length;
}

bool Framer::take_header(Text line) {
  // Databases and data lakes write every heading in one case. The user's own mapping is exact.
  const auto has = [&](char first) {
    return std::any_of(line.begin(), line.end(),
                       [&](char c) { return c >= first && c < first + 26; });
  };
  const bool one_case = has('a') != has('A');
  for (const char delimiter : {',', '\t', ';', '|'}) {
    if (scan_csv(line, delimiter, true, cells_).outcome != Outcome::complete) continue;
    bool taken = false;
    for (const Format& format : formats_.all()) {
      if (one_case && cells_.size() > 2 && cells_.size() <= kMostColumnsInOneCase &&
          is_one_of(format.name, "Windows Defender"))
        taken = taken || take_columns(&format);
    }
    if (!taken && !take_columns(nullptr)) continue;
    header_ = std::string(line), delimiter_ = delimiter;
    piece_->frame.header = header_;
    return true;
  }
  return false;
}

bool Framer::take_columns(const Format* in_any_case) {
  const Names& names = formats_.names();
  std::vector<Name> columns;
  record_.entries.clear();
  for (const RawValue& cell : cells_) {
    const Text heading = trim(cell.text);
    columns.push_back(in_any_case ? formats_.find_in_any_case(*in_any_case, heading)
                                  : names.find(kRoot, heading));
    record_.add(columns.back(), "x", Escapes::none);
  }
  const Format* format = formats_.choose(record_);
  if (!format || (in_any_case && format != in_any_case)) return false;
  const bool viewer = format->name == "Event Viewer";
  // A spreadsheet that saves the file gives the message an empty heading, or makes one up.
  if (viewer && columns.size() == kViewerColumns + 1 && columns.back() == kNoName)
    columns.back() = names.find(kRoot, "Message");
  columns.push_back(viewer ? names.find(kRoot, "Message") : kNoName);
  // A table of one's own may have a column such as EventID. An export also says who acted.
  Reading& reading = *reading_;
  reading.clear();
  formats_.fill(*format, record_, kOuter, reading);
  using enum Field;
  bool tells = viewer;
  for (const Field field :
       {payload, data, details, more_details, message, guid, actor_pid, pid, new_pid, parent_pid}) {
    tells |= reading.has(field);
  }
  if (tells) columns_ = std::move(columns);
  return tells;
}

// In every language it has five headings, and then rows with a time, an id, and a sixth cell.
std::optional<bool> Framer::take_viewer_header(Text line, Text following, bool last) {
  if (std::any_of(line.begin(), line.end(), is_digit)) return false;
  for (const Text english : kViewerHeaders) {
    const char delimiter = english[sizeof "Level" - 1];
    scan_csv(line, delimiter, true, cells_);
    if (!cells_.empty() && cells_.back().text.empty()) cells_.pop_back();
    if (cells_.size() != kViewerColumns) continue;
    if (!last && !contains(following, "\n")) return std::nullopt;
    const Outcome outcome = scan_csv(take_until(following, '\n'), delimiter, true, cells_).outcome;
    return cells_.size() + (outcome == Outcome::unfinished) == kViewerColumns + 1 &&
           (contains(cells_[1].text, ":") || parse_time(cells_[1].text) != kNoTime) &&
           to_number(cells_[3].text) && take_header(english);
  }
  return false;
}

}  // namespace armfast::logs
