"""Comparing methods on known attacks."""

from __future__ import annotations

import itertools
import math
import time
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias, TypeVar

import numpy as np

from armfast._basics.errors import ArmfastWarning, BudgetError, InputError
from armfast._basics.messages import given, joined, words
from armfast._basics.options import Options, Progress
from armfast._contexts.context import Context
from armfast._evaluations.evaluation import Evaluation
from armfast._evaluations.runs import Run
from armfast._labels.attacks import Attacks, attack_labels, label_column, leaks, naming_labels
from armfast._labels.metrics import attack_ranks, auc, check_protocol, ndcg
from armfast._methods.choice import METHODS, choose
from armfast._methods.rule_scorer import RuleScorer
from armfast._models.detect import detect
from armfast._models.inputs import as_context, reading_options
from armfast._results.result import findings_of

__all__ = ["Evaluation", "evaluate"]

T = TypeVar("T")
Several: TypeAlias = T | Iterable[T] | None

# Each run keeps its scores.
MOST_RUNS = 10_000
TUNABLE = (
    "max_supp",
    "max_count",
    "min_supp",
    "min_count",
    "min_conf",
    "max_len",
    "aggregate",
    "weight",
)


def evaluate(
    data: Any,
    attacks: Any,
    *,
    methods: Several[str | Mapping[str, Any]] = None,
    max_supp: Several[float] = None,
    max_count: Several[int] = None,
    min_supp: Several[float] = None,
    min_count: Several[int] = None,
    min_conf: Several[float] = None,
    max_len: Several[int] = None,
    aggregate: Several[str] = None,
    weight: Several[str] = None,
    protocol: str = "standard",
    budget: int | None = None,
    time_limit: float | None = None,
    n_jobs: int | None = None,
    progress: Progress | None = None,
    **reading: Any,
) -> Evaluation:
    """Run several methods on the same data, and measure how high each ranks the known attacks.

    The options of `detect` take one value or several. Each method runs with every combination of
    the options that apply to it. A run that outgrows a limit says so, and the others go on.

    >>> rows = [set(row) for row in "bce acd abcd ad abcd acd".split()]
    >>> runs = evaluate(rows, [1, 0, 0, 0, 0, 0], methods="vr-arm", max_supp=[0.3, 0.5])
    >>> [(run.options["max_supp"], run.ndcg, run.ranks, run.picked) for run in runs]
    [(0.3, 1.0, ((1, 1),), True), (0.5, 0.5, ((3, 3),), False)]

    Args:
        data: As for `detect`. It is read once.
        attacks: A file (an ADAPT ground truth, a list of ids, or a table with a column of ids),
            the name of the data's label column, a collection of ids, or one 0/1 label a row.
        methods: Names of methods; all by default. In place of a name, a dictionary such as
            ``{"method": "vf-arm", "min_conf": [0.5, 0.7]}`` sets options for that method alone.
        protocol: ``"standard"``: tied rows share their gain, and the ideal counts the attacks in
            the data. ``"paper"``: ties stay in input order, rows that VR-ARM or VF-ARM did not flag
            earn nothing, and the ideal counts every known attack.
        budget: As for `detect`, for each run; likewise ``time_limit`` and ``n_jobs``.
        progress: Called with ``(stage, done, total)`` before each run.
        reading: Any options of `load`.

    Raises:
        InputError: The data or an option is not valid, or no known attack is in the data.
    """
    check_protocol(protocol)
    values = max_supp, max_count, min_supp, min_count, min_conf, max_len, aggregate, weight
    planned = plan(methods, dict(zip(TUNABLE, values, strict=True)))
    limits = Options(budget=budget, time_limit=time_limit, n_jobs=n_jobs, progress=progress)
    context = _read(data, attacks, limits, reading_options(reading))
    known = attack_labels(context, attacks)
    notes = (*context.notes, *leaks(context, known.labels))

    runs = []
    for done, options in enumerate(planned):
        if progress is not None:
            progress(f"running {options['method']}", done, len(planned))
        runs.append(_run(context, known, options, limits, protocol))
    return Evaluation(_with_picks(runs), context, known, protocol, notes)


