// The formats: for each tool that writes or exports events, its names for the same few fields.
#pragma once

#include <array>
#include <span>

#include "logs/event.hpp"
#include "logs/scan/record.hpp"
#include "logs/tally.hpp"

namespace armfast::logs {

enum class Field : uint8_t {
  // clang-format off
  // Texts that hold more fields: a whole event, its two halves, two of Hayabusa's, and its message.
  payload, system, data, details, more_details, message,
  event_id, channel, provider, shipper, host, logged_time, local_time,
  utc_time, event_type,
  // The actor. "ProcessId" is `pid`, which in Security event 4688 is the parent's.
  guid, actor_pid, pid, new_pid, filter_pid, image, image_name, command_line, born,
  user, user_name, user_domain, new_user_name, new_user_domain, integrity, company, original_name,
  parent_guid, parent_pid, parent_image, parent_image_name, parent_command_line, parent_born,
  parent_user, parent_user_domain,
  target_guid, target_pid, target_image, target_user, granted_access, call_trace, start_function,
  initiated, protocol, source_ip, source_name, source_port,
  destination_ip, destination_name, destination_port, query_name,
  file, library, is_signed, signature_status, registry_key, pipe,
  serial, transport, record_type,
  count
  // clang-format on
};

// Where a value stood. What is nearer to the event itself wins. A message is the only source of an
// event's data, or else only fills its gaps.
enum Layer : unsigned { kOnlySource, kInner, kOuter, kGapFiller };

// One record's fields, and where a format's reader leaves what it makes of them.
class Reading {
 public:
  Reading(Arena& scratch, Tally& counts) : arena(scratch), tally(counts) {}

  // Of several values for a field, that of the lowest layer stays, and then of the lowest rank.
  void offer(Field field, RawValue value, Layer layer, uint16_t rank);
  void drop(Field field) { ranks_[static_cast<size_t>(field)] = 0; }
  // Keeps only where and when the event was logged.
  void drop_all_but_origin();
  void clear() { ranks_.fill(0), recoded = keeps_json = keeps_xml = false; }

  bool has(Field field) const { return ranks_[static_cast<size_t>(field)] != 0; }
  Text raw(Field field) const { return has(field) ? values_[static_cast<size_t>(field)].text : ""; }
  Text bytes(Field field);
  // Valid UTF-8, and empty where the log writes that it does not know.
  Text text(Field field);
  // As `text`, and empty for one of all zeros.
  Text guid(Field field);
  // A pid or a port, or -1.
  int64_t id(Field field);
  // `name`, after its domain if that is known.
  Text account(Field name, Field domain);
  // Sets the event's host and both of its times.
  void read_host_and_time();

  Arena& arena;
  Tally& tally;
  Text json;  // The whole record, if it is JSON.
  Event event;
  std::string audit_lines;  // With Verdict::audit.
  bool day_first = false;   // How this file's dates with slashes are read.
  bool recoded = false;
  // Whether values still have the escapes of a form that they were in before this one.
  bool keeps_json = false, keeps_xml = false;

 private:
  std::array<RawValue, static_cast<size_t>(Field::count)> values_;
  std::array<unsigned, static_cast<size_t>(Field::count)> ranks_{};
};

enum class Verdict {
  event,
  audit,    // It is an export of audit records, which now stand in `audit_lines`.
  counted,  // It is of no use, and the tally says why.
  unknown,
};

struct Spelling {
  Field field;
  Text names;  // With commas between them, the most trusted first.
};

struct Format {
  Text name;
  Text signs;  // A record with any of these names is in this format, if it is in no earlier one.
  Verdict (*read)(Reading&);
  std::span<const Spelling> own = {};
  // The format also has Windows' own names for an event's data, after each of these prefixes.
  // A "~" stands for a small first letter.
  const char* windows_prefixes = nullptr;
};

// Every format, with its names ready for the scanners.
class Formats {
 public:
  // `mapping` is the user's own format, which is then the only one.
  explicit Formats(std::vector<std::pair<Field, std::string>> mapping = {});
  Formats(const Formats&) = delete;

  const Names& names() const { return names_; }

  // Null if the record is in no format.
  const Format* choose(const Record& record) const;
  // The name that a format has for a heading in another case, or kNoName.
  Name find_in_any_case(const Format& format, Text heading) const;
  std::span<const Format> all() const { return formats_; }
  const Format& windows() const { return formats_[windows_]; }

  // Offers the record's values to `reading`. A lower layer wins over a higher one. Fields before
  // `first` are left out.
  void fill(const Format& format, const Record& record, Layer layer, Reading& reading,
            Field first = {}) const;

 private:
  struct Use {
    Field field = Field::count;
    uint16_t rank = 0;
  };
  void add(const Format& format);

  Arena texts_;
  Names names_;
  std::vector<Spelling> mapped_;
  std::vector<Format> formats_;
  std::vector<std::vector<Use>> uses_;  // By format and name.
  std::vector<uint32_t> signs_;         // By name, a bit for each format.
  size_t windows_ = 0;
};

// The fields that a user's own format can have, by the names that Python gives them.
std::span<const std::pair<Text, Field>> mappable_fields();

// The readers. Each is in the file of its family.
Verdict read_windows(Reading& reading);
Verdict read_wazuh(Reading& reading);
Verdict read_matched(Reading& reading);
Verdict read_defender(Reading& reading);
Verdict read_mapped(Reading& reading);
Verdict read_journal(Reading& reading);
Verdict read_laurel(Reading& reading);
Verdict read_auditbeat(Reading& reading);
Verdict read_go_audit(Reading& reading);

}  // namespace armfast::logs
