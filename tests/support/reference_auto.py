"""The method auto as docs/auto.md states it: dense, slow, and sharing nothing with the core."""

import numpy as np

DOUBT, REASONS = 5, 10
RULES, RULED, CLASHING = 16, 4096, 256


def best(values, limit):
    """Marks the largest values of each column. A tie across the cut is left out whole."""
    if len(values) <= limit:
        return np.ones(values.shape, bool)
    return values > np.sort(values, axis=0)[-limit - 1]


def reasons(training, rows):
    """For each row, the bits of all its reasons, as a dict. The keys name columns."""
    n = len(training)
    twins = {}
    for column in np.flatnonzero(training.any(axis=0)):
        twins.setdefault(training[:, column].tobytes(), []).append(column)
    groups = list(twins.values())
    has = training[:, [group[0] for group in groups]].astype(np.float64)
    both = has.T @ has
    count = both.diagonal()

    trust = (both - DOUBT) / count[:, None]  # [i, j] is the rule i -> j.
    trust *= (count[:, None] < count) & (trust > count / n)
    trust *= best(count, RULED)[:, None] & best(count, RULED)
    trust *= best(trust, RULES)
    clash = np.log2(np.outer(count, count) / (n * (both + DOUBT)))
    clash *= best(count, CLASHING)[:, None] & best(count, CLASHING)

    sizes = np.array([len(group) for group in groups])
    member = np.zeros((rows.shape[1], len(groups)), np.float32)
    for j, group in enumerate(groups):
        member[group, j] = 1
    for row, held in zip(rows, rows @ member, strict=True):
        present = held > 0
        implied = trust[present].max(axis=0, initial=0)
        chance = np.maximum(implied, count / n)
        found = {groups[j][0]: -np.log2(chance[j]) for j in np.flatnonzero(present)}
        if row.sum() > held.sum():
            found["unseen"] = np.log2(2 * n)
        expected = np.maximum(implied, (count - DOUBT) / n)
        expected[present] = ((count - DOUBT) / count * (held < sizes))[present]
        broken = {
            "lacks": -np.log2(1 - expected.max(initial=0)),
            "clash": clash[np.ix_(present, present)].max(initial=0),
        }
        yield found | {kind: bits for kind, bits in broken.items() if bits >= 1}


def inherit(own, parents):
    def on_cycle(row):
        ancestor = parents[row]
        for _ in parents:
            if ancestor in (-1, row):
                break
            ancestor = parents[ancestor]
        return ancestor == row

    kept = [-1 if on_cycle(row) else parent for row, parent in enumerate(parents)]

    def total(row):
        if kept[row] < 0:
            return own[row]
        gap = max(0, total(kept[row]) - own[row])
        return own[row] + gap / np.sqrt(kept.count(kept[row]) + 1)

    return [total(row) for row in range(len(own))]


def scores(training, rows=None, parents=None):
    each = reasons(training, training if rows is None else rows)
    own = [sum(bits**2 for bits in sorted(found.values())[-REASONS:]) for found in each]
    return np.sqrt(own if parents is None else inherit(own, list(parents)))
