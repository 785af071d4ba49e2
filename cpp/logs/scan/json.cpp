// Reads one JSON object in a single pass.
#include <utility>

#include "logs/base/search.hpp"
#include "logs/scan/record.hpp"

namespace armfast::logs {
namespace {

// The grammar. A `Keeper` says where each value goes: its `Place` stands for a spot in the object.
template <class Keeper>
class JsonScanner {
 public:
  using Place = typename Keeper::Place;

  JsonScanner(Text text, Keeper keeper)
      : begin_(text.data()), at_(begin_), end_(begin_ + text.size()), keeper_(keeper) {}

  Scan run(Place root) {
    if (value(root, 0)) return {Outcome::complete, static_cast<size_t>(at_ - begin_)};
    if (stop_.outcome == Outcome::malformed && at_ == end_) stop_.outcome = Outcome::unfinished;
    return {stop_.outcome, static_cast<size_t>(at_ - begin_), stop_.depth};
  }

 private:
  bool take(char wanted) {
    while (at_ < end_ && *at_ != wanted && is_space(*at_)) ++at_;
    if (at_ == end_ || *at_ != wanted) return false;
    ++at_;
    return true;
  }

  // Reads on from an opening quote. Strings are nearly all of an event.
  bool string(Text& text) {
    for (const char* start = at_;; ++at_) {
      at_ = find_either(at_, end_, '"', '\n');
      if (at_ == end_ || *at_ == '\n') return false;
      const char* backslashes = at_;
      while (backslashes > start && backslashes[-1] == '\\') --backslashes;
      if ((at_ - backslashes) % 2 == 0) {
        text = {start, static_cast<size_t>(at_++ - start)};
        return true;
      }
    }
  }

  bool literal(Text& text) {
    const char* start = at_;
    while (at_ < end_ && (is_alphanumeric(*at_) || *at_ == '-' || *at_ == '.' || *at_ == '+'))
      ++at_;
    text = {start, static_cast<size_t>(at_ - start)};
    if (text.empty()) return false;
    if (!is_letter(text[0]) || text == "true" || text == "false") return true;
    return std::exchange(text, Text()) == "null";
  }

  bool object(Place place, int depth) {
    if (take('}')) return true;
    do {
      Text key, text;
      if (!take('"') || !string(key) || !take(':')) return false;
      const Place inner = keeper_.member(place, key);
      if (!take('"')) {
        if (!value(inner, depth + 1)) return false;
      } else if (string(text)) {
        keeper_.keep(inner, text);
      } else {
        return false;
      }
    } while (take(','));
    keeper_.close(place);
    return take('}');
  }

  bool array(Place place, int depth) {
    const char* const start = at_ - 1;
    if (take(']')) return true;
    if (keeper_.holds_events(place) && at_ < end_ && *at_ == '{') {
      stop_ = {Outcome::opens_list, 0, depth + 1};
      return false;
    }
    size_t index = 0;
    do {
      const bool nested = take('{');
      at_ -= nested;
      if (!value(keeper_.element(place, index++, nested), depth + 1)) return false;
    } while (take(','));
    if (!take(']')) return false;
    if (index > 1) keeper_.keep_list(place, {start, static_cast<size_t>(at_ - start)});
    return true;
  }

  bool value(Place place, int depth) {
    if (depth > kMaxNesting) {
      stop_.outcome = Outcome::too_deep;
      return false;
    }
    if (take('{')) return object(place, depth);
    if (take('[')) return array(place, depth);
    Text text;
    if (!(take('"') ? string(text) : literal(text))) return false;
    keeper_.keep(place, text);
    return true;
  }

  const char *begin_, *at_, *end_;
  Keeper keeper_;
  Scan stop_{Outcome::malformed, 0};
};

// Keeps the values that have a known name.
struct NameKeeper {
  using Place = Name;
  using Role = Names::Role;
  static constexpr Name kPairName = kNoName - 1, kPairValue = kNoName - 2;

  const Names& names;
  Record& record;
  Text pair_name = {}, pair_value = {};

  bool is(Name name, Role role) const { return name < kPairValue && names.role(name) == role; }

  Name member(Name outer, Text key) const {
    if (outer >= kPairValue) return kNoName;
    if (is(outer, Role::pairs)) return key.ends_with("Name") ? kPairName : kPairValue;
    return names.find(is(outer, Role::wrapper) ? kRoot : outer, key);
  }
  // No field lives in an array of objects but pairs: a list of events must not pass for one event.
  // Of plain values the first counts, as Elasticsearch wraps each of its "fields" in an array.
  Name element(Name array, size_t index, bool is_object) const {
    return (is_object ? is(array, Role::pairs) : index == 0) ? array : kNoName;
  }
  bool holds_events(Name array) const { return is(array, Role::events); }
  void keep(Name name, Text text) {
    if (name < kPairValue) return record.add(name, text, Escapes::json);
    if (name != kNoName) (name == kPairName ? pair_name : pair_value) = text;
  }
  void keep_list(Name array, Text text) {
    if (!is(array, Role::words)) return;
    std::erase_if(record.entries, [&](const Record::Entry& entry) { return entry.name == array; });
    record.add(array, text, Escapes::json_words);
  }
  void close(Name name) {
    if (!is(name, Role::pairs)) return;
    record.add(names.find(kRoot, pair_name), pair_value, Escapes::json);
    pair_name = pair_value = {};
  }
};

struct TreeKeeper {
  using Place = JsonNode*;

  Place member(Place outer, Text key) const {
    return &outer->members.emplace_back(JsonNode{key, {}, {}});
  }
  Place element(Place array, size_t, bool) const { return member(array, {}); }
  bool holds_events(Place) const { return false; }
  void keep(Place node, Text text) const { node->value = {text, Escapes::json}; }
  void keep_list(Place, Text) const {}
  void close(Place) const {}
};

}  // namespace

Scan scan_json(Text text, const Names& names, Record& record) {
  return JsonScanner(text, NameKeeper{names, record}).run(kRoot);
}

JsonNode parse_json(Text text) {
  JsonNode root;
  JsonScanner(text, TreeKeeper{}).run(&root);
  return root;
}

const JsonNode& JsonNode::operator[](Text path) const {
  static const JsonNode kEmpty;
  for (const JsonNode& member : members) {
    if (member.key == path) return member;
    if (Text rest = path; take(rest, member.key) && take(rest, ".")) {
      if (const JsonNode& found = member[rest]; &found != &kEmpty) return found;
    }
  }
  return kEmpty;
}

}  // namespace armfast::logs
