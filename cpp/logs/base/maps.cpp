#include "logs/base/maps.hpp"

#include <algorithm>
#include <utility>

#include "errors.hpp"

namespace armfast::logs {
namespace {

constexpr size_t kArenaBlock = size_t{1} << 16;
// Room for the features of a usual process, or the keys of a small log, without growing.
constexpr size_t kFirstSlots = 32;

// It differs from run to run where addresses do, so that no log can be made to collide.
const uint64_t kSeed = mix(1, reinterpret_cast<uintptr_t>(&kArenaBlock));

}  // namespace

char* Arena::allocate(size_t size) {
  if (size > static_cast<size_t>(end_ - at_)) {
    const size_t length = std::max(size, kArenaBlock);
    at_ = blocks_.emplace_back(new char[length]).get();
    end_ = at_ + length;
  }
  bytes_ += size;
  return std::exchange(at_, at_ + size);
}

Text Arena::keep(Text text) {
  if (text.empty()) return {};
  return {static_cast<char*>(std::memcpy(allocate(text.size()), text.data(), text.size())),
          text.size()};
}

void Arena::clear() {
  if (blocks_.size() > 1) blocks_.erase(blocks_.begin(), blocks_.end() - 1);
  if (!blocks_.empty()) at_ = blocks_[0].get();
  bytes_ = 0;
}

TextMap::Entry& TextMap::operator[](Text key) {
  if (2 * entries_.size() >= slots_.size()) {
    if (entries_.size() > INT32_MAX) throw InputError("the log has more than 2^31 distinct texts");
    std::vector<uint64_t> grown(std::max(kFirstSlots, 2 * slots_.size()));
    for (const uint64_t slot : slots_) {
      if (!slot) continue;
      size_t at = slot >> 32;
      while (grown[at &= grown.size() - 1]) ++at;
      grown[at] = slot;
    }
    slots_.swap(grown);
  }
  const uint64_t hash = hash_of(key, kSeed) >> 32;
  for (size_t at = hash;; ++at) {
    uint64_t& slot = slots_[at &= slots_.size() - 1];
    if (!slot) {
      Entry& entry = entries_.emplace_back(Entry{keys_.keep(key), kAbsent});
      slot = hash << 32 | entries_.size();
      return entry;
    }
    if (slot >> 32 != hash) continue;
    if (Entry& entry = entries_[(slot & UINT32_MAX) - 1]; entry.key == key) return entry;
  }
}

size_t NumberMap::place_of(uint64_t key) const {
  for (size_t at = mix(mix(kSeed, key), 0);; ++at) {
    const Slot& slot = slots_[at &= slots_.size() - 1];
    if (slot.value == kAbsent || slot.key == key) return at;
  }
}

void NumberMap::reserve(size_t count) {
  if (2 * count <= slots_.size()) return;
  std::vector<Slot> old(std::max(kFirstSlots, std::bit_ceil(2 * count)));
  old.swap(slots_);
  for (const Slot& slot : old) {
    if (slot.value != kAbsent) slots_[place_of(slot.key)] = slot;
  }
}

uint32_t& NumberMap::operator[](uint64_t key) {
  if (2 * size_ >= slots_.size()) reserve(size_ + 1);
  Slot& slot = slots_[place_of(key)];
  size_ += slot.value == kAbsent;
  slot.key = key;
  return slot.value;
}

uint32_t NumberMap::find(uint64_t key) const {
  return slots_.empty() ? kAbsent : slots_[place_of(key)].value;
}

size_t SymbolSet::place_of(Symbol symbol) const {
  for (size_t at = symbol * uint64_t{0x9E3779B97F4A7C15} >> 32;; ++at) {
    const Symbol held = slots_[at &= slots_.size() - 1];
    if (held == 0 || held == symbol) return at;
  }
}

bool SymbolSet::insert(Symbol symbol) {
  if (4 * size_ >= 3 * slots_.size()) {
    std::vector<Symbol> old(std::max(kFirstSlots, 2 * slots_.size()));
    old.swap(slots_);
    for (const Symbol held : old) {
      if (held) slots_[place_of(held)] = held;
    }
  }
  const bool added = std::exchange(slots_[place_of(symbol)], symbol) == 0;
  size_ += added;
  return added;
}

Symbol Symbols::intern(Text text) {
  const std::lock_guard lock(mutex_);
  const auto [shelf, place] = place_of(static_cast<Symbol>(size()));
  if (!shelves_[shelf]) shelves_[shelf] = std::make_unique<Text[]>(kFirstShelf << shelf);
  TextMap::Entry& entry = texts_[text];
  if (entry.value == TextMap::kAbsent) {
    entry.value = static_cast<Symbol>(size() - 1);
    shelves_[shelf][place] = entry.key;
  }
  return entry.value;
}

}  // namespace armfast::logs
