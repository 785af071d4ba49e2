"""The view that a log's report opens on: each incident as a tree beside a timeline."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from armfast._basics.text import counted
from armfast._methods.hunt.reasons import file_name
from armfast._results.findings import Findings
from armfast._results.incident import (
    LINK_WORDS,
    Incident,
    Member,
    clock,
    command_of,
    pruned,
    span_words,
)
from armfast._results.report.gather import Listing
from armfast._results.report.markup import Markup, joined, tag
from armfast._results.report.records import shortened

MOST_INCIDENTS = 50
MOST_PROCESSES = 60
MOST_DEPTH = 10
# With the tables of gather.py, the page stays under 5 MB.
MOST_BYTES = 700_000
LONGEST_LINE = 400


def tab(found: Findings) -> Markup:
    """The link to the view, which only a log with incidents has."""
    count = tag("span", f"{len(found.incidents):,}", class_="count")
    return tag("a", "Incidents", count, href="#incidents") if found.incidents else joined()


def view(found: Findings, listing: Listing, labels: NDArray[np.bool_] | None) -> Markup:
    """It needs no script."""
    if not (incidents := found.incidents):
        quiet = "Nothing stands out: no process is unusual enough for a flag. These come nearest."
        return tag("p", quiet, class_="quiet-log") if found.hunts else joined()
    cards: list[Markup] = []
    size = 0
    for number, incident in enumerate(incidents[:MOST_INCIDENTS], 1):
        # The head of a fleet's ranking numbers its rows in its own way.
        card = _card(number, incident, listing if found.hunts else None, labels)
        if (size := size + len(card.encode())) > MOST_BYTES and cards:
            break
        cards.append(card)
    if more := len(incidents) - len(cards):
        cards.append(tag("p", f"JSON output has {counted(more, 'more incident')}.", class_="note"))
    return tag("section", *cards, id="incidents-view", class_="view", aria_label="Incidents")


def _card(
    number: int, incident: Incident, listing: Listing | None, labels: NDArray[np.bool_] | None
) -> Markup:
    shown = pruned(incident.tree, MOST_PROCESSES)
    worst = max(incident.tree, key=lambda member: (member.flagged, member.score))
    where = f" on {shortened(', '.join(incident.hosts), 120)}" if incident.hosts else ""
    facts = [
        counted(len(incident.tree), "process", "processes"),
        span_words(incident),
        shortened(", ".join(incident.users), 200),
    ]
    # Each trait once, in the order of the tree, tells the story.
    acts = {
        act: name
        for member in incident.tree
        if member.flagged
        for act, name in member.traits.items()
    }
    chips = [tag("span", tag("code", name), f" {act}", class_="chip") for act, name in acts.items()]
    marks = _marks([member for member, _ in shown], incident)
    lines = [
        _line(member, times, incident, mark, listing, labels)
        for (member, times), mark in zip(shown, marks, strict=True)
    ]
    heads = (
        tag("th", "First seen"),
        tag("th", "Process tree"),
        _axis(incident),
        tag("th", "Score", class_="number"),
    )
    hidden = len(incident.tree) - sum(times for _, times in shown)
    return tag(
        "article",
        tag(
            "h2",
            f"Incident {number}: {shortened(worst.program, 120)}{where}",
            tag("span", f"score {incident.score:.1f}", class_="badge attack"),
        ),
        tag("p", " · ".join(filter(None, facts)), class_="sub"),
        tag("p", *chips, class_="acts"),
        tag("table", tag("thead", tag("tr", *heads)), tag("tbody", *lines)),
        tag("p", f"And {hidden:,} more, with lower scores.", class_="note") if hidden else "",
        class_="card incident",
    )


def _line(
    member: Member,
    times: int,
    incident: Incident,
    mark: Markup,
    listing: Listing | None,
    labels: NDArray[np.bool_] | None,
) -> Markup:
    details, name = member.details, tag("strong", shortened(member.program, 120))
    if listing is not None and listing.has_details_of(member.row):
        name = tag("a", name, href=f"#row-{member.row}")
    facts = [
        f"pid {details['pid']}" if "pid" in details else "",
        details.get("user"),
        f"started by {file_name(member.started_by)}" if member.started_by else "",
    ]
    is_known = listing is not None and labels is not None and labels[member.row]
    process = tag(
        "div",
        tag("span", f"{LINK_WORDS[member.link]} ", class_="link")
        if member.link in LINK_WORDS
        else "",
        name,
        tag("span", f"{times:,} times", class_="badge") if times > 1 else "",
        tag("span", "known attack", class_="badge attack") if is_known else "",
        tag("span", shortened(" · ".join(filter(None, facts)), 200), class_="sub who"),
        *(tag("div", shortened(text, LONGEST_LINE), class_="code") for text in command_of(member)),
        *(
            tag("div", shortened(reason.text, LONGEST_LINE), class_="why")
            for reason in member.reasons
        ),
        class_="process",
    )
    twigs = [tag("span", class_="twig")] * min(member.depth, MOST_DEPTH)
    return tag(
        "tr",
        tag("td", clock(member, incident), class_="sub when"),
        tag("td", tag("div", *twigs, process, class_="branch"), class_="tree"),
        tag("td", mark, class_="timeline"),
        tag(
            "td",
            f"{member.score:.1f}",
            "" if member.flagged else tag("div", "not flagged", class_="sub"),
            class_="number",
        ),
    )


def _axis(incident: Incident) -> Markup:
    times = [shortened(time or "")[11:19] for time in (incident.start, incident.end)]
    return tag(
        "th",
        tag("div", *(tag("span", time) for time in times)),
        class_="timeline",
        aria_label="Timeline",
    )


def _marks(members: Sequence[Member], incident: Incident) -> list[Markup]:
    """A dot for each start. That of a process which was running already is hollow."""
    texts = [
        incident.start,
        incident.end,
        *(member.details.get("first_seen") for member in members),
    ]
    try:
        moments = np.array([(text or "NaT").removesuffix("Z") for text in texts], "datetime64[ms]")
    except ValueError:
        return [joined()] * len(members)
    length = max(moments[1] - moments[0], np.timedelta64(1, "ms"))
    marks = []
    for member, share in zip(members, ((moments[2:] - moments[0]) / length).tolist(), strict=True):
        kind = "earlier" if share < 0 else "flagged" if member.flagged else "bar"
        line = tag("line", x1="0", x2="100%", y1="9", y2="9", class_="track")
        dot = tag("circle", cx=f"{100 * min(max(share, 0), 1):.1f}%", cy="9", r="5", class_=kind)
        marks.append(
            joined() if np.isnan(share) else tag("svg", line, dot, height="18", aria_hidden="true")
        )
    return marks
