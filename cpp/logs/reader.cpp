#include "logs/reader.hpp"

#include <algorithm>

#include "logs/archive.hpp"

namespace armfast::logs {
namespace {

// Fewer than this are not worth a thread.
constexpr size_t kLeastEvents = 128;
// How far a border between two pieces is looked for, and how much of a chunk is first joined to
// what the last one left.
constexpr size_t kReach = size_t{1} << 16;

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

}  // namespace

LogReader::Worker::Worker(LogReader& reader)
    : describer(reader.symbols, reader.views_),
      framer(reader.formats_, reader.family_, describer) {}

LogReader::LogReader(Family family, Views views, Mapping mapping)
    : family_(family),
      views_(views),
      mapping_(std::move(mapping)),
      own_formats_(mapping_.empty() ? nullptr : std::make_unique<const Formats>(mapping_)),
      formats_(own_formats_ ? *own_formats_ : known_formats()),
      describer_(symbols, views),
      processes(symbols, describer_),
      by_name_(processes),
      by_audit_(processes) {}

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
  const size_t count = runner.threads() == 1 ? 1 : runner.split(end, least_piece).count;
  const size_t start = text.find_first_not_of(" \t\r\n,[");
  std::vector<size_t> borders{0};
  for (size_t i = 1; i < count && start != Text::npos; ++i) {
    const size_t border = guess_border(text, end / count * i, text[start]);
    if (border > borders.back() && border < end) borders.push_back(border);
  }
  borders.push_back(end);
  pieces_.resize(std::max(pieces_.size(), borders.size()));
  const Frame guessed = frame_;
  const auto read_piece = [&](size_t i, size_t begin, const Frame& frame, unsigned number) {
    pieces_[i].clear();
    pieces_[i].frame = frame;
    worker(number).framer.read(text, begin, borders[i + 1], last, default_host_, pieces_[i]);
  };
  runner.for_each("reading", borders.size() - 1,
                  [&](size_t i, unsigned number) { read_piece(i, borders[i], guessed, number); });

  size_t done = 0;
  for (size_t i = 0; i + 1 < borders.size(); ++i) {
    if (done != borders[i] || frame_ != guessed) read_piece(i, done, frame_, 0);
    take(pieces_[i]);
    done = pieces_[i].end;
    if (done < borders[i + 1]) break;
  }
  enter_closed(runner);
  return done;
}

void LogReader::take(Piece& piece) {
  tally.add(piece.tally, line_);
  line_ += piece.lines;
  frame_ = piece.frame;
  for (const Step& step : piece.steps) by_name_.add(step);
  for (const auto& [record, host] : piece.records) assembler.add(record, host);
}

void LogReader::enter_closed(Runner& runner) {
  if (const auto events = assembler.closed(); !events.empty()) {
    workers_.resize(std::max<size_t>(workers_.size(), runner.threads()));
    const Ranges ranges = runner.split(events.size(), kLeastEvents);
    pieces_.resize(std::max(pieces_.size(), ranges.count));
    runner.for_each("reading", ranges.count, [&](size_t i, unsigned number) {
      Worker& own = worker(number);
      // The piece's arena still holds the text of records.
      Piece& piece = pieces_[i];
      piece.steps.clear(), piece.tally = {};
      for (size_t at = ranges.begin(i); at < ranges.end(i); ++at) {
        const auto& gathered = events[at];
        assembler.parts_of(gathered, own.parts);
        own.event.reset(), own.scratch.clear();
        if (!read_audit_event(own.parts, own.event, own.scratch, piece.tally)) continue;
        AuditFacts& facts = own.event.audit;
        own.event.time = own.event.clock = gathered.time;
        facts.serial = gathered.serial, facts.order = gathered.order, facts.dated = gathered.dated;
        facts.from_kernel &= gathered.stamped;
        piece.steps.push_back(own.describer.step(own.event, gathered.host));
        piece.steps.back().names_host = gathered.names_host;
      }
    });
    for (size_t i = 0; i < ranges.count; ++i) {
      tally.add(pieces_[i].tally, 0);
      for (const Step& step : pieces_[i].steps) by_audit_.add(step);
    }
  }
  assembler.release();
}

void LogReader::flush(bool all, Runner& runner) {
  // An event of many lines waits for the next one, which a quiet log does not bring.
  if (all && frame_.header.empty() && pending_.ends_with('\n') &&
      (is_digit(pending_[0]) || pending_[0] == 'E')) {
    pending_.erase(0, read(pending_, pending_.size(), true, runner));
  }
  assembler.flush(all);
  enter_closed(runner);
  by_audit_.settle();
}

Batch LogReader::drain() {
  by_name_.settle();
  return processes.drain();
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
