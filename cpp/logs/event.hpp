// The one model of an event. Every format is read into it, and nothing after it knows of formats.
#pragma once

#include <vector>

#include "logs/base/time.hpp"

namespace armfast::logs {

// What a process can do or be. The comments name the object.
enum class Act : uint8_t {
  does,  // Words for a kind of event, such as "exits".
  calls,
  is_denied,  // A system call.
  logs,
  logs_failed,  // A type of audit record.

  runs,
  runs_script,
  is_started_by,  // A path.
  is_given,       // A command line.
  is_asked,  // The same, from the script that it runs, or with its files' whole paths. For traits.
  runs_as,   // A user.
  has_integrity,  // A level.
  is_renamed,     // The name that it was built with, which may be its own.
  names_no_maker,
  is_tampered_with,  // Its own path.
  takes_over_root,   // The path of the set-user-id program that turned into this one, as root.
  gains_privilege,   // The path of the program that did not have it.

  connects_to,
  is_reached_from,  // An address.
  connects_to_port,
  listens_on_port,  // A number, or nothing for one that chance picked.
  connects_to_socket,
  listens_on_socket,  // A path.
  looks_up,           // A name.

  reads,
  writes,
  deletes,
  uses,
  fails_to_use,
  changes_attributes,
  changes_creation_time,
  writes_stream,
  is_blocked_from_writing,
  is_blocked_from_shredding,
  makes_setuid,  // A path.

  loads,
  loads_unsigned,  // A library.
  sets_key,
  creates_key,
  deletes_key,  // In the registry.
  creates_pipe,
  opens_pipe,  // A name.

  opens_process,
  may_read_process,
  may_write_process,
  injects,
  calls_unbacked,  // The program of the other process.
  count
};

struct Deed {
  Act act;
  Text object = {};
};

// A process as one event names it. Empty text and -1 mean unknown.
struct Subject {
  Text guid, image, user, command_line;
  int64_t pid = -1;
  Time born = kNoTime;  // For logs that tell a process by its pid and its time of creation.

  bool is_named() const { return !guid.empty() || pid >= 0; }
};

// Servers listen below this port, and on every system clients are given ports from here up.
constexpr int64_t kFirstClientPort = 32768;

// One end of a network connection.
struct End {
  Text address, name;
  int64_t port = -1;
};

// How the log tells one process from another.
enum class Source : uint8_t { sysmon, linux_sysmon, security, other, audit };

// What the event means for the life of a process.
enum class Life : uint8_t { goes_on, starts, exits, boots };

// What only the Linux audit system records. There a start is an execve, within a process.
struct AuditFacts {
  uint32_t serial = 0;
  int64_t session = -1, uid = -1, euid = -1;
  int64_t child_pid = -1;   // What a fork returned.
  Time order = kNoTime;     // When the event was logged. A call that blocks bears an older time.
  bool logs_in = false;     // It may change the session.
  bool from_kernel = true;  // The daemon numbers its own records.
  bool dated = true;        // If not, the time is good only for comparing with others.
};

// All text is valid UTF-8.
struct Event {
  Source source = Source::sysmon;
  Life life = Life::goes_on;
  bool on_linux = false;
  Text host;
  Time time = kNoTime;
  // The time by the clock of the event log, which all of a host's channels share.
  Time clock = kNoTime;
  Subject actor, parent;
  Subject target;  // The process that the actor opened, or started a thread in.
  bool starts_thread = false;
  std::vector<Deed> deeds;  // Those of the actor.
  // An inbound connection, for logs that do not say which end is the host's own. For an outbound
  // one, only the host's own address. For a datagram that may be a reply, only its sender.
  enum class Traffic : uint8_t { none, inbound, outbound, datagram } traffic = Traffic::none;
  End first, second;
  AuditFacts audit;

  void add(Act act, Text object) {
    if (!object.empty()) deeds.push_back({act, object});
  }
  // Empties it, and keeps its memory.
  void reset() {
    std::vector<Deed> kept = std::move(deeds);
    kept.clear();
    *this = {};
    deeds = std::move(kept);
  }
};

}  // namespace armfast::logs