def plan(methods: Any, shared: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The checked options of each run."""
    shared = {name: _several(name, value) for name, value in shared.items() if value is not None}
    unused = set(shared)
    runs: list[dict[str, Any]] = []
    for entry in METHODS if methods is None else _several("methods", methods):
        own: dict[str, Any] = dict(entry) if isinstance(entry, Mapping) else {"method": entry}
        method = own.pop("method", None)
        if unknown := own.keys() - set(TUNABLE):
            raise InputError(
                words(
                    "{} sets {}, which is no option of a method",
                    given("methods"),
                    f"{unknown.pop()!r}",
                )
            )
        own = {name: _several(name, value) for name, value in own.items() if value is not None}
        first, chosen = choose(Options(method=method, **{k: v[0] for k, v in own.items()}))
        taken = {name: shared[name] for name in shared if name in chosen.options}
        unused -= taken.keys()
        grid = {**taken, **own}
        if len(runs) + math.prod(map(len, grid.values())) > MOST_RUNS:
            raise InputError(f"the options make more than {MOST_RUNS:,} runs; give fewer values")
        for values in itertools.product(*grid.values()):
            options = Options(method=first.method, **dict(zip(grid, values, strict=True)))
            runs.append(options.given())
    if unused:
        raise InputError(words("{} applies to none of the chosen methods", given(min(unused))))
    return list({tuple(run.items()): run for run in runs}.values())


def _several(name: str, value: Any) -> list[Any]:
    one = isinstance(value, (str, Mapping)) or not isinstance(value, Iterable)
    values = [value] if one else list(itertools.islice(value, MOST_RUNS + 1))
    if not values:
        raise InputError(words("{} is empty", given(name)))
    # Through its text, a float32 0.1 stays 0.1.
    return [float(str(v)) if isinstance(v, np.floating) else v for v in values]


def _read(data: Any, attacks: Any, limits: Options, reading: dict[str, Any]) -> Context:
    """The data as a context in which a label column gives no feature."""
    from armfast._read.loading import is_files
    from armfast._read.tables.frames import column_names, eager, is_frame
    from armfast._read.tables.options import listed

    column = label_column(attacks)
    if is_frame(data):
        data = eager(data)
        name, columns = getattr(attacks, "name", None), column_names(data)
        if isinstance(attacks, str) and attacks in columns:
            column = attacks
        elif isinstance(name, str) and name in columns and len(attacks) == len(data):
            column = name  # As in evaluate(frame, frame["label"]).
    elif not (is_files(data) or (isinstance(data, Mapping) and column in data)):
        column = None
    if column is None:
        return as_context(data, limits.unlimited(), reading)
    keep = dict.fromkeys([*listed(reading.get("keep")), column])
    with naming_labels(column):
        return as_context(data, limits.unlimited(), {**reading, "keep": list(keep)})


def _run(
    context: Context, known: Attacks, options: dict[str, Any], limits: Options, protocol: str
) -> Run:
    tuned = {name: value for name, value in options.items() if name != "method"}
    started = time.perf_counter()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ArmfastWarning)  # They become the run's note.
            result = detect(
                context,
                **options,
                budget=limits.budget,
                time_limit=limits.time_limit,
                n_jobs=limits.n_jobs,
            )
    except BudgetError as error:
        seconds = time.perf_counter() - started
        return Run(options["method"], tuned, seconds, note=words("did not finish: {}", error))
    seconds = time.perf_counter() - started

    found = findings_of(result)
    labels, scores = known.labels, found.scores
    of_rules = isinstance(found.scorer, RuleScorer)
    flags = math.isfinite(found.scorer.flag_above)
    paper = protocol == "paper"
    return Run(
        options["method"],
        tuned,
        seconds,
        note=joined("; ", found.scorer.warnings),
        ndcg=ndcg(
            labels,
            scores,
            protocol=protocol,
            flagged=found.flagged if paper and of_rules else None,
            n_attacks=int(labels.sum()) + len(known.absent) if paper else None,
        ),
        auc=None if labels.all() else auc(labels, scores),
        ranks=tuple(map(tuple, attack_ranks(labels, scores).tolist())),
        n_rules=len(found.rules) or (0 if of_rules else None),
        n_flagged=len(found.flagged) if flags else None,
        attacks_flagged=int(labels[found.flagged].sum()) if flags else None,
        scores=scores,
    )


def _with_picks(runs: Sequence[Run]) -> list[Run]:
    """Mark the best run of each method that ran more than once."""
    picks = set()
    for method in {run.method for run in runs}:
        own = [run for run in runs if run.method == method]
        if len(own) > 1 and (finished := [run for run in own if run.finished]):
            picks.add(max(finished, key=lambda run: run.ndcg or 0))
    return [replace(run, picked=run in picks) for run in runs]
