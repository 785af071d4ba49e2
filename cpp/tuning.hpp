// Every constant that trades one kind of speed for another. None of them changes a result.
#pragma once

#include <cstddef>

namespace armfast::tuning {

// Tasks differ in cost and cores in speed; this many for each thread evens both out.
constexpr size_t kTasksPerThread = 32;

// The cells or features that a task must touch to repay the start of a thread (about 50 us).
constexpr size_t kWorkPerTask = size_t{1} << 17;

// The same for tasks whose steps are whole itemsets or rules, which take about 1 us each.
constexpr size_t kItemsetsPerTask = 256;

// The same for steps of some tens of nanoseconds, such as looking up an itemset.
constexpr size_t kItemsetsPerShare = size_t{1} << 13;

// An array of this many bytes holds at least one whole huge page of 2 MB, wherever it starts.
constexpr size_t kFewestBytesForHugePages = size_t{4} << 20;

// A task that clears memory takes this many words (4 MB), so that threads seldom share a huge page.
constexpr size_t kWordsPerClearing = size_t{1} << 19;

// Loads from memory are started this many steps early, which is about as many as a core can hold.
constexpr size_t kPrefetchDistance = 8;

// So many rows of a tidset are fetched together. They stay in the L1 cache until they are read.
constexpr size_t kRowsPerFetch = 64;

// Up to this many keys, moving each to its place is quicker than counting bytes in 256 bins.
constexpr size_t kMostKeysToInsert = 32;

// 64-bit indices are narrowed in blocks of this many, which stay in the L1 cache.
constexpr size_t kIndicesPerBlock = 1024;

// A column-major matrix is turned into rows one block at a time. Blocks grow until they hold this
// many ones, which still fit the L2 cache, or until each column is a long sequential read.
constexpr size_t kOnesPerBlock = size_t{1} << 18;
constexpr size_t kFirstBlockRows = 512;
constexpr size_t kMostBlockRows = size_t{1} << 16;

// The vector kernels count about this many words of a bitset in the time that it takes to look up
// one member of a list. A tidset with fewer members than words / kWordsPerProbe is kept as a list.
constexpr size_t kWordsPerProbe = 4;

// Visiting a row costs a cache miss or two before its first feature: about this many lookups.
constexpr size_t kProbesPerRow = 12;

// Sorting the features that some rows hold costs about this many times as much as counting them.
constexpr size_t kProbesPerSortedRow = 4;

// A listed column also gets a bitset, for lookups in constant time, if it has at least a handful
// of rows and the bitset is at most 32 times the size of the list. All such bitsets together stay
// within kSpareBitsetBytes.
constexpr size_t kFewestRowsForBitset = 16;
constexpr size_t kMostWordsPerMember = 16;
constexpr size_t kSpareBitsetBytes = size_t{32} << 20;

// Intersecting this many rows of a tidset leaves few features that could be in its closure.
constexpr size_t kRowsToGuessClosure = 4;

// So do a few tries, of a few words each, on a dense tidset. Features that go together need many
// rows to part.
constexpr size_t kTriesToGuessClosure = 8, kWordsPerTry = 4;

// One pass closes as many siblings as are sure to keep their closures within this many features.
constexpr size_t kMostSharedFeatures = size_t{1} << 24;

// The most slots (64 MB) that are kept so that the matcher need not find them again.
constexpr size_t kMostHolders = size_t{1} << 24;

// So many features get a bit of a signature to themselves. Most consequents are made of the
// commonest few, and the other bits must still tell rare features apart.
constexpr size_t kOwnSignatureBits = 24;

// A consequent is intersected rarest feature first, but only so many times, since each search for
// it reads the whole consequent. By then few rows are left, and the order hardly matters.
constexpr size_t kMostRarestPicks = 8;

// A worker forgets the itemsets that it has cached when they have this many features (4 MB).
constexpr size_t kMostKnownFeatures = size_t{1} << 20;

// Counting looks whether a candidate can still be frequent after this many words. Shorter stretches
// stop sooner, but each costs a call and a sum across the vector.
constexpr size_t kWordsPerStretch = 256;

// With fewer words, finding a candidate costs more than counting it, and projections save nothing.
constexpr size_t kFewestWordsToProject = 128;

// Sorting one feature of a row into a prefix tree takes about as long as counting this many words.
constexpr double kWordsPerTreeEntry = 32;

// Enough rows to show whether projections merge, and the most memory that those may then take.
constexpr size_t kSampledRows = 4096, kProjectionBytes = size_t{256} << 20;

// More tasks share the making of rare rules more evenly, but repeat more of their bodies.
constexpr size_t kMostRuleTasks = 128;

// The maximal miner searches a projection with bitsets when that takes fewer than this many words
// for each pair of features in its rows, and otherwise projects again.
constexpr double kWordsPerPair = 64;

// A prefix tree is built in blocks, on several threads. Each further block repeats one path and
// takes a counter for every feature.
constexpr size_t kMostTreeBlocks = 16;

// Rules of common features are matched over this many words of rows at a time, whose totals
// (128 kB) stay in the L2 cache. The tables of one sweep over them (16 kB) stay in the L1 cache.
// For a table of fewer words than the least, filling those would cost more than they save.
constexpr size_t kWordsPerBlock = 128, kTablesPerSweep = 4, kFewestWordsForBlocks = 128;

// Workers that match rules each keep a total for every row; all of them stay within this.
constexpr size_t kMatchBytes = size_t{256} << 20;

// CompreX tabulates x log x up to here, which is 2 MB and stays in the cache.
constexpr size_t kMostTabulated = size_t{1} << 18;

// The rest change the steps that CompreX counts, and so how far it gets on a budget, but not the
// model that it converges to.

// Few of a group's pairs are tried before it merges, so it first queues this many, and four times
// as many each time that they run out. The cap bounds the memory of the queue.
constexpr unsigned kFirstPairs = 8, kMostPairs = 4096;

// When one row in this many differs from a group's commonest tuple, the group lists the tuple of
// every row, so that a pair can be counted from its other side. That is at most 16 times the
// memory.
constexpr size_t kRowsPerMember = 32;

// In lookups: a logarithm, the cache misses for a pair of groups, a place in the queue, and the
// allocations for a trial merge.
constexpr size_t kLogWork = 8, kPairWork = 32, kQueueWork = 64, kTrialWork = 128;

}  // namespace armfast::tuning
