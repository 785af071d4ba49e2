"""Notes and the texts of errors, as data.

A `Message` is a string, with the words that a Python caller reads. It also keeps its parts, so code
can ask for its kind, its place and the options that it advises, and the command line can spell the
options as flags. Nothing needs to look at the wording.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Number
from typing import Any

# In a template: {} takes the next value, and {name=} or {name=literal} advises an option.
_SLOT = re.compile(r"\{(?:(\w+)=([^{}]*))?\}")


@dataclass(frozen=True)
class Option:
    """An option that a message names. ``...`` stands for any value."""

    name: str
    value: Any = ...
    advised: bool = True

    def __str__(self) -> str:
        if self.value is ...:
            return f"{self.name}="
        number = isinstance(self.value, (Number, Decimal))
        return f"{self.name}={self.value if number else repr(self.value)}"


def given(name: str, value: Any = ...) -> Option:
    """An option that the caller gave, and that the message is about."""
    return Option(name, value, advised=False)


@dataclass(frozen=True)
class Place:
    """Where in the input something is. ``file`` is safe to print."""

    file: str | None = None
    line: int | None = None
    row: int | None = None
    column: int | None = None

    def __str__(self) -> str:
        known = {name: value for name, value in vars(self).items() if value is not None}
        file = known.pop("file", "")
        within = ", ".join(f"{name} {value}" for name, value in known.items())
        return f"{file}: {within}" if file and within else file or within


Part = str | Option | Place


class Message(str):
    """Words that remember their parts. ``kind`` is set where code must tell messages apart."""

    parts: tuple[Part, ...]
    kind: str

    def __new__(cls, parts: Iterable[Part] = (), kind: str = "") -> Message:
        parts = tuple(parts)
        self = super().__new__(cls, "".join(map(str, parts)))
        self.parts, self.kind = parts, kind
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, (self.parts, self.kind)

    @property
    def place(self) -> Place:
        """All that the message says of where."""
        places = [vars(part) for part in reversed(self.parts) if isinstance(part, Place)]
        return Place(**{k: v for place in places for k, v in place.items() if v is not None})

    @property
    def options(self) -> tuple[Option, ...]:
        """Every option that it names, in order."""
        return tuple(part for part in self.parts if isinstance(part, Option))

    @property
    def advice(self) -> tuple[Option, ...]:
        """The options that it advises, the most promising first."""
        return tuple(option for option in self.options if option.advised)

    def spelled(self, spell: Callable[[Option], str]) -> str:
        """The words, with each option as ``spell`` writes it."""
        return "".join(spell(p) if isinstance(p, Option) else str(p) for p in self.parts)

    def shifted(self, rows: int) -> Message:
        """The message about a part of some data that starts after so many rows."""
        parts = (
            replace(p, row=p.row + rows) if isinstance(p, Place) and p.row is not None else p
            for p in self.parts
        )
        return Message(parts, self.kind)


def words(template: str, *values: object, kind: str = "") -> Message:
    """Fill in a template. Text from the data goes in ``values``, where it stays text.

    >>> message = words("{} is odd; give {format='fimi'}", Place(line=3))
    >>> print(message, "|", message.place.line, message.advice[0].value)
    line 3 is odd; give format='fimi' | 3 fimi
    """
    parts: list[Part] = []
    rest, at = list(values), 0
    for slot in _SLOT.finditer(template):
        parts.append(template[at : slot.start()])
        at = slot.end()
        if slot[1]:
            parts.append(Option(slot[1], ast.literal_eval(slot[2] or "...")))
        else:
            inner = message_of(rest.pop(0))
            parts += inner.parts
            kind = kind or inner.kind
    assert not rest, template
    return Message([*parts, template[at:]], kind)


def joined(separator: str, values: Iterable[object]) -> Message:
    """As ``separator.join``, but the parts are kept."""
    values = list(values)
    return words(separator.join(["{}"] * len(values)), *values)


def in_file(name: str, problem: object, kind: str = "") -> Message:
    """``problem`` completes a sentence that starts with the file's name."""
    return words("{} {}", Place(file=name), problem, kind=kind)


def message_of(value: object) -> Message:
    """Any value as a message. An error or a warning gives the one that it carries."""
    if isinstance(value, BaseException) and value.args and isinstance(value.args[0], Message):
        return value.args[0]
    if isinstance(value, Message):
        return value
    return Message([value if isinstance(value, (Option, Place)) else str(value)])
