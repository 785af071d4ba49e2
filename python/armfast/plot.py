"""Pictures of an evaluation: band diagrams, ROC curves, and nDCG against the threshold.

Each function draws on ``ax``, or on a new figure, and returns the axes. They need the ``plot``
extra.

>>> import armfast
>>> from matplotlib.figure import Figure
>>> rows = [set(row) for row in "bce acd abcd ad abcd acd".split()]
>>> runs = armfast.evaluate(rows, [1, 0, 0, 0, 0, 0], methods="vr-arm", max_supp=0.5)
>>> bands(runs, ax=Figure().subplots()).get_title("left")
'1 attack among 6 rows'
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from armfast._basics.atomic import replacing
from armfast._basics.errors import InputError
from armfast._basics.extras import require
from armfast._basics.messages import given, words
from armfast._basics.text import counted
from armfast._evaluations.evaluation import Evaluation
from armfast._evaluations.runs import Run
from armfast._evaluations.showing import setting
from armfast._labels.metrics import roc_points, tie_groups
from armfast._methods.choice import METHODS
from armfast._results.files import format_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_matplotlib = require("matplotlib", extra="plot", purpose="Drawing pictures")

__all__ = ["bands", "roc", "save", "thresholds"]

FORMATS = ("png", "svg")
_RED, _PALE_RED, _BAND, _GREY = "#c8102e", "#f5c2c7", "#e9edf2", "#5f6b7a"
# Okabe and Ito's colours, which the colour-blind can tell apart, with dashes for print in grey.
_COLOURS = ("#000000", "#d55e00", "#0072b2", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#8c8c8c")
_DASHES = ("-", "-", "-", (0, (4, 1.5)), (0, (1, 1)), (0, (5, 1, 1, 1)), (0, (2, 1)), (0, (7, 2)))
_PICKED = "* picked by the labels"
_WIDTH = 10.0
# More lines than this make a vector file large, and cannot be told apart anyway.
_MOST_VECTOR_LINES = 1000
_AXES = {
    "support threshold": ("max_supp", "min_supp", "max_count", "min_count"),
    "least confidence": ("min_conf",),
    "most features in an itemset": ("max_len",),
}


def bands(evaluation: Evaluation, *, log: bool = True, ax: Axes | None = None) -> Axes:
    """The band diagram: one band a method, rank 1 at the left, and a red line at each attack.

    Rows that tie with an attack are shaded, and its line is where a random order would put it on
    average; under the paper's protocol, where the input's order does. A method that ran at several
    settings is drawn at its best.
    """
    runs = _checked(evaluation).best()
    ax = ax or _new_axes(_bands_height(runs))
    n_rows, n_attacks = len(runs.labels), int(runs.labels.sum())
    left, right, half = (0.85 if log else 0.5), n_rows + 0.5, 0.36
    many = n_attacks > _MOST_VECTOR_LINES
    for y, run in enumerate(runs):
        ax.broken_barh([(left, right - left)], (y - half, 2 * half), color=_BAND, lw=0)
        if not run.finished:
            place = ax.get_yaxis_transform()
            ax.text(0.5, y, "did not finish", transform=place, ha="center", va="center", c=_GREY)
            continue
        ties = [(max(a - 0.5, left), b + 0.5) for a, b in sorted(set(run.ranks)) if a < b]
        spans = [(start, end - start) for start, end in ties]
        ax.broken_barh(spans, (y - half, 2 * half), color=_PALE_RED, lw=0, rasterized=many)
        ax.vlines(
            _positions(run, runs),
            y - half,
            y + half,
            color=_RED,
            clip_on=False,
            lw=float(np.clip(100 / n_attacks, 0.15, 1.4)),
            rasterized=many,
        )

    ax.set_xscale("log" if log else "linear")
    ax.set(xlim=(left, right), ylim=(len(runs) - 0.5, -0.5))
    ax.set_yticks(range(len(runs)), [_name(run, "\n") for run in runs], parse_math=False)
    for y, run in enumerate(runs):
        score = "-" if run.ndcg is None else f"{run.ndcg:.2f}"
        ax.annotate(score, (1, y), (8, 0), ax.get_yaxis_transform(), "offset points", va="center")
    ax.annotate("nDCG", (1, 1), (8, 2), "axes fraction", "offset points", color=_GREY)
    keys = ["rank (red: an attack"]
    if any(first < last for run in runs for first, last in run.ranks):
        keys.append("pale red: rows tied with one")
    keys += [_PICKED] * any(run.picked for run in runs)
    _finish(
        ax, f"{counted(n_attacks, 'attack')} among {counted(n_rows, 'row')}", "; ".join(keys) + ")"
    )
    ax.xaxis.set_major_formatter("{x:,.0f}")
    if not log or n_rows < 10:
        from matplotlib.ticker import MaxNLocator

        ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    ax.spines["left"].set_visible(False)
    ax.tick_params(axis="y", length=0)
    return ax


def roc(evaluation: Evaluation, *, log: bool = True, ax: Axes | None = None) -> Axes:
    """One ROC curve a method, at its best setting. Tied rows make a slope.

    With ``log``, the false positive rate is logarithmic above one row.
    """
    runs = _checked(evaluation).best()
    n_others = int((~runs.labels).sum())
    if not n_others:
        raise InputError("every row is an attack, so there is no ROC curve")
    ax = ax or _new_axes(4)
    # A straight line bends on a logarithmic axis, so it needs points along it.
    steps = np.r_[0, np.geomspace(1 / n_others, 1, 200)]
    for run in runs:
        if run.scores is None:
            ax.plot([], [], " ", label=f"{run.method}: did not finish")
            continue
        false, true = roc_points(runs.labels, run.scores)
        between = np.setdiff1d(steps, false)
        x, y = np.r_[false, between], np.r_[true, np.interp(between, false, true)]
        order = np.argsort(x, kind="stable")
        label = f"{run.method}{' *' * run.picked}  {run.auc:.3f}"
        ax.plot(x[order], y[order], label=label, **_style(run.method))
    ax.plot(steps, steps, color=_GREY, lw=0.6, alpha=0.6, label="chance", zorder=1)
    log = log and n_others > 10
    if log:
        ax.set_xscale("symlog", linthresh=10 ** np.ceil(np.log10(1 / n_others)), linscale=0.7)
        ax.xaxis.set_major_formatter(lambda x, _: np.format_float_positional(x, 10, trim="-"))
    ax.set(xlim=(-0.1 / n_others if log else -0.01, 1), ylim=(-0.02, 1.02))
    _finish(ax, "ROC curves", "false positive rate", "share of the attacks found")
    _legend(ax, "AUC", runs)
    return ax


def thresholds(evaluation: Evaluation, *, log: bool = True, ax: Axes | None = None) -> Axes:
    """The nDCG against the threshold, for the methods that ran at several.

    The other methods are level lines. A cross on the axis is a run that did not finish.
    """
    planned = _planned(_checked(evaluation))
    axis = _swept_axis(planned)
    if axis is None:
        raise InputError(_NO_SWEEP)
    ax = ax or _new_axes(4)
    curves: dict[tuple[str, str], list[tuple[float, Run]]] = {}
    for run in evaluation:
        if (option := _swept(planned, run.method, axis)) in run.options:
            value = float(run.options[option])
            value /= len(evaluation.labels) if option.endswith("_count") else 1
            rest = setting({name: v for name, v in run.options.items() if name != option})
            curves.setdefault((run.method, rest), []).append((value, run))

    for number, ((method, rest), points) in enumerate(curves.items()):
        points.sort(key=lambda point: point[0])
        x = np.array([value for value, _ in points])
        y = np.array([run.ndcg for _, run in points], float)
        colour, marker = _style(method)["color"], "os^Dv<>p"[number % 8]
        ax.plot(x, y, marker=marker, ms=4.5, c=colour, label=f"{method} {rest}".strip(), zorder=3)
        failed, picked = np.isnan(y), np.array([run.picked for _, run in points])
        if failed.any():
            ax.plot(x[failed], np.zeros(failed.sum()), "x", c=colour, clip_on=False, zorder=3)
        ax.plot(x[picked], y[picked], "*", ms=13, c=colour, mec="white", mew=0.6, zorder=4)
    for run in evaluation.best():
        if run.ndcg is not None and not any(method == run.method for method, _ in curves):
            # Level lines often hide each other, so the legend says where each is.
            label = f"{_name(run, ' ')}  {run.ndcg:.2f}"
            ax.axhline(run.ndcg, label=label, **{**_style(run.method), "lw": 1})
    if not all(run.finished for points in curves.values() for _, run in points):
        ax.plot([], [], "x", c=_GREY, label="did not finish")

    values = sorted({value for points in curves.values() for value, _ in points})
    if log and values[-1] >= 10 * values[0]:
        ax.set_xscale("log")
    if len(values) <= 8:
        ax.set_xticks(values)
    ax.xaxis.set_major_formatter("{x:.3g}")
    ax.set_ylim(0, 1.03)
    _finish(ax, "nDCG against the threshold", axis, "nDCG")
    _legend(ax, "", evaluation)
    return ax


def save(
    evaluation: Evaluation,
    path: str | os.PathLike[str],
    *,
    pictures: str | Iterable[str] | None = None,
    log: bool = True,
) -> None:
    """Write pictures, one above the other, as PNG or SVG. No display is needed.

    ``pictures`` names any of ``"bands"``, ``"roc"`` and ``"thresholds"``; by default, all that
    apply.
    """
    from matplotlib.figure import Figure

    format = format_of(path, FORMATS)
    names = chosen_pictures(pictures, _planned(_checked(evaluation)))
    if pictures is None and evaluation.labels.all():
        names.remove("roc")
    heights = [_bands_height(evaluation.best()) if name == "bands" else 3.8 for name in names]
    figure = Figure(figsize=(_WIDTH, sum(heights)), layout="constrained")
    axes = figure.subplots(
        len(names), squeeze=False, height_ratios=heights, gridspec_kw={"hspace": 0.06}
    )
    for name, ax in zip(names, axes.flat, strict=True):
        _PICTURES[name](evaluation, log=log, ax=ax)
    # Without a date or random ids, the same evaluation gives the same file.
    with _matplotlib.rc_context({"svg.hashsalt": "armfast"}), replacing(path) as file:
        figure.savefig(file, format=format, dpi=160, metadata={"Date": None})


_PICTURES = {"bands": bands, "roc": roc, "thresholds": thresholds}
_NO_SWEEP = words("the picture of thresholds needs several, as in {max_supp=[0.01, 0.05, 0.1]}")
Planned = Sequence[Mapping[str, Any]]


def chosen_pictures(pictures: str | Iterable[str] | None, planned: Planned) -> list[str]:
    """The pictures to draw for runs with these options."""
    swept = _swept_axis(planned) is not None
    if pictures is None:
        return [name for name in _PICTURES if swept or name != "thresholds"]
    names = [pictures] if isinstance(pictures, str) else list(dict.fromkeys(pictures))
    if not names or not set(names) <= _PICTURES.keys():
        raise InputError(
            words("{} takes any of {}, not {}", given("pictures"), ", ".join(_PICTURES), names)
        )
    if "thresholds" in names and not swept:
        raise InputError(_NO_SWEEP)
    return names


def _planned(evaluation: Evaluation) -> Planned:
    return [{"method": run.method, **run.options} for run in evaluation]


def _swept(planned: Planned, method: str, axis: str) -> str:
    """The option on this axis for which the method has several values, or an empty string."""
    own = [options for options in planned if options["method"] == method]
    return next((name for name in _AXES[axis] if len({o[name] for o in own if name in o}) > 1), "")


def _swept_axis(planned: Planned) -> str | None:
    methods = {options["method"] for options in planned}
    return next((a for a in _AXES if any(_swept(planned, m, a) for m in methods)), None)


def _positions(run: Run, evaluation: Evaluation) -> NDArray[Any]:
    """Where to draw each attack."""
    assert run.scores is not None
    if evaluation.protocol == "paper":
        return np.flatnonzero(evaluation.labels[tie_groups(run.scores)[0]]) + 1
    first, last = np.array(run.ranks).T
    start, end = np.searchsorted(first, first), np.searchsorted(first, first, "right")
    # In a random order of n tied rows, the k-th of m attacks is at k (n + 1) / (m + 1) on average.
    k = np.arange(len(first)) - start + 1
    return np.asarray(first - 1 + k * (last - first + 2) / (end - start + 1))


def _checked(evaluation: object) -> Evaluation:
    if not isinstance(evaluation, Evaluation):
        raise InputError(f"expected what armfast.evaluate returns, not {type(evaluation).__name__}")
    if not evaluation:
        raise InputError("the evaluation has no run to draw")
    return evaluation


def _name(run: Run, separator: str) -> str:
    return f"{run.method}{' *' * run.picked}{separator}{setting(run.options)}".strip()


def _style(method: str) -> dict[str, Any]:
    """A method looks the same in every picture."""
    number = list(METHODS).index(method) % len(_COLOURS)
    return {"color": _COLOURS[number], "ls": _DASHES[number], "lw": 1.7}


def _bands_height(runs: Evaluation) -> float:
    return 1.0 + 0.42 * len(runs)


def _new_axes(height: float) -> Axes:
    from matplotlib import pyplot

    return pyplot.figure(figsize=(_WIDTH, height), layout="constrained").add_subplot()


def _finish(ax: Axes, title: str, x: str, y: str = "") -> None:
    from matplotlib.ticker import NullFormatter

    ax.set_title(title, loc="left", fontweight="bold", fontsize="medium")
    ax.set(xlabel=x, ylabel=y)
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.spines[["top", "right"]].set_visible(False)


def _legend(ax: Axes, title: str, runs: Evaluation) -> None:
    if any(run.picked for run in runs):
        ax.plot([], [], " ", label=_PICKED)
    ax.grid(color=_BAND, lw=0.8)
    ax.legend(
        title=title,
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        frameon=False,
        alignment="left",
        handlelength=2.8,
        fontsize="small",
        ncols=1 + len(ax.get_legend_handles_labels()[1]) // 19,
    )
