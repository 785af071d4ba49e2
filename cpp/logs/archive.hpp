// The bytes in which a reader is saved. One function of each part both saves and loads it, so the
// two cannot disagree. Loading trusts nothing: a value that no writer makes is an InputError.
#pragma once

#include <type_traits>

#include "logs/step.hpp"

namespace armfast::logs {

class Archive {
 public:
  explicit Archive(Symbols& symbols) : symbols_(symbols) {}
  // Loads from `saved`, which must outlive the archive.
  Archive(Symbols& symbols, Text saved) : symbols_(symbols), loading_(true), rest_(saved) {}

  bool loading() const { return loading_; }
  static void require(bool valid);

  template <class Number>
  void number(Number& value, int64_t least = 0, int64_t most = UINT32_MAX) {
    value = static_cast<Number>(bounded(static_cast<int64_t>(value), least, most));
  }
  template <class Enum>
  void choice(Enum& value, Enum last) {
    number(value, 0, static_cast<int64_t>(last));
  }
  template <class... Flags>
  void flags(Flags&... all) {
    (number(all, 0, 1), ...);
  }
  void id(int64_t& value) { number(value, -1); }
  void time(Time& value) { number(value, kNoTime, kLastTime); }
  void hash(uint64_t& value) { number(value, INT64_MIN, INT64_MAX); }
  // The number of things that follow, each of at least one byte.
  size_t count(size_t known);

  void bytes(Text& value);
  void text(Text& value);  // Valid UTF-8.
  void symbol(Symbol& value);
  void feature(Symbol& value);
  void bundle(Bundle& value);

  std::string saved() && { return std::move(out_); }
  bool at_end() const { return rest_.empty(); }

 private:
  int64_t bounded(int64_t value, int64_t least, int64_t most);

  Symbols& symbols_;
  bool loading_ = false;
  Text rest_;
  std::string out_;
  // A symbol's text is written once, and its number among those written after that.
  NumberMap numbers_;
  std::vector<Symbol> seen_;
};

}  // namespace armfast::logs
