// What must hold for any bytes that are read as a log, or as a saved reader.
#pragma once

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <memory>

#include "errors.hpp"
#include "logs/reader.hpp"

namespace armfast::logs {

inline void check(bool holds) {
  if (!holds) std::abort();
}

inline void check_same(const std::string& first, const std::string& second) {
  if (first != second) std::fprintf(stderr, "%s\n-- but --\n%s\n", first.c_str(), second.c_str());
  check(first == second);
}

// Ends the log and spells out its processes, which must be valid UTF-8 and form trees.
inline std::string finish(LogReader& reader, Runner& runner) {
  reader.end_file(runner);
  reader.flush(true, runner);
  const Batch batch = reader.drain(runner);
  std::string all;
  std::vector<Text> ids;
  for (size_t i = 0; i < batch.rows.size(); ++i) {
    const Process& p = reader.processes[batch.rows[i]];
    check(p.id);
    ids.push_back(reader.symbols[p.id]);
    for (const Symbol text :
         {p.id, p.host.symbol, p.user.symbol, p.image.symbol, p.command_line.symbol}) {
      all += concat(reader.symbols[text], "|");
    }
    for (const int64_t number : {p.pid, p.first_seen, p.last_seen, batch.parents[i]})
      all += std::to_string(number) + "|";
    std::vector<uint32_t> own(batch.indices.begin() + batch.indptr[i],
                              batch.indices.begin() + batch.indptr[i + 1]);
    std::sort(own.begin(), own.end());
    for (const uint32_t feature : own)
      all += concat("\n  ", name_of(reader.symbols, batch.features.at(feature)).name);
    all += "\n";
    size_t depth = 0;
    for (int64_t up = batch.parents[i]; up >= 0; up = batch.parents.at(up)) {
      check(++depth < batch.rows.size());
    }
  }
  for (const int64_t source : batch.link_sources) all += std::to_string(source) + " ";
  check(is_utf8(all));
  const size_t size = reader.size();
  reader.processes.forget(ids);
  check(reader.size() == size - ids.size() &&
        LogReader::load(reader.save())->size() == reader.size());
  return all;
}

inline std::string spelled(const Tally& tally) {
  std::string all = concat(tally.first_damage, " at ", std::to_string(tally.first_damaged_line));
#define ARMFAST_SPELL(name) all += " " #name " " + std::to_string(tally.name);
  ARMFAST_LOG_COUNTS(ARMFAST_SPELL)
#undef ARMFAST_SPELL
  return all;
}

// Neither chunks, nor saving and loading between them, nor threads may change anything.
inline void check_log(Text log, const Mapping& mapping = {}) {
  const auto outcome = [&](size_t step, bool restarts, unsigned threads) {
    Runner runner(threads);
    auto reader = std::make_unique<LogReader>(Family::any, kAllViews, mapping);
    reader->least_piece = log.size() / 6 + 1;
    for (size_t at = 0; at < log.size(); at += step) {
      // A copy, so that the sanitizer sees any text that is used after its chunk has gone.
      const std::vector<char> chunk(log.begin() + at,
                                    log.begin() + std::min(at + step, log.size()));
      reader->feed({chunk.data(), chunk.size()}, runner);
      if (!restarts) continue;
      const Tally tally = reader->tally;
      reader = LogReader::load(reader->save());
      reader->tally = tally;
    }
    const std::string processes = finish(*reader, runner);
    return processes + spelled(reader->tally);
  };
  const std::string whole = outcome(log.size(), false, 1);
  // One of the three for each input, as the fuzzer soon tries it again with another hash.
  const uint64_t choice = hash_of(log);
  const size_t step = choice % 3 == 0 ? log.size() / 50 + choice / 3 % 7 : log.size() / 3;
  check_same(whole, outcome(step + 1, choice % 3 == 1, choice % 3 == 2 ? 2 : 1));
}

// A saved state is either refused, or as good as any other: it can go on, and be saved again.
inline void check_state(std::unique_ptr<LogReader> (*load)(Text), Text state) {
  constexpr Text kMore =
      "\ntype=SYSCALL msg=audit(1900000009.000:200): syscall=59 ppid=2001 pid=2002 exe=\"/a\"\n"
      "{\"EventID\":4688,\"NewProcessId\":\"0x3e8\",\"ProcessId\":\"0x8\",\"Computer\":\"ash\"}\n";
  std::unique_ptr<LogReader> reader;
  try {
    reader = load(state);
  } catch (const InputError&) {
    return;
  }
  const auto again = LogReader::load(reader->save());
  Runner runner;
  reader->feed(kMore, runner), again->feed(kMore, runner);
  check_same(finish(*reader, runner), finish(*again, runner));
}

}  // namespace armfast::logs
