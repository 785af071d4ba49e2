"""The measures for labelled intrusions. Rows labelled `unsure` are left out of all of them.

The labels are model-labelled, from the process trees and the transcripts of the recordings'
authors. An `attack` is a process that the attacker started or ran code in. `unsure` marks side
effects, consoles and the operator's housekeeping. Every other process is benign. No detector was
used, but for one correction: the Caldera agent on the range hosts became `unsure` after a
detector had found it.
"""

import csv
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

FOLDER = Path(__file__).resolve().parent.parent / "data/logs/intrusions"


def measure(result: Any, labels: Mapping[str, str]) -> dict[str, Any]:
    """nDCG with tied rows sharing their gain, the first attack's rank, and what was flagged.

    `labels` maps a GUID, in lower case and without braces, to `attack` or `unsure`. An attack
    that the result has no row for counts as ranked nowhere.
    """
    guids = (str(name).lower().lstrip("{")[:36] for name in result.context.ids)
    kinds = np.array([labels.get(guid, "benign") for guid in guids])
    counted = kinds != "unsure"
    flagged = np.isin(np.arange(len(kinds)), result.flagged)[counted]
    scores, attack = np.asarray(result.scores)[counted], (kinds == "attack")[counted]

    order = np.argsort(-scores, kind="stable")
    _, tie = np.unique(scores[order], return_inverse=True)
    gain = (np.bincount(tie, attack[order]) / np.bincount(tie))[tie]
    known = max(attack.sum(), list(labels.values()).count("attack"))
    ideal = (1 / np.log2(np.arange(known) + 2)).sum()
    return {
        "ndcg": (gain / np.log2(np.arange(len(gain)) + 2)).sum() / ideal,
        "first": 1 + int((scores[~attack] >= scores[attack].max(initial=-np.inf)).sum()),
        "caught": bool((flagged & attack).any()),
        "false_alarms": int((flagged & ~attack).sum()),
        "benign": int((~attack).sum()),
    }


def summary(measures: Sequence[Mapping[str, Any]]) -> dict[str, float]:
    """The figures of a set of logs."""
    false_alarms, benign = (sum(m[key] for m in measures) for key in ("false_alarms", "benign"))
    return {
        "logs": len(measures),
        "ndcg": round(float(np.mean([m["ndcg"] for m in measures])), 3),
        "attack first": round(float(np.mean([m["first"] == 1 for m in measures])), 2),
        "caught": round(float(np.mean([m["caught"] for m in measures])), 2),
        "benign flagged": round(false_alarms / benign, 4),
    }


def labelled() -> dict[Path, dict[str, str]]:
    """The labels of each log, by its path."""
    found: dict[Path, dict[str, str]] = defaultdict(dict)
    with (FOLDER / "labels.csv").open() as lines:
        for row in csv.DictReader(lines):
            found[(FOLDER / row["file"]).resolve()][row["ProcessGuid"]] = row["label"]
    return found
