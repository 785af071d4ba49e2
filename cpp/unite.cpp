#include "unite.hpp"

#include <algorithm>
#include <bit>

#include "errors.hpp"
#include "tuning.hpp"

namespace armfast {
namespace {

constexpr const char* kUniting = "collecting results";

struct Origin {
  uint32_t part, index;
};
constexpr uint32_t kNoPart = UINT32_MAX;

// Finds where each itemset of one share of the hashes first appears. Equal itemsets fall into the
// same share, so the shares need nothing from each other.
void find_origins(const std::vector<HashedItemsets>& parts, size_t share, size_t shares,
                  std::vector<Vector<Origin>>& origins, Runner& runner) {
  struct Entry {
    uint32_t hash;
    Origin origin;
  };
  Vector<Entry> entries;
  for (uint32_t part = 0; part < parts.size(); ++part) {
    const Vector<uint32_t>& hashes = parts[part].hashes;
    Entry* out = entries.extend(hashes.size());
    for (uint32_t i = 0; i < hashes.size(); ++i) {
      *out = {hashes[i], {part, i}};
      out += uint64_t{hashes[i]} * shares >> 32 == share;
    }
    entries.resize(static_cast<size_t>(out - entries.data()));
  }

  Pacer pacer(runner);
  const auto itemset = [&](Origin origin) { return parts[origin.part].sets[origin.index]; };
  const size_t mask = std::bit_ceil(entries.size() * 3 / 2 + 1) - 1;
  Vector<Entry> table(mask + 1, {0, {kNoPart, 0}});
  for (size_t i = 0; i < entries.size(); ++i) {
    prefetch(
        &table[entries[std::min(i + tuning::kPrefetchDistance, entries.size() - 1)].hash & mask]);
    const auto [hash, own] = entries[i];
    size_t place = hash & mask;
    for (; table[place].origin.part != kNoPart; place = (place + 1) & mask) {
      if (table[place].hash == hash && same(itemset(table[place].origin), itemset(own))) break;
    }
    if (table[place].origin.part == kNoPart) table[place] = entries[i];
    origins[own.part][own.index] = table[place].origin;
    pacer.step(1);
  }
}

}  // namespace

United unite(std::vector<HashedItemsets> parts, Runner& runner) {
  std::vector<Vector<Origin>> origins(parts.size());
  United united{{}, std::vector<Vector<uint32_t>>(parts.size())};
  size_t itemsets = 0;
  for (size_t part = 0; part < parts.size(); ++part) {
    origins[part].resize(parts[part].sets.size());
    itemsets += parts[part].sets.size();
  }
  const size_t shares =
      std::min<size_t>(runner.threads(), runner.split(itemsets, tuning::kItemsetsPerShare).count);
  runner.for_each(kUniting, shares, [&](size_t share, unsigned) {
    find_origins(parts, share, shares, origins, runner);
  });

  // The first part stays where it is, and the new itemsets of the others follow it.
  Itemsets& sets = united.sets = std::move(parts[0].sets);
  for (size_t part = 0; part < parts.size(); ++part) {
    Vector<uint32_t>& numbers = united.numbers[part];
    numbers.resize(origins[part].size());
    for (uint32_t i = 0; i < numbers.size(); ++i) {
      const Origin origin = origins[part][i];
      if (part == 0) {
        numbers[i] = i;
      } else if (origin.part != part) {
        numbers[i] = united.numbers[origin.part][origin.index];
      } else {
        numbers[i] = static_cast<uint32_t>(sets.size());
        sets.offsets.push_back(sets.offsets.back() +
                               static_cast<int64_t>(parts[part].sets[i].size()));
      }
    }
    require_numberable(sets.size());
    runner.check();
  }

  const size_t before = sets.features.size(), after = static_cast<size_t>(sets.offsets.back());
  sets.features.reserve(after);
  sets.features.resize(after);
  const size_t tasks = runner.split(after - before, tuning::kWorkPerTask).count;
  runner.for_each(kUniting, tasks, [&](size_t task, unsigned) {
    for (size_t part = 1; part < parts.size(); ++part) {
      const Ranges ranges{origins[part].size(), tasks};
      for (size_t i = ranges.begin(task), end = ranges.end(task); i < end; ++i) {
        if (origins[part][i].part != part) continue;
        std::ranges::copy(parts[part].sets[i],
                          sets.features.data() + sets.offsets[united.numbers[part][i]]);
      }
    }
  });
  return united;
}

}  // namespace armfast
