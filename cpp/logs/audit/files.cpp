#include "logs/audit/files.hpp"

#include <algorithm>
#include <utility>

namespace armfast::logs {
namespace {

using Key = AuditFields::Key;

// Calls whose relative paths start from a folder descriptor, by the kernel's signatures.
constexpr Text kDescriptorFirst =
    "openat openat2 mkdirat mknodat fchownat futimesat newfstatat fstatat fstatat64 unlinkat "
    "readlinkat fchmodat fchmodat2 faccessat faccessat2 utimensat utimensat_time64 execveat statx "
    "name_to_handle_at open_tree open_tree_attr fspick mount_setattr setxattrat getxattrat "
    "listxattrat removexattrat file_getattr file_setattr";
constexpr Text kTwoDescriptors = "renameat renameat2 linkat move_mount";
// Their names are not in the file system, or their descriptor is not logged.
constexpr Text kNoFolder = "mq_open mq_unlink fsconfig";

constexpr uint64_t kAccessMode = 03, kCreate = 0100, kTruncate = 01000, kPathOnly = 010000000;
constexpr uint64_t kSetId = 06000;

// Where the call's first or second path starts, or nothing if the log does not say.
Text folder_for(const AuditCall& call, bool second) {
  if (call.name.empty() || call.through_uring || is_one_of(call.name, kNoFolder)) return {};
  Key descriptor = Key::a0;
  if (call.name == "symlinkat") {
    descriptor = Key::a1;
  } else if (call.name == "fanotify_mark") {
    descriptor = Key::a3;
  } else if (is_one_of(call.name, kTwoDescriptors)) {
    descriptor = second ? Key::a2 : Key::a0;
  } else if (!is_one_of(call.name, kDescriptorFirst)) {
    return call.cwd;
  }
  return call.fields.raw(descriptor).ends_with("ffffff9c") ? call.cwd : Text();  // AT_FDCWD
}

std::optional<uint64_t> open_flags(const AuditCall& call) {
  if (call.name == "open" || call.name == "mq_open") return to_number(call.fields.raw(Key::a1), 16);
  return call.name == "openat" ? to_number(call.fields.raw(Key::a2), 16) : call.open_flags;
}

// What the call does to a file that it neither creates nor deletes.
Act act_of(const AuditCall& call) {
  if (const auto flags = open_flags(call)) {
    return *flags & kPathOnly                   ? Act::uses
           : *flags & (kAccessMode | kTruncate) ? Act::writes
                                                : Act::reads;
  }
  if (call.name == "creat" || contains(call.name, "truncate")) return Act::writes;
  for (const Text part : {"chmod", "chown", "setxattr", "removexattr", "utime"}) {
    if (contains(call.name, part)) return Act::changes_attributes;
  }
  return Act::uses;
}

bool is_folder(const AuditFields& path) {
  return path.raw(Key::mode).starts_with("04") && path.raw(Key::mode).size() == 6;
}

// Older kernels do not log the role. They list the folders first, and then what is in them.
Text role_of(const AuditCall& call, size_t i) {
  const AuditFields& path = call.paths[i];
  if (path.has(Key::nametype)) return path.raw(Key::nametype);
  const bool last = i + 1 == call.paths.size(), renames = call.name.starts_with("rename");
  const bool deletes = is_one_of(call.name, "unlink unlinkat rmdir");
  const bool creates =
      open_flags(call).value_or(0) & kCreate ||
      is_one_of(call.name, "creat mkdir mkdirat mknod mknodat link linkat symlink symlinkat");
  if (!(deletes || creates || renames) || call.paths.size() < 2)
    return deletes ? "DELETE" : "NORMAL";
  if (last) return deletes ? "DELETE" : "CREATE";
  if (renames) return i < 2 ? "PARENT" : "DELETE";
  return is_folder(path) || path.raw(Key::name).ends_with('/') ? "PARENT" : "NORMAL";
}

bool sets_id_bit(const AuditCall& call) {
  if (!contains(call.name, "chmod")) return false;
  const Text mode = call.fields.raw(call.name.starts_with("fchmodat") ? Key::a2 : Key::a1);
  return to_number(mode, 16).value_or(0) & kSetId;
}

bool is_loader(Text path) {
  const Text name = base_name(path);
  return name.starts_with("ld-") || name.starts_with("ld.so") || name.starts_with("ld64.so");
}

}  // namespace

Text resolve_path(Text folder, Text path, Arena& arena) {
  const bool absolute = path.starts_with('/');
  if (path.empty() || (!absolute && !folder.starts_with('/'))) return path;
  if (absolute && !path.ends_with('/') && !contains(path, "/.") && !contains(path, "//"))
    return path;
  std::string resolved;
  for (Text rest : {absolute ? Text() : folder, path}) {
    while (!rest.empty()) {
      const Text name = take_until(rest, '/');
      if (name == "..") {
        if (!resolved.empty()) resolved.resize(resolved.rfind('/'));
      } else if (!name.empty() && name != ".") {
        resolved.append("/").append(name);
      }
    }
  }
  return resolved.empty() ? "/" : arena.keep(resolved);
}

void add_file_deeds(const AuditCall& call, Event& event, Arena& arena) {
  bool second = false;
  for (size_t i = 0; i < call.paths.size(); ++i) {
    const Text role = role_of(call, i);
    if (role == "PARENT") continue;
    // The text of a link is logged like a path, but nothing is done to what it names.
    if (call.name.starts_with("symlink") && role != "CREATE" && i + 1 < call.paths.size()) continue;
    const Text folder = folder_for(call, second || role == "CREATE");
    const Text path = resolve_path(folder, call.paths[i].text(Key::name, arena), arena);
    second = true;
    // The kernel settles the role before it checks the permission.
    event.add(call.failed        ? Act::fails_to_use
              : role == "CREATE" ? Act::writes
              : role == "DELETE" ? Act::deletes
                                 : act_of(call),
              path);
    if (!call.failed && sets_id_bit(call) && !is_folder(call.paths[i])) {
      event.add(Act::makes_setuid, path);
    }
  }
}

// A script comes with its interpreter. A program comes only with its loader, or with itself again.
void add_script(const AuditCall& call, Event& event, Arena& arena) {
  if (call.paths.empty() || call.paths[0].id(Key::item) > 0) return;
  const AuditFields& first = call.paths[0];
  const auto is_interpreter = [&](const AuditFields& path) {
    const Key key = path.has(Key::inode) && first.has(Key::inode) ? Key::inode : Key::name;
    const bool same = path.raw(key) == first.raw(key) && path.raw(Key::dev) == first.raw(Key::dev);
    return !same && !is_loader(path.text(Key::name, arena));
  };
  const int64_t items = call.fields.id(Key::items);
  const bool lacks_records = items > 2 && std::cmp_less(call.paths.size(), 2);
  if (!lacks_records && std::none_of(call.paths.begin() + 1, call.paths.end(), is_interpreter))
    return;
  const Text path = resolve_path(folder_for(call, false), first.text(Key::name, arena), arena);
  if (path != event.actor.image) event.add(Act::runs_script, path);
}

}  // namespace armfast::logs
