"""How well each method ranks known attacks, and how much a review adds.

Run from the repository root, with PYTHONPATH=tests. `--write-docs` refreshes the tables in docs/.
"""

import argparse
import itertools
import re
import sys
import warnings
from functools import cache
from pathlib import Path

import numpy as np
from pyod.models.ecod import ECOD
from sklearn import datasets
from sklearn.ensemble import IsolationForest

import armfast
import intrusions
import real_data
from armfast._basics.atomic import replacing
from armfast._contexts.context import merged

DATA = real_data.FOLDER / "data"
DOCS = Path(__file__).resolve().parents[1] / "docs"
VERDICTS = (10, 20, 30, 50)
FOREST_SEEDS = 3
ECOD_CELLS = 10_000_000
# scikit-learn's tables. Each class in turn is thinned to this share of the other rows, so often.
MEASURED = "iris", "wine", "breast_cancer"
RARE_SHARE, DRAWS = 0.05, 10


@cache
def darpa(name):
    system, views = name.split()
    paths = [DATA / f"darpa/{system}/Process{view}.csv.gz" for view in views.split("+")]
    context = armfast.load(paths)
    return context, np.isin(list(context.ids), list(real_data.attacks(real_data.FOLDER, system)))


def categorical(name):
    path = DATA / f"categorical/{name}.csv.gz"
    context = armfast.load(path, id_column=False, keep=["outlier"], categorical=True)
    return context, np.array(list(context.details["outlier"])).astype(int) == 1


# Each family's reader, metric and contexts.
FAMILIES = {
    "DARPA": (
        darpa,
        armfast.ndcg,
        [f"windows {views}" for views in ("Event", "Parent", "Netflow", "Event+Parent+Netflow")]
        + [f"android {views}" for views in ("Event", "Exec", "Event+Exec+Netflow")]
        + ["linux Netflow"],
    ),
    "Categorical": (categorical, armfast.auc, ["aid362", "census", "probe", "solar", "u2r", "w7a"]),
}


def detector(**options):
    return lambda context: [armfast.detect(context, **options).scores]


def isolation_forest(context):
    matrix = context.to_scipy().astype(np.float32)
    distinct = np.unique(merged(context).row_of, return_index=True)[1]
    for seed in range(FOREST_SEEDS):
        forest = IsolationForest(random_state=seed).fit(matrix)
        yield -forest.score_samples(matrix[distinct])[merged(context).row_of]


