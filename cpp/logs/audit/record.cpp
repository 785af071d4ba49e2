#include "logs/audit/record.hpp"

#include <algorithm>
#include <utility>

#include "logs/audit/names.hpp"
#include "logs/audit/sockaddr.hpp"
#include "logs/base/search.hpp"

namespace armfast::logs {
namespace {

constexpr char kEnrichedSeparator = '\x1d';
// How terminals, syslog daemons and editors spell that byte.
constexpr Text kSeparatorSpellings[] = {"\x1d", "#035", "^]", "\\035", "\\x1d", "\\x1D", "\\u001d"};
// The names that can start the enriched part of a record, each before those that it ends with.
constexpr Text kFirstEnrichedNames[] = {"ARCH",  "SADDR", "OLD-AUID", "OAUID",  "SAUID",
                                        "FSUID", "OUID",  "AUID",     "SUID",   "EUID",
                                        "UID",   "OGID",  "GID",      "SYSCALL"};
// Twice PATH_MAX. Paths are copied into other features, so a forged one must not be huge.
constexpr size_t kLongestPath = 8192;

bool is_type_character(char c) { return is_alphanumeric(c) || c == '_' || c == '[' || c == ']'; }

// An older auditd writes UNKNOWN[1327] for a type that it has no name for.
Text type_named(Text type) {
  if (!is_digit(type[0]) && !type.ends_with(']')) return type;
  Text number = type;
  if (take(number, "UNKNOWN[")) number.remove_suffix(1);
  const Text name = record_type_name(to_number(number).value_or(0));
  return name.empty() ? type : name;
}

// Up to eight letters as one number.
constexpr uint64_t packed(Text name) {
  uint64_t bits = 0;
  for (size_t i = 0; i < name.size(); ++i) bits |= uint64_t{static_cast<uint8_t>(name[i])} << 8 * i;
  return bits;
}

// The same in one load, where the text goes on to `end`.
uint64_t packed(Text name, const char* end) {
  uint64_t bits;
  if (std::endian::native != std::endian::little || name.empty() || end - name.data() < 8) {
    return packed(name);
  }
  std::memcpy(&bits, name.data(), sizeof bits);
  return bits & ~uint64_t{0} >> (64 - 8 * name.size());
}

// The names of AuditFields::Key, in its order.
constexpr Text kKeyNames =
    "a0 a1 a2 a3 arch syscall success exit items ppid pid uid euid ses exe key UID SYSCALL "
    "uring_op "
    "item name inode dev mode nametype cwd saddr laddr lport path proctitle oflag res addr argc "
    "apparmor operation";

// A table in which no two names meet, so that a look-up takes no branch that is hard to foresee.
class KeyTable {
 public:
  constexpr KeyTable() {
    while (!fill()) factor_ = mix(factor_, 1) | 1;
  }

  AuditFields::Key find(Text word, const char* end) const {
    using enum AuditFields::Key;
    if (word.size() > 8)
      return word == "proctitle" ? proctitle : word == "operation" ? operation : count;
    const uint64_t bits = packed(word, end);
    return names_[place_of(bits)] == bits && bits ? keys_[place_of(bits)] : count;
  }

 private:
  constexpr size_t place_of(uint64_t bits) const { return bits * factor_ >> 56; }

  constexpr bool add(Text name, size_t key) {
    if (name.size() > 8) return true;
    const size_t place = place_of(packed(name));
    keys_[place] = static_cast<AuditFields::Key>(key);
    return std::exchange(names_[place], packed(name)) == 0;
  }

  constexpr bool fill() {
    names_ = {};
    Text rest = kKeyNames;
    for (size_t key = 0; key < AuditFields::count; ++key) {
      if (!add(take_until(rest, ' '), key)) return false;
    }
    return add("objtype", AuditFields::nametype);
  }

