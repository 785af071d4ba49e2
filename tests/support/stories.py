"""Made-up days of a few hosts, whose true processes are known, and files that tell of them."""

import csv
import io
import json
import random
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta, timezone
from typing import NamedTuple

PROGRAMS = ["mail", "editor", "browser", "backup", "tööl"]
ARGUMENTS = ["-v", "a,b", "x&y", "<Event>", '{"k":1}', "two words", "100%", "a\\b", "é字😀", "k=v"]
MORNING = datetime(2031, 5, 14, 8, tzinfo=timezone.utc)


@dataclass(eq=False)
class Process:
    host: str
    pid: int
    number: int
    program: str
    words: list[str]
    born: datetime
    parent: "Process | None"
    ports: set[int] = field(default_factory=set)

    @property
    def command(self):
        return " ".join(f'"{word}"' if " " in word else word for word in self.words)


class Event(NamedTuple):
    kind: str  # "start", "connect" or "exit"
    process: Process
    time: datetime
    serial: int
    port: int = 0


def story(seed, length, hosts=("ash", "elm", "yew")):
    """Events in order of time. All hosts draw on the same few pids, and soon use them again."""
    rng, events, time = random.Random(seed), [], MORNING
    roots = [Process(host, 8, -1 - i, "shell", [], time, None) for i, host in enumerate(hosts)]
    living = {root.host: [root] for root in roots}
    free = {host: dict.fromkeys(range(1000, 1080, 4), time) for host in hosts}
    for serial in range(100, 100 + length):
        time += timedelta(milliseconds=rng.choice([1, 7, 90, 400, 1300]))
        host, chance = rng.choice(hosts), rng.random()
        pids = [pid for pid, since in free[host].items() if since <= time]
        if pids and (chance < 0.45 or len(living[host]) == 1):
            pid, program, parent = rng.choice(pids), rng.choice(PROGRAMS), rng.choice(living[host])
            words = [program, f"job{serial}", *rng.sample(ARGUMENTS, 2)]
            living[host].append(Process(host, pid, serial, program, words, time, parent))
            del free[host][pid]
            events.append(Event("start", living[host][-1], time, serial))
        elif len(living[host]) > 1:
            process = rng.choice(living[host][1:])
            if chance < 0.65:
                process.ports.add(port := rng.randrange(1, 1024))
                events.append(Event("connect", process, time, serial, port))
            else:
                living[host].remove(process)
                # Some forms have only whole seconds.
                free[host][process.pid] = time + timedelta(seconds=2)
                events.append(Event("exit", process, time, serial))
    return events


def truth(events, form):
    """What `told` must give. A process is known by its command line, which no other has."""
    started = [event.process for event in events if event.kind == "start"]
    return sorted(
        (
            process.command,
            process.host if form.names_host else None,
            process.pid,
            process.program,
            process.parent.command or None,
            sorted(process.ports),
        )
        for process in started
    )


def told(details, parents, features):
    """The same of what was read, given each row's parent's row and its features."""

    def command(row):
        return details["command_line"][row] if row >= 0 and details["pid"][row] != 8 else None

    def program(row):
        return details["executable"][row].replace("\\", "/").split("/")[-1].removesuffix(".exe")

    def ports(row):
        return sorted(int(name.split()[-1]) for name in features[row] if " to port " in name)

    return sorted(
        (command(i) or "", details["host"][i], pid, program(i), command(parents[i]), ports(i))
        for i, pid in enumerate(details["pid"])
        if pid != 8
    )


def told_by(context):
    features = [[context.features[j] for j in row.nonzero()[0]] for row in context.to_numpy()]
    return told(context.details, context.parents, features)


class Layout(NamedTuple):
    """The text of a file, with one record for each event."""

    records: list[str]
    head: str = ""
    between: str = ""
    tail: str = ""

    def text(self, start=0, end=None):
        """A file of its own with some of the records."""
        return self.head + self.between.join(self.records[start:end]) + self.tail


@dataclass(frozen=True)
class Form:
    """``spell`` makes a record of an event, or None, and ``lay_out`` a file of the records."""

    spell: Callable
    lay_out: Callable
    names_host: bool = True
    any_order: bool = True
    fields: dict | None = None

    def but(self, **changes):
        return replace(self, **changes)

    def story(self, seed, length):
        return story(seed, length) if self.names_host else story(seed, length, ["ash"])

    def write(self, events, rng):
        records = (self.spell(event, rng) for event in events)
        return self.lay_out([record for record in records if record is not None], rng)


def mixed(value, rng):
    """With the keys of every object in another order."""
    if not isinstance(value, dict):
        return value
    return {key: mixed(value[key], rng) for key in rng.sample(list(value), len(value))}


def dotted(record, prefix=""):
    """Nested objects as one, with names such as process.parent.pid."""
    flat = {}
    for key, value in record.items():
        flat |= (
            dotted(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
    return flat


def as_lines(records, rng):
    return Layout([record + "\n" for record in records])


def as_json(head="", between="", tail="", end="\n", indent=None):
    def lay_out(records, rng):
        options = {"ensure_ascii": rng.random() < 0.5, "indent": indent}
        options["separators"] = rng.choice([(",", ":"), (", ", ": ")])
        texts = [json.dumps(mixed(record, rng), **options) + end for record in records]
        return Layout(texts, head, between, tail)

    return lay_out


as_json_lines = as_json()


def as_array(head="", tail="", indent=None):
    return as_json(head + "[", ",\n" if indent else ",", "]" + tail, "", indent)


def csv_line(cells, **options):
    text = io.StringIO()
    csv.writer(text, lineterminator="\n", **options).writerow(cells)
    return text.getvalue()


def as_csv(missing=""):
    def lay_out(records, rng):
        records = [dotted(record) for record in records]
        names = sorted({name for record in records for name in record})
        rng.shuffle(names)
        options = {
            "delimiter": rng.choice(",,;\t"),
            "quoting": rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
        }
        lines = [csv_line([r.get(name, missing) for name in names], **options) for r in records]
        return Layout(lines, csv_line(names, **options))

    return lay_out


def iso(time):
    return f"{time:%Y-%m-%dT%H:%M:%S.%f}Z"
