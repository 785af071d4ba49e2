"""The definitions, written for clarity and not for speed. A row is a frozenset of features."""

import math
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

import numpy as np


class Rule(NamedTuple):
    antecedent: frozenset
    consequent: frozenset
    count: int
    confidence: Fraction
    lift: Fraction


def rows_of(matrix):
    return [frozenset(np.flatnonzero(row).tolist()) for row in matrix]


def count(rows, itemset):
    return sum(itemset <= row for row in rows)


def subsets(itemset):
    """The non-empty subsets."""
    return [frozenset(c) for k in range(1, len(itemset) + 1) for c in combinations(itemset, k)]


def occurring(rows, max_len=None):
    itemsets = {itemset for row in set(rows) for itemset in subsets(row)}
    return {x: count(rows, x) for x in itemsets if max_len is None or len(x) <= max_len}


def minimal_rare(rows, cut, max_len=None):
    counts = occurring(rows, max_len)
    return {
        x: n
        for x, n in counts.items()
        if n < cut and all(counts[y] >= cut for y in subsets(x) if y != x)
    }


def maximal_frequent(rows, cut, max_len=None):
    frequent = {x: n for x, n in occurring(rows, max_len).items() if n >= cut}
    return {x: n for x, n in frequent.items() if not any(x < y for y in frequent)}


def rule(rows, antecedent, consequent):
    both = count(rows, antecedent | consequent)
    confidence = Fraction(both, count(rows, antecedent))
    lift = confidence * len(rows) / count(rows, consequent)
    return Rule(antecedent, consequent, both, confidence, lift)


def rare_rules(rows, cut, min_conf=1, max_len=None):
    rules = []
    for x in minimal_rare(rows, cut, max_len):
        holders = [row for row in rows if x <= row]
        closure = frozenset.intersection(*holders)
        if closure != x:
            rules.append(rule(rows, x, closure - x))
        others = (rule(rows, x, frozenset([y])) for y in frozenset.union(*holders) - closure)
        rules += [other for other in others if other.confidence >= Fraction(str(min_conf))]
    return rules


def frequent_rules(rows, cut, min_conf, max_len=None):
    maximal = maximal_frequent(rows, cut, max_len)
    rules = (rule(rows, x, z - x) for z in maximal for x in subsets(z) if x != z)
    return [r for r in rules if r.confidence >= Fraction(str(min_conf))]


def length(rule):
    return len(rule.antecedent) + len(rule.consequent)


def rare_weights(rules):
    norm = math.sqrt(sum(r.lift**2 for r in rules))
    return [abs(math.log2(1 - min(r.lift / norm, 1 - 1e-12))) * length(r) for r in rules]


def frequent_weights(rules):
    confidences = [
        r.confidence if r.confidence < 1 else Fraction(r.count, r.count + 1) for r in rules
    ]
    return [abs(math.log2(1 - c)) * length(r) for c, r in zip(confidences, rules, strict=True)]


def satisfies(row, rule):
    return rule.antecedent | rule.consequent <= row


def violates(row, rule):
    return rule.antecedent <= row and not rule.consequent <= row


def scores(rows, rules, weights, matches, aggregate="sum"):
    combine = {"sum": sum, "mean": np.mean, "max": max}[aggregate]
    matched = [[w for r, w in zip(rules, weights, strict=True) if matches(row, r)] for row in rows]
    return [combine(own) if own else 0.0 for own in matched]
