"""What evaluation returns."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any, overload

from armfast._basics.atomic import replacing
from armfast._basics.extras import frame_of
from armfast._contexts.context import Context
from armfast._evaluations import showing as show
from armfast._evaluations.runs import Run
from armfast._labels.attacks import Attacks
from armfast._results.files import format_of


class Evaluation(Sequence[Run]):
    """The runs of `evaluate`, in order. It prints as a table, and `armfast.plot` draws it.

    Attributes:
        context: The data.
        labels: True for each row that is a known attack.
        absent: The ids of known attacks that the data lacks.
        protocol: ``"standard"`` or ``"paper"``.
        notes: What to know about the data.
    """

    def __init__(
        self,
        runs: Sequence[Run],
        context: Context,
        attacks: Attacks,
        protocol: str,
        notes: Sequence[str],
    ) -> None:
        self._runs = tuple(runs)
        self.context = context
        self.labels, self.absent = attacks
        self.protocol = protocol
        self.notes = tuple(notes)

    def __len__(self) -> int:
        return len(self._runs)

    @overload
    def __getitem__(self, index: int) -> Run: ...
    @overload
    def __getitem__(self, index: slice) -> Evaluation: ...
    def __getitem__(self, index: int | slice) -> Run | Evaluation:
        return self._of(self._runs[index]) if isinstance(index, slice) else self._runs[index]

    def best(self) -> Evaluation:
        """One run for each method: the one that the labels picked, where there were several."""
        chosen: dict[str, Run] = {}
        for run in self._runs:
            if run.picked or run.method not in chosen:
                chosen[run.method] = run
        return self._of(list(chosen.values()))

    def to_frame(self, library: str = "pandas") -> Any:
        """One row a run. ``library`` is ``"pandas"``, ``"polars"`` or ``"pyarrow"``."""
        return frame_of(show.columns(self), library)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the table as CSV or JSON, by the ending of the name."""
        write = show.WRITERS[format_of(path, list(show.WRITERS))]
        with replacing(path) as file:
            write(self, file)

    def _of(self, runs: Sequence[Run]) -> Evaluation:
        attacks = Attacks(self.labels, self.absent)
        return Evaluation(runs, self.context, attacks, self.protocol, self.notes)

    def __repr__(self) -> str:
        return show.table(self)

    def _repr_html_(self) -> str:
        return show.html_table(self)
