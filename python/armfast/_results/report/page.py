"""Putting the page together."""

from __future__ import annotations

import base64
import hashlib
import os
from collections.abc import Mapping, Sequence
from importlib import resources
from string import Template
from typing import Any

from armfast._basics.atomic import replacing
from armfast._basics.errors import InputError
from armfast._labels.attacks import attack_labels
from armfast._results.findings import Findings
from armfast._results.report import charts, incidents, sections
from armfast._results.report.gather import Listing
from armfast._results.report.markup import joined
from armfast._results.report.records import script_json, shortened
from armfast._version import __version__

# They become one script, so each may use what those before it define.
SCRIPTS = ("data.js", "dom.js", "list.js", "details.js", "main.js")
LONGEST_TITLE = 120


def write_report(
    found: Findings,
    path: str | os.PathLike[str],
    *,
    attacks: Any = None,
    title: str | None = None,
    inputs: Sequence[str] = (),
    reading: Mapping[str, object] | None = None,
) -> None:
    """Write the page. ``reading`` holds the options with which the inputs were read."""
    if not found.n_shown:
        raise InputError(
            f"there is nothing to report, as no row is shown. {' '.join(found.hidden)}"
        )
    labels, n_absent = None, 0
    if attacks is not None:
        labels, absent = attack_labels(found.context, attacks)
        n_absent = len(absent)
    nouns = ("row", "rows") if found.context.parents is None else ("process", "processes")
    listing = Listing(found, labels)
    data = {
        "nouns": nouns,
        "nRows": found.n_shown,
        "nFlagged": len(found.flagged),
        "isLog": found.context.parents is not None,
        "columns": [shortened(column, LONGEST_TITLE) for column in listing.columns],
        **listing.records.by_kind,
    }
    scores = found.scores[found.ranking]
    style, script = _source("page.css"), "\n".join(map(_source, SCRIPTS))
    page = Template(_source("page.html")).substitute(
        policy=_policy(style, script),
        style=style,
        script=script,
        data=script_json(data),
        version=joined(__version__),
        title=joined(shortened(title or _title(inputs, nouns[1]), LONGEST_TITLE)),
        summary=joined(shortened(found.summary)),
        plural=nouns[1],
        heading=nouns[1].capitalize(),
        figures=sections.figures(found, labels, nouns[1]),
        distribution=charts.distribution(scores, len(found.flagged), nouns),
        bands="" if labels is None else charts.bands(scores, labels[found.ranking]),
        incidents_tab=incidents.tab(found),
        incidents=incidents.view(found, listing, labels),
        top=sections.top_table(found, listing, labels),
        about=sections.about(found, labels, n_absent, inputs, reading or {}),
        left_out=sections.left_out(found, listing, labels, nouns),
    )
    with replacing(path) as file:
        file.write(page.encode())


def _title(inputs: Sequence[str], plural: str) -> str:
    if not inputs:
        return f"Unusual {plural}"
    more = f" and {len(inputs) - 1:,} more" if len(inputs) > 1 else ""
    return f"Unusual {plural} in {os.path.basename(inputs[0]) or inputs[0]}{more}"


def _source(name: str) -> str:
    # Text mode turns CRLF into LF, as a browser does before it checks a hash.
    return resources.files("armfast._results.report").joinpath(name).read_text("utf-8")


def _policy(style: str, script: str) -> str:
    """Allow this style and this script, and nothing else; no text may be parsed as HTML."""

    def digest(source: str) -> str:
        return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"

    return (
        f"default-src 'none'; style-src {digest(style)}; script-src {digest(script)}; "
        "base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'; "
        "trusted-types 'none'"
    )
