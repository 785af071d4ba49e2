// Sets each vector kernel against the portable one, alone and under the miners. It needs no Python,
// so it can run under an emulator.
#include <cstdio>
#include <random>

#include "logs/base/search.hpp"
#include "mine/maximal_frequent.hpp"
#include "rows/matrix.hpp"
#include "rules/matcher.hpp"
#include "rules/rare_rules.hpp"

using namespace armfast;

namespace {

// Everything that the kernels in use compute from seeded inputs.
std::vector<double> results() {
  std::mt19937_64 random(0);
  std::vector<double> all;
  const auto note = [&](const auto& values) {
    all.insert(all.end(), values.begin(), values.end());
  };

  for (size_t words = 1; words < 70; ++words) {
    std::vector<Word> bitsets(3 * words), both(words);
    std::vector<uint8_t> shifts(words + kShiftPadding);
    for (Word& word : bitsets) word = random() % 5 ? random() : ~Word{0};
    for (uint8_t& shift : shifts) shift = random() % 30;
    for (const BitsetShape shape :
         {BitsetShape{words, nullptr}, BitsetShape{words, shifts.data()}}) {
      const uint32_t chosen[] = {2, 0};
      std::vector<Count> counts(3);
      counts[2] = kernels().intersect(&bitsets[0], &bitsets[words], both.data(), shape);
      kernels().count_each(both.data(), bitsets.data(), chosen, 2, counts.data(), shape);
      note(counts);
    }
  }

  // The last is tall enough to be counted in stretches and matched in blocks.
  for (const auto& [n_rows, n_columns] :
       {std::pair<size_t, size_t>{3000, 13}, {3000, 64}, {3000, 150}, {40000, 40}}) {
    std::vector<uint8_t> cells(n_rows * n_columns);
    for (size_t i = 0; i < cells.size(); ++i) cells[i] = random() % (2 + i % n_columns) ? 0 : i | 1;
    Runner runner(2);
    const auto stride = static_cast<ptrdiff_t>(n_columns);
    const Merged merged =
        merge_dense({cells.data(), n_rows, n_columns, stride, 1, 1, "", ""}, runner);
    note(merged.distinct.rows.features);
    note(maximal_frequent(merged.distinct, n_rows / 150, 1000, runner).counts);
    const Tidsets tidsets(merged.distinct, runner);
    const auto [rules, holders] = rare_rules(tidsets, n_rows / 75, 1000, {1, 2}, runner);
    const std::vector<double> weights(rules.counts.begin(), rules.counts.end());
    const Matcher matcher(rules, weights, Match::kSatisfied, Aggregate::kSum);
    note(matcher.score(tidsets, runner));
    note(matcher.score(tidsets, runner, &holders));
  }
  return all;
}

// The log reader's search for marks, against a loop over the bytes.
bool finds_every_mark() {
  std::mt19937_64 random(0);
  for (size_t size = 0; size < 300; ++size) {
    std::vector<char> text(size);
    for (char& c : text) c = "= ab\xff"[random() % 5];
    const char *at = text.data(), *const end = at + size;
    for (logs::Marks<'=', ' '> marks(at, end);; ++at) {
      const char* const found = logs::find_either(at, end, '=', ' ');
      while (at < end && *at != '=' && *at != ' ') ++at;
      if (found != at || marks.next() != at) return false;
      if (at == end) break;
    }
  }
  return true;
}

}  // namespace

int main() {
  use_kernels("portable");
  const std::vector<double> expected = results();
  int passed = 0, failed = 0;
  for (const Kernels* set : std::span(supported_kernels()).subspan(1)) {
    use_kernels(set->name);
    const bool equal = results() == expected;
    std::printf("%s: %zu values %s\n", set->name, expected.size(), equal ? "equal" : "DIFFER");
    ++(equal ? passed : failed);
  }
  const bool finds = finds_every_mark();
  std::printf("marks: %s\n", finds ? "equal" : "DIFFER");
  failed += !finds;
  std::printf("%d passed, %d failed\n", passed, failed);
  return failed > 0 || passed == 0;
}
