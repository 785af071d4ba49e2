"""A made-up day on a web server, with a planted intrusion. Addresses are documentation ranges."""

from __future__ import annotations

import random
from typing import NamedTuple

import numpy as np

from armfast._basics.ragged import offsets
from armfast._contexts.context import Context, from_rows

PROCESSES = 5_000
READ, WRITE, FORK = "reads a file", "writes a file", "starts a process"
CHMOD = "changes permissions"
DATABASE = ("connects to 192.0.2.20", "connects to port 5432")
MIRROR = ("connects to 198.51.100.7", "connects to port 443")
ATTACKER = ("connects to 203.0.113.66", "connects to port 4444")


class _Kind(NamedTuple):
    command: str
    parent: str
    user: str
    always: tuple[str, ...]
    sometimes: tuple[str, ...] = ()


# Each kind of ordinary process, and how common it is.
_ORDINARY = {
    _Kind("/usr/sbin/php-fpm", "/usr/sbin/nginx", "www", (READ, *DATABASE), (WRITE,)): 40,
    _Kind("/usr/bin/postgres", "/usr/bin/postgres", "postgres", (READ,), (WRITE, FORK)): 20,
    _Kind("/bin/sh -c run-parts", "/usr/sbin/cron", "root", (READ, FORK), (WRITE,)): 12,
    _Kind("/usr/bin/grep -c error", "/bin/sh", "root", (READ,)): 10,
    _Kind("/usr/bin/gzip access.log", "/bin/sh", "root", (READ, WRITE), ("deletes a file",)): 8,
    _Kind("/usr/bin/curl -s status", "/bin/sh", "root", MIRROR, (READ, WRITE)): 7,
    _Kind("/usr/sbin/sshd -R", "/usr/sbin/sshd", "root", (READ, FORK, "changes user"), (CHMOD,)): 3,
}
# A web shell fetches a program, which calls home and goes for the passwords. Then it packs a backup
# just as log rotation would, and only the parent gives that away.
_INTRUSION = (
    _Kind("/bin/sh -i", "/usr/sbin/php-fpm", "www", (READ, FORK, *ATTACKER, CHMOD)),
    _Kind("/usr/bin/curl -o /tmp/.cache", "/bin/sh", "www", (*ATTACKER, "writes file /tmp/.cache")),
    _Kind("/tmp/.cache", "/bin/sh", "www", (*ATTACKER, "changes user", "reads file /etc/shadow")),
    _Kind("/usr/bin/gzip /var/backups/shop.sql", "/bin/sh", "www", (READ, WRITE, "deletes a file")),
)


def synthetic_host() -> tuple[Context, list[int]]:
    """The context, and the positions of the planted processes."""
    chance = random.Random(0)
    kinds = chance.choices(list(_ORDINARY), list(_ORDINARY.values()), k=PROCESSES - len(_INTRUSION))
    planted = [PROCESSES * 3 // 5 + step for step in range(len(_INTRUSION))]
    kinds[planted[0] : planted[0]] = _INTRUSION
    parents = np.full(PROCESSES, -1)
    parents[planted[1:]] = planted[0]

    executables = [kind.command.split()[0] for kind in kinds]
    rows = [
        [f"runs {executable}", f"started by {kind.parent}", *kind.always]
        + [feature for feature in kind.sometimes if chance.random() < 0.5]
        for kind, executable in zip(kinds, executables, strict=True)
    ]
    columns: dict[str, int] = {}
    indices = [columns.setdefault(feature, len(columns)) for row in rows for feature in row]
    pids = range(1000, 1000 + PROCESSES)
    seconds = np.arange(PROCESSES) * 86_400 // PROCESSES
    context = from_rows(
        offsets(np.array([len(row) for row in rows])),
        indices,
        features=list(columns),
        ids=[f"web-1:{pid}" for pid in pids],
        parents=parents,
        details={
            "host": ["web-1"] * PROCESSES,
            "user": [kind.user for kind in kinds],
            "pid": pids,
            "first_seen": [f"{time}Z" for time in np.datetime64("2026-01-05T00:00:00") + seconds],
            "executable": executables,
            "command_line": [kind.command for kind in kinds],
        },
    )
    return context, planted
