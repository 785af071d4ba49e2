"""The itemset miners on their own."""

from __future__ import annotations

from typing import Any

from armfast import _core
from armfast._basics.options import Options, Progress, advising
from armfast._contexts.context import distinct_rows, with_views
from armfast._contexts.trail import PAPER_VIEWS
from armfast._methods import vf_arm, vr_arm
from armfast._models.inputs import as_context
from armfast._results.itemsets import Itemsets


def minimal_rare(
    data: Any,
    *,
    max_supp: float | None = None,
    max_count: int | None = None,
    max_len: int | None = None,
    budget: int | None = None,
    time_limit: float | None = None,
    n_jobs: int | None = None,
    progress: Progress | None = None,
) -> Itemsets:
    """Find the smallest sets of features that are rare, shortest first.

    Each occurs in some row, and becomes frequent if any one of its features is left out.

    Rare means in fewer than ``max_supp`` of the rows (default 0.05), or fewer than ``max_count``.
    The data and the other options are those of `detect`. The result is a sequence of `Itemset`, and
    its ``.to_frame()`` is far quicker than listing them.

    >>> rows = [set(row) for row in "bce acd abcd ad abcd acd".split()]
    >>> sorted("".join(sorted(features)) for features, count in minimal_rare(rows, max_supp=0.5))
    ['ab', 'bd', 'e']
    """
    options = Options(
        max_supp=max_supp,
        max_count=max_count,
        max_len=max_len,
        budget=budget,
        time_limit=time_limit,
        n_jobs=n_jobs,
        progress=progress,
    )
    context = with_views(as_context(data, options.unlimited()), PAPER_VIEWS)
    cut = options.rare_cut(context.shape[0], vr_arm.MAX_SUPP)
    distinct = distinct_rows(context)
    with advising(lambda error: vr_arm.fewer_itemsets(distinct, cut, options, error)):
        found = _core.minimal_rare(distinct, cut, options.longest(), options.settings())
    return Itemsets.of(context.features, found)


def maximal_frequent(
    data: Any,
    *,
    min_supp: float | None = None,
    min_count: int | None = None,
    max_len: int | None = None,
    budget: int | None = None,
    time_limit: float | None = None,
    n_jobs: int | None = None,
    progress: Progress | None = None,
) -> Itemsets:
    """Find the largest sets of features that are frequent. Adding any feature makes one rare.

    Frequent means in at least ``min_supp`` of the rows (default 0.6), or at least ``min_count``.
    With ``max_len``, longer itemsets do not count as supersets. The data and the other options are
    those of `detect`, and the result is as for `minimal_rare`.

    >>> rows = [set(row) for row in "bce acd abcd ad abcd acd".split()]
    >>> found = maximal_frequent(rows, min_supp=0.5)
    >>> sorted(("".join(sorted(features)), count) for features, count in found)
    [('acd', 4), ('bc', 3)]
    """
    options = Options(
        min_supp=min_supp,
        min_count=min_count,
        max_len=max_len,
        budget=budget,
        time_limit=time_limit,
        n_jobs=n_jobs,
        progress=progress,
    )
    context = with_views(as_context(data, options.unlimited()), PAPER_VIEWS)
    cut = options.frequent_cut(context.shape[0], vf_arm.MIN_SUPP)
    distinct = distinct_rows(context)
    with advising(lambda _: vf_arm.fewer_itemsets(distinct, cut, options)):
        found = _core.maximal_frequent(distinct, cut, options.longest(), options.settings())
    return Itemsets.of(context.features, found)
