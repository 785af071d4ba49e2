// Exports that hold a process in each row: Defender's, and those that a user maps.
#include "logs/formats/formats.hpp"

namespace armfast::logs {
namespace {

using F = Field;

// FolderPath mostly ends with the file's name, but not in every table.
Text whole_path(Reading& reading, Field folder, Field file) {
  const Text path = reading.text(folder), name = reading.text(file);
  if (path.empty() || name.empty()) return path.empty() ? name : path;
  if (fold_case(base_name(path)) == fold_case(name)) return path;
  const Text slash = path.ends_with('/') || path.ends_with('\\') ? ""
                     : path.starts_with('/')                     ? "/"
                                                                 : "\\";
  return reading.arena.keep(concat(path, slash, name));
}

void add_connection(Reading& reading, bool inbound) {
  Event& event = reading.event;
  event.add(Act::does, inbound ? "accepts a connection" : "makes a connection");
  event.add(inbound ? Act::is_reached_from : Act::connects_to, reading.text(F::destination_ip));
  if (const int64_t port = reading.id(inbound ? F::source_port : F::destination_port); port > 0) {
    event.add(inbound ? Act::listens_on_port : Act::connects_to_port,
              reading.arena.keep(std::to_string(port)));
  }
}

Verdict conclude(Reading& reading) {
  Event& event = reading.event;
  event.source = Source::other;
  event.on_linux = event.actor.image.starts_with('/') || event.parent.image.starts_with('/') ||
                   (event.actor.image.empty() && event.actor.command_line.starts_with('/'));
  reading.tally.windows += event.actor.is_named();
  if (event.actor.is_named()) return Verdict::event;
  ++reading.tally.without_process;
  return Verdict::counted;
}

}  // namespace

Verdict read_defender(Reading& reading) {
  Event& event = reading.event;
  reading.read_host_and_time();
  const Text action = reading.text(F::event_type),
             path = whole_path(reading, F::image, F::image_name);
  event.actor = {{},
                 whole_path(reading, F::parent_image, F::parent_image_name),
                 reading.account(F::parent_user, F::parent_user_domain),
                 reading.text(F::parent_command_line),
                 reading.id(F::parent_pid),
                 parse_time(reading.text(F::parent_born), reading.day_first)};
  if (action == "ProcessCreated" || (action.empty() && reading.has(F::actor_pid))) {
    event.parent = event.actor;
    event.actor = {{},
                   path,
                   reading.account(F::user_name, F::user_domain),
                   reading.text(F::command_line),
                   reading.id(F::actor_pid),
                   parse_time(reading.text(F::born), reading.day_first)};
    if (event.actor.born != kNoTime) event.time = event.clock = event.actor.born;
    event.life = Life::starts;
    event.add(Act::does, "is started");
    event.add(Act::has_integrity, reading.arena.keep(fold_case(reading.text(F::integrity))));
    event.add(Act::is_renamed, reading.text(F::original_name));
  } else if (is_one_of(action,
                       "ConnectionSuccess ConnectionFailed ConnectionRequest "
                       "InboundConnectionAccepted")) {
    add_connection(reading, action.starts_with("Inbound"));
  } else if (is_one_of(action, "FileCreated FileModified FileRenamed FileDeleted")) {
    event.add(Act::does, action == "FileDeleted" ? "deletes a file" : "writes a file");
    event.add(action == "FileDeleted" ? Act::deletes : Act::writes, path);
  } else if (action == "ImageLoaded") {
    event.add(Act::does, "loads a library");
    event.add(Act::loads, path);
  } else if (action.starts_with("Registry")) {
    const bool deletes = action.ends_with("Deleted"), creates = action.ends_with("Created");
    event.add(Act::does, deletes   ? "deletes a registry entry"
                         : creates ? "creates a registry key"
                                   : "sets a registry value");
    event.add(deletes   ? Act::deletes_key
              : creates ? Act::creates_key
                        : Act::sets_key,
              whole_path(reading, F::registry_key, F::pipe));
  } else if (!action.empty()) {
    event.add(Act::logs, action);
  }
  return conclude(reading);
}

// A row is a start if its action says so. Without one it is, unless it has an address or a file.
Verdict read_mapped(Reading& reading) {
  Event& event = reading.event;
  reading.read_host_and_time();
  event.actor = {reading.guid(F::guid), reading.text(F::image), reading.text(F::user),
                 reading.text(F::command_line), reading.id(F::actor_pid)};
  const std::string action = fold_case(reading.text(F::event_type));
  const auto says = [&](Text words) {
    while (!words.empty()) {
      if (contains(action, take_until(words, ' '))) return true;
    }
    return false;
  };
  const Text file = reading.text(F::file);
  const bool connects = !reading.text(F::destination_ip).empty();
  if (connects) add_connection(reading, false);
  if (!file.empty()) {
    event.add(says("delet remov unlink")       ? Act::deletes
              : says("read")                   ? Act::reads
              : says("writ creat modif renam") ? Act::writes
                                               : Act::uses,
              file);
  }
  const bool other = says("file reg dns net conn thread pipe modul load");
  const bool plain = !connects && file.empty() && !other;
  if (!other &&
      (says("exit termin stop") || action == "end" || action == "5" || action == "4689")) {
    event.life = Life::exits;
    event.add(Act::does, "exits");
  } else if ((!other && says("start exec launch spawn")) ||
             (plain && (action.empty() || action == "1" || says("creat new fork run proc 4688")))) {
    event.life = Life::starts;
    event.add(Act::does, "is started");
  } else if (!connects && file.empty()) {
    event.add(Act::logs, reading.text(F::event_type));
  }
  event.parent = {reading.guid(F::parent_guid),
                  reading.text(F::parent_image),
                  {},
                  reading.text(F::parent_command_line),
                  reading.id(F::parent_pid)};
  return conclude(reading);
}

}  // namespace armfast::logs
