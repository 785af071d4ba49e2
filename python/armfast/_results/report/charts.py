"""The score distribution and the band diagram, as SVG.

Horizontal positions are percentages, so a chart fits any width while its text keeps its size.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast._basics.text import counted
from armfast._results.report.markup import Markup, tag
from armfast._results.top import score_text

BINS = 48
BAR_HEIGHT = 64
BAND_HEIGHT = 22
AXIS_HEIGHT = 20
MOST_TICKS = 6
CLOSEST_TICKS = 0.12
# When the top score is this many times the median, a linear axis puts most rows in the first bin.
LONG_TAIL = 30
# Attacks closer than this share of a band are drawn as one line.
FINEST = 0.001


def distribution(scores: NDArray[np.float64], n_flagged: int, nouns: tuple[str, str]) -> Markup:
    """A histogram of the scores, which come in descending order."""
    low, high = float(scores[-1]), float(scores[0])
    median = float(np.median(scores[scores > 0])) if high > 0 else 0.0
    logarithmic = low >= 0 and high > LONG_TAIL * median
    if logarithmic:
        unit = 10.0 ** math.floor(math.log10(median))
        ticks = np.r_[0, _powers_of_ten(unit, high)]
        places, tick_places = (np.log1p(x / unit) / np.log1p(high / unit) for x in (scores, ticks))
    else:
        ticks = _round_numbers(low, high)
        places, tick_places = ((x - low) / (high - low or 1) for x in (scores, ticks))
    bins = np.minimum((places * BINS).astype(int), BINS - 1)
    _, starts, sizes = np.unique(bins, return_index=True, return_counts=True)

    bars = []
    for start, size in zip(starts.tolist(), sizes.tolist(), strict=True):
        span = " to ".join(dict.fromkeys(map(score_text, scores[[start + size - 1, start]])))
        flagged = min(size, max(0, n_flagged - start))
        hint = tag("title", f"{span}: {counted(size, *nouns)}, {flagged:,} flagged")
        for kind, count in {"bar": size * (flagged < size), "bar flagged": flagged}.items():
            if count:
                height = round(BAR_HEIGHT * math.log1p(count) / math.log1p(sizes.max()), 1)
                box = {"x": _percent(bins[start] / BINS), "width": _percent(0.85 / BINS)}
                top = round(BAR_HEIGHT - height, 1)
                bars.append(tag("rect", hint, class_=kind, y=top, height=height, **box))
    label = f"Histogram of the scores, from {score_text(low)} to {score_text(high)}"
    axis = _axis(zip(tick_places, (f"{tick:,.10g}" for tick in ticks), strict=True), BAR_HEIGHT)
    scales = "Both scales are" if logarithmic else "Heights are"
    return tag(
        "figure",
        tag(
            "figcaption",
            tag("strong", "Scores"),
            tag("span", "flagged", class_="key flagged"),
            *[tag("span", "not flagged", class_="key")] * (n_flagged < len(scores)),
        ),
        _svg(label, BAR_HEIGHT, *bars, *axis),
        tag("p", f"{scales} logarithmic; the tallest bar is {counted(sizes.max(), *nouns)}."),
    )


def bands(scores: NDArray[np.float64], attacks: NDArray[np.bool_]) -> Markup:
    """Where the attacks rank, on a logarithmic and a linear axis. Both arrays are in rank order."""
    n_rows = len(scores)
    ranks = np.flatnonzero(attacks) + 1
    tied_from = np.searchsorted(-scores, -scores[attacks], side="left") + 1
    tied_to = np.searchsorted(-scores, -scores[attacks], side="right")
    shown = ", ".join(f"{rank:,}" for rank in ranks[:20]) + " and more" * (len(ranks) > 20)

    def band(name: str, scale: Any, ticks: NDArray[Any]) -> Markup:
        def place(values: NDArray[Any]) -> NDArray[np.float64]:
            share = (scale(values) - scale(1)) / (scale(max(n_rows, 2)) - scale(1))
            return np.asarray(np.round(share / FINEST) * FINEST)

        shapes = [tag("rect", class_="band", width="100%", height=BAND_HEIGHT)]
        for left, right in np.unique(np.c_[place(tied_from), place(tied_to)], axis=0):
            if right > left:
                box = {"x": _percent(left), "width": _percent(right - left)}
                shapes.append(tag("rect", class_="tie", height=BAND_HEIGHT, **box))
        for x in map(_percent, np.unique(place(ranks))):
            shapes.append(tag("line", class_="attack", x1=x, x2=x, y2=BAND_HEIGHT))
        axis = _axis(zip(place(ticks), (f"{t:,.0f}" for t in ticks), strict=True), BAND_HEIGHT)
        return _svg(
            f"Known attacks at ranks {shown}, on a {name} axis", BAND_HEIGHT, *shapes, *axis
        )

    return tag(
        "figure",
        tag(
            "figcaption",
            tag("strong", "Attack ranks"),
            tag("span", "attack", class_="key attack"),
            *[tag("span", "tied", class_="key tie")] * bool((tied_to > tied_from).any()),
        ),
        band("logarithmic", np.log, _powers_of_ten(1, n_rows)),
        band("linear", np.asarray, np.unique(np.r_[1, _round_numbers(1, n_rows).round()])),
        tag("p", "The top rank is at the left: logarithmic above, linear below."),
        id="bands",
    )


def _powers_of_ten(low: float, high: float) -> NDArray[np.float64]:
    decades = math.floor(math.log10(high / low)) + 1
    return low * 10.0 ** np.arange(0, decades, math.ceil(decades / MOST_TICKS))


def _round_numbers(low: float, high: float) -> NDArray[np.float64]:
    if high == low:
        return np.array([float(f"{low:.4g}")])
    power = 10.0 ** math.floor(math.log10((high - low) / MOST_TICKS))
    step = next(power * k for k in (1, 2, 5, 10, 20) if (high - low) / (power * k) < MOST_TICKS)
    return np.arange(math.ceil(low / step), math.floor(high / step) + 1, dtype=float) * step


def _axis(ticks: Iterable[tuple[float, str]], y: int) -> list[Markup]:
    shapes = [tag("line", class_="axis", x2="100%", y1=y, y2=y)]
    last = -1.0
    for place, text in ticks:
        if place - last < CLOSEST_TICKS:
            continue
        last = place
        x = _percent(place)
        anchor = "start" if place < 0.03 else "end" if place > 0.95 else "middle"
        shapes.append(tag("line", class_="axis", x1=x, x2=x, y1=y, y2=y + 4))
        shapes.append(tag("text", text, x=x, y=y + 15, text_anchor=anchor))
    return shapes


def _svg(label: str, height: int, *shapes: Markup) -> Markup:
    return tag("svg", *shapes, role="img", aria_label=label, height=height + AXIS_HEIGHT)


def _percent(share: float) -> str:
    return f"{100 * share:.2f}%"
