"""Small Windows logs with a story, and the ranking of logs as docs/hunting.md defines it."""

import io
import math
from collections import Counter, defaultdict

import armfast
from armfast import _core
from armfast._contexts.context import trail_of
from log_samples import event, flat, guid, json_lines

SYSTEM = "c:\\windows\\system32\\"
PAYLOAD = r"c:\users\ann\downloads\invoice.pdf.exe"


def start(number, image, command=None, parent=1, parent_image=r"c:\windows\explorer.exe", **more):
    """Process `number` starts so many seconds after ten o'clock."""
    fields = {
        "UtcTime": f"2024-02-29 10:{number // 60:02}:{number % 60:02}.000",
        "Image": image,
        "CommandLine": command or image,
        "User": r"LAB\ann",
        "ParentProcessGuid": guid(parent),
        "ParentProcessId": str(parent),
        "ParentImage": parent_image,
    }
    return event(1, number, **{**fields, **more})


def office(first=10, count=300, **more):
    programs = [rf"c:\apps\{name}.exe" for name in ("mail", "editor", "browser")]
    return [start(n, programs[n % 3], **more) for n in range(first, first + count)]


def intrusion(first=500):
    """A payload starts a shell, injects into a service, and writes what another service runs."""
    payload, shell, asker, victim, implant = range(first, first + 5)
    own = {"Image": PAYLOAD, "UtcTime": f"2024-02-29 10:{first // 60:02}:{first % 60 + 2}.500"}
    dropped = r"c:\programdata\sync.exe"
    return [
        start(payload, PAYLOAD),
        start(shell, f"{SYSTEM}cmd.exe", parent=payload, parent_image=PAYLOAD),
        start(asker, f"{SYSTEM}whoami.exe", parent=shell, parent_image=f"{SYSTEM}cmd.exe"),
        event(
            8,
            payload,
            SourceImage=PAYLOAD,
            TargetProcessGuid=guid(victim),
            TargetProcessId=str(victim),
            TargetImage=f"{SYSTEM}spoolsv.exe",
            UtcTime=own["UtcTime"],
        ),
        event(11, payload, TargetFilename=dropped, **own),
        start(implant, dropped, parent=2, parent_image=f"{SYSTEM}services.exe", User="SYSTEM"),
    ]


def text_of(events, host="pc1"):
    return json_lines(events, lambda kind, data: flat(kind, data, host))


def load(*texts, **options):
    return armfast.load([io.StringIO(text) for text in texts], **options)


def terms_of(context):
    """For each row, its terms by facet."""
    views = [_core.VIEWS.index(view) for view in context.views]
    names, facets, of_feature = _core.terms_of(list(context.features), views)
    rows = []
    for has in context.to_numpy():
        rows.append(defaultdict(set))
        for term in of_feature[has & (of_feature >= 0)]:
            rows[-1][_core.FACETS[facets[term]]].add(names[term])
    return [dict(row) for row in rows]


def own_squares(rows, counted):
    counts = Counter(term for row in counted for terms in row.values() for term in terms)
    grave = {words for words, _, is_grave in _core.traits() if is_grave}
    describing = {"events", "program", "parent", "pair", "words", "command", "user"}

    def rarest(row, facet):
        return min(counts[term] for term in row[facet])

    def tail(among, facet, count):
        having = [row for row in among if facet in row]
        as_rare = sum(rarest(row, facet) <= max(count, 1) for row in having)
        return as_rare, len(having if facet in describing else among)

    def program(row):
        return min(row.get("program", [""]))

    for row in rows:
        square = 0
        for facet in row.keys() - {"traits"}:
            if not any(facet in other for other in counted):
                continue
            count = rarest(row, facet)
            as_rare, among = tail(counted, facet, count)
            share = max(as_rare, 1) / among / (1 if count else 2)
            if facet != "program":
                runs = [other for other in counted if program(other) == program(row)]
                as_rare, among = (max(n - 1, 0) for n in tail(runs, facet, count))
                share = max(share, (as_rare + 5 * share) / (among + 5))
            square += math.log2(share) ** 2 / 2
        for trait in row.get("traits", ()):
            bits = math.log2(len(counted) / max(counts[trait], 0.5))
            square += (2 * bits if trait in grave else bits) ** 2
        yield square


def reference_scores(context, baseline=None):
    rows = terms_of(context)
    own = list(own_squares(rows, rows if baseline is None else terms_of(baseline)))
    started = [(parent, child) for child, parent in enumerate(context.parents) if parent >= 0]
    linked = [(source, target) for target, source, _ in trail_of(context).links]
    ways = [
        (source, target, 1 / math.sqrt(1 + sum(other == source for other, _ in kind)))
        for kind in (started, linked)
        for source, target in kind
    ]
    raised = list(own)
    for parent, child, share in ways[: len(started)]:
        if rows[parent].keys() & {"parent", "traits"}:
            raised[parent] = max(raised[parent], own[parent] + share * (own[child] - own[parent]))
    total = list(raised)
    for _ in range(40):
        for source, target, share in ways:
            offer = raised[target] + share * (total[source] - raised[target])
            total[target] = max(total[target], offer)
    return [math.sqrt(square) for square in total]
