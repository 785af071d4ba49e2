"""How the columns of a table became features."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Hashable, Mapping
from enum import Enum
from typing import Any

from armfast._basics.errors import InputError


class Use(Enum):
    """What a column is for. The values are those of the saved files."""

    ID = "id"
    KEPT = "kept"
    LEFT_OUT = "left out"
    FLAG = "flag"  # 1 gives the column's name.
    COUNT = "count"  # So does any number above 0.
    CATEGORY = "category"  # Each value gives ``column=value``.
    RANGES = "ranges"
    TIME = "time"
    LIST = "list"  # A cell holds several values.
    ITEM = "item"  # A cell holds the items of a basket, or one of them, whatever the column.
    PAIRED = "paired"  # A cell holds one item of the row's id, which has several rows.


@dataclasses.dataclass(frozen=True)
class Reading:
    """How one column is read."""

    use: Use
    # RANGES: the bounds, ascending. The two outer ranges are open.
    cuts: tuple[float, ...] = ()
    # TIME: the hours in each part of the day, or 0 for no such feature; and whether the weekday is.
    hours: int = 0
    weekday: bool = False
    # RANGES: the decimal mark. TIME: "dmy" or "mdy". LIST and ITEM: what separates the items.
    style: str = ""

    @property
    def gives_features(self) -> bool:
        return self.use not in (Use.ID, Use.KEPT, Use.LEFT_OUT)

    @property
    def names_features(self) -> bool:
        """Whether the names of its features start with that of the column."""
        return self.gives_features and self.use not in (Use.ITEM, Use.PAIRED)

    @property
    def measures(self) -> bool:
        """Whether its features depend on the rows that the reading was chosen for."""
        return self.use in (Use.RANGES, Use.TIME)


FLAG, CATEGORY, LEFT_OUT = Reading(Use.FLAG), Reading(Use.CATEGORY), Reading(Use.LEFT_OUT)


@dataclasses.dataclass(frozen=True)
class Schema:
    """How a table became features. A model or a window reads later tables the same way."""

    # Whether a column of 0 and 1 gives ``column=0`` and ``column=1``.
    categorical: bool = False
    # Empty unless the input was a table.
    columns: Mapping[Hashable, Reading] = dataclasses.field(default_factory=dict)
    # Whether each row of the input listed its items.
    baskets: bool = False

    @property
    def measures(self) -> bool:
        return any(reading.measures for reading in self.columns.values())

    def reading(self, column: Hashable) -> Reading | None:
        """How a column is to be read, if that is settled."""
        if self.categorical and not self.columns:  # The first release kept no columns.
            return CATEGORY
        return self.columns.get(column)

    def extended(self, later: Schema) -> Schema:
        """With the columns that only a later table had.

        0/1 columns that it lacks are forgotten, as a stream may bring new ones for ever.
        """
        if not later.columns:
            return self if self.columns or self.categorical else later
        settled = {name: how for name, how in self.columns.items() if how.use is not Use.FLAG}
        return Schema(
            self.categorical or later.categorical, {**later.columns, **settled}, later.baskets
        )

    def plain(self) -> dict[str, Any]:
        """The fields as JSON, for saved files and pickles. ``docs/formats.md`` has the keys."""
        runs = itertools.groupby(self.columns.items(), key=lambda column: column[1])
        columns = [
            {
                **{key: value for key, value in vars(reading).items() if value},
                "use": reading.use.value,
                "names": _savable([name for name, _ in run]),
            }
            for reading, run in runs
        ]
        return {"categorical": self.categorical, "columns": columns, "baskets": self.baskets}

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> Schema:
        """Undo `plain`. It may come from a file, so it is checked."""
        from armfast._basics.container import from_json

        columns: dict[Hashable, Reading] = {}
        for run in plain.get("columns", ()):
            cuts = tuple(map(float, run.get("cuts", ())))
            hours, style = run.get("hours", 0), run.get("style", "")
            if not all(a < b for a, b in itertools.pairwise((-math.inf, *cuts, math.inf))):
                raise InputError("the cuts of a column do not ascend")
            if type(hours) is not int or not 0 <= hours <= 24 or not isinstance(style, str):
                raise InputError("the reading of a column is not valid")
            reading = Reading(Use(run["use"]), cuts, hours, bool(run.get("weekday")), style)
            columns |= dict.fromkeys(from_json(run["names"]), reading)
        return cls(bool(plain.get("categorical")), columns, bool(plain.get("baskets")))


def _savable(names: list[Hashable]) -> list[Any]:
    from armfast._basics.container import to_json

    try:
        return to_json(names)
    except InputError:
        # pandas allows any object for a name. Such a column is judged afresh in later tables.
        return [str(names[0])] if len(names) == 1 else [_savable([name])[0] for name in names]
