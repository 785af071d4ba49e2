"""The options of ``load`` that concern logs."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from armfast import _core
from armfast._basics.errors import InputError
from armfast._basics.messages import given, words
from armfast._contexts.trail import VIEWS

# "auditd" reads only what comes from the Linux audit system, and "sysmon" only the rest.
LOG_FORMATS = ("auditd", "sysmon")
FIELDS: tuple[str, ...] = _core.FIELDS

# Other names that people give the fields. A column of such a name needs no mapping either.
FIELD_ALIASES = {
    "pid": ("process_id",),
    "parent_pid": ("ppid", "parent_process_id"),
    "executable": ("image", "exe", "program", "process_path"),
    "command_line": ("cmdline", "command", "cmd", "commandline"),
    "time": ("timestamp", "first_seen"),
    "host": ("hostname", "computer"),
    "user": ("username",),
    "guid": ("process_guid",),
    "parent_guid": ("parent_process_guid",),
    "parent_executable": ("parent_image", "parent_exe"),
    "parent_command_line": ("parent_cmdline",),
    "action": ("event_type",),
    "address": ("destination_ip",),
    "port": ("destination_port",),
    "file": (),
}
# But a column of one of these names may as well be about the host or the event.
_VAGUE = ("guid", "parent_guid", "address", "port", "file")


@dataclass(frozen=True)
class LogOptions:
    """What the user said about a log. The docstring of ``load`` explains each field."""

    format: str | None = None
    views: tuple[str, ...] | None = None
    strict: bool = False
    fields: Mapping[str, str] | None = None

    @classmethod
    def of(
        cls, format: str | None = None, views: Any = None, strict: Any = False, fields: Any = None
    ) -> LogOptions:
        """From arguments that are not checked yet."""
        return cls(format, checked_views(views), bool(strict), _checked_fields(fields))

    def columns(self) -> list[str | None]:
        """For each field, the names that its column may have, one a line."""
        if not (own := self.fields):
            return [None] * len(FIELDS)
        taken = {*own.values(), *_VAGUE}
        usual = {
            name: [text for text in (name, *FIELD_ALIASES[name]) if text not in taken]
            for name in FIELDS
        }
        return [own.get(name) or "\n".join(usual[name]) or None for name in FIELDS]

    def refuse(self, what: str) -> None:
        """Raise an error if an option was given that ``what``, which is no log, has no use for."""
        for name in ("views", "strict", "fields"):
            if getattr(self, name):
                raise InputError(words("{} applies to logs, and {} is not one", given(name), what))


def checked_views(views: Iterable[str] | None) -> tuple[str, ...] | None:
    """The views in their usual order, or an error that lists them."""
    if views is None:
        return None
    names = [views] if isinstance(views, str) or not isinstance(views, Iterable) else list(views)
    if names == ["all"]:
        return VIEWS
    wrong = [name for name in names if name not in VIEWS]
    if wrong or not names:
        problem = f"there is no view {wrong[0]!r}" if wrong else "views is empty"
        raise InputError(f"{problem}: choose from {', '.join(VIEWS)}")
    return tuple(view for view in VIEWS if view in names)


def _checked_fields(fields: Any) -> dict[str, str] | None:
    if fields is None:
        return None
    if not isinstance(fields, Mapping) or not all(
        isinstance(text, str) and text.strip() and "\n" not in text for text in fields.values()
    ):
        template = "{} takes the name of a column for each field, as in {}"
        raise InputError(words(template, given("fields"), given("fields", {"pid": "proc_id"})))
    known = {alias: name for name in FIELDS for alias in (name, *FIELD_ALIASES[name])}
    for name in fields:
        if name not in known:
            close = difflib.get_close_matches(str(name), FIELDS, 1)
            hint = f"Did you mean {close[0]!r}? " if close else ""
            template = "{} names {}, which is no field. {}The fields are {}."
            raise InputError(words(template, given("fields"), repr(name), hint, ", ".join(FIELDS)))
    columns = [column.strip() for column in fields.values()]
    if twice := [column for column in columns if columns.count(column) > 1]:
        template = "{} names the column {} twice, and a column can hold only one field"
        raise InputError(words(template, given("fields"), repr(twice[0])))
    return {known[name]: column.strip() for name, column in fields.items()} or None
