#include <algorithm>

#include "logs/formats/formats.hpp"

namespace armfast::logs {

void Reading::offer(Field field, RawValue value, Layer layer, uint16_t rank_within) {
  // Tables fill the cells of what an event lacks. Sysmon's "-" for a company says that it has none.
  if (value.text == "-" ? field != Field::company
                        : value.text == " " || value.text == "n/a" || value.text == "(empty)")
    return;
  const auto at = static_cast<size_t>(field);
  const unsigned rank = layer << 16 | rank_within;
  if (ranks_[at] != 0 && ranks_[at] <= rank) return;
  ranks_[at] = rank;
  values_[at] = value;
}

void Reading::drop_all_but_origin() {
  std::fill(ranks_.begin(), ranks_.begin() + static_cast<size_t>(Field::event_id), 0);
  std::fill(ranks_.begin() + static_cast<size_t>(Field::utc_time), ranks_.end(), 0);
}

Text Reading::bytes(Field field) {
  if (!has(field)) return {};
  const Text value = values_[static_cast<size_t>(field)].decoded(arena);
  const unsigned layer = ranks_[static_cast<size_t>(field)] >> 16;
  if (!keeps_xml || layer == kOnlySource || layer == kGapFiller) return value;
  const Text xml = keeps_json ? RawValue{value, Escapes::json}.decoded(arena) : value;
  // XML has no bare "<", so a value with one is plain already.
  return contains(xml, "<") ? xml : RawValue{xml, Escapes::xml}.decoded(arena);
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

Text Reading::guid(Field field) {
  const Text value = text(field);
  return value.find_first_not_of("{}-0") == Text::npos ? Text() : value;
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
  // Splunk lists the creator of a process and then its own account, which is "-" if it is the same.
  const auto last_known = [](Text lines) {
    Text known;
    while (!lines.empty()) {
      if (const Text line = trim(take_until(lines, '\n')); !line.empty() && line != "-")
        known = line;
    }
    return known;
  };
  const Text user = last_known(text(name)), realm = last_known(text(domain));
  if (user.empty() || realm.empty() || contains(user, "\\")) return user;
  return arena.keep(concat(realm, "\\", user));
}

void Reading::read_host_and_time() {
  event.host = text(Field::host);
  event.time = parse_time(text(Field::utc_time));
  Text clock = text(Field::logged_time);
  bool is_local = contains(clock, " @ ");  // Kibana shows the time of the browser.
  if ((event.clock = parse_time(clock, day_first)) == kNoTime && has(Field::local_time)) {
    event.clock = parse_time(clock = text(Field::local_time), day_first);
    is_local = event.clock != kNoTime && !has_zone(clock);
  }
  if (event.time == kNoTime) {
    const DateOrder order = order_of(clock);
    tally.zoneless += is_local, tally.untimed += event.clock == kNoTime && !clock.empty();
    tally.month_first += order == DateOrder::either && !day_first;
    tally.day_first += order == DateOrder::day_first;
  }
  if (event.time == kNoTime) event.time = event.clock;
  if (event.clock == kNoTime) event.clock = event.time;
}

}  // namespace armfast::logs
