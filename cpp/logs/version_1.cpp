// Loading a reader that was saved in version 1: 64-bit little-endian numbers, and texts after their
// length.
#include <algorithm>

#include "logs/archive.hpp"
#include "logs/reader.hpp"

namespace armfast::logs {
namespace {

struct OldBytes {
  Text rest;

  int64_t number(int64_t least = 0, int64_t most = INT64_MAX / 2) {
    Archive::require(rest.size() >= 8);
    uint64_t bits = 0;
    for (size_t i = 0; i < 8; ++i) bits |= uint64_t{static_cast<uint8_t>(rest[i])} << 8 * i;
    rest.remove_prefix(8);
    const auto value = static_cast<int64_t>(bits);
    Archive::require(value >= least && value <= most);
    return value;
  }
  size_t size() { return static_cast<size_t>(number(0, std::ssize(rest) - 8)); }
  Text bytes() {
    const Text value = [&](size_t length) { return rest.substr(0, length); }(size());
    rest.remove_prefix(value.size());
    return value;
  }
  Text text() {
    const Text value = bytes();
    Archive::require(is_utf8(value));
    return value;
  }
};

// A pid as version 1 kept it, "PID BOOTS HOST", with the id of a process that has it or waits for
// it.
struct OldPid {
  Text key, id;
  bool orphan;
};

}  // namespace

std::unique_ptr<LogReader> LogReader::load_version_1(Text bytes) {
  OldBytes old{bytes};
  const auto family = static_cast<Family>(old.number(0, 1));
  const auto skip = static_cast<Frame::Skip>(old.number(0, 3));
  const int64_t line = old.number(), damaged_line = old.number();
  const Text pending = old.bytes();
  auto reader = std::make_unique<LogReader>(
      family, static_cast<Views>(old.number(0, (1 << kPaperViews) - 1)));
  reader->frame_.skip = skip, reader->frame_.line_damaged = damaged_line == line;
  reader->line_ = line, reader->pending_ = pending;

  Symbols& symbols = reader->symbols;
  Processes& processes = reader->processes;
  TextMap rows;
  std::vector<Text> parents;
  std::vector<OldPid> pids;
  for (size_t left = old.size(); left > 0; --left) {
    const Row row = processes.create({}, {});
    Process& p = processes[row];
    Text key = old.text();
    const Text id = old.text();
    parents.push_back(old.text());
    for (Detail* detail : {&p.host, &p.user, &p.image, &p.command_line})
      *detail = {symbols.intern(old.text()), 0};
    for (int64_t* number : {&p.pid, &p.parent_pid, &p.session})
      *number = old.number(-1, UINT32_MAX);
    for (Time* time : {&p.first_seen, &p.last_seen, &p.started})
      *time = old.number(kNoTime, kLastTime);
    for (size_t features = old.size(); features > 0; --features) {
      const auto view = static_cast<View>(old.number(0, kPaperViews - 1));
      p.features.insert(reader->describer_.feature(view, old.text()));
    }
    p.changed = old.number(0, 1);
    p.id = symbols.intern(id), p.host_key = p.host.symbol, p.names_host = p.host.symbol;
    p.on_linux = family == Family::auditd || symbols[p.image.symbol].starts_with('/');
    p.source = family == Family::auditd ? Source::audit
               : p.on_linux             ? Source::linux_sysmon
                                        : Source::sysmon;
    p.from = p.first_seen, p.until = p.last_seen;
    p.start_sources = static_cast<uint8_t>((p.started != kNoTime) << static_cast<int>(p.source));
    if (family == Family::sysmon) {
      p.key = symbols.intern(take_until(key, ' ')), p.host_key = symbols.intern(key);
    } else if (!key.empty()) {
      pids.push_back({key, id, false});
    }
    Archive::require(p.id);
    processes.adopt(rows[id].value = row);
  }
  for (Row row = 0; row < parents.size(); ++row)
    processes.set_parent(row, rows[parents[row]].value);

  reader->set_default_host(old.text());
  Arena arena;
  for (size_t left = old.size(); left > 0; --left) {
    old.text();
    const Symbol host = symbols.intern(old.text());
    for (Text lines = old.bytes(); !lines.empty();) {
      if (const auto record = parse_audit_record(take_until(lines, '\n'), arena))
        reader->assembler.add(*record, host);
    }
  }
  for (size_t left = old.size(); left > 0; --left) {
    const Text key = old.text();
    for (size_t count = old.size(); count > 0; --count) pids.push_back({key, old.text(), true});
  }
  TextMap boots;
  for (size_t left = old.size(); left > 0; --left) {
    const Text host = old.text();
    boots[host].value = static_cast<uint32_t>(old.number(0, INT32_MAX));
  }
  Archive::require(old.rest.empty());
  for (auto [key, id, orphan] : pids) {
    const int64_t pid = to_id(take_until(key, ' ')), boot = to_id(take_until(key, ' '));
    const uint32_t last_boot = boots[key].value;
    if (boot == (last_boot == TextMap::kAbsent ? 0 : last_boot)) {
      reader->by_audit_.adopt(symbols.intern(key), pid, rows[id].value, orphan);
    }
  }
  reader->enter_closed(reader->worker(0));
  reader->assembler.release();
  return reader;
}

}  // namespace armfast::logs
