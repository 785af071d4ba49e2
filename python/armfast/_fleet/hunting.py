"""Counting the terms of a fleet's logs."""

from __future__ import annotations

from collections import Counter

import numpy as np

from armfast import _core
from armfast._fleet.context import FleetContext
from armfast._fleet.parts import Part
from armfast._fleet.tasks import fold, task
from armfast._methods.hunt.rarity import Rarities
from armfast._methods.hunt.scorer import Hunt
from armfast._methods.hunt.terms import Terms

# On how many hosts each term occurs. None stands for all hosts.
Hosts = Counter[str | None]


def fit_hunt(context: FleetContext, settings: _core.Settings, *, is_baseline: bool) -> Hunt:
    """As `Hunt.fit`. No two parts share a host, so their numbers of hosts add up."""
    terms = Terms.of(context, settings)
    hosts: Hosts = fold(_added, (task(_hosts, part) for part in context.parts))
    counts = np.array([hosts[name] for name in terms.names], np.int64)
    return Hunt(Rarities.of(terms, counts, hosts[None]), is_baseline=is_baseline)


def _hosts(part: Part) -> Hosts:
    terms = Terms.of(part.context, _core.Settings())
    counts, n_hosts = terms.host_counts(part.context)
    hosts: Hosts = Counter(dict(zip(terms.names, counts.tolist(), strict=True)))
    hosts[None] = n_hosts
    return hosts


def _added(*parts: Hosts) -> Hosts:
    total: Hosts = Counter()
    for part in parts:
        total.update(part)
    return total
