#include "delimited/cells.hpp"

#include <algorithm>
#include <utility>

#include "errors.hpp"

namespace armfast::delimited {
namespace {

bool spells_zero(std::string_view text) {
  if (text == "FALSE" || text == "False" || text == "false") return true;
  return text.starts_with("0.0") && text.find_first_not_of('0', 2) == text.npos;
}

bool is_empty(const Record& record) {
  return record.cells.size() == record.width &&
         std::all_of(record.cells.begin(), record.cells.end(),
                     [](const Cell& cell) { return trimmed(cell.text).empty(); });
}

[[noreturn]] void wrong_width(const Record& record, size_t columns) {
  throw InputError("has " + std::to_string(record.width) +
                       (record.width == 1 ? " cell" : " cells") + ", but the table has " +
                       std::to_string(columns) + (columns == 1 ? " column" : " columns"),
                   {.line = static_cast<int64_t>(record.line)}, "width");
}

}  // namespace

uint32_t& Values::slot(uint32_t column, std::string_view wanted) {
  const uint64_t hash = (std::hash<std::string_view>{}(wanted) + column) * 0x9E3779B97F4A7C15u;
  for (size_t i = static_cast<size_t>(hash >> 32);; ++i) {
    uint32_t& value = slots_[i & (slots_.size() - 1)];
    if (value == kFree || (columns_[value] == column && text(value) == wanted)) return value;
  }
}

uint32_t Values::number(uint32_t column, std::string_view wanted) {
  uint32_t& found = slot(column, wanted);
  if (found != kFree) return found;
  if (size() == INT32_MAX) throw InputError("the table has more than 2^31 distinct values");
  const uint32_t added = found = static_cast<uint32_t>(size());
  texts_ += wanted;
  starts_.push_back(texts_.size());
  columns_.push_back(column);
  if (2 * size() > slots_.size()) {
    slots_.assign(2 * slots_.size(), kFree);
    for (uint32_t value = 0; value <= added; ++value) slot(columns_[value], text(value)) = value;
  }
  return added;
}

CellReader::CellReader(char delimiter, uint64_t skip_lines, std::string_view roles)
    : splitter_(delimiter, skip_lines) {
  for (char role : roles) {
    latest_.push_back(cells_.values.number(static_cast<uint32_t>(roles_.size()), "0"));
    roles_.push_back(static_cast<Role>(role));
  }
}

void CellReader::feed(std::string_view chunk) {
  splitter_.feed(chunk, [this](const Record& record) { add(record); });
}

Cells CellReader::finish() {
  splitter_.finish([this](const Record& record) { add(record); });
  return std::move(cells_);
}

void CellReader::add(const Record& record) {
  if (is_empty(record)) return;
  if (cells_.lines.size() == kMaxRows) {
    throw InputError("the table has more than 100,000,000 rows, which is the limit");
  }
  roles_.empty() ? add_transaction(record) : add_row(record);
  cells_.indptr.push_back(static_cast<int64_t>(cells_.entries.size()));
  cells_.lines.push_back(static_cast<int64_t>(record.line));
}

void CellReader::add_row(const Record& record) {
  const size_t columns = roles_.size();
  if (record.width < columns) wrong_width(record, columns);
  size_t empty_extras = 0;
  for (const Cell& cell : record.cells) {
    const std::string_view text = trimmed(cell.text);
    if (cell.column >= columns) {
      empty_extras += text.empty();
      continue;
    }
    const Role role = roles_[cell.column];
    if (role == Role::kSkipped || text == "0") continue;
    uint32_t& value = latest_[cell.column];
    if (cells_.values.text(value) != text) {
      if (role == Role::kValue && spells_zero(text)) continue;
      value = cells_.values.number(cell.column, text);
    }
    cells_.entries.push_back(value);
  }
  if (record.width != columns + empty_extras) wrong_width(record, columns);
}

void CellReader::add_transaction(const Record& record) {
  if (record.cells.size() < record.width) cells_.entries.push_back(cells_.values.number(0, "0"));
  for (const Cell& cell : record.cells) {
    const std::string_view text = trimmed(cell.text);
    if (!text.empty()) cells_.entries.push_back(cells_.values.number(0, text));
  }
}

}  // namespace armfast::delimited
