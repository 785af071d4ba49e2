"""How well scores rank known attacks."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from armfast._basics.errors import InputError
from armfast._basics.messages import given, words
from armfast._basics.options import whole_number

PROTOCOLS = ("standard", "paper")


def ndcg(
    labels: ArrayLike,
    scores: ArrayLike,
    *,
    protocol: str = "standard",
    flagged: ArrayLike | None = None,
    n_attacks: int | None = None,
) -> float:
    """Normalized discounted cumulative gain: 1 when the attacks (label 1) rank first.

    By default tied rows share their gain. With ``protocol="paper"`` ties stay in input order. The
    paper also gives nothing for rows outside ``flagged`` (positions, as in ``found.flagged``), and
    counts in the ideal all ``n_attacks`` known attacks, even those that the data lacks.

    >>> round(ndcg([1, 0, 0, 0], [5, 5, 5, 5]), 6)
    0.640402
    """
    check_protocol(protocol)
    attack, values = checked(labels, scores)
    present = int(attack.sum())
    known = present if n_attacks is None else whole_number("n_attacks", n_attacks, least=present)
    if flagged is not None:
        attack = attack & _mask(flagged, len(attack))

    discounts = 1 / np.log2(np.arange(max(len(attack), known)) + 2)
    order, starts, sizes = tie_groups(values)
    gains = attack[order].astype(float)
    if protocol == "standard":
        gains = np.repeat(np.add.reduceat(gains, starts) / sizes, sizes)
    return min(1.0, float((gains * discounts[: len(gains)]).sum() / discounts[:known].sum()))


def auc(labels: ArrayLike, scores: ArrayLike) -> float:
    """The area under the ROC curve: how often an attack outranks another row, ties counting half.

    >>> auc([1, 0, 0], [2, 2, 1])
    0.75
    """
    attack, values = checked(labels, scores)
    if attack.all():
        raise InputError("every label is 1, but the AUC needs at least one row that is no attack")
    order, starts, sizes = tie_groups(values)
    attacks = np.add.reduceat(attack[order].astype(float), starts)
    above = np.cumsum(attacks) - attacks / 2
    return float((above * (sizes - attacks)).sum() / (attack.sum() * float((~attack).sum())))


def attack_ranks(labels: NDArray[np.bool_], scores: NDArray[Any]) -> NDArray[np.intp]:
    """For each attack from the top, the first and last rank (from 1) of the rows that it ties."""
    order, starts, sizes = tie_groups(scores)
    group = np.searchsorted(starts, np.flatnonzero(labels[order]), "right") - 1
    return np.column_stack([starts[group] + 1, starts[group] + sizes[group]])


def roc_points(
    labels: NDArray[np.bool_], scores: NDArray[Any]
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The false and true positive rates at the corners of the ROC curve. A tie is a slope."""
    order, starts, sizes = tie_groups(scores)
    attacks = np.add.reduceat(labels[order].astype(float), starts)
    false, true = (np.r_[0, np.cumsum(counts)] for counts in (sizes - attacks, attacks))
    corner = np.r_[True, attacks > 0] | np.r_[attacks > 0, True]
    return false[corner] / false[-1], true[corner] / true[-1]


def check_protocol(protocol: object) -> None:
    """Refuse an unknown protocol."""
    if protocol not in PROTOCOLS:
        raise InputError(words("{} is not one of 'standard', 'paper'", given("protocol", protocol)))


def tie_groups(scores: NDArray[Any]) -> tuple[NDArray[np.intp], NDArray[np.intp], NDArray[np.intp]]:
    """The ranking, and the start and size in it of each run of equal scores."""
    # Reversing twice sorts downward with ties in input order, and negates no unsigned number.
    order = (len(scores) - 1 - np.argsort(scores[::-1], kind="stable"))[::-1]
    ranked = scores[order]
    starts = np.flatnonzero(np.r_[True, ranked[1:] != ranked[:-1]])
    return order, starts, np.diff(np.r_[starts, len(scores)])


def checked(labels: ArrayLike, scores: ArrayLike) -> tuple[NDArray[np.bool_], NDArray[Any]]:
    """The labels as booleans and the scores as numbers, or an error that says what is expected."""
    marks, values = _numbers("labels", labels), _numbers("scores", scores)
    if len(marks) != len(values):
        raise InputError(f"got {len(marks):,} labels for {len(values):,} scores")
    if (bad := np.flatnonzero((marks != 0) & (marks != 1))).size:
        raise InputError(
            f"label {bad[0]} is {marks[bad[0]]}, but labels must be 1 for an attack and 0 otherwise"
        )
    if (bad := np.flatnonzero(~np.isfinite(values))).size:
        raise InputError(f"score {bad[0]} is {values[bad[0]]}, but scores must be finite numbers")
    if not marks.any():
        raise InputError("there is no attack among the labels; at least one must be 1")
    return marks == 1, values


def _numbers(name: str, values: ArrayLike) -> NDArray[Any]:
    try:
        array = np.asarray(values)
        if array.dtype == object:
            array = array.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be numbers, one a row: {error}") from None
    if array.ndim != 1 or array.dtype.kind not in "biuf":
        raise InputError(
            f"{name} must be numbers, one a row, but got {array.dtype} of shape {array.shape}"
        )
    return array


def _mask(flagged: ArrayLike, n_rows: int) -> NDArray[np.bool_]:
    positions = np.asarray(flagged)
    if positions.dtype == bool and positions.shape == (n_rows,):
        return positions
    if positions.size and not (
        positions.dtype.kind in "iu" and 0 <= positions.min() <= positions.max() < n_rows
    ):
        raise InputError(f"flagged= must hold row positions from 0 to {n_rows - 1}")
    mask = np.zeros(n_rows, bool)
    mask[positions.astype(np.intp)] = True
    return mask
