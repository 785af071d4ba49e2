"""Rules as whole columns, for a frame that needs no `Rule` object for each."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._basics.threads import unlimited
from armfast._methods.reasons import Rule


class RuleColumns(NamedTuple):
    """The fields of some rules. The two sides are the ``indptr`` and ``indices`` of columns."""

    antecedents: _core._Ragged
    consequents: _core._Ragged
    count: NDArray[np.int64]  # type: ignore[assignment]
    support: NDArray[np.float64]
    confidence: NDArray[np.float64]
    lift: NDArray[np.float64]
    weight: NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class RuleMaker:
    """Makes one rule by its number, or the columns of many."""

    names: Sequence[Hashable]
    one: Callable[[int], Rule]
    columns: Callable[[NDArray[Any]], RuleColumns]

    def __call__(self, i: int) -> Rule:
        return self.one(i)


def columns_of(
    rules: _core.Rules, chosen: NDArray[Any], n_rows: int, weight: NDArray[np.float64]
) -> RuleColumns:
    """The chosen rules, which have these weights."""
    arrays, settings = rules.arrays(), unlimited()
    count, among, consequent_count = (
        arrays[name].take(chosen) for name in ("counts", "antecedent_counts", "consequent_counts")
    )
    confidence = count / among
    return RuleColumns(
        antecedents=_core.take_sorted(
            arrays["antecedent_indptr"], arrays["antecedent_indices"], chosen, settings
        ),
        consequents=_core.take_consequents(rules, chosen, settings),
        count=count,
        support=count / n_rows,
        confidence=confidence,
        lift=confidence * n_rows / consequent_count,
        weight=weight,
    )
