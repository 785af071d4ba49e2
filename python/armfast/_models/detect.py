"""From data to a ranking in one call."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from armfast._basics.options import Options, Progress
from armfast._contexts.context import Context
from armfast._methods.choice import choose
from armfast._models.inputs import as_context, split_options
from armfast._models.model import model_of
from armfast._models.scoring import ranked
from armfast._results.result import Result


def detect(
    data: Any,
    *,
    baseline: Any = None,
    method: str | None = None,
    max_supp: float | None = None,
    max_count: int | None = None,
    min_supp: float | None = None,
    min_count: int | None = None,
    min_conf: float | None = None,
    max_len: int | None = None,
    aggregate: str | None = None,
    weight: str | None = None,
    budget: int | None = None,
    time_limit: float | None = None,
    n_jobs: int | None = None,
    progress: Progress | None = None,
    **reading: Any,
) -> Result:
    """Rank the rows from most to least anomalous, with the reasons for each score.

    A row is a process in a log, or a line of a table. The default method, ``"auto"``, has nothing
    to tune. A threshold asks for a method that mines association rules, such as VR-ARM:

    >>> rows = [set(row) for row in "bce acd abcd ad abcd acd".split()]
    >>> found = detect(rows, max_supp=0.5)
    >>> found.scores.round(3).tolist()
    [5.013, 0.0, 8.34, 0.0, 8.34, 0.0]
    >>> print(found.explain(0)[0])
    rare: e (1 of 6 rows), always with b + c

    Args:
        data: A `Context`, a 2-D array of booleans or 0/1, a SciPy sparse matrix, a data frame, a
            dictionary of columns, a list of sets, or the paths of files, folders or archives. A
            Dask array or data frame is read and scored on its workers, where the result then stays.
        baseline: Other days or hosts to compare with, in any form that ``data`` can have. The
            result is that of ``fit(baseline).score(data)``. It may also be a `Model`, or its path.
        method: ``"auto"``, ``"vr-arm"``, ``"vf-arm"``, or a classic method:
            ``"avf"``, ``"fpof"``, ``"od"``, ``"oc3"`` or ``"comprex"``. If it is left out,
            ``min_supp`` or ``min_count`` implies VF-ARM, and any other option down to ``weight``
            implies VR-ARM. An option that the method does not take is an error.
        max_supp: For VR-ARM, a set of features (an itemset) is rare if it is in less than this
            share of the rows. The default is 0.05.
        max_count: The same threshold as a number of rows.
        min_supp: An itemset is frequent if it is in at least this share of the rows. The default
            is 0.6 for VF-ARM, and 0.1 for FPOF and OD. OC3 chooses one that leaves 5,000 itemsets.
        min_count: The same threshold as a number of rows.
        min_conf: How often a rule must hold among the rows that it applies to. The default is 1
            for VR-ARM, 0.7 for VF-ARM and 0.9 for OD.
        max_len: The most features in a mined itemset, for VR-ARM, VF-ARM, FPOF and OD.
        aggregate: Whether VR-ARM and VF-ARM score a row by the ``"sum"`` (the default), ``"mean"``
            or ``"max"`` of the weights of its rules.
        weight: Whether they weigh a rule by its ``"interest"`` (the default) or its ``"lift"``.
        budget: The most itemsets or rules to keep before giving up. The default is 10,000,000.
        time_limit: The most seconds for mining, and again for matching rows with rules. The
            default is 30, and ``math.inf`` turns it off. ``"auto"`` learns without a limit, and
            CompreX returns its best model so far after 10.
        n_jobs: The number of threads. By default there is one for each CPU that may be used.
        progress: Called with ``(stage, done, total)`` a few times a second during long work.
        reading: Any options of `load`, such as ``exclude=``.

    Raises:
        InputError: The data or an option is not valid.
        BudgetError: Mining outgrew ``budget`` or ``time_limit``.
    """
    split_options(reading)
    options = Options(
        method=method,
        max_supp=max_supp,
        max_count=max_count,
        min_supp=min_supp,
        min_count=min_count,
        min_conf=min_conf,
        max_len=max_len,
        aggregate=aggregate,
        weight=weight,
        budget=budget,
        time_limit=time_limit,
        n_jobs=n_jobs,
        progress=progress,
    )
    choose(options)
    return found_in(data, baseline, options, reading)


def found_in(data: Any, baseline: Any, options: Options, reading: Mapping[str, Any]) -> Result:
    """As `detect`, given options that are checked already."""
    if baseline is None:
        return ranked(as_context(data, options.unlimited(), reading), choose(options)[0])
    model = model_of(baseline, options, {} if isinstance(baseline, Context) else reading)
    running = {name: getattr(options, name) for name in ("time_limit", "n_jobs", "progress")}
    return model.score(data, **running, **({} if isinstance(data, Context) else reading))
