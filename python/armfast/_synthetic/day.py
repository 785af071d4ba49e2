"""One day of one host."""

from __future__ import annotations

import random
from collections.abc import Callable
from typing import NamedTuple

from armfast._synthetic.host import FIRST_DAY, Host
from armfast._synthetic.intrusions import INTRUSIONS
from armfast._synthetic.ordinary import ACTIVITIES, Daemons, start_daemons

_SECONDS = 86_400


class Day(NamedTuple):
    """An audit log, and the pids of the attacker's processes in it."""

    log: str
    attack_pids: frozenset[int]


def synthetic_day(
    seed: int = 0, intrusion: str | None = None, *, name: str = "web-1", rich: bool = True
) -> Day:
    """The same arguments give the same day. ``intrusion`` is a key of ``INTRUSIONS``."""
    chance = random.Random(seed)
    host = Host(name, chance, rich=rich)
    daemons = start_daemons(host)
    plan: list[Callable[[Host, Daemons], None]] = [
        activity for activity, times in ACTIVITIES.items() for _ in range(times)
    ]
    chance.shuffle(plan)
    if intrusion is not None:
        plan.insert(chance.randrange(len(plan) // 2, len(plan)), INTRUSIONS[intrusion])
    for step, activity in enumerate(plan):
        host.now = max(host.now, FIRST_DAY + _SECONDS * step / len(plan))
        activity(host, daemons)
        host.attacking = False
    return Day(host.log(), frozenset(host.attack_pids))


def demo_day() -> Day:
    """The day that ``armfast demo`` shows."""
    return synthetic_day(0, "web_shell")
