#include "logs/framer.hpp"

#include <algorithm>
#include <utility>

#include "logs/base/search.hpp"

namespace armfast::logs {
namespace {

using Skip = Frame::Skip;

constexpr Text kByteOrderMark = "\xEF\xBB\xBF";
// Enough to tell "<Event " from "<Events>" and "<EventData>".
constexpr size_t kTagLookahead = 7;

bool starts_with_event(Text text) {
  return text.size() >= kTagLookahead && text.starts_with("<Event") &&
         (text[6] == '>' || is_space(text[6]));
}

// What may stand between two events: the punctuation of an array or a DOCTYPE, or the separator of
// RFC 7464.
bool is_filler(char c) {
  return is_space(c) || c == ',' || c == '[' || c == ']' || c == '>' || c == '\x1e';
}

int64_t count_lines(Text text) {
  int64_t lines = 0;
  for (size_t at = 0; (at = text.find('\n', at)) != Text::npos; ++at) ++lines;
  return lines;
}

// What tools put between events: ausearch, evtx_dump, journalctl, Excel and PowerShell.
bool is_decoration(Text line) {
  if (take(line, "Record ")) return to_number(line).has_value();
  return line == "----" || line.starts_with("time->") || line.starts_with("-- ") ||
         line.starts_with("sep=") || line.starts_with("#TYPE ");
}

// The start of an event in Splunk's classic text: a time alone on a line, and then the log's name.
bool starts_classic(Text text) {
  constexpr size_t kLongestTime = 40;
  const size_t end = text.substr(0, kLongestTime).find('\n');
  return end != Text::npos && is_digit(text[0]) && text.substr(end + 1).starts_with("LogName=");
}

// Where an event starts after a prefix, such as that of syslog, or the end of one that was cut.
size_t find_embedded(Text line) {
  const char* const end = line.data() + line.size();
  for (const char* at = line.data() + 1; at < end && (at = find_either(at, end, '<', '{')) < end;
       ++at) {
    const Text rest(at, static_cast<size_t>(end - at));
    if (starts_with_event(rest) || (rest.starts_with("{\"") && (at[-1] == ' ' || at[-1] == ':'))) {
      return static_cast<size_t>(at - line.data());
    }
  }
  return Text::npos;
}

// Whether an event that follows this much of a line of syslog is only part of another message, as
// in a command line. Its writer must not be able to forge an event, nor to hide the lines after it.
bool only_quotes(const SyslogPrefix& prefix) {
  const Text said = trim(prefix.message);
  if (!prefix.tag.ends_with(':') || said.empty()) return false;
  return said != "@cee:" && !parse_syslog(said);
}

// Where a second record starts within the body of a first. A program's own message may hold any
// text, and must not be able to pass for a record, or to hide itself as a damaged one.
size_t find_second_record(Text body) {
  for (size_t at = 0; (at = body.find('(', at)) != Text::npos; ++at) {
    if (!body.substr(0, at).ends_with(" msg=audit")) continue;
    return contains(body.substr(0, at), " msg='") ? Text::npos
                                                  : std::min(at, body.rfind("type=", at));
  }
  return Text::npos;
}

}  // namespace

void Piece::clear() {
  steps.clear(), records.clear(), runs.clear(), arena.clear();
  tally = {}, lines = 0;
}

void Framer::read(Text text, size_t begin, size_t end, bool last, FileFacts file, Piece& piece) {
  piece_ = &piece, default_host_ = file.default_host;
  reading_.emplace(scratch_, piece.tally);
  reading_->day_first = file.day_first;
  audit_lines_ = {};
  Frame& frame = piece.frame;
  if (!frame.header.empty() && frame.header != header_ && !take_header(frame.header))
    frame.header.clear();
  for (piece.end = begin; piece.end < end;) {
    // No step sees more than a record's worth, so that the result does not depend on the chunks.
    const Text rest = text.substr(piece.end, kMaxRecordBytes);
    was_line_ = false;
    size_t length = step(rest, last && piece.end + rest.size() == text.size());
    if (length == 0) {
      if (rest.size() < kMaxRecordBytes) break;
      damage("too long");
      frame.skip = Skip::to_line;
      length = rest.size();
    }
    const bool one = length == 1 || was_line_;
    if (const int64_t lines =
            one ? rest[length - 1] == '\n' : count_lines(rest.substr(0, length))) {
      piece.lines += lines;
      frame.line_damaged = false;
    }
    piece.end += length;
  }
}

size_t Framer::step(Text text, bool last) {
  Frame& frame = piece_->frame;
  if (frame.skip != Skip::nothing) return step_skip(text, last);
  if (frame.after_list) return step_after_list(text, last);
  if (text.starts_with(kByteOrderMark)) return kByteOrderMark.size();
  if (!frame.header.empty()) return step_row(text, last);
  if (text[0] == ']' && frame.envelope > 0) return step_after_list(text, last);
  if (is_filler(text[0])) return 1;
  if (text[0] == '{' || starts_with_event(text)) return step_event(text, last, nullptr);
  if (text[0] == '<' && (text.starts_with("<?") || text.starts_with("<!") ||
                         text.starts_with("<Events") || text.starts_with("</Events"))) {
    const size_t end = text.find_first_of(">\n");
    if (end != Text::npos) return end + 1;
    if (!last) return 0;
  }
  return step_line(text, last);
}

// A whole export can be one line, so the next event on the same line is worth looking for.
size_t Framer::step_skip(Text text, bool last) {
  Frame& frame = piece_->frame;
  const char mark = frame.skip == Skip::to_object    ? '}'
                    : frame.skip == Skip::to_element ? '<'
                                                     : '\n';
  const char* const end = text.data() + text.size();
  for (const char* at = text.data(); (at = find_either(at, end, '\n', mark)) < end; ++at) {
    const Text rest(at, static_cast<size_t>(end - at));
    const bool element = at > text.data() && starts_with_event(rest);
    if (*at == '\n' || element || rest.starts_with("},{\"") || rest.starts_with("}, {\"")) {
      frame.skip = Skip::nothing, frame.skipped = 0;
      return static_cast<size_t>(at - text.data()) + !element;
    }
  }
  const size_t length = last ? text.size() : text.size() - std::min(text.size(), kTagLookahead);
  frame.skipped += static_cast<int64_t>(length);
  return length;
}

// The rest of an envelope, such as the aggregations that follow the hits of a search.
size_t Framer::step_after_list(Text text, bool last) {
  Frame& frame = piece_->frame;
  if (text[0] == '"') {
    for (size_t at = 1; at < text.size(); at += 1 + (text[at] == '\\')) {
      if (text[at] == '"') return at + 1;
    }
    return last ? text.size() : 0;
  }
  frame.envelope += (text[0] == '{' || text[0] == '[') - (text[0] == '}' || text[0] == ']');
  frame.envelope = std::min(frame.envelope, 2 * kMaxNesting);
  frame.after_list = frame.envelope > 0;
  return 1;
}

size_t Framer::step_event(Text text, bool last, const SyslogPrefix* prefix) {
  const bool json = text[0] == '{';
  record_.entries.clear();
  const auto [outcome, length, depth] =
      (json ? scan_json : scan_xml)(text, formats_.names(), record_);
  if (outcome == Outcome::unfinished && !last) return 0;
  if (outcome == Outcome::opens_list && !prefix) {
    piece_->frame.envelope = depth;
    return length;
  }
  if (outcome == Outcome::complete &&
      translate(json ? text.substr(0, length) : Text(), prefix ? prefix->host : Text()))
    return length;
  if (prefix && json && !formats_.choose(record_)) {
    // Other programs write JSON to syslog too.
    ++piece_->tally.foreign, ++piece_->tally.syslog;
    piece_->frame.skip = Skip::to_line;
    return 1;
  }
  damage(outcome == Outcome::complete     ? "unknown event"
         : outcome == Outcome::unfinished ? "cut short"
         : outcome == Outcome::too_deep   ? "too deep"
         : json                           ? "not JSON"
                                          : "not XML");
  if (outcome == Outcome::complete) return length;
  piece_->frame.skip = json ? Skip::to_object : Skip::to_element;
  // A JSON line that breaks off after a colon takes the next line for its value, so that one is
  // read again. XML is never read twice, or unclosed comments would take quadratic time.
  return std::max<size_t>(json ? std::min(length, text.substr(0, length).find('\n')) : length, 2) -
         1;
}

size_t Framer::step_line(Text text, bool last) {
  const size_t end = text.find('\n');
  if (end == Text::npos && !last && text.size() < kMaxRecordBytes) return 0;
  const Text whole = text.substr(0, end), line = trim(whole);
  const size_t length = whole.size() + (end != Text::npos);
  const bool plain = line.starts_with("type=") || line.starts_with("node=");
  const size_t embedded = plain ? Text::npos : find_embedded(text.substr(0, length));
  const Text before = whole.substr(0, embedded == Text::npos ? 0 : embedded);
  if (const auto prefix = before.empty() ? std::nullopt : parse_syslog(before);
      !before.empty() && !contains(before, "audit(") && !(prefix && only_quotes(*prefix))) {
    const int64_t sure = piece_->tally.windows;
    const size_t rest = step_event(text.substr(embedded), last, prefix ? &*prefix : nullptr);
    if (rest && contains(before, "</")) damage("not XML");
    // It may be a cell of a table that only quotes a log.
    if (!prefix && before.find_first_of("\",;\t") != Text::npos) piece_->tally.windows = sure;
    return rest ? embedded + rest : 0;
  }
  if (end == Text::npos && !last) return 0;
  if (read_audit_line(line, end != Text::npos, {})) return was_line_ = true, length;
  if (line.starts_with("Event SYSMONEVENT_")) return step_block(text, last, false);
  if (is_digit(text[0]) && parse_time(line) != kNoTime &&
      !parse_syslog(line).value_or(SyslogPrefix()).tag.size()) {
    if (!last && text.size() < length + sizeof "LogName=") return 0;
    if (starts_classic(text)) return step_block(text, last, true);
  }
  if (read_other_line(line, end != Text::npos)) return length;
  const auto is_header = take_viewer_header(line, text.substr(length), last);
  if (!is_header) return 0;
  if (!*is_header) damage(end != Text::npos ? "unknown line" : "cut short");
  return length;
}

// An event of many lines, which ends only where the next thing begins.
size_t Framer::step_block(Text text, bool last, bool classic) {
  size_t end = 0;
  while ((end = text.find('\n', end)) != Text::npos) {
    const Text rest = text.substr(++end);
    if (classic ? starts_classic(rest) : rest.starts_with("Event SYSMONEVENT_")) break;
  }
  if (end == Text::npos && !last) return 0;
  end = std::min(end, text.size());
  record_.entries.clear();
  scan_block(text.substr(0, end), classic, record_);
  if (!translate({}, {})) damage("unknown event");
  return end;
}

bool Framer::read_audit_line(Text line, bool ended, Text host) {
  auto record = audit_lines_.parse(line, piece_->arena);
  if (!record) return false;
  while (record) {
    // Wazuh joins the records of an event with spaces. A record that was cut short and then
    // written over also holds the start of another, but not after a space.
    const size_t second = find_second_record(record->body);
    std::optional<AuditRecord> next;
    if (second != Text::npos) {
      const Text first = record->body.substr(0, second);
      const size_t node = first.rfind(" node="),
                   start = node != Text::npos && first.find(' ', node + 1) + 1 == second ? node + 1
                                                                                         : second;
      if (first.ends_with(' '))
        next = parse_audit_record(record->body.substr(start), piece_->arena);
      if (!next) return damage("cut short"), true;
      if (next->node.empty()) next->node = record->node;
      record->body = trim(first.substr(0, start));
    }
    if (is_whole(*record, next ? next->serial == record->serial : ended)) {
      add_audit(*record, host);
    } else {
      damage("cut short");
    }
    record = next;
  }
  return true;
}

void Framer::add_audit(AuditRecord record, Text host) {
  Tally& tally = piece_->tally;
  tally.audit += !record.quoted;
  if (family_ == Family::sysmon) return void(++tally.foreign);
  tally.interpreted += record.interpreted, tally.undated += !record.dated;
  if (record.node.empty()) record.node = host;
  const Symbol symbol = record.node.empty()
                            ? default_host_
                            : describer_.symbol(as_valid_text(record.node, piece_->arena));
  piece_->records.emplace_back(record, symbol);
}

// False if it is a line of no known kind.
bool Framer::read_other_line(Text line, bool ended) {
  if (line.empty() || is_decoration(line)) return true;
  if (const auto prefix = parse_syslog(line)) {
    const auto record = parse_journal_record(*prefix);
    if (record && is_whole(*record, ended)) {
      add_audit(*record, {});
    } else if (record || contains(line, "msg=audit(")) {
      damage(record ? "cut short" : "broken header");
    } else {
      ++piece_->tally.foreign;
      piece_->tally.syslog += !prefix->tag.empty();
    }
    return true;
  }
  if (!contains(line, "msg=audit(")) return take_header(line);
  damage(ended ? "broken header" : "cut short");
  return true;
}

void Framer::damage(const char* kind) {
  if (std::exchange(piece_->frame.line_damaged, true) || piece_->tally.damaged++ > 0) return;
  piece_->tally.first_damaged_line = piece_->lines;
  piece_->tally.first_damage = kind;
}

}  // namespace armfast::logs
