"""The five baselines as their papers state them: on plain sets, row by row, with no shortcut."""

from collections import Counter
from fractions import Fraction
from itertools import combinations
from math import floor, inf, log2

import numpy as np

# A change to a code table must save this many bits, so that rounding decides no tie.
LEAST_SAVING = 1 / 256


def as_sets(matrix):
    return [frozenset(np.flatnonzero(row).tolist()) for row in matrix]


def subsets(items, longest=None):
    sizes = range(1, min(len(items), longest or len(items)) + 1)
    return [frozenset(chosen) for size in sizes for chosen in combinations(sorted(items), size)]


def frequent(rows, min_count, max_len=None):
    itemsets = subsets(frozenset().union(*rows), max_len)
    counts = {itemset: sum(itemset <= row for row in rows) for itemset in itemsets}
    return {itemset: count for itemset, count in counts.items() if count >= min_count}


def avf(matrix, scored):
    """The mean frequency of each row's values. Low is anomalous."""
    return np.array([(matrix == row).mean(axis=0).mean() for row in scored])


def fpof(matrix, scored, min_count, max_len):
    """Low is anomalous."""
    patterns = frequent(as_sets(matrix), min_count, max_len)
    totals = [sum(c for pattern, c in patterns.items() if pattern <= t) for t in as_sets(scored)]
    return np.array(totals) / len(matrix) / max(len(patterns), 1)


def od(matrix, scored, min_count, max_len, min_conf):
    counts = frequent(as_sets(matrix), min_count, max_len)
    rules = [
        (antecedent, body)
        for body in counts
        for antecedent in subsets(body)
        if Fraction(counts[body], counts[antecedent]) >= Fraction(str(min_conf))
    ]
    degrees = []
    for row in as_sets(scored):
        closure, before = row, None
        while closure != before:
            before = closure
            closure = before.union(*(body for antecedent, body in rules if antecedent <= before))
        degrees.append(len(closure - row) / max(len(closure), 1))
    return np.array(degrees)


def closed(rows, min_count):
    """Of two or more features. They are the intersections of rows."""
    itemsets = set()
    for row in set(rows):
        itemsets |= {row, *(row & other for other in itemsets)}
    counts = {x: sum(x <= row for row in rows) for x in itemsets if len(x) > 1}
    return {itemset: count for itemset, count in counts.items() if count >= min_count}


def cover(row, patterns):
    used = []
    for pattern in patterns:
        if pattern <= row:
            used.append(pattern)
            row -= pattern
    return used + [frozenset([item]) for item in row]


def usages(rows, patterns):
    return Counter(pattern for row in rows for pattern in cover(row, patterns))


def krimp(rows, candidates):
    """The itemsets of the code table, in cover order."""
    items = Counter(item for row in rows for item in row)

    def cover_order(itemset):
        return -len(itemset), -candidates[itemset], sorted(itemset)

    def size(table):
        used = usages(rows, table)
        codes = sum((usage + 1) * log2(used.total() / usage) for usage in used.values())
        return codes + sum(log2(items.total() / items[i]) for itemset in used for i in itemset)

    def shrunk(old, new):
        before, after = usages(rows, old), usages(rows, new)
        return {itemset for itemset in new if after[itemset] < before[itemset]}

    table = []
    for candidate in sorted(candidates, key=lambda x: (-candidates[x], -len(x), sorted(x))):
        longer = sorted([*table, candidate], key=cover_order)
        if size(longer) > size(table) - LEAST_SAVING:
            continue
        table, doubtful = longer, shrunk(table, longer)
        while doubtful:
            used = usages(rows, table)
            least = min((used[x], cover_order(x), x) for x in doubtful)[-1]
            doubtful.remove(least)
            shorter = [itemset for itemset in table if itemset != least]
            if size(shorter) <= size(table) + LEAST_SAVING:
                table, doubtful = shorter, doubtful | shrunk(table, shorter)
    return table


def oc3(matrix, scored, min_count):
    rows = as_sets(matrix)
    table = krimp(rows, closed(rows, min_count))
    used = usages(rows, table)
    total = max(used.total() + len(table) + matrix.any(axis=0).sum(), 2)
    return [sum(log2(total / (used[x] + 1)) for x in cover(t, table)) for t in as_sets(scored)]


class Group:
    """Features with a code table. An item is a pair of a feature and its value."""

    def __init__(self, tuples, order, patterns):
        self.tuples, self.order = tuples, order
        self.features = {feature for feature, _ in tuples[0]}
        self.usages = usages(tuples, sorted(patterns, key=len, reverse=True))
        self.patterns = sorted(self.usages, key=len, reverse=True)

    def cost(self):
        used, items = self.usages, Counter(item for p in self.patterns for item in p)
        codes = sum((usage + 1) * log2(used.total() / usage) for usage in used.values())
        return codes + sum(times * log2(items.total() / times) for times in items.values())

    def length(self, row):
        items = frozenset((feature, bool(row[feature])) for feature in self.features)
        used = self.usages
        return sum(log2(used.total() / (used[p] or 0.5)) for p in cover(items, self.patterns))


def entropy(tuples):
    """Over all rows, and in fixed point, so that equal gains tie."""

    def x_log_x(x):
        return floor(x * log2(x) * 2**16 + 0.5)

    return x_log_x(len(tuples)) - sum(map(x_log_x, Counter(tuples).values()))


def joint(a, b):
    return [x | y for x, y in zip(a.tuples, b.tuples, strict=True)]


def gain(a, b):
    information = entropy(a.tuples) + entropy(b.tuples) - entropy(joint(a, b))
    return information / (len(a.features) + len(b.features))


def merged(a, b):
    tuples = joint(a, b)
    order = [x | y for x in a.order for y in b.order if x | y in tuples]
    order.sort(key=tuples.count, reverse=True)
    best, least = None, inf
    for inserted in range(1, len(order) + 1):
        group = Group(tuples, order, order[:inserted] + a.patterns + b.patterns)
        if group.cost() <= least - LEAST_SAVING:
            best, least = group, group.cost()
    return best


def comprex_groups(matrix):
    groups = []
    for feature in np.flatnonzero(matrix.any(axis=0)).tolist():
        tuples = [frozenset([(feature, value)]) for value in matrix[:, feature].tolist()]
        order = sorted(sorted(set(tuples), key=min), key=tuples.count, reverse=True)
        groups.append(Group(tuples, order, order))
    groups.sort(key=lambda group: -entropy(group.tuples))
    n_features = len(groups)

    def cost(partition):
        log_star, term = 0, len(partition)
        while (term := log2(term)) > 0:
            log_star += term
        return log_star + n_features * log2(len(partition)) + sum(g.cost() for g in partition)

    while True:
        pairs = [(a, b) for i, a in enumerate(groups) for b in groups[:i]]
        for a, b in sorted(pairs, key=lambda pair: -gain(*pair)):
            fewer = [*(group for group in groups if group not in (a, b)), merged(a, b)]
            if cost(fewer) <= cost(groups) - LEAST_SAVING:
                groups = fewer
                break
        else:
            return groups


def comprex(matrix, scored):
    groups, never = comprex_groups(matrix), ~matrix.any(axis=0)
    unseen = log2(2 * len(matrix))
    return [sum(g.length(row) for g in groups) + row[never].sum() * unseen for row in scored]
