// Cutting bytes into records, and taking each through its format. One log may mix all kinds.
#pragma once

#include "logs/audit/meaning.hpp"
#include "logs/features/features.hpp"
#include "logs/formats/formats.hpp"

namespace armfast::logs {

// An audit record has at most 9 KB and a Windows event 64 KB, which escapes can make six times
// more.
constexpr size_t kMaxRecordBytes = size_t{4} << 20;

// Which records are read. Saved states hold these numbers.
enum class Family : uint8_t { auditd, sysmon, any };

// All that the framer knows between two records.
struct Frame {
  // Where reading resumes after damage, if the line does not end first.
  enum class Skip : uint8_t { nothing, to_line, to_object, to_element } skip = Skip::nothing;
  int64_t skipped = 0;  // The bytes that this has passed over.
  bool line_damaged = false;
  // The objects and arrays that are open around a list of events, and whether the list is over.
  int envelope = 0;
  bool after_list = false;
  std::string header;  // Of a table, once one was seen.

  bool operator==(const Frame&) const = default;
};

// What became of a stretch of bytes.
struct Piece {
  std::vector<Step> steps;
  std::vector<std::pair<AuditRecord, Symbol>> records;  // With their hosts.
  // Neighbours among them that share a stamp are most often a whole event. Each such run has where
  // it ends, and what it would mean.
  std::vector<std::pair<size_t, Meaning>> runs;
  Arena arena;  // Their text, where it is not the input's.
  Tally tally;  // It counts lines from 0.
  int64_t lines = 0;
  size_t end = 0;
  Frame frame;

  void clear();
};

// What is known of a file beyond its bytes.
struct FileFacts {
  Symbol default_host = 0;  // Of the records that name none.
  bool day_first = false;
};

// One for each thread.
class Framer {
 public:
  Framer(const Formats& formats, Family family, Describer& describer)
      : formats_(formats), family_(family), describer_(describer) {}

  // Reads the records of `text` that start from `begin` and before `end`, as far as they are whole.
  // `last` says that nothing follows `text`. It starts from `piece.frame`.
  void read(Text text, size_t begin, size_t end, bool last, FileFacts file, Piece& piece);

 private:
  // Each returns how many bytes it is done with, or 0 if it needs more.
  size_t step(Text text, bool last);
  size_t step_skip(Text text, bool last);
  size_t step_after_list(Text text, bool last);
  size_t step_event(Text text, bool last, const SyslogPrefix* prefix);
  size_t step_line(Text text, bool last);
  size_t step_block(Text text, bool last, bool classic);

  bool read_audit_line(Text line, bool ended, Text host);
  void add_audit(AuditRecord record, Text host);
  bool read_other_line(Text line, bool ended);
  void damage(const char* kind);

  // rows.cpp has these.
  size_t step_row(Text text, bool last);
  bool take_header(Text line);
  // The headings are in `cells_`. With a format, only that is tried, and their case does not
  // matter.
  bool take_columns(const Format* in_any_case);
  // Event Viewer's header in another language. Nothing, if it takes more text to tell.
  std::optional<bool> take_viewer_header(Text line, Text following, bool last);

  // From a record to a step. False if it is in no format. translate.cpp has these.
  bool translate(Text json, Text host);
  bool open_payload(Reading& reading, const Format*& format);
  void read_details(Reading& reading, const Format& format);
  void read_message(Reading& reading);
  void read_inner_texts(Reading& reading, const Format& format);
  void scan_block(Text text, bool classic, Record& record) const;

  const Formats& formats_;
  Family family_;
  Describer& describer_;
  Piece* piece_ = nullptr;
  Symbol default_host_ = 0;
  bool was_line_ = false;  // The last step took just one line.
  AuditLineParser audit_lines_;
  Record record_, inner_;
  Arena scratch_;
  std::optional<Reading> reading_;
  // The table whose header this is.
  std::string header_;
  char delimiter_ = ',';
  std::vector<Name> columns_;
  std::vector<RawValue> cells_;
};

}  // namespace armfast::logs
