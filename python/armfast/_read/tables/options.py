"""The options of ``load`` that concern tables."""

import codecs
import dataclasses
import difflib
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

from armfast._basics.errors import InputError
from armfast._basics.messages import Option, given, words
from armfast._basics.text import shown, some
from armfast._contexts.schema import Schema

TABLE_FORMATS = ("binary", "counts", "categorical", "pairs", "baskets")
LIST_OPTIONS = ("exclude", "keep", "categorical", "measurements")
COLUMN_OPTIONS = ("id_column", *LIST_OPTIONS)
TEXT_OPTIONS = ("delimiter", "header_line", "encoding")
FILE_OPTIONS = (*TEXT_OPTIONS, "sheet", "combine")


class NoColumnError(InputError):
    """``option`` gave a ``name`` that is no column. ``hint`` says what may have been meant."""

    option: str
    name: Hashable
    hint = ""


@dataclasses.dataclass
class TableOptions:
    """What the user said about a table. The docstring of ``load`` explains each field."""

    format: str | None = None
    id_column: Hashable = None
    exclude: Any = ()
    keep: Any = ()
    categorical: Any = ()
    measurements: Any = ()
    delimiter: str | None = None
    header_line: int | None = None
    encoding: str | None = None
    sheet: str | None = None
    combine: str | None = None
    # How a model or a window read its earlier tables. Other formats ignore it.
    known: Schema = dataclasses.field(default_factory=Schema)
    # Whether armfast chose the format itself, which then says less of the columns.
    implied: bool = False
    # With several tables a listed column need only be in one. This gathers those that were seen.
    seen: set[Hashable] | None = None

    def __post_init__(self) -> None:
        self.exclude, self.keep = listed(self.exclude), listed(self.keep)
        for option in "categorical", "measurements":
            names = getattr(self, option)
            names = names if names is True else listed(() if names is False else names)
            setattr(self, option, names)
            if names and self.format in ("binary", "pairs"):
                raise InputError(
                    words("{} does not apply to the format {}", given(option), self.format)
                )
        if self.categorical is True and self.measurements is True:
            both = given("categorical", True), given("measurements", True)
            raise InputError(words("{} and {} contradict each other", *both))
        if self.combine not in (None, "stack", "join"):
            raise InputError(
                words("{} takes 'stack' or 'join', not {}", given("combine"), shown(self.combine))
            )
        self._check_layout()

    def _check_layout(self) -> None:
        if self.delimiter in ("\\t", "tab"):
            self.delimiter = "\t"
        mark = self.delimiter
        if mark is not None and not (
            isinstance(mark, str) and len(mark) == 1 and mark.isascii() and not mark.isalnum()
        ):
            raise InputError(
                words(
                    "{} takes one ASCII mark, such as ';' or 'tab', not {}",
                    given("delimiter"),
                    f"{mark!r}",
                )
            )
        line = self.header_line
        if line is not None and (type(line) is not int or not 0 <= line < 1 << 32):
            raise InputError(
                words(
                    "{} takes a line number, or 0 for no header, not {}",
                    given("header_line"),
                    f"{line!r}",
                )
            )
        if self.encoding is not None:
            try:
                b"text".decode(self.encoding, "ignore")
            except (LookupError, TypeError, ValueError):
                raise InputError(
                    words("{} names no known encoding: {}", given("encoding"), f"{self.encoding!r}")
                ) from None
            self.encoding = codecs.lookup(self.encoding).name

    @property
    def says_categorical(self) -> bool:
        """Whether the user or an earlier table has settled that each row is a record of values."""
        said = bool(self.categorical) or self.format == "categorical"
        return said or (self.known.categorical and self.kind is None)

    @property
    def kind(self) -> str | None:
        """What ``format`` says that a table holds, if it says more than how it is stored."""
        return self.format if self.format in TABLE_FORMATS else None

    def excluding(self, names: Iterable[Hashable]) -> Option:
        """The advice to leave these columns out as well."""
        return Option("exclude", [*self.exclude, *names])

    def given(self, names: Iterable[str]) -> bool:
        """Whether any of these options was given."""
        return any(getattr(self, name) not in (None, ()) for name in names)

    def refuse(self, names: Iterable[str], what: str) -> None:
        """Raise if one of these options was given, as it means nothing for ``what``."""
        for name in names:
            if self.given([name]):
                raise InputError(
                    words("{} does not apply to {}", given(name), what, kind="inapplicable")
                )

    def positions(self, option: str, names: Sequence[Hashable]) -> list[int]:
        """Where the columns that a list option names are, among ``names``."""
        wanted = getattr(self, option)
        if wanted is True:
            return []
        if self.seen is not None:
            wanted = [name for name in wanted if _position(name, names) is not None]
            self.seen.update(wanted)
        return [position(option, name, names) for name in wanted]

    def check_seen(self) -> None:
        """Raise if a listed column was in none of the tables."""
        for option in LIST_OPTIONS:
            wanted = getattr(self, option)
            for name in () if wanted is True or self.seen is None else wanted:
                if name not in (self.seen or ()):
                    error = NoColumnError(
                        words(
                            "{} names {}, which is in none of the tables",
                            given(option),
                            f"{name!r}",
                        )
                    )
                    error.option, error.name = option, name
                    raise error


def listed(names: Any) -> tuple[Any, ...]:
    """A collection as a tuple. One name stands for a list of it."""
    if names is None:
        return ()
    return tuple(names) if isinstance(names, Iterable) and not isinstance(names, str) else (names,)


def position(option: str, name: Hashable, names: Sequence[Hashable]) -> int:
    """The column that ``option`` means by ``name``: a column's name, or failing that its place."""
    found = _position(name, names)
    if found is None:
        close = difflib.get_close_matches(str(name), [str(n) for n in names[:5000]], 1)
        hint = f"Did you mean {close[0]!r}?" if close else f"The columns are {some(names)}."
        error = NoColumnError(
            words("{} names {}, which is not a column. {}", given(option), repr(name), hint)
        )
        error.option, error.name, error.hint = option, name, hint
        raise error
    return found


def _position(name: Hashable, names: Sequence[Hashable]) -> int | None:
    if name in names:
        return names.index(name)
    for fold in str, lambda text: str(text).casefold():
        if (folded := [fold(other) for other in names]).count(fold(name)) == 1:
            return folded.index(fold(name))
    return name if type(name) is int and 0 <= name < len(names) else None
