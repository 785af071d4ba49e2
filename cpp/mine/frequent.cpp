#include "mine/frequent.hpp"

#include "mine/levels.hpp"

namespace armfast {

CountedItemsets frequent_itemsets(const Tidsets& tidsets, Count min_count, size_t max_len,
                                  bool only_maximal, Runner& runner) {
  std::vector<Feature> frequent;
  for (Feature feature = 0; feature < tidsets.distinct().n_features; ++feature) {
    if (tidsets.of(feature).count >= min_count) frequent.push_back(feature);
  }

  CountedItemsets found;
  Vector<Feature> features;
  LevelWalk walk(tidsets, std::move(frequent), min_count, runner);
  for (bool last = false; !last && walk.level().size() > 0;) {
    CountedItemsets level;
    for (size_t i = 0; i < walk.level().size(); ++i) {
      walk.features_of(i, features);
      level.add(features, walk.level().counts[i]);
    }
    std::vector<bool> extended(level.size());
    last = walk.level().length >= max_len;
    if (!last) {
      walk.advance("mining frequent itemsets", keep_frequent);
      for (uint32_t subset : walk.level().subsets) extended[subset] = only_maximal;
    }
    for (size_t i = 0; i < level.size(); ++i) {
      if (!extended[i]) found.add(level.sets[i], level.counts[i]);
    }
  }
  return found;
}

}  // namespace armfast
