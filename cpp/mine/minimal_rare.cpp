// The walk of BtB (Szathmary et al. 2012): climb through the frequent generators, and report the
// rare itemsets just beyond them. A generator has no subset of equal count. Any other itemset
// leads to no MRI, since its rare supersets have a subset that is just as rare.
#include "mine/minimal_rare.hpp"

#include "concatenate.hpp"

namespace armfast {
namespace {

constexpr const char* kMiningRare = "mining minimal rare itemsets";

Verdict judge_generator(Count count, Count least_subset_count, Count min_count) {
  if (count < min_count) return Verdict::kReport;
  return count < least_subset_count ? Verdict::kKeep : Verdict::kDrop;
}

}  // namespace

CountedItemsets minimal_rare(const Tidsets& tidsets, const Twins& twins, Count min_count,
                             size_t max_len, RareCounts counts, Runner& runner) {
  std::vector<CountedItemsets> parts(1);
  std::vector<Feature> generators;
  for (const Feature& feature : twins.representatives()) {
    const Count count = tidsets.of(feature).count;
    const Verdict verdict = judge_generator(count, tidsets.all().count, min_count);
    if (verdict == Verdict::kReport) parts[0].add({&feature, 1}, count);
    if (verdict == Verdict::kKeep) generators.push_back(feature);
  }

  LevelWalk walk(tidsets, std::move(generators), min_count, runner, counts);
  while (walk.level().size() > 0 && walk.level().length < max_len) {
    for (CountedItemsets& part : walk.advance(kMiningRare, judge_generator)) {
      parts.push_back(std::move(part));
    }
  }
  return concatenate(parts, runner);
}

CountedItemsets minimal_rare(const Tidsets& tidsets, Count min_count, size_t max_len,
                             Runner& runner) {
  const Twins twins(tidsets);
  CountedItemsets found =
      minimal_rare(tidsets, twins, min_count, max_len, RareCounts::kExact, runner);
  if (!twins.any()) return found;

  CountedItemsets variants;
  runner.for_each(kMiningRare, 1, [&](size_t, unsigned) {
    Pacer pacer(runner);
    Vector<Feature> scratch;
    for (size_t i = 0; i < found.size(); ++i) {
      const size_t first = variants.size();
      twins.for_each_variant(found.sets[i], scratch, [&](Itemset variant) {
        // The first variant is the itemset itself, which the walk has paid for.
        if (variants.size() > first) pacer.keep(variant.size());
        variants.add(variant, found.counts[i]);
      });
    }
    pacer.settle();
  });
  return variants;
}

}  // namespace armfast
