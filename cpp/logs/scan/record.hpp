// A record is one event as its file spells it: values under names. Scanners fill it in one pass,
// and keep only the names that some format knows.
#pragma once

#include "logs/base/maps.hpp"

namespace armfast::logs {

// Stands for a dotted name, such as process.parent.pid.
using Name = uint16_t;
constexpr Name kRoot = 0, kNoName = UINT16_MAX;

// The known names, as a tree of their parts.
class Names {
 public:
  // What the value under a name is.
  enum class Role : uint8_t {
    field,
    wrapper,  // An object that adds nothing to the names within it, such as "Event".
    events,   // An array of whole events, such as "hits.hits".
    pairs,    // An array of {"@Name": ..., "#text": ...}, as converters from XML write.
    words,    // A command line, which may be an array of its arguments.
  };

  Names();

  // `text` must outlive this object.
  Name add(Text text, Role role = Role::field);

  // The name `key` within `outer`, or kNoName. The key may have dots itself.
  Name find(Name outer, Text key) const {
    const Name name = find_part(outer, key);
    return name != kNoName || key.find('.') == Text::npos ? name : find_dotted(outer, key);
  }
  Role role(Name name) const { return parts_[name].role; }
  // Empty for a name within another.
  Text key_at_root(Name name) const { return parts_[name].outer == kRoot ? parts_[name].key : ""; }
  size_t size() const { return parts_.size(); }

 private:
  struct Part {
    Text key;
    Name outer;
    Role role;
  };
  // Four times the number of parts in all formats, so that most misses cost one probe.
  static constexpr size_t kSlots = 4096;

  size_t slot_of(Name outer, Text key) const {
    for (size_t at = hash_of(key, outer);; ++at) {
      const Name name = slots_[at %= kSlots];
      if (name == kNoName || (parts_[name].outer == outer && same_name(parts_[name].key, key)))
        return at;
    }
  }
  Name find_part(Name outer, Text key) const { return slots_[slot_of(outer, key)]; }
  Name find_dotted(Name outer, Text key) const;

  std::vector<Part> parts_;
  std::vector<Name> slots_;
};

enum class Escapes : uint8_t { none, json, json_words, xml, csv };

// A value as it stands in the input. Most are never looked at, so they are decoded on request.
struct RawValue {
  Text text;
  Escapes escapes = Escapes::none;

  // The bytes that it stands for: `text` itself, or a copy in `arena`.
  Text decoded(Arena& arena) const;
};

struct Record {
  struct Entry {
    Name name;
    RawValue value;
  };
  std::vector<Entry> entries;

  void add(Name name, Text text, Escapes escapes) {
    if (name != kNoName && !text.empty()) entries.push_back({name, {text, escapes}});
  }
};

enum class Outcome {
  complete,
  unfinished,
  malformed,
  too_deep,
  opens_list,  // The object is only an envelope. Its events start after `length` bytes.
};

struct Scan {
  Outcome outcome;
  size_t length;  // The bytes that were read.
  int depth = 0;  // With opens_list, the objects and arrays that are open.
};

// Exports nest about five deep.
constexpr int kMaxNesting = 64;

// Each reads the record that starts `text`. The record points into `text`.
Scan scan_json(Text text, const Names& names, Record& record);
// An <Event>, or any element with <Data Name="..."> within it.
Scan scan_xml(Text text, const Names& names, Record& record);

// The cells of one line of a table, which quotes may carry over several. `last` says that nothing
// follows `text`.
Scan scan_csv(Text text, char delimiter, bool last, std::vector<RawValue>& cells);

// The "Name: value" lines that Windows makes of an event for people to read. The first line of a
// name counts, so that text in a command line cannot replace the fields before it.
void scan_message(Text text, const Names& names, Record& record);

// The same for an event of the Security log in any language, by the order of its values. `record`
// must be empty, and stays so if the text has another shape.
void scan_translated_message(Text text, int64_t id, const Names& names, Record& record);

// A whole JSON value, for the exports whose shape no table of names can describe.
struct JsonNode {
  Text key;
  RawValue value;  // Empty for an object, an array or null.
  std::vector<JsonNode> members;

  // The member at a dotted path, or an empty node.
  const JsonNode& operator[](Text path) const;
};
JsonNode parse_json(Text text);

}  // namespace armfast::logs
