// Handing the processes over: what waited for the rest of the log, their ids, and their order.
#include <algorithm>
#include <tuple>
#include <utility>

#include "logs/base/order.hpp"
#include "logs/processes/processes.hpp"

namespace armfast::logs {
namespace {

// Only a forged log makes a process its own ancestor, but whoever walks the tree would hang.
void break_cycles(std::vector<int64_t>& parents) {
  const size_t unvisited = parents.size();
  std::vector<size_t> walk(parents.size(), unvisited);
  for (size_t start = 0; start < parents.size(); ++start) {
    for (size_t row = start; walk[row] == unvisited;) {
      walk[row] = start;
      if (parents[row] < 0) break;
      const auto parent = static_cast<size_t>(parents[row]);
      if (walk[parent] == start) parents[row] = -1;
      row = parent;
    }
  }
}

}  // namespace

// The features that follow from a process's details, where no start brought them.
void Processes::complete(Row row) {
  const Process& process = all_[row];
  if (process.started == kNoTime || !process.start_sources) {
    add(row, {Act::runs, symbols[process.image.symbol]});
    add(row, {Act::runs_as, symbols[process.user.symbol]});
    add(row, {Act::is_given, symbols[process.command_line.symbol]});
  }
  if (process.source == Source::audit || !holds(process.parent)) return;
  const Process& parent = all_[process.parent];
  const Text image = symbols[parent.image.symbol], user = symbols[parent.user.symbol];
  add(row, {Act::is_started_by, image});
  // The Security log names the user who asked for a start, and Windows' own services ask for some.
  const bool service = !process.on_linux && (user.starts_with("NT") || user.starts_with("nt "));
  if (!user.empty() && !service && !is_privileged(user) &&
      is_privileged(symbols[process.user.symbol])) {
    add(row, {Act::gains_privilege, image});
  }
}

// Links each process that ran a file to the one that wrote it last before that.
void Processes::link_files() {
  struct Write {
    uint64_t file;
    Time time;
    int64_t pid;
    Row row;
    auto key() const { return std::tie(file, time, pid); }
  };
  std::vector<Write> writes;
  for (Row row = 0; row < end(); ++row) {
    for (const Touch& one : all_[row].touches) {
      if (one.wrote)
        writes.push_back({mix(one.path, all_[row].host_key), one.time, all_[row].pid, row});
    }
  }
  if (writes.empty()) return;
  const auto earlier = [](const Write& a, const Write& b) { return a.key() < b.key(); };
  std::sort(writes.begin(), writes.end(), earlier);
  for (const Row row : changed_) {
    for (const Touch& one : all_[row].touches) {
      const Write run{mix(one.path, all_[row].host_key), one.time, INT64_MAX, row};
      const auto after = std::upper_bound(writes.begin(), writes.end(), run, earlier);
      if (one.wrote || after == writes.begin() || after[-1].file != run.file) continue;
      add_link(row, {after[-1].row, LinkKind::file});
    }
  }
}

std::string Processes::plain_id(const Process& process) const {
  if (process.guid.symbol) return std::string(symbols[process.guid.symbol]);
  std::string id = process.names_host ? concat(symbols[process.host.symbol], ":") : "";
  id += std::to_string(process.pid);
  if (process.source != Source::audit) {
    return process.first_seen == kNoTime ? id : concat(id, "@", iso_time(process.first_seen));
  }
  if (!process.dated) return concat(id, "@event-", std::to_string(process.first_serial));
  id.append("@").append(std::to_string(process.first_stamp / kSecond)).append(".");
  id.append(std::to_string(1000 + process.first_stamp % kSecond), 1).append(":");
  return id.append(std::to_string(process.first_serial));
}

// Sorts the rows, and gives an id to those without. One that is in use gets "@host" or "#2".
void Processes::name(std::vector<Row>& rows, Pacer& pacer) {
  struct Entry {
    Time time;
    Text id;
    Row row;
  };
  Arena ids;
  std::vector<Entry> entries;
  entries.reserve(rows.size());
  for (const Row row : rows) {
    pacer.step(0);
    const Process& process = all_[row];
    entries.push_back({process.dated ? process.first_seen : kNoTime,
                       process.id ? symbols[process.id] : ids.keep(plain_id(process)), row});
  }
  const auto rest = [&](Row row) {
    const Process& p = all_[row];
    return std::tuple(symbols[p.host_key], p.pid, symbols[p.image.symbol],
                      symbols[p.command_line.symbol], row);
  };
  const auto before = [&](const Entry& a, const Entry& b) {
    return a.time != b.time ? a.time < b.time
           : a.id != b.id   ? a.id < b.id
                            : rest(a.row) < rest(b.row);
  };
  if (!std::is_sorted(entries.begin(), entries.end(), before))
    std::sort(entries.begin(), entries.end(), before);
  NumberMap repeats;
  for (size_t i = 0; i < entries.size(); ++i) {
    pacer.step(0);
    Process& process = all_[rows[i] = entries[i].row];
    if (process.id) continue;
    Symbol id = symbols.intern(entries[i].id);
    if (const Row other = by_id_.find(id);
        holds(other) && process.key && all_[other].host_key != process.host_key) {
      id = symbols.intern(concat(entries[i].id, "@", symbols[process.host.symbol]));
    }
    for (const Symbol plain = id; holds(by_id_.find(id));) {
      uint32_t& times = repeats[plain];
      times = times == NumberMap::kAbsent ? 2 : times + 1;
      id = symbols.intern(concat(symbols[plain], "#", std::to_string(times)));
    }
    by_id_[process.id = id] = rows[i];
  }
}

Batch Processes::drain(Pacer& pacer) {
  for (Row row = 0; row < end() && !waiting_.empty(); ++row) {
    is_child_[pair_key(all_[row].parent, static_cast<uint64_t>(all_[row].pid))] = 0;
  }
  for (const auto& [row, condition] : waiting_) {
    if (holds(row)) decide(row, condition, true);
  }
  waiting_.clear(), is_waiting_ = is_child_ = {};
  for (const Row row : changed_) pacer.step(0), complete(row);
  link_files();

  Batch batch;
  batch.rows.swap(changed_);
  name(batch.rows, pacer);
  std::vector<int64_t> position(end(), -1);
  std::vector<uint32_t> column(symbols.size(), 0);
  size_t entries = 0;
  for (size_t i = 0; i < batch.rows.size(); ++i) {
    position[batch.rows[i]] = static_cast<int64_t>(i);
    entries += all_[batch.rows[i]].features.size();
  }
  // One spare place lets the loop write each slot without asking whether it is empty.
  batch.indices.resize(entries + 1);
  entries = 0;
  for (const Row row : batch.rows) {
    Process& process = all_[row];
    pacer.step(process.features.size());
    process.changed = false;
    for (const Symbol feature : process.features.slots()) {
      batch.indices[entries] = feature;
      entries += feature != 0;
    }
    batch.indptr.push_back(static_cast<int64_t>(entries));
    batch.parents.push_back(holds(process.parent) ? position[process.parent] : -1);
    std::erase_if(process.links, [&](const Link& link) { return !holds(link.source); });
    std::sort(process.links.begin(), process.links.end(), [&](const Link& a, const Link& b) {
      return std::pair(symbols[all_[a.source].id], a.kind) <
             std::pair(symbols[all_[b.source].id], b.kind);
    });
    for (const Link& link : process.links) {
      batch.link_targets.push_back(position[row]),
          batch.link_sources.push_back(position[link.source]);
      batch.links.push_back(link);
    }
  }
  batch.indices.pop_back();
  for (const Symbol feature : batch.indices) column[feature] = 1;
  std::vector<Symbol> used;
  std::vector<Text> names;
  for (Symbol symbol = 0; symbol < column.size(); ++symbol) {
    if (column[symbol]) used.push_back(symbol), names.push_back(symbols[symbol]);
  }
  for (const uint32_t i : sorted_order(names)) batch.features.push_back(used[i]);
  for (uint32_t i = 0; i < batch.features.size(); ++i) column[batch.features[i]] = i;
  for (uint32_t& feature : batch.indices) feature = column[feature];
  break_cycles(batch.parents);
  return batch;
}

}  // namespace armfast::logs
