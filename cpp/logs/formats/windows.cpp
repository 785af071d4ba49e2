// Events of Sysmon and of the Security log.
#include <algorithm>

#include "logs/formats/formats.hpp"

namespace armfast::logs {
namespace {

using F = Field;

struct Kind {
  uint64_t id;
  Text words;
  Field object = F::count;
  Act act = Act::count;
};

// Sysmon's events, and the object of those that say no more than that.
constexpr Kind kSysmonKinds[] = {
    {1, "is started"},
    {2, "changes a file's creation time", F::file, Act::changes_creation_time},
    {3, {}},
    {5, "exits"},
    {7, "loads a library"},
    {8, "creates a thread in another process"},
    {9, "reads a disk directly"},
    {10, "opens another process"},
    {11, "writes a file", F::file, Act::writes},
    {12, {}},
    {13, "sets a registry value", F::registry_key, Act::sets_key},
    {14, "renames a registry entry", F::registry_key, Act::sets_key},
    {15, "writes a named file stream", F::file, Act::writes_stream},
    {17, "creates a named pipe", F::pipe, Act::creates_pipe},
    {18, "opens a named pipe", F::pipe, Act::opens_pipe},
    {22, "makes a DNS query", F::query_name, Act::looks_up},
    {23, "deletes a file", F::file, Act::deletes},
    {24, "changes the clipboard"},
    {25, "has its image tampered with"},
    {26, "deletes a file", F::file, Act::deletes},
    {27, "is blocked from writing an executable", F::file, Act::is_blocked_from_writing},
    {28, "is blocked from shredding a file", F::file, Act::is_blocked_from_shredding},
    {29, "writes an executable", F::file, Act::writes},
};

constexpr uint64_t kDriverLoad = 6, kFirstWmi = 19, kLastWmi = 21;
constexpr uint64_t kBoot = 4608, kNewProcess = 4688, kProcessExit = 4689, kConnection = 5156;
// Windows process access rights.
constexpr uint64_t kReadMemory = 0x10, kWriteMemory = 0x20;

// `small` is in lower case.
bool mentions(Text text, Text small) {
  return std::search(text.begin(), text.end(), small.begin(), small.end(),
                     [](char a, char b) { return to_lower(a) == b; }) != text.end();
}

Text integrity_of(Text label) {
  constexpr std::pair<Text, Text> kLevels[] = {{"system", "-16384"},
                                               {"high", "-12288"},
                                               {"medium", "-8192"},
                                               {"low", "-4096"},
                                               {"untrusted", "-16-0"}};
  for (const auto& [level, sid] : kLevels) {
    if (mentions(label, level) || label.ends_with(sid)) return level;
  }
  return {};
}

void read_connection(Reading& reading) {
  Event& event = reading.event;
  const std::string way = fold_case(reading.text(F::initiated));
  const bool inbound = is_one_of(way, "false 0 ingress inbound %%14592 eingehend entrant entrante");
  // The Security log's word may be in any language.
  if (event.source == Source::security && !inbound &&
      !is_one_of(way, "egress outbound %%14593 ausgehend sortant saliente")) {
    ++reading.tally.undirected;
    return;
  }
  End source{reading.text(F::source_ip), reading.text(F::source_name), reading.id(F::source_port)};
  End destination{reading.text(F::destination_ip), reading.text(F::destination_name),
                  reading.id(F::destination_port)};
  const auto port = [&](Act act, int64_t number, bool by_chance) {
    if (number <= 0 || number > UINT16_MAX) return;
    event.deeds.push_back({act, by_chance ? Text() : reading.arena.keep(std::to_string(number))});
  };
  // On Linux the destination of an inbound event is always the host, and a reply counts as one.
  const bool client = event.on_linux && destination.port >= kFirstClientPort;
  const bool reply = inbound && client && mentions(reading.raw(F::protocol), "udp");
  event.add(Act::does, inbound && !reply ? "accepts a connection" : "makes a connection");
  if (reply) std::swap(source, destination);
  if (!inbound || reply) {
    event.add(Act::connects_to, destination.address);
    port(Act::connects_to_port, destination.port,
         event.on_linux && destination.port >= kFirstClientPort &&
             (reply || source.port < kFirstClientPort));
    event.traffic = Event::Traffic::outbound;
  } else if (event.on_linux) {
    event.add(Act::is_reached_from, source.address);
    port(Act::listens_on_port, destination.port, client);
  } else {
    event.traffic = Event::Traffic::inbound;
  }
  event.first = source, event.second = destination;
}

// What is wrong with the signature of a library or a driver, if anything.
enum class Signature { fine, none, invalid, unchecked };
Signature signature_of(Reading& reading) {
  const Text is_signed = reading.raw(F::is_signed), status = reading.text(F::signature_status);
  if (mentions(is_signed, "failed")) return Signature::unchecked;
  if (mentions(is_signed, "false")) return Signature::none;
  const bool fine =
      status.empty() || is_signed.empty() || (status.size() == 5 && mentions(status, "valid"));
  return fine ? Signature::fine : Signature::invalid;
}

void read_library(Reading& reading) {
  Event& event = reading.event;
  const Text library = reading.text(reading.has(F::library) ? F::library : F::file);
  event.add(Act::loads, library);
  switch (signature_of(reading)) {
    case Signature::none:
      event.add(Act::does, "loads an unsigned library");
      return event.add(Act::loads_unsigned, library);
    case Signature::invalid:
      return event.add(Act::does, "loads a library whose signature is not valid");
    case Signature::unchecked:
      return event.add(Act::does, "loads a library whose signature could not be checked");
    case Signature::fine:
      return;
  }
}

void read_access(Reading& reading) {
  Event& event = reading.event;
  const Text mask = trim(reading.raw(F::granted_access)), target = reading.text(F::target_image);
  const uint64_t rights = to_number(mask, mask.starts_with("0x") ? 16 : 10).value_or(0);
  if (rights & kReadMemory) event.add(Act::does, "may read another process's memory");
  if (rights & kWriteMemory) event.add(Act::does, "may write another process's memory");
  if (contains(reading.raw(F::call_trace), "UNKNOWN(0")) event.add(Act::calls_unbacked, target);
  if (reading.id(F::target_pid) == event.actor.pid && event.actor.pid >= 0) return;
  if (rights & kReadMemory) event.add(Act::may_read_process, target);
  if (!(rights & (kReadMemory | kWriteMemory))) event.add(Act::opens_process, target);
  if (rights & kWriteMemory) {
    event.add(Act::may_write_process, target);
    event.target.pid = reading.id(F::target_pid);
  }
}

void read_start(Reading& reading) {
  Event& event = reading.event;
  event.life = Life::starts;
  event.actor.command_line = reading.text(F::command_line);
  event.parent = {reading.guid(F::parent_guid), reading.text(F::parent_image),
                  reading.text(F::parent_user), reading.text(F::parent_command_line),
                  reading.id(F::parent_pid)};
  if (event.on_linux) return;
  event.add(Act::has_integrity, integrity_of(reading.text(F::integrity)));
  const Text original = reading.text(F::original_name);
  event.add(Act::is_renamed, original);
  // An export may leave the field out. Only "-" or "?" says that the file has none.
  if (reading.has(F::company) && reading.text(F::company).empty()) {
    event.add(Act::names_no_maker, event.actor.image);
  }
}

Verdict read_sysmon(Reading& reading, uint64_t id) {
  Event& event = reading.event;
  event.actor = {
      reading.guid(F::guid),
      reading.text(F::image),
      reading.has(F::user) ? reading.text(F::user) : reading.account(F::user_name, F::user_domain),
      {},
      reading.id(reading.has(F::actor_pid) ? F::actor_pid : F::pid)};
  // Without the field for a GUID, a pid is that of Sysmon itself.
  const bool wmi = id >= kFirstWmi && id <= kLastWmi;
  if (wmi || id == kDriverLoad || !event.actor.is_named() ||
      (!reading.has(F::guid) && !reading.has(F::image))) {
    ++reading.tally.without_process;
    reading.tally.wmi += wmi;
    reading.tally.bad_driver += id == kDriverLoad && signature_of(reading) == Signature::none;
    return Verdict::counted;
  }
  event.on_linux |= event.actor.image.starts_with('/');
  event.source = event.on_linux ? Source::linux_sysmon : Source::sysmon;
  const Kind* kind = std::find_if(std::begin(kSysmonKinds), std::end(kSysmonKinds),
                                  [&](const Kind& known) { return known.id == id; });
  if (kind == std::end(kSysmonKinds)) {
    event.add(Act::does, reading.arena.keep(concat("logs Sysmon event ", std::to_string(id))));
    return Verdict::event;
  }
  event.add(Act::does, kind->words);
  if (kind->object != F::count) event.add(kind->act, reading.text(kind->object));
  if (id == 1) read_start(reading);
  if (id == 3) read_connection(reading);
  if (id == 5) event.life = Life::exits;
  if (id == 7) read_library(reading);
  if (id == 10) read_access(reading);
  if (id == 25) event.add(Act::is_tampered_with, event.actor.image);
  if (id == 8) {
    event.target = {reading.guid(F::target_guid),
                    reading.text(F::target_image),
                    reading.text(F::target_user),
                    {},
                    reading.id(F::target_pid)};
    // Windows delivers Ctrl-C with a thread.
    const bool signal = reading.raw(F::start_function) == "CtrlRoutine";
    event.deeds.push_back({signal ? Act::opens_process : Act::injects, event.target.image});
    event.starts_thread = true;
  }
  if (id == 12) {
    const Text type = reading.text(F::event_type);
    const bool deletes = type.starts_with("Delete");
    const bool known = deletes || type.starts_with("Create") || type.empty();
    event.add(Act::does, deletes ? "deletes a registry entry"
                         : known ? "creates a registry key"
                                 : "changes the registry");
    event.add(deletes ? Act::deletes_key
              : known ? Act::creates_key
                      : Act::sets_key,
              reading.text(F::registry_key));
  }
  return Verdict::event;
}

Verdict read_security(Reading& reading, uint64_t id) {
  Event& event = reading.event;
  event.source = Source::security;
  if (id == kBoot) {
    event.life = Life::boots;
    return Verdict::event;
  }
  Subject& actor = event.actor;
  const Text subject =
      reading.account(reading.has(F::user_name) ? F::user_name : F::user, F::user_domain);
  actor.image = reading.text(reading.has(F::image) ? F::image : F::file);
  actor.pid = reading.id(F::actor_pid);
  if (id == kNewProcess) {
    if (reading.has(F::new_pid)) actor.pid = reading.id(F::new_pid);
    read_start(reading);
    if (event.parent.pid < 0) event.parent.pid = reading.id(F::pid);
    const Text target = reading.account(F::new_user_name, F::new_user_domain);
    actor.user = target.empty() ? subject : target;
    event.add(Act::does, "is started");
  } else if (id == kProcessExit) {
    if (actor.pid < 0) actor.pid = reading.id(F::pid);
    actor.user = subject;
    event.life = Life::exits;
    event.add(Act::does, "exits");
  } else {
    if (actor.pid < 0) actor.pid = reading.id(F::pid);
    // NXLog can put the pid of the log's writer, which is System's, in the same field.
    const int64_t pid = reading.id(F::filter_pid);
    if (actor.pid < 0 && (pid != 4 || actor.image == "System")) actor.pid = pid;
    read_connection(reading);
  }
  if (actor.pid >= 0) return Verdict::event;
  ++reading.tally.without_process;
  return Verdict::counted;
}

}  // namespace

Verdict read_windows(Reading& reading) {
  const bool has_id = reading.id(F::event_id) >= 0;
  const auto id = static_cast<uint64_t>(reading.id(F::event_id));
  const auto from = [&](Text word) {
    return mentions(reading.raw(F::provider), word) || mentions(reading.raw(F::channel), word);
  };
  const bool named = reading.has(F::provider) || reading.has(F::channel);
  const bool sysmon = named ? from("sysmon") : reading.has(F::guid);
  if (!has_id && (sysmon || !named)) return Verdict::unknown;
  const bool security =
      !sysmon && (!named || from("security") || reading.raw(F::channel) == "Sec") &&
      (id == kNewProcess || id == kProcessExit || id == kConnection || id == kBoot);
  reading.tally.windows += has_id && (named || sysmon || security);
  if (!sysmon && !security) {
    ++reading.tally.foreign;
    return Verdict::counted;
  }
  reading.event.on_linux =
      reading.raw(F::provider).starts_with("Linux") || reading.raw(F::channel).starts_with("Linux");
  // NXLog copies values from the event's XML as they stand, so "2>&1" arrives as "2&gt;&amp;1".
  reading.keeps_xml |= reading.raw(F::shipper) == "im_msvistalog";
  reading.read_host_and_time();
  return sysmon ? read_sysmon(reading, id) : read_security(reading, id);
}

// Wazuh's values keep the escapes of both the XML and the JSON that they went through,
// unless something has undone them since.
Verdict read_wazuh(Reading& reading) {
  const Text image = reading.bytes(F::image);
  reading.keeps_xml = reading.keeps_json = contains(image, "\\\\") || !contains(image, "\\");
  return read_windows(reading);
}

Verdict read_matched(Reading& reading) {
  const Verdict verdict = read_windows(reading);
  reading.tally.matched_only += verdict == Verdict::event;
  if (verdict != Verdict::unknown || reading.has(F::event_id)) return verdict;
  // Chainsaw also hunts in the registry and in the file table.
  ++reading.tally.foreign;
  return Verdict::counted;
}

}  // namespace armfast::logs
