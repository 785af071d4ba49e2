// Times as logs and their exports write them.
#pragma once

#include "logs/base/text.hpp"

namespace armfast::logs {

// Milliseconds since 1970, UTC. Known times lie in [0, kLastTime], so differences cannot overflow.
using Time = int64_t;
constexpr Time kNoTime = -1;
constexpr Time kLastTime = 253'402'300'799'999;  // The end of the year 9999.
constexpr Time kSecond = 1000, kMinute = 60 * kSecond, kHour = 60 * kMinute;

// Reads ISO 8601, seconds or smaller units since 1970, "/Date(...)/", and the dates of spreadsheets
// and portals: "3/4/2025, 9:17:14.613 AM", "17.03.2030 17:46", "4 Mar 2025 09:17" or
// "Mar 4, 2025 @ 09:17:14". Between slashes the month comes first, unless it cannot or `day_first`
// is set. No zone means UTC. kNoTime for anything else.
Time parse_time(Text text, bool day_first = false);

// Whether it starts like a count of seconds, or of smaller units, since 1970.
bool is_epoch(Text text);

// Whether a time that parse_time reads names its zone, or needs none.
bool has_zone(Text text);

// What a date with slashes shows of the order of day and month. Any other is plain.
enum class DateOrder { plain, either, day_first };
DateOrder order_of(Text text);

// As in "2024-01-31T23:59:59.123Z".
std::string iso_time(Time time);

}  // namespace armfast::logs
