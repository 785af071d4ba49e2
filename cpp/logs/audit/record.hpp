// One line of an audit log: `[node=N] type=T msg=audit(SECONDS.MILLIS:SERIAL): name=value ...`.
#pragma once

#include <array>

#include "logs/base/maps.hpp"
#include "logs/base/search.hpp"
#include "logs/base/syslog.hpp"
#include "logs/base/time.hpp"

namespace armfast::logs {

struct AuditRecord {
  Text node;  // From `node=`, a syslog prefix or an export; may be empty.
  Text type;  // Letters, digits, "_" and brackets.
  Text body;
  // The records of one event share these two.
  Time time = kNoTime;
  uint32_t serial = 0;
  // The journal's text has no serial, and often no year.
  bool stamped = true, dated = true;
  bool interpreted = false;  // By `ausearch -i`.
  bool quoted = false;       // It stands after what may be the cells of a table.
};

// Also reads the kernel's own `type=1300 audit(...)`, and `ausearch -i`, whose body it rewrites
// into `arena`.
std::optional<AuditRecord> parse_audit_record(Text line, Arena& arena);

// As parse_audit_record, but quicker for a line that differs from the one before only in its type
// and body. The text of each line must live until the next.
class AuditLineParser {
 public:
  std::optional<AuditRecord> parse(Text line, Arena& arena);

 private:
  AuditRecord last_;
  Text before_type_, after_type_;  // Empty if the last line is no guide.
};

// The journal's `audit[PID]: TYPE name=value ...`.
std::optional<AuditRecord> parse_journal_record(const SyslogPrefix& line);

// The body that `ausearch -i` started from, as far as that can be told.
std::string uninterpreted(Text type, Text body);

// Whether the record has what its type always has. `ended` says that a line feed followed it.
bool is_whole(const AuditRecord& record, bool ended);

struct AuditField {
  Text name, value;
  bool quoted = false;

  // The kernel writes text in quotes if it is plain, and else in hexadecimal.
  Text bytes(Arena& arena) const;
};

// Walks over the fields of a body, those within `msg='...'` and those of the enriched format too.
class AuditFieldReader {
 public:
  explicit AuditFieldReader(Text body) : at_(body.data()), end_(at_ + body.size()) {}

  bool next(AuditField& field);
  bool is_cut() const { return open_message_ || open_quote_; }

 private:
  Text unquoted_value();

  const char *at_, *end_;
  bool open_quote_ = false, open_message_ = false;
};

// Calls `visit(field)` for each field, until it returns false. It gives what AuditFieldReader
// gives, but takes the plain `name=value name="value"` at the start of a body in one quick pass.
template <class Visit>
void for_each_field(Text body, Visit visit) {
  const char *at = body.data(), *const end = at + body.size();
  while (at < end && *at == ' ') ++at;
  for (Marks<'=', ' '> marks(at, end); at < end;) {
    const char *const equals = marks.next(), *const stop = marks.next();
    if (stop - equals < 2 || *equals != '=' || !is_letter(*at) || equals[1] == '\'') break;
    if (stop < end && *stop != ' ') break;
    const bool quoted = equals[1] == '"';
    if (quoted && find_either(equals + 2, end, '"', '"') != stop - 1) break;
    const Text name(at, static_cast<size_t>(equals - at));
    const Text value(equals + 1 + quoted, static_cast<size_t>(stop - equals - 1 - 2 * quoted));
    if (!visit(AuditField{name, value, quoted})) return;
    at = stop + (stop < end);
  }
  AuditFieldReader reader({at, static_cast<size_t>(end - at)});
  for (AuditField field; reader.next(field) && visit(field);) continue;
}

// The fields that matter. The first of a name counts: the kernel's come before those that a
// program supplies.
class AuditFields {
 public:
  // clang-format off
  enum Key : uint8_t {
    a0, a1, a2, a3, arch, syscall, success, exit, items, ppid, pid, uid, euid, ses, exe, key,
    user_name, call_name, uring_op, item, name, inode, dev, mode, nametype, cwd, saddr, laddr, lport,
    path, proctitle, oflag, res, addr, argc, apparmor, operation, count
  };
  // clang-format on

  explicit AuditFields(Text body);

  bool has(Key which) const { return present_ >> which & 1; }
  Text raw(Key which) const { return has(which) ? Text(slots_[which].at, slots_[which].size) : ""; }
  Text text(Key which, Arena& arena) const;  // Decoded, as valid UTF-8.
  int64_t id(Key which) const { return to_id(raw(which)); }

 private:
  struct Slot {
    const char* at;
    size_t size;
  };
  std::array<Slot, count> slots_;
  uint64_t present_ = 0, quoted_ = 0;
};

// `text`, or a copy in `arena` in which each byte that is not UTF-8 is spelled as \xNN.
Text as_valid_text(Text text, Arena& arena);

}  // namespace armfast::logs
