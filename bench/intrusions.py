"""How well each method finds the intrusions in labelled logs. quality.py prints the table.

A third of the atomic logs was set aside while the ranking of logs was designed.
"""

import io
import runpy
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from types import SimpleNamespace
from typing import Any

import numpy as np
from sklearn.ensemble import IsolationForest

import armfast
import real_data
from armfast._contexts.context import with_views
from armfast._contexts.trail import PAPER_VIEWS
from armfast._synthetic.day import synthetic_day
from armfast._synthetic.intrusions import INTRUSIONS

Labels = dict[str, str]
# A log, its labels, and its baseline if it has one.
Case = tuple[armfast.Context, Labels, armfast.Context | None]
Method = Callable[[armfast.Context, armfast.Context | None], Any]


def detector(**options: Any) -> Method:
    return lambda log, baseline: armfast.detect(log, baseline=baseline, **options)


def isolation_forest(log: armfast.Context, baseline: armfast.Context | None) -> Any:
    """It gets the five views that the other methods get, and flags by its own threshold."""
    log, fitted = (with_views(context, PAPER_VIEWS) for context in (log, baseline or log))
    known = {name: column for column, name in enumerate(log.features)}
    padded = np.column_stack([log.to_numpy(), np.zeros(log.shape[0], bool)])
    rows = padded[:, [known.get(name, -1) for name in fitted.features]]
    scores = -IsolationForest(random_state=0).fit(fitted.to_numpy()).decision_function(rows)
    return SimpleNamespace(context=log, scores=scores, flagged=np.flatnonzero(scores > 0))


METHODS = {
    "auto": detector(),
    "VR-ARM": detector(max_supp=0.05),
    "AVF": detector(method="avf"),
    "IsolationForest": isolation_forest,
}


@cache
def tool() -> dict[str, Any]:
    return runpy.run_path(str(real_data.FOLDER / "tools/intrusion_measures.py"))


def synthetic(seed: int, intrusion: str | None, rich: bool) -> tuple[armfast.Context, Labels]:
    day = synthetic_day(seed, intrusion, rich=rich)
    log = armfast.load(io.StringIO(day.log))
    pids = zip(log.ids, log.details["pid"], strict=True)
    return log, {str(name)[:36]: "attack" for name, pid in pids if pid in day.attack_pids}


def sets() -> Iterator[tuple[str, Sequence[Case]]]:
    labels = tool()["labelled"]()
    alone = {path: (armfast.load(path), labels[path], None) for path in sorted(labels)}
    atomic, campaigns, hosts = (
        [path for path in alone if path.parent.name == name]
        for name in ("atomic", "sysmon", "range")
    )
    yield f"{len(atomic)} atomic", [alone[path] for path in atomic]
    yield f"of those, the {len(atomic[2::3])} set aside", [alone[path] for path in atomic[2::3]]
    yield f"{len(campaigns)} campaigns", [alone[path] for path in campaigns]
    peers = {path: armfast.load([other for other in hosts if other != path]) for path in hosts}
    yield f"{len(hosts)} range hosts, with a baseline", [(*alone[p][:2], peers[p]) for p in hosts]
    yield f"{len(hosts)} range hosts, alone", [alone[path] for path in hosts]
    kinds = [(name, rich) for name in INTRUSIONS for rich in (True, False)]
    days = [(*synthetic(100 + seed, *kind), None) for seed, kind in enumerate(kinds)]
    yield f"{len(days)} synthetic Linux days", days


def table() -> Iterator[str]:
    """The first four figures are the default's. The other methods have their nDCG."""
    extra = ["Attack first", "Attack flagged", "Benign flagged"]
    yield f"| {' | '.join(['Logs', 'nDCG', *extra, *list(METHODS)[1:]])} |"
    yield "|---|" + "--:|" * (len(METHODS) + len(extra))
    for name, cases in sets():
        own, *others = (
            tool()["summary"](
                [tool()["measure"](run(log, base), known) for log, known, base in cases]
            )
            for run in METHODS.values()
        )
        shares = [
            f"{own['attack first']:.0%}",
            f"{own['caught']:.0%}",
            f"{own['benign flagged']:.1%}",
        ]
        cells = [name, f"**{own['ndcg']:.2f}**", *shares, *(f"{o['ndcg']:.2f}" for o in others)]
        yield f"| {' | '.join(cells)} |"
    admins = armfast.detect(real_data.FOLDER / "data/logs/auditd/msticpy.log")
    share = f"{len(admins.flagged) / len(admins.scores):.1%}"
    yield f"| 1 real Linux log of administrators | | | | {share} |" + " |" * (len(METHODS) - 1)
