#include "logs/base/syslog.hpp"

#include "logs/base/time.hpp"

namespace armfast::logs {
namespace {

constexpr Text kCellMarks = ",;\t\"";

Text take_word(Text& text) {
  text = trim(text);
  return take_until(text, ' ');
}

bool is_clock(Text word) { return word.size() >= 8 && word[2] == ':' && word[5] == ':'; }

// A year or a zone, which some layouts put after the clock. It must not pass for the host.
bool ends_time(Text word) {
  if (word.ends_with(']')) word.remove_suffix(1);
  const bool offset = word.size() > 1 && (word[0] == '+' || word[0] == '-') && is_digit(word[1]);
  return offset || word == "UTC" || (word.size() == 4 && word.starts_with("20") && to_number(word));
}

// The seconds since the boot, as in "[  12.345678]". The framer may have taken the first bracket.
Text take_uptime(Text& line) {
  const size_t end = line.find_first_not_of("[ 0123456789.<>*");
  if (end == Text::npos || line[end] != ']' || !contains(line.substr(0, end), ".")) return {};
  return take_until(line, ']');
}

// The time is one word, or has a clock, as in "Mar 17 17:46:41" in any language. After a weekday
// comes a zone, as in "Sun 2030-03-17 17:46:41 CET". Empty if there is none.
Text take_time(Text& line, bool structured) {
  if (const Text uptime = take_uptime(line); !uptime.empty()) return uptime;
  const char* start = line.data();
  Text word = take_word(line);
  if (word.empty() || word.find_first_of(kCellMarks) != Text::npos) return {};
  if (is_epoch(word) || parse_time(word) != kNoTime || (structured && word == "-")) return word;
  const bool weekday = trim(line).size() > 10 && trim(line)[4] == '-' && !is_digit(word[0]);
  if (weekday) start = trim(line).data();
  for (int i = 0; i < 3 && !is_clock(word); ++i) word = take_word(line);
  if (!is_clock(word) || word.find_first_of(kCellMarks) != Text::npos) return {};
  if (Text rest = line; !rest.empty() && (ends_time(take_word(rest)) || weekday)) {
    word = take_word(line);
  }
  return {start, static_cast<size_t>(word.data() + word.size() - start)};
}

}  // namespace

std::optional<SyslogPrefix> parse_syslog(Text line) {
  // Over TCP each message follows its length.
  if (Text rest = line; to_number(take_until(rest, ' ')) && rest.starts_with('<')) line = rest;
  bool structured = false;
  if (line.size() > 1 && line[0] == '<' && is_digit(line[1])) {
    take_until(line, '>');
    structured = take(line, "1 ");
  }
  line = trim(line);
  SyslogPrefix prefix;
  prefix.time = take_time(line, structured);
  if (prefix.time.empty()) return {};
  prefix.message = line;
  Text word = take_word(line);
  if (!word.ends_with(':') && !contains(word, "=")) {
    prefix.host = word == "-" ? Text() : word;
    prefix.message = line;
    word = take_word(line);
  }
  if (word.ends_with(':') || structured) prefix.tag = word, prefix.message = line;
  return prefix;
}

}  // namespace armfast::logs
