// An event once its deeds have become features and its texts symbols. Threads make steps side by
// side, and one thread then applies them to the processes in order.
#pragma once

#include <array>

#include "logs/base/maps.hpp"
#include "logs/event.hpp"

namespace armfast::logs {

class Archive;

// A set of features, kept as one symbol whose text is their symbols.
using Bundle = Symbol;

template <class Visit>
void for_each_feature(const Symbols& symbols, Bundle bundle, Visit visit) {
  const Text bytes = symbols[bundle];
  for (size_t at = 0; at < bytes.size(); at += sizeof(Symbol)) {
    Symbol feature;
    std::memcpy(&feature, bytes.data() + at, sizeof feature);
    visit(feature);
  }
}

// A Subject in symbols. `key` is the GUID without its braces and in lower case.
struct Party {
  Symbol guid = 0, key = 0, image = 0, user = 0, command_line = 0;
  int64_t pid = -1;
  Time born = kNoTime;

  bool is_named() const { return key || pid >= 0; }
  void transfer(Archive& archive);
};

// Features that depend on what the rest of the log shows.
struct Condition {
  enum Kind : uint8_t {
    none,
    own_address,   // No features: subject[0] is an address of the host.
    own_end,       // features[i], if subject[i] is an address of the host; else features[2].
    unless_child,  // features[0], unless subject[0] is the pid of a child of the actor.
    unless_has,    // features[0], unless the actor has the feature subject[0].
  };
  Kind kind = none;
  std::array<Symbol, 2> subject{};
  std::array<Bundle, 3> features{};

  void transfer(Archive& archive);
};

struct Step {
  Source source = Source::sysmon;
  Life life = Life::goes_on;
  bool on_linux = false, names_host = false, starts_thread = false;
  Symbol host = 0, host_key = 0;  // As logged, and in lower case.
  Time time = kNoTime, clock = kNoTime;
  Party actor, parent, target;
  Bundle features = 0;
  Condition condition;
  // Hashes of paths: a file that the actor wrote, and files that it ran or loaded. 0 is none.
  uint64_t wrote = 0;
  std::array<uint64_t, 3> ran{};
  AuditFacts audit;

  void transfer(Archive& archive);
};

}  // namespace armfast::logs
