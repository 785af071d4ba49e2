#include "logs/base/time.hpp"

#include <algorithm>

namespace armfast::logs {
namespace {

constexpr Time kDay = 24 * kHour;

// Years are counted from March, which puts the leap day last.
constexpr int64_t days_since_1970(int64_t year, int64_t month, int64_t day) {
  if (month < 3) --year, month += 12;
  return year * 365 + year / 4 - year / 100 + year / 400 + (153 * (month - 3) + 2) / 5 + day -
         719'469;
}

// Walks over the numbers of a date.
struct Numbers {
  Text rest;

  // The next number, after at most `gap` other characters. -1 if there is none.
  int64_t next(size_t gap) {
    size_t at = 0;
    while (at < rest.size() && at < gap && !is_digit(rest[at])) ++at;
    int64_t value = 0;
    const size_t first = at;
    while (at < rest.size() && is_digit(rest[at]) && at < first + 4) {
      value = value * 10 + (rest[at++] - '0');
    }
    rest.remove_prefix(at);
    return at == first ? -1 : value;
  }

  Time fraction() {
    Time millis = 0;
    if (rest.size() < 2 || (rest[0] != '.' && rest[0] != ',') || !is_digit(rest[1])) return 0;
    rest.remove_prefix(1);
    for (int worth = 100; !rest.empty() && is_digit(rest[0]); worth /= 10) {
      millis += (rest[0] - '0') * worth;
      rest.remove_prefix(1);
    }
    return millis;
  }
};

// The unit shows in the size: a time in seconds has eleven digits only after the year 2286.
Time from_epoch(Text text) {
  const Text whole = text.substr(0, text.find('.'));
  auto value = to_number(whole);
  if (!value || whole.size() < 9) return kNoTime;
  if (whole.size() <= 11) {
    return static_cast<Time>(*value) * kSecond + Numbers{text.substr(whole.size())}.fraction();
  }
  // Windows counts tenths of a microsecond from 1601, and .NET from the year 1.
  for (const uint64_t at_1970 : {621'355'968'000'000'000, 116'444'736'000'000'000}) {
    if (whole.size() == 18 && *value >= at_1970)
      return static_cast<Time>((*value - at_1970) / 10'000);
  }
  // As milliseconds, 20240313150000 would be in the year 2611.
  if (whole.size() == 14 && whole.starts_with("20")) {
    const auto part = [&](size_t at) { return whole.substr(at, 2); };
    return parse_time(concat(whole.substr(0, 4), "-", part(4), "-", part(6), " ", part(8), ":",
                             part(10), ":", part(12)));
  }
  while (*value >= 100'000'000'000'000) *value /= 1000;
  return static_cast<Time>(*value);
}

int64_t month_named(Text text) {
  if (text.size() < 3) return -1;
  const size_t at = Text("jan feb mar apr may jun jul aug sep oct nov dec")
                        .find(std::string{to_lower(text[0]), to_lower(text[1]), to_lower(text[2])});
  return at % 4 == 0 ? static_cast<int64_t>(at / 4 + 1) : -1;
}

// Takes the word for a half of the day, in the languages whose clocks have twelve hours, and
// returns the hour at which that half begins, or -1. Some put a narrow or unbreakable space before
// it.
int64_t take_half_of_day(Text& rest) {
  constexpr Text kHalves[] = {"AM|am|a.m.|a. m.|a.\u00a0m.|오전|上午|午前|π.μ.|πμ|SA",
                              "PM|pm|p.m.|p. m.|p.\u00a0m.|오후|下午|午後|μ.μ.|μμ|CH"};
  rest = trim(rest);
  if (!take(rest, "\u202f")) take(rest, "\u00a0");
  for (const int64_t half : {0, 1}) {
    for (Text words = kHalves[half]; !words.empty() && !rest.empty() && !is_digit(rest[0]);) {
      if (take(rest, take_until(words, '|'))) return 12 * half;
    }
  }
  return -1;
}

}  // namespace

bool is_epoch(Text text) { return text.size() >= 9 && to_number(text.substr(0, 9)); }

// Nearly every time is "2024-02-29 10:00:00.250", or the same with "T" and "Z". Others give
// kNoTime.
static Time usual_time(Text text) {
  constexpr Text kShape = "0000-00-00 00:00:00.000";
  if (text.size() != kShape.size() + text.ends_with('Z')) return kNoTime;
  bool fits = text[10] == ' ' || text[10] == 'T';
  for (const size_t at : {4, 7, 13, 16, 19}) fits &= text[at] == kShape[at];
  const auto number = [&](size_t at, size_t digits) {
    int64_t value = 0;
    for (const size_t end = at + digits; at < end; ++at) {
      fits &= is_digit(text[at]), value = 10 * value + text[at] - '0';
    }
    return value;
  };
  const int64_t year = number(0, 4), month = number(5, 2), day = number(8, 2), hour = number(11, 2);
  const int64_t minute = number(14, 2), second = number(17, 2), fraction = number(20, 3);
  // The last days of a month take more checking.
  fits &= year >= 1970 && month >= 1 && month <= 12 && day >= 1 && day <= (month == 2 ? 28 : 30);
  if (!fits || hour > 23 || minute > 59 || second > 59) return kNoTime;
  return days_since_1970(year, month, day) * kDay + hour * kHour + minute * kMinute +
         second * kSecond + fraction;
}

Time parse_time(Text text, bool day_first) {
  if (const Time usual = usual_time(text); usual != kNoTime) return usual;
  if (take(text, "/Date(")) return from_epoch(text.substr(0, text.find_first_of("+-)")));
  if (text.size() < 8) return kNoTime;
  if (is_epoch(text)) return from_epoch(text);

  if (is_one_of(text.substr(0, 3), "Mon Tue Wed Thu Fri Sat Sun")) {
    take_until(text, ' ');
    if (text.size() < 8) return kNoTime;
  }

  Numbers numbers{text};
  int64_t year, month, day;
  if (is_letter(text[0])) {
    month = month_named(text), day = numbers.next(10);
    // C's ctime puts the year last.
    const bool clock_follows = numbers.rest.find(':') == 3 && text[text.size() - 5] == ' ';
    year = clock_follows ? Numbers{text.substr(text.size() - 4)}.next(0) : numbers.next(2);
  } else if (const size_t name = 2 + is_digit(text[1]); is_letter(text[name])) {
    month = month_named(text.substr(name)), day = numbers.next(0), year = numbers.next(12);
    if (year >= 0 && year < 100) year += 2000;
  } else {
    const int64_t first = numbers.next(0);
    const bool slashes = numbers.rest.starts_with('/');
    const size_t gap = 1 + numbers.rest.starts_with(". ");
    month = numbers.next(gap);
    const int64_t third = numbers.next(gap);
    year = first > 31 ? first : third, day = first > 31 ? third : first;
    if (first <= 12 && ((slashes && !day_first) || month > 12)) std::swap(month, day);
    if (year >= 0 && year < 100) year += 2000;
  }
  if (year < 1970 || month < 1 || month > 12 || day < 1) return kNoTime;
  const int64_t days = days_since_1970(year, month, day);
  if (days >= days_since_1970(year + month / 12, month % 12 + 1, 1)) return kNoTime;

  take(numbers.rest, ". ");
  const bool spaced = numbers.rest.starts_with(' ');
  int64_t half = take_half_of_day(numbers.rest), hour = numbers.next(6);
  const char mark = spaced && numbers.rest.starts_with('.') ? '.' : ':';
  if (!numbers.rest.starts_with(mark)) return kNoTime;
  const int64_t minute = numbers.next(1);
  const int64_t second = numbers.rest.starts_with(mark) ? numbers.next(1) : 0;
  if (std::min({hour, minute, second}) < 0 || hour > 23 || minute > 59 || second > 60) {
    return kNoTime;
  }
  Time time = days * kDay + minute * kMinute + second * kSecond + numbers.fraction();
  Text rest = numbers.rest;
  if (half < 0) half = take_half_of_day(rest);
  if (half >= 0) hour = hour % 12 + half;
  time += hour * kHour;
  if (rest = trim(rest); rest.size() >= 3 && (rest[0] == '+' || rest[0] == '-')) {
    const auto hours = to_number(rest.substr(1, 2));
    const auto minutes = rest.size() < 5 ? 0 : to_number(rest.substr(rest[3] == ':' ? 4 : 3, 2));
    if (!hours || !minutes) return kNoTime;
    const Time offset = static_cast<Time>(*hours * 60 + *minutes) * kMinute;
    time += rest[0] == '+' ? -offset : offset;
  }
  return time >= 0 && time <= kLastTime ? time : kNoTime;
}

bool has_zone(Text text) {
  const size_t clock = text.find(':');
  if (clock == Text::npos) return !contains(text, " ");
  return text.find_first_of("ZU+-", clock) != Text::npos;
}

DateOrder order_of(Text text) {
  if (text.substr(0, 3).find('/') == Text::npos) return DateOrder::plain;
  const uint64_t first = to_number(take_until(text, '/')).value_or(0);
  const uint64_t second = to_number(take_until(text, '/')).value_or(0);
  if (first == second || std::min(first, second) < 1 || second > 12) return DateOrder::plain;
  return first > 12 ? DateOrder::day_first : DateOrder::either;
}

std::string iso_time(Time time) {
  const int64_t days = time / kDay;
  int64_t year = 1970 + days / 366, month = 1;
  while (days_since_1970(year + 1, 1, 1) <= days) ++year;
  while (month < 12 && days_since_1970(year, month + 1, 1) <= days) ++month;
  std::string text = "0000-00-00T00:00:00.000Z";
  const auto put = [&](size_t last, int64_t value) {
    for (; value > 0; value /= 10) text[last--] = static_cast<char>('0' + value % 10);
  };
  put(3, year), put(6, month), put(9, days - days_since_1970(year, month, 1) + 1);
  put(12, time / kHour % 24), put(15, time / kMinute % 60), put(18, time / kSecond % 60);
  put(22, time % kSecond);
  return text;
}

}  // namespace armfast::logs
