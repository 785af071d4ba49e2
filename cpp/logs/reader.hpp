// Reading a log, in chunks of any size. The result depends neither on them nor on the threads.
//
//   bytes -> records (framer, scan/) -> events (formats/, audit/) -> steps (features/) ->
//   processes/
//
// Threads take pieces of a chunk through all but the last arrow. Whichever finishes the next piece
// in order applies its steps, while the others read on.
#pragma once

#include "logs/audit/assembler.hpp"
#include "logs/framer.hpp"
#include "logs/processes/by_audit.hpp"
#include "logs/processes/by_name.hpp"
#include "runner.hpp"

namespace armfast::logs {

using Mapping = std::vector<std::pair<Field, std::string>>;

class LogReader {
 public:
  LogReader(Family family, Views views, Mapping mapping = {});

  // Reads every whole record, and keeps an unfinished last one for the next call.
  void feed(Text chunk, Runner& runner);

  // Reads what is kept as the end of a file. Audit events stay open: rotation can split one.
  void end_file(Runner& runner);

  // Enters the audit events that are held. Without `all`, it stops at one that lacks its last
  // record.
  void flush(bool all, Runner& runner);

  // If the runner stops it, the reader is good for nothing more.
  Batch drain(Runner& runner);

  // The host of records that name none.
  void set_default_host(Text host) { default_host_ = symbols.intern(escape_stray_bytes(host)); }

  size_t size() const { return processes.size() + by_name_.waiting_starts(); }
  Views views() const { return views_; }
  const Frame& frame() const { return frame_; }

  // Everything but the tally. What was forgotten leaves no trace, so saving and loading also frees
  // the memory that it took.
  std::string save();
  static std::unique_ptr<LogReader> load(Text bytes);
  static std::unique_ptr<LogReader> load_version_1(Text bytes);

  // Fewer bytes than this are not worth a thread. The fuzzer lowers it.
  size_t least_piece = size_t{1} << 17;
  // Whether 3/4/2025 is in April. Only a finished file can show that, so it is not saved.
  bool day_first = false;
  Symbols symbols;
  Tally tally;
  AuditAssembler assembler;

 private:
  struct Worker {
    Worker(LogReader& reader);
    Describer describer;
    Framer framer;
    AuditInterpreter interpreter;
    std::vector<AuditPart> parts;
  };
  Worker& worker(unsigned number);
  size_t read(Text text, size_t end, bool last, Runner& runner);
  void interpret_runs(Piece& piece, Worker& own);
  void take(Piece& piece, Worker& own);
  void enter_closed(Worker& own);
  void transfer(Archive& archive);

  Family family_;
  Views views_;
  Mapping mapping_;
  std::unique_ptr<const Formats> own_formats_;
  const Formats& formats_;
  Describer describer_;

 public:
  Processes processes;

 private:
  ByName by_name_;
  ByAudit by_audit_;
  std::vector<std::unique_ptr<Worker>> workers_;
  std::vector<Piece> pieces_;
  Symbol default_host_ = 0;
  std::string pending_;
  Frame frame_;
  int64_t line_ = 1;
};

}  // namespace armfast::logs
