#include "logs/reader.hpp"

#include <algorithm>

#include "logs/archive.hpp"

namespace armfast::logs {
namespace {

// How far a border between two pieces is looked for, and how much of a chunk is first joined to
// what the last one left.
constexpr size_t kReach = size_t{1} << 16;
constexpr size_t kMostPieces = 64;

const Formats& known_formats() {
  static const Formats formats;
  return formats;
}

// A guess at where a record starts, from `at` on: a line that starts as the first record does, or
// the next object of an array on one line.
size_t guess_border(Text text, size_t at, char first) {
  const Text near = text.substr(0, at + kReach);
  for (size_t end = near.find('\n', at); end != Text::npos; end = near.find('\n', end + 1)) {
    const Text line = trim(near.substr(end + 1, 16));
    const bool alike = first == '<'
                           ? line.starts_with("<Event") && !line.starts_with("<EventD") &&
                                 !line.starts_with("<EventI") && !line.starts_with("<EventR")
                       : is_digit(first) ? !line.empty() && is_digit(line[0])
                                         : line.starts_with(first);
    if (alike) return end + 1;
  }
  if (const size_t next = near.find("},{\"", at); next != Text::npos) return next + 2;
  const size_t end = near.find('\n', at);
  return end == Text::npos ? at : end + 1;
}

// Lets tasks that end in any order be followed up in their own order, one at a time. No thread
// waits: the one that finds the next task finished does the work.
class InOrder {
 public:
  explicit InOrder(size_t tasks) : finished_(tasks + 1) {}

  void finish(size_t task, const std::function<void(size_t)>& follow_up) {
    std::unique_lock lock(mutex_);
    finished_[task] = true;
    if (task != next_) return;
    do {
      const size_t due = next_;
      lock.unlock();
      follow_up(due);
      lock.lock();
    } while (finished_[++next_]);
  }

