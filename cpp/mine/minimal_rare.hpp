// Minimal rare itemsets (MRIs): rare, present, and with only frequent proper subsets.
#pragma once

#include "mine/levels.hpp"
#include "mine/twins.hpp"

namespace armfast {

// The MRIs of at most `max_len` features, shortest first. Rare means a count below `min_count`.
CountedItemsets minimal_rare(const Tidsets& tidsets, Count min_count, size_t max_len,
                             Runner& runner);

// Only those MRIs that are made of representatives; the rest are their variants.
CountedItemsets minimal_rare(const Tidsets& tidsets, const Twins& twins, Count min_count,
                             size_t max_len, RareCounts counts, Runner& runner);

}  // namespace armfast
