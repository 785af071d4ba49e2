"""Which public files there are, who made them, who needs them, and where they are kept."""

import csv
import os
from collections.abc import Iterable
from fnmatch import fnmatchcase
from pathlib import Path
from typing import NamedTuple

HOME = Path(__file__).resolve().parent

_TUTORIALS = ("logs/intrusions/range/*", "logs/sysmon/campaign_2.zip", "categorical/probe.*")
# The files that each use needs, as patterns over the first column of sources.csv.
SETS = {
    "tutorials": _TUTORIALS,
    "tests": (
        *_TUTORIALS,
        *("darpa/*", "fimi/*", "logs/auditd/*", "logs/sysmon/*"),
        *("categorical/aid362.*", "categorical/solar.*", "categorical/w7a.*"),
    ),
    "bench": (
        *("darpa/*", "fimi/*", "categorical/census.*"),
        *("logs/auditd/privilege_escalation.log", "logs/sysmon/campaign_1.zip"),
    ),
    "quality": ("darpa/[alw]*", "categorical/*", "logs/*"),
    "reproduce": ("darpa/[alw]*", "darpa/bsd/ProcessNetflow.*", "darpa/bsd/attacks.csv"),
    "all": ("*",),
}

_UNKNOWN = "none known, so ask the source before you pass the files on"
# For a part of an address: who made the data there, and its licence.
CREDITS = {
    "OTRF/Security-Datasets": ("Recorded intrusions, by the Open Threat Research Forge", "MIT"),
    "splunk/attack_data": ("Recorded attacks, by Splunk", "Apache-2.0"),
    "microsoft/msticpy": ("An audit log, from Microsoft's msticpy", "MIT"),
    "elastic/go-libaudit": ("Audit logs, from Elastic's go-libaudit", "Apache-2.0"),
    "ae-apt/AE-APT": (
        "DARPA Transparent Computing engagement 2, extracted and labelled by the ADAPT team "
        "(Berrada et al. 2020)",
        _UNKNOWN,
    ),
    "GaloisInc/adapt": ("DARPA events of a BSD host, extracted by the ADAPT team", _UNKNOWN),
    "GuansongPang/ADRepository-Anomaly-detection-datasets": (
        "Outlier benchmarks with their own labels, collected by G. Pang",
        _UNKNOWN,
    ),
    "fimi.uantwerpen.be": ("The FIMI itemset benchmarks; retail is by Tom Brijs", _UNKNOWN),
}


class Source(NamedTuple):
    """A line of sources.csv.

    Attributes:
        file: Its path below ``data/``.
        sha256: The digest of the download, or nothing if that is not known.
        then: The conversion that makes the file from the download.
        content_sha256: The digest of the finished file, as `conversions.content_digest` takes it.
    """

    file: str
    url: str
    sha256: str
    then: str
    content_sha256: str


def folder() -> Path:
    """The folder that holds ``data/``: the one in ARMFAST_DATA, a shared one, or this one."""
    if named := os.environ.get("ARMFAST_DATA"):
        return Path(named).resolve()
    # Several checkouts can use one copy that lies beside them.
    beside = HOME.parents[1] / "shared"
    return beside if (beside / "data/sources.csv").is_file() else HOME


def chosen(sets: Iterable[str]) -> list[Source]:
    """The files that any of these sets needs."""
    patterns = [pattern for name in sets for pattern in SETS[name]]
    with open(HOME / "sources.csv", newline="", encoding="utf-8") as file:
        every = [Source(**line) for line in csv.DictReader(file)]
    return [one for one in every if any(fnmatchcase(one.file, p) for p in patterns)]


def missing(sets: Iterable[str]) -> list[Source]:
    """Those of them that are not there yet. A file gets its name only once it is checked."""
    data = folder() / "data"
    return [source for source in chosen(sets) if not (data / source.file).is_file()]