 private:
  std::mutex mutex_;
  std::vector<bool> finished_;
  size_t next_ = 0;
};

}  // namespace

LogReader::Worker::Worker(LogReader& reader)
    : describer(reader.symbols, reader.views_),
      framer(reader.formats_, reader.family_, describer),
      interpreter(describer) {}

LogReader::LogReader(Family family, Views views, Mapping mapping)
    : family_(family),
      views_(views),
      mapping_(std::move(mapping)),
      own_formats_(mapping_.empty() ? nullptr : std::make_unique<const Formats>(mapping_)),
      formats_(own_formats_ ? *own_formats_ : known_formats()),
      describer_(symbols, views),
      processes(symbols, describer_),
      by_name_(processes),
      by_audit_(processes),
      workers_(1) {}

LogReader::Worker& LogReader::worker(unsigned number) {
  if (!workers_[number]) workers_[number] = std::make_unique<Worker>(*this);
  return *workers_[number];
}

void LogReader::feed(Text chunk, Runner& runner) {
  // Only the start of the chunk is copied, to finish the record that the last one left.
  for (size_t reach = kReach; !pending_.empty() && !chunk.empty(); reach *= 4) {
    const size_t left = pending_.size();
    const Text part = chunk.substr(0, std::max(reach, left));
    pending_ += part;
    const size_t done = read(pending_, left, false, runner);
    chunk.remove_prefix(done >= left ? done - left : part.size());
    pending_.erase(0, done >= left ? Text::npos : done);
  }
  if (pending_.empty()) pending_ = chunk.substr(read(chunk, chunk.size(), false, runner));
}

void LogReader::end_file(Runner& runner) {
  read(pending_, pending_.size(), true, runner);
  if (frame_.envelope > 0 && !frame_.line_damaged && tally.damaged++ == 0) {
    tally.first_damaged_line = line_, tally.first_damage = "cut short";
  }
  pending_.clear();
  frame_ = {}, line_ = 1;
}

// Reads the records that start before `end`, and returns where it stopped. Each piece but the first
// starts at a guess. If the piece before it did not end just there, it is read again.
size_t LogReader::read(Text text, size_t end, bool last, Runner& runner) {
  workers_.resize(std::max<size_t>(workers_.size(), runner.threads()));
  const size_t count = std::clamp<size_t>(end / least_piece, 1, kMostPieces);
  const size_t start = text.find_first_not_of(" \t\r\n,[");
  std::vector<size_t> borders{0};
  for (size_t i = 1; i < count && start != Text::npos; ++i) {
    const size_t border = guess_border(text, end / count * i, text[start]);
    if (border > borders.back() && border < end) borders.push_back(border);
  }
  borders.push_back(end);
  pieces_.resize(std::max(pieces_.size(), borders.size()));
  const Frame guessed = frame_;
  const auto read_piece = [&](size_t i, size_t begin, const Frame& frame, Worker& own) {
    pieces_[i].clear();
    pieces_[i].frame = frame;
    own.framer.read(text, begin, borders[i + 1], last, {default_host_, day_first}, pieces_[i]);
    interpret_runs(pieces_[i], own);
  };

  InOrder in_order(borders.size() - 1);
  size_t done = 0;
  bool stuck = false;  // At a record that goes on in the next chunk.
  try {
    runner.for_each("reading", borders.size() - 1, [&](size_t task, unsigned number) {
      Worker& own = worker(number);
      read_piece(task, borders[task], guessed, own);
      in_order.finish(task, [&](size_t i) {
        if (stuck) return;
        if (done != borders[i] || frame_ != guessed) read_piece(i, done, frame_, own);
        take(pieces_[i], own);
        done = pieces_[i].end, stuck = done < borders[i + 1];
      });
    });
  } catch (...) {
    assembler.release();  // It must not go on pointing into the text.
    throw;
  }
  assembler.release();
  return done;
}

void LogReader::interpret_runs(Piece& piece, Worker& own) {
  own.parts.clear();
  for (size_t i = 0; i < piece.records.size(); ++i) {
    const auto& [record, host] = piece.records[i];
    own.parts.push_back({record.type, record.body});
    if (i + 1 < piece.records.size()) {
      const auto& [next, next_host] = piece.records[i + 1];
      const bool alike = next.stamped == record.stamped && next_host == host;
      if (alike && next.serial == record.serial && next.time == record.time) continue;
    }
    piece.runs.emplace_back(
        i + 1, record.stamped ? own.interpreter.meaning_of(own.parts, host) : Meaning());
    own.parts.clear();
  }
}

void LogReader::take(Piece& piece, Worker& own) {
  tally.add(piece.tally, line_);
  line_ += piece.lines;
  frame_ = piece.frame;
  for (const Step& step : piece.steps) by_name_.add(step);
  size_t begin = 0;
  for (const auto& [end, meaning] : piece.runs) {
    for (size_t i = begin; i < end; ++i)
      assembler.add(piece.records[i].first, piece.records[i].second);
    if (piece.records[begin].first.stamped) assembler.suggest(end - begin, meaning);
    begin = end;
  }
  enter_closed(own);
}

void LogReader::enter_closed(Worker& own) {
  for (const auto& event : assembler.take_closed()) {
    if (!event.meaning) assembler.parts_of(event, own.parts);
    Meaning meaning =
        event.meaning ? *event.meaning : own.interpreter.meaning_of(own.parts, event.host);
    ++(meaning.names_process ? tally.used : tally.without_process);
    tally.unknown_call += meaning.unknown_call;
    if (!meaning.step) continue;
    Step& step = *meaning.step;
    step.time = step.clock = event.time, step.names_host = event.names_host;
    step.audit.serial = event.serial, step.audit.order = event.order,
    step.audit.dated = event.dated;
    step.audit.from_kernel &= event.stamped;
    by_audit_.add(step);
  }
}

void LogReader::flush(bool all, Runner& runner) {
  // An event of many lines waits for the next one, which a quiet log does not bring.
  if (all && frame_.header.empty() && pending_.ends_with('\n') &&
      (is_digit(pending_[0]) || pending_[0] == 'E')) {
    pending_.erase(0, read(pending_, pending_.size(), true, runner));
  }
  assembler.flush(all);
  enter_closed(worker(0));
  assembler.release();
  by_audit_.settle();
}

Batch LogReader::drain(Runner& runner) {
  Pacer pacer(runner);
  by_name_.settle(pacer);
  return processes.drain(pacer);
}

void LogReader::transfer(Archive& archive) {
  archive.symbol(default_host_), archive.number(line_, 0, INT64_MAX / 2);
  archive.choice(frame_.skip, Frame::Skip::to_element),
      archive.number(frame_.skipped, 0, INT64_MAX / 2);
  archive.flags(frame_.line_damaged, frame_.after_list),
      archive.number(frame_.envelope, 0, 2 * kMaxNesting);
  for (std::string* kept : {&pending_, &frame_.header}) {
    Text text = *kept;
    archive.bytes(text);
    if (archive.loading()) *kept = text;
  }
  processes.transfer(archive), by_name_.transfer(archive), by_audit_.transfer(archive);
  assembler.transfer(archive);
}

namespace {

void transfer_options(Archive& archive, Family& family, Views& views, Mapping& mapping) {
  archive.choice(family, Family::any), archive.number(views, 0, kAllViews);
  mapping.resize(archive.count(mapping.size()));
  Archive::require(mapping.size() <= mappable_fields().size());
  for (auto& [field, column] : mapping) {
    const auto fields = mappable_fields();
    size_t place = 0;
    while (!archive.loading() && fields[place].second != field) ++place;
    Text text = column;
    archive.number(place, 0, std::ssize(fields) - 1), archive.text(text);
    if (archive.loading()) field = fields[place].second, column = text;
  }
}

}  // namespace

std::string LogReader::save() {
  Archive archive(symbols);
  transfer_options(archive, family_, views_, mapping_);
  transfer(archive);
  return std::move(archive).saved();
}

std::unique_ptr<LogReader> LogReader::load(Text bytes) {
  Family family{};
  Views views = 0;
  Mapping mapping;
  Symbols unused;
  Archive start(unused, bytes);
  transfer_options(start, family, views, mapping);
  auto reader = std::make_unique<LogReader>(family, views, mapping);
  Archive archive(reader->symbols, bytes);
  transfer_options(archive, family, views, mapping);
  reader->transfer(archive);
  Archive::require(archive.at_end());
  return reader;
}

}  // namespace armfast::logs
