#include "itemsets.hpp"

#include <algorithm>
#include <cstring>
#include <random>

#include "errors.hpp"

namespace armfast {
namespace {

// Attackers write the data. A secret seed keeps them from making rows that collide; the numbering
// of itemsets does not depend on it.
const uint64_t kSeed = uint64_t{std::random_device{}()} << 32 | std::random_device{}();

uint64_t mix(uint64_t state, uint64_t value) {
  state = (state ^ value) * 0x9E3779B97F4A7C15;
  return state ^ (state >> 32);
}

uint32_t hash_of(Itemset itemset) {
  // Two chains, so that one multiplication need not wait for the other.
  uint64_t even = kSeed, odd = kSeed + itemset.size();
  size_t i = 0;
  for (; i + 4 <= itemset.size(); i += 4) {
    uint64_t pairs[2];
    std::memcpy(pairs, &itemset[i], sizeof pairs);
    even = mix(even, pairs[0]);
    odd = mix(odd, pairs[1]);
  }
  for (; i < itemset.size(); ++i) even = mix(even, itemset[i]);
  return static_cast<uint32_t>(mix(mix(even, 0), odd));
}

}  // namespace

HashedItemsets hashed(Itemsets sets) {
  Vector<uint32_t> hashes(sets.size());
  for (size_t i = 0; i < sets.size(); ++i) hashes[i] = hash_of(sets[i]);
  return {std::move(sets), std::move(hashes)};
}

void require_numberable(size_t itemsets) {
  if (itemsets > size_t{1} << 30) throw InputError("there are more than 2^30 distinct rows");
}

size_t ItemsetPool::locate(Itemset itemset, uint32_t hash) const {
  const size_t mask = buckets_.size() - 1;
  for (size_t place = hash & mask;; place = (place + 1) & mask) {
    const Bucket& bucket = buckets_[place];
    if (bucket.number == kAbsent) return place;
    if (bucket.hash == hash && same(sets_[bucket.number], itemset)) return place;
  }
}

uint32_t ItemsetPool::find(Itemset itemset) const {
  return buckets_[locate(itemset, hash_of(itemset))].number;
}

uint32_t ItemsetPool::add(Itemset itemset) { return finish_adding(itemset, hash_of(itemset)); }

uint32_t ItemsetPool::start_adding(Itemset itemset) const {
  const uint32_t hash = hash_of(itemset);
  prefetch(&buckets_[hash & (buckets_.size() - 1)]);
  return hash;
}

uint32_t ItemsetPool::finish_adding(Itemset itemset, uint32_t hash) {
  Bucket& bucket = buckets_[locate(itemset, hash)];
  if (bucket.number != kAbsent) return bucket.number;
  const auto number = static_cast<uint32_t>(size());
  bucket = {hash, number};
  sets_.add(itemset);
  hashes_.push_back(hash);
  if (2 * size() > buckets_.size()) grow();
  return number;
}

void ItemsetPool::grow() {
  require_numberable(size());
  Vector<Bucket> larger(2 * buckets_.size(), {0, kAbsent});
  const size_t mask = larger.size() - 1;
  for (uint32_t number = 0; number < size(); ++number) {
    size_t place = hashes_[number] & mask;
    while (larger[place].number != kAbsent) place = (place + 1) & mask;
    larger[place] = {hashes_[number], number};
  }
  buckets_ = std::move(larger);
}

}  // namespace armfast
