// The part of the framer that takes a record through its format. An export may wrap an event, or
// keep its data as text in one field, so this reads such texts as records too.
#include <algorithm>

#include "logs/framer.hpp"

namespace armfast::logs {
namespace {

using F = Field;

// An English message names its first account or process within so many bytes, before any text
// that a process chose.
constexpr size_t kStartOfMessage = 256;

// The events that sysmonLogView names, in the order of their ids.
constexpr Text kSysmonViewNames =
    "- CREATE_PROCESS FILE_TIME NETWORK_CONNECT SERVICE_STATE_CHANGE PROCESS_TERMINATE DRIVER_LOAD "
    "IMAGE_LOAD CREATE_REMOTE_THREAD RAWACCESS_READ ACCESS_PROCESS FILE_CREATE - - - - "
    "SERVICE_CONFIGURATION_CHANGE - - - - - - FILE_DELETE - - FILE_DELETE_DETECTED";

// Whether the fields lack something that the message for people has. Most events need no look at
// it, and it is the longest part of them.
bool needs_message(Reading& reading) {
  const int64_t id = reading.id(F::event_id);
  const bool security = id == 4688 || id == 4689 || id == 5156;
  if (!reading.has(F::message) || (id > 255 && !security)) return false;
  const Text type = reading.raw(F::event_type);
  // NXLog writes its own "INFO" over this field.
  if (id == 12 && !type.starts_with("Create") && !type.starts_with("Delete"))
    return reading.drop(F::event_type), true;
  return !reading.has(security ? F::image : F::guid) ||
         !(reading.has(F::pid) || reading.has(F::actor_pid));
}

// journalctl writes a message that has a control character as a list of bytes.
Text journal_bytes(Text json, Arena& arena) {
  const JsonNode root = parse_json(json);
  std::string bytes;
  for (const JsonNode& byte : root["MESSAGE"].members)
    bytes += static_cast<char>(to_number(byte.value.text).value_or(' '));
  return arena.keep(bytes);
}

}  // namespace

void Framer::scan_block(Text text, bool classic, Record& record) const {
  const Names& names = formats_.names();
  const auto add = [&](Text name, Text value) {
    record.add(names.find(kRoot, name), trim(value), Escapes::none);
  };
  Text first = trim(take_until(text, '\n'));
  if (classic) {
    add("EventTime", first);
    while (!text.empty() && !take(text, "Message=")) {
      Text line = take_until(text, '\n');
      const Text name = take_until(line, '=');
      if (is_one_of(name, "LogName SourceName EventCode ComputerName")) add(name, line);
    }
  } else {
    take(first, "Event SYSMONEVENT_");
    size_t id = 0;
    Text rest = kSysmonViewNames;
    while (!rest.empty() && take_until(rest, ' ') != first) ++id;
    add("EventID",
        piece_->arena.keep(std::to_string(contains(kSysmonViewNames, first) ? id : 255)));
    add("Channel", "Linux-Sysmon");
  }
  add("Message", text);
}

// Returns true if the payload was audit records, which are then dealt with.
bool Framer::open_payload(Reading& reading, const Format*& format) {
  Text text = trim(reading.bytes(F::payload));
  if (format->name == "journal" && to_number(text)) text = journal_bytes(reading.json, scratch_);
  const size_t element = text.find("<Event");
  inner_.entries.clear();
  if (text.starts_with('{')) {
    if (scan_json(text, formats_.names(), inner_).outcome != Outcome::complete) {
      if (!formats_.choose(inner_)) return false;
      return damage("not JSON"), true;
    }
  } else if (contains(text.substr(0, element), "audit(")) {
    const Text host = piece_->arena.keep(reading.text(F::host));
    bool any = false;
    for (text = piece_->arena.keep(text); !text.empty();)
      any |= read_audit_line(trim(take_until(text, '\n')), true, host);
    return any;
  } else if (contains(text.substr(0, 64), "\nLogName=")) {
    scan_block(text, true, inner_);
  } else if (element != Text::npos) {
    if (scan_xml(text.substr(element), formats_.names(), inner_).outcome != Outcome::complete) {
      return damage("not XML"), true;
    }
  }
  if (const Format* inner = formats_.choose(inner_)) {
    // What the carrier has extracted from the event may be mangled.
    reading.drop_all_but_origin();
    format = inner, reading.json = text;
    formats_.fill(*format, inner_, kInner, reading);
  }
  return false;
}

// Hayabusa's "Name: value" pairs, which in JSON are objects.
void Framer::read_details(Reading& reading, const Format& format) {
  const Names& names = formats_.names();
  inner_.entries.clear();
  for (const Field field : {F::details, F::more_details}) {
    Text rest = reading.bytes(field);
    if (rest.empty()) continue;
    const Name outer = names.find(kRoot, field == F::details ? "Details" : "ExtraFieldInfo");
    // A spreadsheet may have saved the bar in Windows-1252, and an option puts each on a line.
    const Text bar = contains(rest, " ¦ ") ? " ¦ " : contains(rest, " \xA6 ") ? " \xA6 " : "\n";
    while (!rest.empty()) {
      Text pair = rest.substr(0, rest.find(bar));
      rest.remove_prefix(std::min(rest.size(), pair.size() + bar.size()));
      const Name name = names.find(outer, trim(take_until(pair, ':')));
      inner_.add(name, trim(pair), Escapes::none);
    }
  }
  formats_.fill(format, inner_, kInner, reading);
}

void Framer::read_message(Reading& reading) {
  const Text message = reading.bytes(F::message);
  const int64_t id = reading.id(F::event_id);
  inner_.entries.clear();
  if (!contains(message.substr(0, kStartOfMessage), id == 5156 ? "Process ID:" : "Account Name:")) {
    scan_translated_message(message, id, formats_.names(), inner_);
  }
  if (inner_.entries.empty()) scan_message(message, formats_.names(), inner_);
  const Layer layer = reading.has(F::guid) || reading.has(F::image) ? kGapFiller : kOnlySource;
  // A message's lines must not pass for the event's id, channel or host.
  formats_.fill(formats_.windows(), inner_, layer, reading, F::utc_time);
}

void Framer::read_inner_texts(Reading& reading, const Format& format) {
  read_details(reading, format);
  for (const Field field : {F::system, F::data}) {
    const Text data = trim(reading.bytes(field));
    if (data.empty()) continue;
    inner_.entries.clear();
    (data[0] == '{' ? scan_json : scan_xml)(data, formats_.names(), inner_);
    // An outer "ProcessId" is the log's writer. Other events have their own, which wins over it.
    if (field == F::data && reading.id(F::event_id) == 5156 && !inner_.entries.empty())
      reading.drop(F::pid);
    formats_.fill(formats_.windows(), inner_, kInner, reading);
  }
  if (needs_message(reading)) read_message(reading);
}

bool Framer::translate(Text json, Text host) {
  const Format* format = formats_.choose(record_);
  if (!format) return false;
  Reading& reading = *reading_;
  scratch_.clear();
  reading.clear(), reading.event.reset(), reading.audit_lines.clear();
  reading.json = json;
  formats_.fill(*format, record_, kOuter, reading);
  if (format->name == "journal" && reading.has(F::serial) && to_number(reading.raw(F::payload))) {
    reading.offer(F::payload, {journal_bytes(json, scratch_)}, kOnlySource, 1);
  }
  if (reading.has(F::payload) && !reading.has(F::serial) && open_payload(reading, format))
    return true;
  read_inner_texts(reading, *format);

  Tally& tally = piece_->tally;
  const Verdict verdict = format->read(reading);
  if (verdict == Verdict::audit) {
    if (!reading.event.host.empty()) host = reading.event.host;
    host = piece_->arena.keep(host.empty() ? reading.text(F::host) : host);
    for (Text lines = piece_->arena.keep(reading.audit_lines); !lines.empty();) {
      if (const auto record = parse_audit_record(take_until(lines, '\n'), piece_->arena))
        add_audit(*record, host);
    }
  } else if (verdict == Verdict::event && family_ == Family::auditd) {
    ++tally.foreign;
  } else if (verdict == Verdict::event) {
    tally.used += reading.event.life != Life::boots, tally.recoded += reading.recoded;
    tally.foreign += reading.event.life == Life::boots;
    piece_->steps.push_back(describer_.step(reading.event, default_host_));
  }
  return verdict != Verdict::unknown;
}

}  // namespace armfast::logs
