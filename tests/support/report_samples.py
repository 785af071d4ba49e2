"""Logs for the report's tests, and the data in a written page."""

import json
import re

import numpy as np

import armfast
from armfast._contexts.context import from_rows

HOSTILE = "</script><img src=x onerror=alert(1)>"
# Text that ends an element, opens a comment, turns the line around, or is no valid Unicode.
NASTY = f"<!--<script>{HOSTILE}\"'$title \u202egpj.exe\x1b[2J\x00\u2028\udc80"
SPELLED = rf"""<!--<script>{HOSTILE}"'$title \u202egpj.exe\x1b[2J\x00\u2028\udc80"""


def log(rows, parents=None, ids=None, notes=(), **details):
    """A context as the log readers make it, from one list of feature names a process."""
    columns = {}
    indices = [columns.setdefault(name, len(columns)) for row in rows for name in row]
    return from_rows(
        np.cumsum([0, *map(len, rows)]),
        np.array(indices, np.int64),
        features=list(columns),
        ids=ids or [f"p{i}" for i in range(len(rows))],
        parents=[-1] * len(rows) if parents is None else parents,
        details=details,
        notes=notes,
    )


def intrusion():
    """The ranking is the hostile process, its parent, its child, 4 backups and 93 workers."""
    processes = [
        ("shell", "/bin/sh", -1, ["reads", "calls home", "port 4444", "forks"]),
        (HOSTILE, "/tmp/\u202egpj.exe", 0, [NASTY, "reads", "calls home", "port 4444", "x", "y"]),
        ("child", "C:\\Windows\\cmd.exe", 1, ["calls home", "port 4444"]),
        *((f"backup{i}", "/bin/tar", -1, ["archives", "packs"]) for i in range(4)),
        *((f"worker{i}", "/bin/worker", -1, ["reads", "forks", "x", "y"]) for i in range(93)),
    ]
    ids, executables, parents, rows = map(list, zip(*processes, strict=True))
    commands = [f"{executable} --job {i}" for i, executable in enumerate(executables)]
    commands[1] = NASTY
    details = {"executable": executables, "command_line": commands, NASTY: [NASTY] * 100}
    return armfast.detect(log(rows, parents, ids, [NASTY], **details), max_supp=0.05)


def data_of(path):
    text = path.read_text("utf-8")
    return json.loads(re.search(r'id="data">(.*?)</script>', text, re.DOTALL)[1])


def left_out(path):
    return re.search(r'id="left-out">(.*?)</section>', path.read_text("utf-8"))[1]
