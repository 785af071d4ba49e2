#include "delimited/records.hpp"

#include <algorithm>
#include <cstring>

#include "errors.hpp"

namespace armfast::delimited {
namespace {

bool is_blank(char c) { return c == ' ' || c == '\t'; }
bool is_line_end(char c) { return c == '\n' || c == '\r'; }

uint64_t load_word(const char* at) {
  uint64_t word;
  std::memcpy(&word, at, sizeof word);
  return word;
}

// `text` is followed by at least one more byte.
uint64_t count_line_ends(std::string_view text) {
  uint64_t count = 0;
  for (const char& c : text) count += c == '\n' || (c == '\r' && (&c)[1] != '\n');
  return count;
}

std::string without_doubled_quotes(std::string_view text) {
  std::string plain;
  for (size_t i = 0; i < text.size(); i += text[i] == '"' ? 2 : 1) plain += text[i];
  return plain;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

RecordSplitter::RecordSplitter(char delimiter, uint64_t skip_lines)
    : delimiter_(delimiter), skip_lines_(skip_lines) {
  if (is_line_end(delimiter) || delimiter == '"' || delimiter == '0') {
    throw InputError("the delimiter cannot be a line end, a quote or 0");
  }
  const char zeros[] = {'0', delimiter, '0', delimiter, '0', delimiter, '0', delimiter};
  four_zeros_ = load_word(zeros);
  for (char c : {delimiter, '\n', '\r'}) ends_cell_[static_cast<unsigned char>(c)] = true;
  if (delimiter == ' ') ends_cell_[static_cast<unsigned char>('\t')] = true;
}

void RecordSplitter::feed(std::string_view chunk, const Consumer& consume) {
  pending_ += chunk;
  if (pending_.size() >= retry_at_) drain(consume);
}

void RecordSplitter::finish(const Consumer& consume) {
  last_ = true;
  drain(consume);
}

void RecordSplitter::drain(const Consumer& consume) {
  const char* at = pending_.data();
  end_ = at + pending_.size();
  while (at != end_) {
    const bool skipped = line_ <= skip_lines_;
    quoted_lines_ = 0;
    const char* next =
        skipped ? read_line_end(std::find_if(at, end_, is_line_end)) : read_record(at);
    if (static_cast<size_t>((next ? next : end_) - at) > kMaxRecordBytes) {
      fail("is longer than 64 MiB, which is the limit. Is a quote left open?");
    }
    if (!next) break;
    if (!skipped) consume(record_);
    line_ += 1 + quoted_lines_;
    at = next;
  }
  pending_.erase(0, static_cast<size_t>(at - pending_.data()));
  retry_at_ = std::min(2 * pending_.size(), kMaxRecordBytes + 1);
}

const char* RecordSplitter::read_record(const char* at) {
  record_.line = line_;
  record_.cells.clear();
  if (!unescaped_.empty()) unescaped_.clear();
  size_t column = 0;
  for (;; ++at) {
    if (at != end_ && *at == '0') at = skip_zeros(at, column);
    if (column >= kMaxCells) fail("has more than 4,000,000 cells, which is the limit");
    if (delimiter_ == ' ') {
      at = skip_blanks(at);
      if (at == end_ || is_line_end(*at)) break;
    }
    std::string_view text;
    at = read_cell(at, text);
    if (!at) return nullptr;
    record_.cells.push_back({static_cast<uint32_t>(column++), text});
    if (at == end_ || is_line_end(*at)) break;
  }
  record_.width = static_cast<uint32_t>(column);
  return read_line_end(at);
}

// Nearly all of a wide 0/1 table is runs of "0,", so this loop sets the speed of loading one.
const char* RecordSplitter::skip_zeros(const char* at, size_t& column) const {
  const char* const start = at;
  const uint64_t zeros = four_zeros_;
  while (end_ - at >= 32 && ((load_word(at) ^ zeros) | (load_word(at + 8) ^ zeros) |
                             (load_word(at + 16) ^ zeros) | (load_word(at + 24) ^ zeros)) == 0) {
    at += 32;
  }
  while (end_ - at >= 8 && load_word(at) == zeros) at += 8;
  while (end_ - at >= 2 && at[0] == '0' && at[1] == delimiter_) at += 2;
  column += static_cast<size_t>(at - start) / 2;
  return at;
}

const char* RecordSplitter::skip_blanks(const char* at) const {
  while (at != end_ && (*at == ' ' || (*at == '\t' && delimiter_ != '\t'))) ++at;
  return at;
}

const char* RecordSplitter::read_cell(const char* at, std::string_view& text) {
  const char* stop = skip_blanks(at);
  if (stop != end_ && *stop == '"') {
    const char* after = read_quoted(stop, text);
    if (!after) return nullptr;
    if (delimiter_ != ' ') after = skip_blanks(after);
    const uint64_t lines = count_line_ends(text);
    if (after == end_ || ends_cell(*after)) {
      quoted_lines_ += lines;
      if (text.find('"') != text.npos) text = unescaped_.emplace_back(without_doubled_quotes(text));
      return after;
    }
    if (lines) fail("opens a quote that is not closed");
    // Text follows the quotes, as in a command line, so they are part of the cell.
  }
  while (stop != end_ && !ends_cell(*stop)) ++stop;
  text = {at, static_cast<size_t>(stop - at)};
  return stop;
}

const char* RecordSplitter::read_quoted(const char* quote, std::string_view& text) {
  for (const char* at = quote + 1;; at += 2) {
    at = std::find(at, end_, '"');
    if (at == end_) {
      if (last_) fail("opens a quote that is not closed");
      return nullptr;
    }
    if (at + 1 == end_ || at[1] != '"') {
      text = {quote + 1, static_cast<size_t>(at - quote - 1)};
      return at + 1;
    }
  }
}

const char* RecordSplitter::read_line_end(const char* at) const {
  if (at == end_ || (*at == '\r' && at + 1 == end_)) return last_ ? end_ : nullptr;
  return at + (at[0] == '\r' && at[1] == '\n' ? 2 : 1);
}

void RecordSplitter::fail(const std::string& problem) const {
  throw InputError(problem, {.line = static_cast<int64_t>(line_)});
}

}  // namespace armfast::delimited
