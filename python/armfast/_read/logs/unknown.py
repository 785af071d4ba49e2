"""Exports in no format that armfast knows: noticing one, and checking the user's own mapping."""

from __future__ import annotations

import codecs
import difflib
import re
from collections.abc import Mapping

from armfast._basics.errors import InputError
from armfast._basics.messages import Message, Option, Place, given, words
from armfast._basics.text import shown, some
from armfast._read.logs.sample import sample_of

Values = Mapping[str, list[str]]

_PARENT = "(parent|initiating|creator)"
_GUID = "(guid|uuid|entity id)"
_PROGRAM = "(exe|executable|image|binary|program)( file)?( path| name)?"
_PEER = "(remote|dest|destination|dst)"
_ANY, _PATH, _TIME = ".", r"[/\\]|\.exe$", r"\d:\d\d|^\d{9}"
_NUMBER = r"^(\d{1,9}(\.0)?|0x[\da-f]{1,8})$"
# For each field, how the name of its column tends to end, and what its values look like. The
# likeliest comes first. A space stands for any border between words, or for none.
_LIKELY = [
    ("parent_pid", f"(ppid|{_PARENT}( proc| process)? p?id)", _NUMBER),
    ("parent_guid", f"{_PARENT}( proc| process)? ({_GUID}|p?id)", _ANY),
    ("parent_command_line", f"{_PARENT}.*(cmd|command)( line)?|{_PARENT}.*arg[sv]", _ANY),
    ("parent_executable", f"{_PARENT}.*({_PROGRAM}|path)", _PATH),
    ("parent_executable", f"{_PARENT}.*({_PROGRAM}|name)", _PATH),
    ("pid", "new process id", _NUMBER),
    ("pid", "^(pid|proc(ess)? p?id)", _NUMBER),
    ("pid", "(pid|proc(ess)? (id|number))", _NUMBER),
    ("guid", f"proc(ess)? ({_GUID}|id)", _ANY),
    ("command_line", "(process )?(cmd|command) line", _ANY),
    ("command_line", "(cmd|command|args|argv|arguments)", _ANY),
    ("executable", "new process name", _PATH),
    ("executable", f"({_PROGRAM}|proc(ess)? path)", _PATH),
    ("executable", "(^(folder |file )?path|proc(ess)?( name)?)", _PATH),
    ("executable", f"({_PROGRAM}|proc(ess)?( name)?|comm)", "[a-z]"),
    ("time", "^((event|start) )?(time|timestamp|date time|ts|when)", _TIME),
    ("time", "(time|timestamp|date|ts|at|created|started).*", _TIME),
    ("host", "(host|computer|device|machine|endpoint)( name)?", _ANY),
    ("user", "(user|account)( name)?", _ANY),
    ("action", "(action( type)?|event (type|name)|operation|op)", "[a-z]"),
    ("address", f"{_PEER} (ip|addr|address|ip address)", "[.:]"),
    ("port", f"{_PEER} port", _NUMBER),
]
_EVENT = re.compile(r"<Event[\s>].*</Event>|type=\w+ msg=audit\(\d", re.S)
# Forms that hold too little, or are laid out only for the eye: how each starts, and what to use.
_UNFIT = [
    (rb"NODE,EVENT,DATE,TIME,SERIAL_NUM,", "`ausearch --format csv`", "`ausearch --raw`"),
    (rb"__CURSOR=", "`journalctl -o export`", "`journalctl -o json --all`"),
    (rb"Event\[\d+\]:?\s+Log Name:", "`wevtutil qe /f:text`", "`wevtutil qe /f:xml`"),
    (rb"TimeCreated +: .*\s+ProviderName +: ", "`Format-List`", "`ConvertTo-Json` or `Export-Csv`"),
]
# In JSON, a field that only some events have may come after the head.
_OCCASIONAL = ("address", "port", "file")


def advice_on(head: bytes, name: str) -> Message | None:
    """How to read the file as a log, if its columns look like those of process events."""
    text = head.removeprefix(codecs.BOM_UTF8).lstrip()
    for start, form, better in _UNFIT:
        if re.match(start, text):
            template = (
                "{} is the output of {}, which armfast cannot hunt in. Export with {} instead"
            )
            return words(template, Place(name), form, better)
    if not any(word in head.lower() for word in (b"pid", b"proc", b"<event", b"audit(")):
        return None
    values = sample_of(head).values
    for column, cells in values.items():
        if column != "_raw" and cells and all(map(_EVENT.search, cells)):
            template = "In {}, the column {} holds whole events. To hunt in them, rename it to _raw"
            return words(template, Place(name), shown(column))
    guess = _guess(values)
    if not guess.keys() & {"pid", "guid"}:
        template = (
            "{} looks like process events, but has no column of process ids. To hunt in it, export "
            "it again with the ids of each process and of its parent"
        )
        relatives = guess.keys() & {"parent_executable", "parent_command_line"}
        return words(template, Place(name)) if relatives and "command_line" in guess else None
    # A table of students may have the columns "pid" and "program" too.
    is_sure = guess.keys() & {"parent_pid", "parent_guid", "command_line"} or (
        "executable" in guess and _mostly(values[guess["executable"]], _PATH)
    )
    if not (is_sure and guess.keys() & {"executable", "command_line"}):
        return None
    template = (
        "{} looks like process events, but in no format that armfast knows. To hunt in it, name "
        "its columns, as in {}"
    )
    return words(template, Place(name), Option("fields", guess))


def _guess(values: Values) -> dict[str, str]:
    spaced = {column: _spaced(column) for column in values}
    guess: dict[str, str] = {}
    for field, ending, look in _LIKELY:
        sign = re.compile(rf"\b(?:{ending.replace(' ', ' ?')})$")
        for column, name in spaced.items():
            if (
                field not in guess
                and sign.search(name)
                and column not in guess.values()
                and field.startswith("parent") == bool(re.search(f"{_PARENT}|ppid", name))
                and _mostly(values[column], look)
            ):
                guess[field] = column
    # A process must be named in the same way as a parent.
    if not {"guid", "parent_guid"} <= guess.keys():
        guess = {field: column for field, column in guess.items() if not field.endswith("guid")}
    return dict(sorted(guess.items(), key=lambda pair: pair[0] != "pid"))


def _spaced(column: str) -> str:
    """ProcessID and process_id are both "process id"."""
    return " ".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", column)).lower()


def _mostly(cells: list[str], look: str) -> bool:
    return 2 * sum(bool(re.search(look, cell.strip(), re.I)) for cell in cells) > len(cells)


def check_fields(head: bytes, name: str, fields: Mapping[str, str]) -> None:
    """Refuse a mapping that names a column which the file lacks."""
    values, has_header = sample_of(head)
    columns = list(values)
    # The first object may be longer than the head.
    if not columns and not has_header:
        return
    for field, column in fields.items():
        if column not in columns and (has_header or field not in _OCCASIONAL):
            close = difflib.get_close_matches(column, columns, 1)
            hint = f"Did you mean {shown(close[0])}?" if close else f"It has {some(columns, 12)}."
            template = "{} names the column {} for {}, but {} has no such column. {}"
            place = Place(name)
            raise InputError(words(template, given("fields"), shown(column), field, place, hint))
