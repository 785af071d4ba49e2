"""The rows of the benchmark, as a table and a chart."""

import os
import platform
import re
from itertools import groupby
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np

from armfast import _core

DOCS = Path(__file__).resolve().parents[1] / "docs"
NOTES = []
# The groups that are set against pyfim, and the least speed-up of their geometric mean.
MEANS = {"maximal_frequent": 3, "minimal_rare": 2}


class Row(NamedTuple):
    group: str
    work: str
    seconds: float
    reference: str
    reference_seconds: float
    megabytes: float
    at_most: float | None  # times the reference's time
    at_least: float | None  # times faster than the reference
    also: dict

    @property
    def speedup(self):
        return self.reference_seconds / self.seconds


def machine():
    cpuinfo = Path("/proc/cpuinfo")
    named = cpuinfo.exists() and re.search(r"model name\s*: (.*)", cpuinfo.read_text())
    return (
        f"{named[1] if named else platform.processor() or platform.machine()}, "
        f"{os.cpu_count()} cores, instruction set {_core.instruction_set()}; "
        f"Python {platform.python_version()}, NumPy {np.__version__}"
    )


def duration(seconds):
    return f"{seconds:.2f} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def verdict(speedup, at_most, at_least):
    if at_most:
        met = 1 / speedup <= at_most
        return (
            f"{1 / speedup:.2f}x its time",
            f"at most {at_most:g}x: {'met' if met else '**missed**'}",
        )
    ratio = f"{speedup:.1f}x faster" if speedup >= 1 else f"{1 / speedup:.1f}x its time"
    if at_least:
        return ratio, f"at least {at_least:g}x: {'met' if speedup >= at_least else '**missed**'}"
    return ratio, ""


def markdown(rows, *, targets):
    """The targets are for whoever runs the benchmark, and the docs give only the figures."""
    lines = [machine()]
    for group, members in groupby(rows, lambda row: row.group):
        members = list(members)
        extra = list(dict.fromkeys(name for row in members for name in row.also))
        table = [["Work", "Time", *extra, "Peak MB", "Against", "Ratio", "Target"]]
        for row in members:
            table.append(
                [
                    row.work,
                    duration(row.seconds),
                    *(duration(row.also[name]) if name in row.also else "" for name in extra),
                    "" if np.isnan(row.megabytes) else f"{max(row.megabytes, 0):.0f}",
                    f"{row.reference}, {duration(row.reference_seconds)}",
                    *verdict(row.speedup, row.at_most, row.at_least),
                ]
            )
        if group in MEANS:
            mean = geometric_mean(row.speedup for row in members)
            means = [
                geometric_mean(r.reference_seconds / r.also[n] for r in members) for n in extra
            ]
            others = [f"{mean:.1f}x faster" for mean in means]
            table.append(
                ["Geometric mean", "", *others, "", "", *verdict(mean, None, MEANS[group])]
            )
        table = table if targets else [cells[:-1] for cells in table]
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        table.insert(1, ["-" * width for width in widths])
        lines += ["", f"### {group}", ""]
        lines += ["| " + " | ".join(map(str.ljust, cells, widths)) + " |" for cells in table]
    return "\n".join([*lines, "", *(f"- {note}" for note in NOTES)])


def write_docs(rows):
    page = DOCS / "performance.md"
    head, start, rest = page.read_text().partition("<!-- figures -->\n")
    _, end, tail = rest.partition("\n<!-- end of figures -->")
    page.write_text(head + start + markdown(rows, targets=False) + end + tail)
    draw([row for row in rows if row.group in MEANS], DOCS / "images/speed.svg")


def draw(rows, path):
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 0.3 * len(rows) + 1.3), layout="constrained")
    axes = figure.subplots()
    places = np.arange(len(rows)) + [0.6 * (row.group != rows[0].group) for row in rows]
    axes.barh(places, [row.speedup for row in rows], 0.75, color="#9ec5e8", label="all threads")
    alone = [row.reference_seconds / row.also["1 thread"] for row in rows]
    axes.barh(places, alone, 0.4, color="#1f5c99", label="1 thread")
    for place, row, own in zip(places, rows, alone, strict=True):
        axes.text(max(row.speedup, own), place, f" {row.speedup:.1f}x", va="center", fontsize=9)
    axes.axvline(1, color="black", linewidth=1)
    axes.set_yticks(places, [f"{row.group}: {row.work}" for row in rows], fontsize=9)
    axes.set(xlabel="times faster than pyfim (the line is 1x)", ymargin=0.02, xmargin=0.1)
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "armfast"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})
