"""The parts of the page that need no script."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from armfast._basics.text import counted
from armfast._contexts.context import distinct_rows
from armfast._labels.metrics import auc, ndcg
from armfast._results.findings import Findings
from armfast._results.report.gather import Listing
from armfast._results.report.markup import Markup, joined, tag
from armfast._results.report.records import shortened
from armfast._results.top import fact_lines, id_text, score_text

PRINTED_GROUPS = 25
MOST_ITEMS = 30
LONGEST_LINE = 300


def figures(found: Findings, labels: NDArray[np.bool_] | None, plural: str) -> Markup:
    """The few numbers at the head of the page."""
    n_rows, n_features = found.context.shape
    numbers = {plural: f"{n_rows:,}", "flagged": f"{len(found.flagged):,}"}
    if labels is None and found.hunts:
        hosts = {str(host).casefold() for host in found.context.details.get("host", ()) if host}
        for noun, number in ("incident", len(found.incidents)), ("host", max(1, len(hosts))):
            numbers[noun + "s" * (number != 1)] = f"{number:,}"
    elif labels is None:
        numbers |= {
            "distinct": f"{len(distinct_rows(found.context)):,}",
            "features": f"{n_features:,}",
        }
    else:
        numbers["known attacks"] = f"{labels.sum():,}"
        numbers["nDCG"] = f"{ndcg(labels, found.scores):.3f}"
    pairs = (tag("div", tag("dt", name), tag("dd", value)) for name, value in numbers.items())
    return tag("dl", *pairs, class_="figures")


def top_table(found: Findings, listing: Listing, labels: NDArray[np.bool_] | None) -> Markup:
    """The head of the ranking, for paper and for readers that run no script."""
    lines = []
    for row, size in listing.leaders[:PRINTED_GROUPS]:
        ranked = found.ranked(int(listing.ranks[row]), row)
        name = [tag("strong", shortened(id_text(ranked.id), LONGEST_LINE))]
        if size > 1:
            name.append(joined(f" and {size - 1:,} equal"))
        if labels is not None and labels[row]:
            name.append(joined(" ", tag("span", "known attack", class_="badge attack")))
        facts = (tag("div", shortened(line, LONGEST_LINE)) for line in fact_lines(ranked.details))
        reasons = [reason.text for reason in ranked.reasons]
        if more := ranked.n_reasons - len(reasons):
            reasons.append(f"and {more:,} more")
        cells = (
            tag("td", f"{ranked.rank:,}", class_="number"),
            tag("td", score_text(ranked.score), class_="number"),
            tag("td", *name, *facts),
            tag("td", _list(reasons) if reasons else "nothing unusual"),
        )
        lines.append(tag("tr", *cells))
    heads = (tag("th", head, scope="col") for head in ("Rank", "Score", "Id", "Main reasons"))
    return tag("table", tag("thead", tag("tr", *heads)), tag("tbody", *lines))


def about(
    found: Findings,
    labels: NDArray[np.bool_] | None,
    n_absent: int,
    inputs: Sequence[str],
    reading: Mapping[str, object],
) -> Markup:
    """What went in, and how it was scored."""
    context = found.context
    n_rows, n_features = context.shape
    read: dict[str, object] = {"files": _list(inputs)} if inputs else {}
    read |= reading
    read["rows"] = f"{n_rows:,} ({len(distinct_rows(context)):,} distinct)"
    read["features"] = f"{n_features:,}"
    if context.views:
        read["views"] = ", ".join(map(str, dict.fromkeys(context.views)))
    if hosts := sorted(map(str, filter(None, context.details.get("host", ())))):
        read["hosts"] = ", ".join(dict.fromkeys(hosts))
    if times := [t for t in context.details.get("first_seen", ()) if isinstance(t, str)]:
        read["first seen"] = f"{min(times)} to {max(times)}"
    if context.notes:
        read["notes"] = _list(context.notes)

    method: dict[str, object] = {**found.options, "result": found.summary}
    if found.scorer.warnings:
        method["warnings"] = _list(found.scorer.warnings)
    cards = [_card("Inputs", _pairs(read)), _card("Method and options", _pairs(method))]
    if labels is not None:
        ranks = np.flatnonzero(labels[found.ranking]) + 1
        known = {
            "in the data": f"{len(ranks):,}",
            "not in the data": f"{n_absent:,}",
            "flagged": f"{labels[found.flagged].sum():,}",
            "ranks": ", ".join(map(str, ranks[:MOST_ITEMS])) + ", …" * (len(ranks) > MOST_ITEMS),
            "nDCG": f"{ndcg(labels, found.scores):.3f} (1 when the attacks rank first)",
        }
        if not labels.all():
            known["AUC"] = f"{auc(labels, found.scores):.3f} (0.5 by chance)"
        cards.append(_card("Known attacks", _pairs(known)))
    return joined(*cards)


def left_out(
    found: Findings, listing: Listing, labels: NDArray[np.bool_] | None, nouns: tuple[str, str]
) -> Markup:
    """What the result holds and the page does not."""
    lines = []
    if missing := found.n_shown - listing.n_grouped:
        groups = counted(len(listing.leaders), "group")
        flagged = len(found.flagged) - listing.n_grouped_flagged
        lines.append(
            f"{counted(missing, *nouns)} of lower rank, {flagged:,} of them flagged: "
            f"the page lists {groups}."
        )
    if unnamed := listing.n_grouped - listing.n_named:
        lines.append(
            f"The ids and details of {counted(unnamed, *nouns)} in large groups. They are counted "
            "with their group, but a search does not find them."
        )
    if labels is not None and (attacks := int(labels.sum()) - listing.n_named_attacks):
        lines.append(f"The ids and details of {counted(attacks, 'known attack')}.")
    if listing.n_cut_groups:
        lines.append(f"The weaker reasons of {counted(listing.n_cut_groups, 'group')}.")
    if listing.n_mined_rules < len(found.rules):
        lines.append(
            f"Of {counted(len(found.rules), 'rule')}, those beyond the strongest "
            f"{listing.n_mined_rules:,}, unless they are among the listed reasons."
        )
    if columns := len(found.context.details) - len(listing.columns):
        lines.append(f"The last {counted(columns, 'column')} of details.")
    rest = "Long texts and lists say where they were cut."
    if not lines:
        body = tag("p", f"Every {nouns[0]}, reason and rule is here. {rest}")
    else:
        advice = f"{rest} CSV and JSON output hold every {nouns[0]}."
        body = joined(_list(lines), tag("p", advice))
    return _card("Left out of this page", body, id="left-out")


def _card(title: str, body: Markup, **attributes: str) -> Markup:
    return tag("section", tag("h2", title), body, class_="card", **attributes)


def _pairs(pairs: Mapping[str, object]) -> Markup:
    items = (
        joined(tag("dt", name), tag("dd", v if isinstance(v, Markup) else shortened(v)))
        for name, v in pairs.items()
    )
    return tag("dl", *items, class_="pairs")


def _list(items: Iterable[str]) -> Markup:
    lines = list(items)
    if len(lines) > MOST_ITEMS:
        lines[MOST_ITEMS:] = [f"and {len(lines) - MOST_ITEMS:,} more"]
    return tag("ul", *(tag("li", shortened(line, LONGEST_LINE)) for line in lines))
