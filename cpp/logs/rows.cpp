// The part of the framer that reads exports with a header.
#include <algorithm>

#include "logs/framer.hpp"

namespace armfast::logs {
namespace {

constexpr Text kViewerHeaders[] = {"Level,Date and Time,Source,Event ID,Task Category",
                                   "Level\tDate and Time\tSource\tEvent ID\tTask Category"};
constexpr size_t kViewerColumns = 5;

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
  const Names& names = formats_.names();
  for (const char delimiter : {',', '\t', ';', '|'}) {
    if (scan_csv(line, delimiter, true, cells_).outcome != Outcome::complete) continue;
    std::vector<Name> columns;
    record_.entries.clear();
    for (const RawValue& cell : cells_) {
      record_.add(columns.emplace_back(names.find(kRoot, trim(cell.text))), "x", Escapes::none);
    }
    const Format* format = formats_.choose(record_);
    if (!format) continue;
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
    for (const Field field : {payload, data, details, more_details, message, guid, actor_pid, pid,
                              new_pid, parent_pid}) {
      tells |= reading.has(field);
    }
    if (!tells) continue;
    header_ = std::string(line), delimiter_ = delimiter, columns_ = std::move(columns);
    piece_->frame.header = header_;
    return true;
  }
  return false;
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
           contains(cells_[1].text, ":") && to_number(cells_[3].text) && take_header(english);
  }
  return false;
}

}  // namespace armfast::logs
