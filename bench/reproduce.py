"""Run the paper's seven methods on its contexts, and print our nDCG beside the published one.

make reproduce [ARGS=--write-docs]
"""

import argparse
import csv
import re
import sys
import time
from pathlib import Path

import armfast
import real_data
from armfast._basics.options import DEFAULT_BUDGET
from armfast._methods.choice import METHODS

DOCS = Path(__file__).resolve().parents[1] / "docs"
TITLES = {
    "vr-arm": "VR-ARM",
    "vf-arm": "VF-ARM",
    "avf": "AVF",
    "fpof": "FPOF",
    "od": "OD",
    "oc3": "OC3",
    "comprex": "CompreX",
}
THRESHOLDS = {
    "vr-arm": {"max_supp": "vr_max_supp"},
    "vf-arm": {"min_supp": "vf_min_supp", "min_conf": "vf_min_conf"},
}
# The paper's figures have two decimals.
AGREEMENT = 0.02
MARKED = re.compile(r"(?<=<!-- table -->\n).*(?=<!-- end of table -->)", re.DOTALL)


def files(system, view):
    folder = real_data.FOLDER / "data/darpa" / system
    return folder / f"Process{view}.csv.gz", folder / "attacks.csv"


def settings(published):
    """Each method with the paper's thresholds, where it gives any, and with its mean of weights."""
    for method in TITLES:
        columns = THRESHOLDS.get(method, {})
        options = {name: float(published[c]) for name, c in columns.items() if published[c]}
        yield {"method": method, **options, **({"aggregate": "mean"} if columns else {})}


def cell(run, theirs):
    """Our figure and the paper's, and whether they agree, or None if one is missing."""
    shown = theirs if theirs == "DNF" else f"{float(theirs):.2f}"
    if not run.finished:
        return f"DNF/{shown}", None
    ours = f"{run.ndcg:.2f}"
    agrees = None if theirs == "DNF" else round(abs(float(ours) - float(theirs)), 2) <= AGREEMENT
    marks = "†" if run.options.keys() - {"aggregate"} else ""
    marks += "‡" if "best model so far" in run.note else ""
    text = f"{ours}/{shown}"
    return (f"**{text}**" if agrees is False else text) + marks, agrees


def table():
    with open(real_data.OURS / "published.csv") as file:
        contexts = list(csv.DictReader(file))
    rows = [["Context", "Attacks", *TITLES.values()]]
    verdicts = {method: [] for method in TITLES}
    for published in contexts:
        name, started = f"{published['system']} {published['view']}", time.perf_counter()
        runs = armfast.evaluate(
            *files(published["system"], published["view"]),
            methods=list(settings(published)),
            protocol="paper",
            # A budget alone stops CompreX at the same model, however fast the machine.
            budget=DEFAULT_BUDGET,
        )
        print(f"{name}: {time.perf_counter() - started:.1f} s", file=sys.stderr)
        present = int(runs.labels.sum())
        rows.append([name, f"{present} of {present + len(runs.absent)}"])
        for run in runs:
            text, agrees = cell(run, published[run.method.replace("-", "_")])
            rows[-1].append(text)
            verdicts[run.method] += [] if agrees is None else [agrees]
    rows.append([f"Within {AGREEMENT}", "", *(f"{sum(v)} of {len(v)}" for v in verdicts.values())])

    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    lines = ["| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in rows]
    return "\n".join(
        [
            *lines,
            "",
            "Each cell gives armfast's nDCG and then the paper's, in bold if they differ by over",
            f"{AGREEMENT}. † marks the paper's threshold, which was picked by the labels, and ‡",
            "the best model within the default budget. DNF means that a run did not finish.",
            "",
        ]
    )


def picture(path):
    """Every method at its defaults, so that the labels pick nothing."""
    from matplotlib.figure import Figure

    from armfast import plot

    runs = armfast.evaluate(*files("windows", "Event"), methods=list(METHODS))
    figure = Figure(figsize=(9, 3.9), layout="constrained")
    ax = plot.bands(runs, ax=figure.subplots())
    title = f"DARPA Windows events: {ax.get_title('left')}, each method at its defaults"
    ax.set_title(title, loc="left", fontweight="bold", fontsize="medium")
    figure.savefig(path, dpi=160)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "--write-docs",
        action="store_true",
        help="rewrite the table of docs/reproduction.md, and docs/images/bands.png",
    )
    args = parser.parse_args()
    if reason := real_data.why_missing("reproduce"):
        sys.exit(reason)

    text = table()
    print(text, end="")
    if args.write_docs:
        doc = DOCS / "reproduction.md"
        updated, found = MARKED.subn(lambda _: text, doc.read_text(encoding="utf-8"))
        if not found:
            sys.exit(f"{doc} has lost the markers around its table")
        doc.write_text(updated, encoding="utf-8")
        picture(DOCS / "images/bands.png")


if __name__ == "__main__":
    main()
