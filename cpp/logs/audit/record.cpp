#include "logs/audit/record.hpp"

#include <algorithm>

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

// Up to eight letters as one number, to switch on.
constexpr uint64_t packed(Text name) {
  uint64_t bits = 0;
  for (const char c : name) bits = bits << 8 | static_cast<uint8_t>(c);
  return bits;
}

AuditFields::Key key_named(Text word) {
  using enum AuditFields::Key;
  if (word.size() > 8)
    return word == "proctitle" ? proctitle : word == "operation" ? operation : count;
  // clang-format off
  switch (packed(word)) {
    case packed("a0"): return a0;            case packed("a1"): return a1;
    case packed("a2"): return a2;            case packed("a3"): return a3;
    case packed("arch"): return arch;        case packed("syscall"): return AuditFields::syscall;
    case packed("success"): return success;  case packed("exit"): return AuditFields::exit;
    case packed("items"): return items;      case packed("ppid"): return ppid;
    case packed("pid"): return pid;          case packed("uid"): return uid;
    case packed("euid"): return euid;        case packed("ses"): return ses;
    case packed("exe"): return exe;          case packed("key"): return key;
    case packed("UID"): return user_name;    case packed("SYSCALL"): return call_name;
    case packed("item"): return item;        case packed("name"): return name;
    case packed("inode"): return inode;      case packed("dev"): return dev;
    case packed("mode"): return mode;        case packed("cwd"): return cwd;
    case packed("saddr"): return saddr;      case packed("laddr"): return laddr;
    case packed("lport"): return lport;      case packed("path"): return path;
    case packed("oflag"): return oflag;      case packed("res"): return res;
    case packed("addr"): return addr;        case packed("argc"): return argc;
    case packed("uring_op"): return uring_op;
    case packed("apparmor"): return apparmor;
    case packed("nametype"): case packed("objtype"): return nametype;
    default: return count;
  }
  // clang-format on
}

// Whether a prefix has the marks of a table, outside the brackets of RFC 5424's structured data.
bool has_cell_marks(Text prefix) {
  int depth = 0;
  for (const char c : prefix) {
    depth += (c == '[') - (c == ']');
    if (depth == 0 && contains("\",;\t{", {&c, 1})) return true;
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
    } else if (const auto syslog = parse_syslog(prefix)) {
      record.node = syslog->host;
    }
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
    const size_t last = body.rfind('=') + 1;
    const bool open =
        last < body.size() && body[last] == '"' && body.find('"', last + 1) == Text::npos;
    if (open && !contains(body, " msg='")) return false;
    return type != "SYSCALL" || body.rfind(" exe=") != Text::npos;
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
  AuditFieldReader reader(body);
  for (AuditField field; reader.next(field);) {
    const Key which = key_named(field.name);
    if (which == count || has(which)) continue;
    slots_[which] = {field.value.data(), field.value.size()};
    present_ |= uint64_t{1} << which;
    quoted_ |= uint64_t{field.quoted} << which;
    if (which == nametype || which == user_name) break;  // Nothing of use follows these.
  }
}

Text AuditFields::text(Key which, Arena& arena) const {
  const AuditField field{{}, raw(which), (quoted_ >> which & 1) != 0};
  return as_valid_text(field.bytes(arena).substr(0, kLongestPath), arena);
}

Text as_valid_text(Text text, Arena& arena) {
  return is_utf8(text) ? text : arena.keep(escape_stray_bytes(text));
}

}  // namespace armfast::logs
