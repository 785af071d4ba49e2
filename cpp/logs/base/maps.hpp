// The hash tables of the log reader. They are flat, and a key that is known costs no allocation.
#pragma once

#include <array>
#include <bit>
#include <cstring>
#include <memory>
#include <mutex>
#include <vector>

#include "logs/base/text.hpp"

namespace armfast::logs {

constexpr uint64_t mix(uint64_t hash, uint64_t word) {
  hash = (hash ^ word) * 0x9E3779B97F4A7C15;
  return hash ^ hash >> 29;
}

inline uint64_t hash_of(Text text, uint64_t seed = 0) {
  const auto load = [&](size_t at, auto word) {
    std::memcpy(&word, text.data() + at, sizeof word);
    return uint64_t{word};
  };
  const size_t size = text.size();
  uint64_t hash = mix(seed, size), last = 0;
  // The last word overlaps the one before it, so that no loop runs over single bytes.
  if (size >= 8) {
    // Two chains of multiplications run side by side.
    size_t at = 0;
    uint64_t other = ~hash;
    for (; at + 16 < size; at += 16) {
      hash = mix(hash, load(at, uint64_t{})), other = mix(other, load(at + 8, uint64_t{}));
    }
    if (at > 0) hash = mix(mix(hash, 0), other);
    if (at + 8 < size) hash = mix(hash, load(at, uint64_t{}));
    last = load(size - 8, uint64_t{});
  } else if (size >= 4) {
    last = load(0, uint32_t{}) << 32 | load(size - 4, uint32_t{});
  } else if (size > 0) {
    last = load(0, uint8_t{}) << 16 | load(size / 2, uint8_t{}) << 8 | load(size - 1, uint8_t{});
  }
  return mix(mix(hash, last), 0);
}

// As `==`, without a call for the short texts that names are.
inline bool same_name(Text a, Text b) {
  const auto same_at = [&](size_t at, auto word) {
    return std::memcmp(a.data() + at, b.data() + at, sizeof word) == 0;
  };
  const size_t size = a.size();
  if (size != b.size() || size < 4 || size > 16) return a == b;
  if (size < 8) return same_at(0, uint32_t{}) && same_at(size - 4, uint32_t{});
  return same_at(0, uint64_t{}) && same_at(size - 8, uint64_t{});
}

// Keeps copies of texts at fixed addresses until it is cleared.
class Arena {
 public:
  char* allocate(size_t size);
  Text keep(Text text);
  void clear();
  size_t bytes() const { return bytes_; }

 private:
  std::vector<std::unique_ptr<char[]>> blocks_;
  char *at_ = nullptr, *end_ = nullptr;
  size_t bytes_ = 0;
};

// From a text to a number.
class TextMap {
 public:
  struct Entry {
    Text key;
    uint32_t value;
  };

  // The entry for `key`, which has the value kAbsent if it is new. It may move at the next call.
  Entry& operator[](Text key);
  static constexpr uint32_t kAbsent = UINT32_MAX;

  const std::vector<Entry>& entries() const { return entries_; }
  size_t bytes() const { return keys_.bytes() + entries_.size() * sizeof(Entry); }

 private:
  std::vector<uint64_t> slots_;  // The high half of a hash, and the entry's number plus one.
  std::vector<Entry> entries_;
  Arena keys_;
};

// From a 64-bit number to a 32-bit one. Nothing is ever removed.
class NumberMap {
 public:
  static constexpr uint32_t kAbsent = UINT32_MAX;

  // The value for `key`, which the caller must set if it is kAbsent.
  uint32_t& operator[](uint64_t key);
  uint32_t find(uint64_t key) const;
  void reserve(size_t count);

 private:
  struct Slot {
    uint64_t key;
    uint32_t value = kAbsent;
  };
  size_t place_of(uint64_t key) const;

  std::vector<Slot> slots_;
  size_t size_ = 0;
};

// Stands for a text in `Symbols`. 0 is the empty text.
using Symbol = uint32_t;

class SymbolSet {
 public:
  // Whether the symbol, which is not 0, is new.
  bool insert(Symbol symbol);
  bool contains(Symbol symbol) const { return size_ && slots_[place_of(symbol)]; }
  size_t size() const { return size_; }

  // The members in no order, among zeros.
  const std::vector<Symbol>& slots() const { return slots_; }

 private:
  size_t place_of(Symbol symbol) const;

  std::vector<Symbol> slots_;
  size_t size_ = 0;
};

// Every text that the reader keeps, once. Numbers depend on which thread came first, so nothing
// that leaves the reader may be ordered by them.
class Symbols {
 public:
  Symbols() { intern({}); }

  // Threads may call it at once.
  Symbol intern(Text text);

  // A text never moves, so this may be called while other threads intern.
  Text operator[](Symbol symbol) const {
    const auto [shelf, place] = place_of(symbol);
    return shelves_[shelf].get()[place];
  }
  // Not while another thread interns.
  size_t size() const { return texts_.entries().size(); }

 private:
  // Each shelf is twice as long as the one before.
  static constexpr size_t kFirstShelf = 64;
  static std::pair<size_t, size_t> place_of(Symbol symbol) {
    const uint64_t number = uint64_t{symbol} + kFirstShelf;
    const auto shelf = static_cast<size_t>(std::bit_width(number / kFirstShelf)) - 1;
    return {shelf, number - (uint64_t{kFirstShelf} << shelf)};
  }

  TextMap texts_;
  std::array<std::unique_ptr<Text[]>, 27> shelves_;
  std::mutex mutex_;
};

}  // namespace armfast::logs