  uint64_t factor_ = 0x9E3779B97F4A7C15;
  std::array<uint64_t, 256> names_{};
  std::array<AuditFields::Key, 256> keys_{};
};
const KeyTable kKeys;

// Whether a prefix has the marks of a table, outside the brackets of RFC 5424's structured data.
bool has_cell_marks(Text prefix) {
  int depth = 0;
  for (const char c : prefix) {
    depth += (c == '[') - (c == ']');
    if (depth == 0 && contains("\",;\t{", {&c, 1})) return true;
  }
  return false;
}

// Whether the last value starts with a quote and has no second one.
bool has_open_quote(Text body) {
  if (body.ends_with('"') ? !body.ends_with("=\"") : !contains(body, "\"")) return false;
  const size_t last = body.rfind('=') + 1;
  return last < body.size() && body[last] == '"' && body.find('"', last + 1) == Text::npos;
}

// Its "x" is the rarest letter to look for.
bool has_exe(Text body) {
  for (size_t at = 2; (at = body.find('x', at)) != Text::npos; ++at) {
    if (body.substr(at - 2).starts_with(" exe=")) return true;
  }
  return false;
}

}  // namespace

std::optional<AuditRecord> parse_audit_record(Text line, Arena& arena) {
  size_t opening = line.find('(');
  while (opening != Text::npos && !line.substr(0, opening).ends_with("audit")) {
    opening = line.find('(', opening + 1);
  }
  if (opening == Text::npos) return {};
  const size_t type = line.starts_with("type=") ? 0 : line.rfind("type=", opening);
  const size_t closing = line.find(')', opening);
  if (type == Text::npos || closing == Text::npos) return {};

  AuditRecord record;
  Text rest = line.substr(type + 5, opening - type - 10);
  record.type = take_until(rest, ' ');
  if (record.type.empty() ||
      !std::all_of(record.type.begin(), record.type.end(), is_type_character))
    return {};
  if (rest = trim(rest); !rest.empty() && rest != "msg=") return {};
  record.type = type_named(record.type);
  record.body = line.substr(closing + 1);

  const Text stamp = line.substr(opening + 1, closing - opening - 1);
  const size_t colon = stamp.rfind(':');
  const auto serial = to_number(stamp.substr(colon + 1));
  if (colon == Text::npos || !serial || *serial > UINT32_MAX) return {};
  record.serial = static_cast<uint32_t>(*serial);
  rest = stamp.substr(0, colon);
  const auto seconds = to_number(take_until(rest, '.')), millis = to_number(rest);
  if (seconds && millis && *seconds <= UINT32_MAX && *millis <= UINT16_MAX) {
    record.time = static_cast<Time>(*seconds * 1000 + *millis);
    take(record.body, ":");
  } else {
    record.time = parse_time(stamp.substr(0, colon));
    if (record.time == kNoTime || !take(record.body, " ")) return {};
    take(record.body, ":");
    record.interpreted = true;
    record.body = arena.keep(uninterpreted(record.type, record.body));
  }

  if (const Text prefix = line.substr(0, type); !prefix.empty()) {
    record.quoted = has_cell_marks(prefix);
    if (const size_t node = prefix.rfind("node="); node != Text::npos) {
      rest = prefix.substr(node + 5);
      record.node = take_until(rest, ' ');
    }
    // Hosts that were never given a name all have the same one.
    if (record.node.empty() || record.node.starts_with("localhost")) {
      if (const auto syslog = parse_syslog(prefix)) record.node = syslog->host;
    }
  }
  return record;
}

std::optional<AuditRecord> AuditLineParser::parse(Text line, Arena& arena) {
  if (Text rest = line; !after_type_.empty() && take(rest, before_type_)) {
    size_t length = 0;
    while (length < rest.size() &&
           ((rest[length] >= 'A' && rest[length] <= 'Z') || rest[length] == '_'))
      ++length;
    if (length && rest.substr(length).starts_with(after_type_)) {
      last_.type = rest.substr(0, length), last_.body = rest.substr(length + after_type_.size());
      return last_;
    }
  }
  const auto record = parse_audit_record(line, arena);
  after_type_ = {};
  const std::less<const char*> is_before;
  const auto is_within = [&](Text part) {
    return !is_before(part.data(), line.data()) &&
           !is_before(line.data() + line.size(), part.data());
  };
  if (record && is_within(record->type) && is_within(record->body) &&
      record->body.data()[-1] == ':') {
    const char* const type_end = record->type.data() + record->type.size();
    last_ = *record, before_type_ = {line.data(), record->type.data()};
    after_type_ = {type_end, record->body.data()};
  }
  return record;
}

std::optional<AuditRecord> parse_journal_record(const SyslogPrefix& line) {
  if (line.tag != "audit:" && !line.tag.starts_with("audit[")) return {};
  AuditRecord record;
  record.body = line.message;
  record.type = take_until(record.body, ' ');
  if (take(record.type, "AUDIT") && !to_number(record.type)) return {};
  const auto fits = [](char c) { return is_type_character(c) && !(c >= 'a' && c <= 'z'); };
  if (record.type.empty() || !std::all_of(record.type.begin(), record.type.end(), fits)) return {};
  record.type = type_named(record.type);
  record.node = line.host;
  record.stamped = false;
  record.time = parse_time(line.time);
  record.dated = record.time != kNoTime;
  if (!record.dated) {
    // "Mar 17 17:46:41" is put in a leap year, or in its January if the month is not English.
    const size_t clock = line.time.rfind(' ') + 1, day = line.time.find(' ');
    for (const Text month : {line.time.substr(0, day), Text("Jan")}) {
      if (record.time != kNoTime || day >= clock) break;
      const Text number = trim(line.time.substr(day, clock - day));
      record.time = parse_time(concat(month, " ", number, " 1972 ", line.time.substr(clock)));
    }
    record.time = std::max<Time>(record.time, 0);
  }
  return record;
}

bool is_whole(const AuditRecord& record, bool ended) {
  const Text type = record.type, body = record.body;
  if (type == "SOCKADDR") {
    const AuditFields fields(body);
    if (fields.has(AuditFields::laddr) || fields.has(AuditFields::path)) return true;
    const auto bytes = from_hex(fields.raw(AuditFields::saddr));
    return bytes && (ended || decode_sockaddr(*bytes));
  }
  if (ended) {
    // Most lines are whole, so only their end is looked at. `exe` is near the end of a SYSCALL.
    if (has_open_quote(body) && !contains(body, " msg='")) return false;
    return type != "SYSCALL" || has_exe(body);
  }
  AuditFieldReader reader(body);
  AuditField last;
  for (AuditField field; reader.next(field);) last = field;
  const AuditFields fields(body);
  if (reader.is_cut()) return false;
  if (type == "EOE") return true;
  if (type == "SYSCALL") return fields.has(AuditFields::exe) && fields.has(AuditFields::key);
  if (type == "PATH") return fields.has(AuditFields::nametype);
  if (type == "PROCTITLE") return !last.name.empty() && (last.quoted || from_hex(last.value));
  if (const int64_t argc = fields.id(AuditFields::argc); type == "EXECVE" && argc > 0) {
    return last.name == concat("a", std::to_string(argc - 1));
  }
  return !last.value.empty();
}

Text AuditField::bytes(Arena& arena) const {
  if (quoted) return value;
  if (value == "(null)" || value == "(none)" || value == "?") return {};
  const auto decoded = from_hex(value);
  return decoded ? arena.keep(*decoded) : value;
}

bool AuditFieldReader::next(AuditField& field) {
  while (at_ < end_) {
    const char* start = at_ + (*at_ == kEnrichedSeparator);
    at_ = find_either(start, end_, '=', ' ');
    field.name = {start, static_cast<size_t>(at_ - start)};
    if (open_message_ && contains(field.name, "'")) open_message_ = false;
    if (at_ == end_ || *at_++ != '=') continue;
    if (at_ < end_ && *at_ == '\'') {
      open_message_ = true;
      ++at_;
      continue;
    }
    if (!field.name.empty() && !is_letter(field.name[0])) {
      take(field.name, "'");
      for (const Text spelling : kSeparatorSpellings) take(field.name, spelling);
    }
    field.quoted = at_ < end_ && *at_ == '"';
    if (field.quoted) {
      start = ++at_;
      at_ = find_either(at_, end_, '"', '"');
      open_quote_ = at_ == end_;
      if (open_quote_) return false;
      field.value = {start, static_cast<size_t>(at_++ - start)};
    } else {
      field.value = unquoted_value();
      if (open_message_ && field.value.ends_with('\'')) {
        open_message_ = false;
        field.value.remove_suffix(1);
      }
    }
    at_ += at_ < end_ && *at_ == ' ';
    return true;
  }
  return false;
}

// The enriched part follows the last value without a space, and copying loses its separator.
Text AuditFieldReader::unquoted_value() {
  const char* const start = at_;
  at_ = find_either(at_, end_, ' ', '=');
  Text value{start, static_cast<size_t>(at_ - start)};
  if (at_ == end_ || *at_ == ' ') return value;
  for (const Text name : kFirstEnrichedNames) {
    if (!value.ends_with(name)) continue;
    at_ -= name.size();
    value.remove_suffix(name.size());
    for (const Text spelling : kSeparatorSpellings) {
      if (value.ends_with(spelling)) return value.substr(0, value.size() - spelling.size());
    }
    return value;
  }
  at_ = find_either(start, end_, ' ', kEnrichedSeparator);
  return {start, static_cast<size_t>(at_ - start)};
}

AuditFields::AuditFields(Text body) {
  for_each_field(body, [&](const AuditField& field) {
    const Key which = kKeys.find(field.name, body.data() + body.size());
    if (which == count || has(which)) return true;
    slots_[which] = {field.value.data(), field.value.size()};
    present_ |= uint64_t{1} << which;
    quoted_ |= uint64_t{field.quoted} << which;
    return which != nametype && which != user_name;  // Nothing of use follows these.
  });
}

Text AuditFields::text(Key which, Arena& arena) const {
  const AuditField field{{}, raw(which), (quoted_ >> which & 1) != 0};
  return as_valid_text(field.bytes(arena).substr(0, kLongestPath), arena);
}

Text as_valid_text(Text text, Arena& arena) {
  return is_utf8(text) ? text : arena.keep(escape_stray_bytes(text));
}

}  // namespace armfast::logs
