"""The reasons behind a score."""

from collections.abc import Hashable
from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class Reason:
    """One part of a row's score. ``str(reason)`` is its ``text``.

    Attributes:
        features: The features that it is about.
        count: How many of the mined rows show the same.
        support: ``count`` as a share of those rows.
        weight: What it adds to the score.
        text: The reason in words, safe to print.
    """

    __module__ = "armfast"

    features: tuple[Hashable, ...]
    count: int
    support: float
    weight: float
    text: str = field(compare=False, repr=False)

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, kw_only=True)
class Rule(Reason):
    """An association rule, ``antecedent -> consequent``, as a `Reason`.

    Attributes:
        antecedent: The features on the left.
        consequent: The features on the right. ``features`` holds both sides.
        confidence: The share of the rows with the antecedent that have the consequent.
        lift: ``confidence`` over the share of all rows that have the consequent.
        missing: When the rule explains a row that violates it, what that row lacks.
    """

    __module__ = "armfast"

    features: tuple[Hashable, ...] = field(repr=False)
    antecedent: tuple[Hashable, ...]
    consequent: tuple[Hashable, ...]
    confidence: float
    lift: float
    missing: tuple[Hashable, ...] = field(default=(), compare=False, repr=False)
