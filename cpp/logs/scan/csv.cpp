// Reads one row of a table.
#include "logs/base/search.hpp"
#include "logs/scan/record.hpp"

namespace armfast::logs {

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

}  // namespace armfast::logs
