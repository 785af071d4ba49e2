"""Telling what each column of a table is: an id, a 0/1 feature, a category or a measurement."""

import dataclasses
import functools
import re
from collections.abc import Hashable, Sequence

from armfast._basics.errors import InputError
from armfast._basics.messages import words
from armfast._read.tables.cells import Cells
from armfast._read.tables.options import TableOptions, position, shown
from armfast._read.tables.spelling import BITS, PLACEHOLDERS, is_integer, is_number, spelled

# A column is "unique in nearly every row" above this share of distinct values...
UNIQUE_SHARE = 0.9
# ...given enough rows that a few categories would have repeated.
ENOUGH_ROWS = 20
# More distinct numbers than this are a measurement, not a set of codes or grades.
MOST_INTEGERS = 100
MOST_FRACTIONS = 10

_CHOICES = words("Leave it out with {exclude=}, or read it as it is with {categorical=}.")
_ID_NAME = re.compile(r"(object|process|row|record)?[ _-]?(id|uuid|guid)|__index_level_0__", re.I)
_INDEX_NAME = re.compile(r"|index|unnamed: 0", re.I)
_MAYBE_ID_NAME = re.compile(
    r".*[a-z]I[dD]|(?i:(.*[ _.-])?([ptug]{0,2}id)|proc|process|name|row|key|transaction)"
)


def names_an_id(name: Hashable, *, first: bool) -> bool:
    """Whether the name alone marks the id column."""
    return bool(_ID_NAME.fullmatch(str(name)) or (first and _INDEX_NAME.fullmatch(str(name))))


def may_name_an_id(name: Hashable) -> bool:
    """Whether the name suits an id, though it may suit a category too, as ``event_id`` does."""
    return names_an_id(name, first=True) or bool(_MAYBE_ID_NAME.fullmatch(str(name)[-80:]))


@dataclasses.dataclass
class Roles:
    """The columns' positions, by what the options and the header say that they are for."""

    id: int | None
    kept: list[int]
    declared: set[int]
    features: list[int]

    @classmethod
    def of(cls, names: Sequence[Hashable], options: TableOptions) -> "Roles":
        chosen = options.id_column is not None and options.id_column is not False
        id_ = position("id_column", options.id_column, names) if chosen else None
        kept = options.positions("keep", names)
        others = {id_, *kept, *options.positions("exclude", names)}
        declared = set(options.positions("categorical", names))
        return cls(id_, kept, declared, [j for j in range(len(names)) if j not in others])

    def id_candidates(self, names: Sequence[Hashable]) -> list[int]:
        """The columns that may hold ids though no option says so, the likeliest first."""
        named = [j for j in self.features if names_an_id(names[j], first=False)]
        return [j for j in dict.fromkeys(named + self.features[:1]) if j not in self.declared]


class Column:
    """The distinct values of one column."""

    def __init__(self, cells: Cells, index: int) -> None:
        self.cells, self.index, self.name = cells, index, cells.names[index]
        self.values = cells.by_column[index]

    @functools.cached_property
    def texts(self) -> list[str]:
        """The spelling of each of ``values``."""
        return [spelled(self.cells.values[value]) for value in self.values]

    @functools.cached_property
    def distinct(self) -> set[str]:
        return set(self.texts) - {""}

    @functools.cached_property
    def strays(self) -> list[int]:
        """The values that are neither 0 nor 1."""
        return [v for v, text in zip(self.values, self.texts, strict=True) if text not in BITS]

    @functools.cached_property
    def filled(self) -> int:
        """How many cells are not missing."""
        missing = [v for v, text in zip(self.values, self.texts, strict=True) if not text]
        return self.cells.n_rows - int(self.cells.counts[missing].sum())

    @functools.cached_property
    def numeric(self) -> bool:
        return all(is_number(text) or text.lower() in PLACEHOLDERS for text in self.distinct)

    @property
    def fractional(self) -> bool:
        return self.numeric and any(is_number(t) and not is_integer(t) for t in self.distinct)

    @property
    def all_bits(self) -> bool:
        """Whether every cell that is not missing is 0 or 1. It is quick for a column of ids."""
        return all(spelled(self.cells.values[value]) in ("0", "1", "") for value in self.values)

    @property
    def nearly_unique(self) -> bool:
        return len(self.distinct) > UNIQUE_SHARE * self.filled

    @property
    def other_share(self) -> float:
        """The share of the filled cells that are neither 0 nor 1."""
        return self._others / max(1, self.filled)

    @property
    def _others(self) -> int:
        return int(self.cells.counts[self.strays].sum()) - (self.cells.n_rows - self.filled)

    @property
    def holds_categories(self) -> bool:
        """Whether this is more than a 0/1 column with a few wrong cells."""
        if all(text.lower() in PLACEHOLDERS for text in self.distinct - BITS):
            return False
        return not self.distinct & BITS or (self._others >= 3 and self.other_share > 0.05)

    def check_not_continuous(self) -> None:
        count, name = len(self.distinct), shown(self.name)
        most = min(MOST_FRACTIONS, self.filled // 2) if self.fractional else MOST_INTEGERS
        if self.numeric and count > most:
            example = self.strays[-1]
            raise InputError(
                f"the column {name} looks continuous ({count:,} different numbers or more, such as "
                f"{shown(self.cells.values[example])} in "
                f"{self.cells.place(self.cells.first_row(example))}), and each number would be a "
                f"feature. Cut it into ranges first if it matters. {_CHOICES}"
            )

    def check_categories(self) -> str | None:
        """Refuse a measurement or an id. Return a doubt that is too slight for refusing, if any."""
        count, name = len(self.distinct), shown(self.name)
        if self.distinct <= BITS:
            return None
        if self.filled >= ENOUGH_ROWS and self.nearly_unique and not self.fractional:
            raise InputError(
                words(
                    "the column {} is unique in nearly every row ({} values in {} rows), so "
                    "its values would all be rare. If it names the rows, give it as "
                    "{id_column=}. {}",
                    name,
                    f"{count:,}",
                    f"{self.filled:,}",
                    _CHOICES,
                )
            )
        self.check_not_continuous()
        if count == self.filled >= 5:
            return f"The column {name} differs in every row, yet each value was made a feature."
        return None


def find_id(cells: Cells, roles: Roles, *, categorical: bool) -> int | None:
    """The column that names the rows, if one plainly does."""
    for j in roles.id_candidates(cells.names):
        column, rows = Column(cells, j), cells.n_rows
        if names_an_id(column.name, first=j == 0):
            if rows <= 2 or not column.all_bits:
                return j
        elif column.all_bits or column.fractional or len(roles.features) == 1:
            continue
        elif may_name_an_id(column.name):
            if 2 * len(column.distinct) >= rows:
                return j
        elif not categorical and _names_rows(column, roles):
            return j
    return None


def _names_rows(column: Column, roles: Roles) -> bool:
    """Whether a first column with an ordinary name is the id column of a 0/1 table."""
    if not column.nearly_unique or column.filled < column.cells.n_rows:
        return False
    # In a few rows, a column such as 0, 1, 2 is more likely a feature with a wrong cell.
    if column.distinct & BITS and column.filled < 5:
        return False
    return not any(Column(column.cells, j).holds_categories for j in roles.features[1:])
