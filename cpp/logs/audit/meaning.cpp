#include "logs/audit/meaning.hpp"

#include <algorithm>
#include <utility>

#include "logs/audit/files.hpp"
#include "logs/audit/names.hpp"
#include "logs/audit/sockaddr.hpp"

namespace armfast::logs {
namespace {

using Key = AuditFields::Key;
using Sorted = AuditInterpreter::Sorted;

constexpr uint64_t kCloneThread = 0x10000;

// From EXECVE or else PROCTITLE, quoted where an argument has a space.
Text command_line(const Sorted& records, Arena& arena) {
  // A long argument comes in pieces, a1[0], a1[1] and so on, over several records.
  struct Piece {
    uint64_t position, index;
    Text bytes;
  };
  std::vector<Piece> pieces;
  pieces.reserve(16 * records.arguments.size());
  for (const Text body : records.arguments) {
    for_each_field(body, [&](const AuditField& field) {
      Text name = field.name;
      if (!take(name, "a")) return true;
      const auto position =
          to_number(name.ends_with(']') ? take_until(name, '[') : std::exchange(name, {}));
      if (position) {
        pieces.push_back(
            {*position, to_number(take_until(name, ']')).value_or(0), field.bytes(arena)});
      }
      return true;
    });
  }
  std::sort(pieces.begin(), pieces.end(), [](const Piece& a, const Piece& b) {
    return a.position != b.position ? a.position < b.position : a.index < b.index;
  });
  std::string line, argument;
  line.reserve(256);
  for (size_t i = 0; i < pieces.size(); ++i) {
    const bool more = i + 1 < pieces.size() && pieces[i + 1].position == pieces[i].position;
    if (more && pieces[i + 1].index == pieces[i].index) continue;  // The record came twice.
    argument += pieces[i].bytes;
    if (more) continue;
    append_argument(line, argument);
    argument.clear();
  }
  if (line.empty() && !records.title.empty()) {
    Text title = AuditFields(records.title).text(Key::proctitle, arena);
    // A program that rewrites its title leaves one string, which is no argument.
    if (title.find('\0') == Text::npos) return title;
    while (!title.empty()) append_argument(line, take_until(title, '\0'));
  }
  return as_valid_text(arena.keep(line), arena);
}

// Empty if the call has no name here.
Text call_name(const Sorted& records) {
  const AuditFields& fields = *records.call;
  if (records.through_uring) return uring_name(to_number(fields.raw(Key::uring_op)).value_or(0));
  const auto number = to_number(fields.raw(Key::syscall));
  Text name = number ? syscall_name(to_number(fields.raw(Key::arch), 16).value_or(0), *number)
                     : fields.raw(Key::syscall);
  if (name.empty()) name = fields.raw(Key::call_name);
  if (name.starts_with("socketcall(") && name.ends_with(')'))
    return name.substr(11, name.size() - 12);
  if (name != "socketcall") return name;
  const Text meant = socketcall_name(to_number(fields.raw(Key::a0), 16).value_or(0));
  return meant.empty() ? name : meant;
}

std::optional<SocketAddress> address_of(Text body, Arena& arena) {
  using Family = SocketAddress::Family;
  const AuditFields fields(body);
  if (const auto bytes = from_hex(fields.raw(Key::saddr)); bytes && !bytes->empty()) {
    return decode_sockaddr(*bytes);
  }
  if (fields.has(Key::path)) return {{Family::local, std::string(fields.text(Key::path, arena))}};
  if (!fields.has(Key::laddr)) return {};
  Text address = as_valid_text(fields.raw(Key::laddr), arena);
  if (contains(address, ".")) take(address, "::ffff:");
  return {{Family::internet, std::string(address),
           static_cast<uint16_t>(to_number(fields.raw(Key::lport)).value_or(0))}};
}

void add_address(const AuditCall& call, Text body, Event& event, Arena& arena, Meaning& meaning) {
  const auto socket = address_of(body, arena);
  if (!socket || socket->family == SocketAddress::Family::other) return;
  meaning.unknown_call = call.name.empty();
  const Text address = arena.keep(socket->address);
  const Text port = socket->port ? arena.keep(std::to_string(socket->port)) : Text();
  // A connection that fails was still tried, and one that does not block fails at first.
  const bool binds = call.name == "bind" && !call.failed;
  const bool calls_out = call.name == "connect" || call.name.starts_with("send");
  if (socket->family == SocketAddress::Family::local) {
    if (binds || calls_out)
      event.add(binds ? Act::listens_on_socket : Act::connects_to_socket, address);
  } else if (binds) {
    event.add(Act::listens_on_port, port);
  } else if (calls_out) {
    event.add(Act::connects_to, address);
    event.add(Act::connects_to_port, port);
  } else if (call.name.starts_with("accept") && !call.failed) {
    event.add(Act::is_reached_from, address);
  } else if (call.name.starts_with("recv") && !call.failed) {
    event.traffic = Event::Traffic::datagram;
    event.first = {address, {}, socket->port};
  }
}

void read_call(const Sorted& records, Event& event, Arena& arena, Meaning& meaning) {
  const AuditFields& fields = *records.call;
  const AuditCall call{
      as_valid_text(call_name(records), arena),
      fields,
      records.through_uring,
      fields.raw(Key::success) == "no",
      records.paths.empty() ? Text() : AuditFields(records.cwd).text(Key::cwd, arena),
      to_number(AuditFields(records.open_how).raw(Key::oflag), 8),
      records.paths};
  Text name = call.name;
  if (name.empty() && !call.through_uring) {
    const std::string words =
        concat("number ", fields.raw(Key::syscall), " of arch ", fields.raw(Key::arch));
    name = arena.keep(escape_stray_bytes(words));
  }
  call.through_uring ? event.add(Act::logs, "URINGOP") : event.add(Act::calls, name);
  // EPERM and EACCES. Other failures are routine: a search along PATH, a socket that would block.
  if (is_one_of(fields.raw(Key::exit), "-1 -13 EPERM EACCES")) event.add(Act::is_denied, name);
  if (event.audit.uid > 0 && event.audit.euid == 0)
    event.add(Act::does, "acts as root for another user");

  if (name == "exit_group") event.life = Life::exits;
  const bool makes_thread =
      name == "clone" && to_number(fields.raw(Key::a0), 16).value_or(0) & kCloneThread;
  if (!call.failed && !makes_thread && (name.ends_with("fork") || name.starts_with("clone"))) {
    event.audit.child_pid = fields.id(Key::exit);
  }
  if (!call.failed && (name.starts_with("execve") || !records.arguments.empty())) {
    event.life = Life::starts;
    add_script(call, event, arena);
  } else if (records.address.empty()) {
    add_file_deeds(call, event, arena);
  } else {
    add_address(call, records.address, event, arena, meaning);
  }
}

// A record that is an act of its own, and no detail of a system call.
void read_other(const AuditPart& record, Sorted& records, Event& event, Arena& arena) {
  const AuditFields fields(record.body);
  if (!records.first_other && fields.id(Key::pid) >= 0) records.first_other = fields;
  const bool failed = fields.raw(Key::res) == "failed" || fields.raw(Key::res) == "0";
  event.add(failed ? Act::logs_failed : Act::logs, record.type);
  if (const Text peer = fields.raw(Key::addr); peer.find_first_of(".:") != Text::npos) {
    event.add(Act::is_reached_from, as_valid_text(peer, arena));
  }
  if (fields.raw(Key::apparmor) == "DENIED") {
    event.add(Act::is_denied, as_valid_text(fields.raw(Key::operation), arena));
    if (const Text path = fields.text(Key::name, arena); path.starts_with('/')) {
      event.add(Act::fails_to_use, path);
    }
  }
  if (record.type == "SYSTEM_BOOT") event.life = Life::boots;
  event.audit.logs_in |= record.type == "LOGIN";
  event.audit.from_kernel &= !record.type.starts_with("DAEMON_");
}

// What a command means where its words do not say it all, and otherwise nothing. A script runs as
// its interpreter, and a program that works on files finds them from the current folder.
Text spelled_out(const Event& event, Text cwd_record, Arena& arena) {
  constexpr Text kWorksOnFiles =
      "cat cp mv ln rm install tee sed vi vim vim.basic vim.tiny nano tar zip head tail less more "
      "strings base64 xxd scp shred truncate chmod";
  Text rest = event.actor.command_line;
  for (const auto& [act, script] : event.deeds) {
    if (act != Act::runs_script) continue;
    // The kernel puts the interpreter and at most one option before the script's name.
    for (int skipped = 0; skipped < 2; ++skipped) {
      take_until(rest, ' ');
      if (base_name(rest.substr(0, rest.find(' '))) == base_name(script)) return rest;
    }
    return {};
  }
  if (cwd_record.empty() || !is_one_of(base_name(event.actor.image), kWorksOnFiles)) return {};
  const Text folder = AuditFields(cwd_record).text(Key::cwd, arena);
  if (!folder.starts_with('/')) return {};
  std::string whole(take_until(rest, ' '));
  bool changed = false;
  while (!rest.empty()) {
    const Text word = take_until(rest, ' ');
    const bool relative =
        !word.empty() && (is_letter(word[0]) || word[0] == '.') && !contains(word, "+");
    whole.append(" ").append(relative ? resolve_path(folder, word, arena) : word);
    changed |= relative;
  }
  return changed ? arena.keep(whole) : Text();
}

int64_t user_number(Text text) { return text == "root" ? 0 : to_id(text); }

// False if the records name no process and no boot.
bool read_event(std::span<const AuditPart> parts, Sorted& records, Event& event, Arena& arena,
                Meaning& meaning) {
  event.source = Source::audit;
  event.on_linux = true;
  for (const AuditPart& part : parts) {
    const auto& [type, body] = part;
    if (type == "PATH") {
      records.paths.emplace_back(body);
    } else if (type == "SYSCALL" || (type == "URINGOP" && !records.call)) {
      records.call.emplace(body);
      records.through_uring = type == "URINGOP";
    } else if (type == "EXECVE") {
      records.arguments.push_back(body);
    } else if (Text* one = type == "CWD"         ? &records.cwd
                           : type == "PROCTITLE" ? &records.title
                           : type == "SOCKADDR"  ? &records.address
                           : type == "OPENAT2"   ? &records.open_how
                                                 : nullptr) {
      if (one->empty()) *one = body;
    } else if (type != "EOE" && type != "SOCKETCALL") {
      read_other(part, records, event, arena);
    }
  }
  const auto& subject = records.call ? records.call : records.first_other;
  if (!subject || subject->id(Key::pid) < 0) {
    event.deeds.clear();
    return event.life == Life::boots;
  }
  meaning.names_process = true;
  const Text user = subject->raw(subject->has(Key::user_name) ? Key::user_name : Key::uid);
  event.actor = {{},
                 subject->text(Key::exe, arena),
                 as_valid_text(user, arena),
                 command_line(records, arena),
                 subject->id(Key::pid)};
  event.parent.pid = subject->id(Key::ppid);
  event.audit.session = subject->id(Key::ses);
  event.audit.euid = user_number(subject->raw(Key::euid));
  event.audit.uid = user_number(subject->raw(Key::uid));
  // `ausearch -i` gives only names. Any but root is some other user.
  constexpr int64_t kSomeUser = 1000;
  if (event.audit.uid < 0 && !user.empty() && is_letter(user[0]) && user != "unset") {
    event.audit.uid = kSomeUser;
  }
  const auto by_item = [](const AuditFields& a, const AuditFields& b) {
    return a.id(Key::item) < b.id(Key::item);
  };
  if (!std::is_sorted(records.paths.begin(), records.paths.end(), by_item)) {
    std::stable_sort(records.paths.begin(), records.paths.end(), by_item);
  }
  if (records.call) read_call(records, event, arena, meaning);
  if (event.life == Life::starts) event.add(Act::is_asked, spelled_out(event, records.cwd, arena));
  return true;
}

}  // namespace

Meaning AuditInterpreter::meaning_of(std::span<const AuditPart> records, Symbol host) {
  event_.reset(), scratch_.clear();
  sorted_.call.reset(), sorted_.first_other.reset(), sorted_.arguments.clear(),
      sorted_.paths.clear();
  sorted_.through_uring = false;
  sorted_.cwd = sorted_.address = sorted_.title = sorted_.open_how = {};
  Meaning meaning;
  if (read_event(records, sorted_, event_, scratch_, meaning)) {
    meaning.step = describer_.step(event_, host);
  }
  return meaning;
}

}  // namespace armfast::logs
