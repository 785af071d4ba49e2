#include <algorithm>

#include "logs/formats/formats.hpp"

namespace armfast::logs {

void Reading::offer(Field field, RawValue value, unsigned rank) {
  const auto at = static_cast<size_t>(field);
  if (ranks_[at] != 0 && ranks_[at] <= rank) return;
  ranks_[at] = rank;
  values_[at] = value;
}

Text Reading::bytes(Field field) {
  if (!has(field)) return {};
  const Text value = values_[static_cast<size_t>(field)].decoded(arena);
  if (!doubly_escaped || values_[static_cast<size_t>(field)].escapes != Escapes::json) return value;
  return RawValue{RawValue{value, Escapes::json}.decoded(arena), Escapes::xml}.decoded(arena);
}

Text Reading::text(Field field) {
  const Text value = trim(bytes(field));
  if (value == "-" || value == "?" || value == "<unknown process>" ||
      value == "&lt;unknown process&gt;" || value == "(null)")
    return {};
  if (is_utf8(value)) return value;
  recoded = true;
  return arena.keep(decode_stray_bytes(value));
}

int64_t Reading::id(Field field) {
  Text value = trim(raw(field));
  if (const int64_t plain = to_id(value); plain >= 0 || value.empty()) return plain;
  // Spreadsheets and dashboards write 6,120 or 6120.0.
  if (value.ends_with(".0")) value.remove_suffix(2);
  std::string digits(value);
  std::erase(digits, ',');
  return to_id(digits);
}

Text Reading::account(Field name, Field domain) {
  const Text user = text(name), realm = text(domain);
  if (user.empty() || realm.empty() || contains(user, "\\")) return user;
  return arena.keep(concat(realm, "\\", user));
}

void Reading::read_host_and_time() {
  event.host = text(Field::host);
  event.time = parse_time(text(Field::utc_time));
  event.clock = parse_time(text(Field::logged_time));
  if (event.clock == kNoTime) {
    const Text local = text(Field::local_time);
    event.clock = parse_time(local);
    tally.zoneless += event.time == kNoTime && event.clock != kNoTime && !has_zone(local);
  }
  if (event.time == kNoTime) event.time = event.clock;
  if (event.clock == kNoTime) event.clock = event.time;
}

}  // namespace armfast::logs
