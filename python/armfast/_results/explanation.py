"""The reasons behind one row's score."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, overload

from armfast._basics.lazy import SHOWN
from armfast._basics.text import counted
from armfast._methods.reasons import Reason


class Explanation(Sequence[Reason]):
    """Reasons that print with the ``row`` that they are about. It equals a list of the same."""

    def __init__(self, reasons: Sequence[Reason], row: str) -> None:
        self._reasons, self._row = reasons, row

    def __len__(self) -> int:
        return len(self._reasons)

    @overload
    def __getitem__(self, index: int) -> Reason: ...
    @overload
    def __getitem__(self, index: slice) -> Explanation: ...
    def __getitem__(self, index: int | slice) -> Reason | Explanation:
        if isinstance(index, slice):
            return Explanation(self._reasons[index], self._row)
        return self._reasons[index]

    def __iter__(self) -> Iterator[Reason]:
        return iter(self._reasons)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Sequence):
            return NotImplemented
        return len(self) == len(other) and list(self) == list(other)

    def __reduce__(self) -> tuple[Any, ...]:
        """The reasons themselves, and not the whole result that they are made from."""
        return Explanation, (list(self), self._row)

    def __repr__(self) -> str:
        lines = [f"{counted(len(self), 'reason')} for {self._row}"]
        lines += [f"  {reason}" for reason in self[:SHOWN]]
        more = [f"  and {len(self) - SHOWN:,} more"] if len(self) > SHOWN else []
        return "\n".join(lines + more)