def ecod(context):
    """ECOD adds a term for each cell, which depends only on its value and its column's count.

    So PyOD sees one sorted column of each count, a block at a time, and needs no gigabytes.
    """
    matrix = context.to_scipy()
    counts, like = np.unique(matrix.sum(axis=0), return_inverse=True)
    rows = np.arange(matrix.shape[0])
    step = max(1, ECOD_CELLS // len(rows))
    terms = []
    for at in range(0, len(counts), step):
        ones_last = (rows >= len(rows) - counts[at : at + step, None]).T
        terms.append(ECOD().fit(ones_last.astype(float)).O[[0, -1]])
    absent, present = np.hstack(terms)[:, like]
    # Without rounding, the order of the sum would break ties at random.
    yield (absent.sum() + matrix @ (present - absent)).round(9)


# Each gives the scores of one or more runs.
METHODS = {
    "auto": detector(),
    "VR-ARM": detector(max_supp=0.05),
    "AVF": detector(method="avf"),
    "OC3": detector(method="oc3"),
    "IsolationForest": isolation_forest,
    "ECOD": ecod,
}


def measure(method, metric, context, labels):
    try:
        return np.mean([metric(labels, scores) for scores in METHODS[method](context)])
    except armfast.BudgetError as error:
        print(f"{method} gave up: {error}", file=sys.stderr)
        return np.nan


def line(name, figures, *, mark_best=False):
    cells = ["-" if np.isnan(figure) else f"{figure:.3f}" for figure in figures]
    if mark_best:
        cells = [f"**{cell}**" if cell == max(cells) != "-" else cell for cell in cells]
    return f"| {' | '.join([name, *cells])} |"


def heading(*names):
    yield f"| {' | '.join(names)} |"
    yield "|---|" + "--:|" * (len(names) - 1)


def quality_table(families, methods):
    yield from heading("Context", *methods)
    for family in families:
        read, metric, names = FAMILIES[family]
        figures = []
        for name in names:
            context, labels = read(name)
            figures.append([measure(method, metric, context, labels) for method in methods])
            yield line(name, figures[-1], mark_best=True)
        unit = "AUC" if metric is armfast.auc else "nDCG"
        yield line(f"**{family}, mean {unit}**", np.mean(figures, axis=0), mark_best=True)


def with_a_rare_class(name):
    """Frames of measurements, each with its labels."""
    frame, classes = getattr(datasets, f"load_{name}")(return_X_y=True, as_frame=True)
    for rare, draw in itertools.product(np.unique(classes), range(DRAWS)):
        own, rest = np.flatnonzero(classes == rare), np.flatnonzero(classes != rare)
        few = np.random.default_rng(draw).choice(own, round(RARE_SHARE * len(rest)), replace=False)
        rows = np.sort(np.r_[rest, few])
        yield frame.iloc[rows], np.isin(rows, few)


def measurements_table():
    """`detect` is given the frame and no option, and IsolationForest the raw numbers."""
    yield from heading("Table", "auto", "IsolationForest")
    figures = []
    for name in MEASURED:
        runs = []
        for seed, (frame, labels) in enumerate(with_a_rare_class(name)):
            forest = -IsolationForest(random_state=seed).fit(frame).score_samples(frame)
            runs.append([armfast.auc(labels, s) for s in (armfast.detect(frame).scores, forest)])
        figures.append(np.mean(runs, axis=0))
        yield line(name.replace("_", " "), figures[-1])
    yield line("**Mean AUC**", np.mean(figures, axis=0))


def shares_found(context, labels):
    """Down the fixed ranking and in a review, by turns, with the labels as the analyst."""
    review = armfast.Review(context)
    fixed, offered = review.result().ranking, []
    while len(offered) < max(VERDICTS) and (row := review.next()) is not None:
        review.mark(row, attack=labels[row])
        offered.append(row)
    return [labels[rows[:n]].sum() / labels.sum() for n in VERDICTS for rows in (fixed, offered)]


def review_table(families):
    yield from heading("Context", *(f"{how} {n}" for n in VERDICTS for how in ("fixed", "review")))
    for family in families:
        read, _, names = FAMILIES[family]
        figures = [shares_found(*read(name)) for name in names]
        yield from map(line, names, figures)
        yield line(f"**{family}, mean**", np.mean(figures, axis=0))


def report(lines, page, write):
    """Print the lines as they come, and put them between the page's markers."""
    table = ""
    for text in lines:
        print(text, flush=True)
        table += f"{text}\n"
    print()
    if write:
        markers = r"(<!-- quality -->\n).*(<!-- /quality -->)"
        text, found = re.subn(
            markers, lambda m: f"{m[1]}\n{table}\n{m[2]}", (DOCS / page).read_text(), flags=re.S
        )
        if not found:
            sys.exit(f"docs/{page} has no markers for the table")
        with replacing(DOCS / page) as file:
            file.write(text.encode())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    every = ["Logs", *FAMILIES, "Measurements"]
    parser.add_argument("--families", nargs="+", choices=every, default=every)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=list(METHODS))
    parser.add_argument("--write-docs", action="store_true", help="put the tables into docs/")
    args = parser.parse_args()
    if args.write_docs and (args.families, args.methods) != (every, list(METHODS)):
        parser.error("--write-docs needs every family and method")
    if "Measurements" in args.families:
        report(measurements_table(), "inputs.md", args.write_docs)
    if args.families == ["Measurements"]:
        return
    if not DATA.is_dir():
        sys.exit(f"no real data in {real_data.FOLDER}: run `make data SETS=quality`")
    # VR-ARM finds no rule in one-hot views, and ECOD no skewness in constant columns.
    warnings.simplefilter("ignore", armfast.ArmfastWarning)
    warnings.simplefilter("ignore", RuntimeWarning)
    if "Logs" in args.families:
        report(intrusions.table(), "hunting.md", args.write_docs)
    args.families = [family for family in args.families if family in FAMILIES]
    if not args.families:
        return
    report(quality_table(args.families, args.methods), "auto.md", args.write_docs)
    print("The share of the attacks found within so many verdicts:\n")
    attacked = [family for family in args.families if family != "Categorical"]
    report(review_table(attacked), "review.md", args.write_docs)


if __name__ == "__main__":
    main()
