"""A table as its reader found it: the cells, and what is known of them besides."""

import dataclasses
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast._read.tables.cells import Cells
from armfast._read.tables.columns import Column, Roles


@dataclasses.dataclass
class Table:
    """Every reader of tables gives this. ``guesses`` then settles what it means."""

    cells: Cells
    roles: Roles
    notes: list[str] = dataclasses.field(default_factory=list)
    # The labels of a frame's rows, if they can serve as ids, and whether they plainly are ids.
    labels: Sequence[Hashable] | None = None
    labelled: bool = False
    # A pandas frame's index, as it is.
    index: Any = None
    # The columns that the file itself declares to hold categories.
    nominal: frozenset[int] = frozenset()
    _columns: dict[int, Column] = dataclasses.field(default_factory=dict, init=False)

    def copy(self) -> "Table":
        """One that can be planned without a change to this."""
        roles = dataclasses.replace(self.roles, features=list(self.roles.features))
        return dataclasses.replace(self, roles=roles, notes=list(self.notes))

    def taken(self, rows: NDArray[np.intp], note: str) -> "Table":
        """The table with only these rows, and a note that says why."""
        return dataclasses.replace(
            self,
            cells=self.cells.taken(rows),
            labels=self.labels and [self.labels[row] for row in rows.tolist()],
            index=None if self.index is None else self.index[rows],
            notes=[*self.notes, note],
        )

    def column(self, index: int) -> Column:
        if index not in self._columns:
            self._columns[index] = Column(self.cells, index)
        return self._columns[index]

    def names(self, columns: Sequence[int]) -> list[Hashable]:
        return [self.cells.names[j] for j in columns]
