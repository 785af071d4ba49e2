"""What detection returns."""

from __future__ import annotations

import datetime
import os
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from armfast._basics.errors import InputError
from armfast._basics.extras import frame_of
from armfast._basics.messages import given, words
from armfast._basics.options import whole_number
from armfast._contexts.context import Context, origin_of
from armfast._methods.reasons import Reason
from armfast._results.columns import columns
from armfast._results.explanation import Explanation
from armfast._results.findings import Findings
from armfast._results.rules import Rules
from armfast._results.top import Top

if TYPE_CHECKING:
    from armfast._results.incident import Incident


class Result:
    """The scores of the rows, with their reasons. `detect` and `Model.score` return one."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings

    @property
    def scores(self) -> NDArray[np.float64]:
        """The score of each row, in input order. A higher score is more anomalous."""
        return self._findings.scores

    @scores.setter
    def scores(self, scores: NDArray[np.float64]) -> None:
        self._findings.scores = scores

    @property
    def context(self) -> Context:
        """The data that was scored."""
        return self._findings.context

    @property
    def options(self) -> Mapping[str, Any]:
        """The method, and the options that were set for it."""
        return self._findings.options

    @property
    def ranking(self) -> NDArray[np.intp]:
        """The positions of the rows, most anomalous first. Tied rows stay in input order."""
        return self._findings.ranking

    @property
    def flagged(self) -> NDArray[np.intp]:
        """The positions of the rows that are suspicious enough to look at, highest first."""
        return self._findings.flagged

    @property
    def incidents(self) -> Sequence[Incident]:
        """The flagged processes of a log in linked groups, worst first. They print as trees.

        It is empty for a table, and for every method but ``auto``.
        """
        return self._findings.incidents

    @property
    def rules(self) -> Rules:
        """The rules that were mined, strongest first. ``.to_frame()`` makes a frame of them."""
        return self._findings.rules

    @property
    def summary(self) -> str:
        """The method, what it found, and how many rows it flagged, in one line."""
        return self._findings.summary

    def explain(self, row: Hashable = None, *, id: Hashable = None) -> Sequence[Reason]:
        """The reasons behind a row's score, strongest first.

        ``row`` is a position or an id. A whole number is taken as a position; where the ids are
        numbers, pass ``id=``.
        """
        position = self._findings.position(row, id)
        return Explanation(self._findings.explain(position), self._findings.label(position))

    def top(self, k: int = 20) -> Top:
        """The first ``k`` rows of the ranking with their reasons. It prints as a table."""
        return self._findings.top(whole_number("k", k, least=0))

    def narrow(
        self,
        *,
        since: str | datetime.date | None = None,
        until: str | datetime.date | None = None,
        host: str | Iterable[str] | None = None,
        user: str | Iterable[str] | None = None,
        ignore: str | os.PathLike[str] | Iterable[str] | None = None,
    ) -> Result:
        """The same result with fewer rows shown. Rarity still comes from the whole log.

        `scores` keeps every row. `ranking`, `flagged`, `incidents`, `top`, frames and reports hold
        those that are shown, and `summary` counts the others.

        Args:
            since: Show the processes that were active at this time or later. A time is ISO 8601
                text or a ``datetime``, and is in UTC unless it names a zone.
            until: Show those that were active by the end of this day, minute or second.
            host: Show those on this host, or on any of several. ``*`` and ``?`` are wildcards,
                case does not matter, and the domain may be left out.
            user: The same for users.
            ignore: Hide known-good processes. It is the path of an ignore file, or a list of its
                lines, such as ``"backup.exe"`` or ``"parent: cron && user: root"``.
        """
        from armfast._results.narrowing import Narrowing

        return type(self)(self._findings.narrowed(Narrowing.of(since, until, host, user, ignore)))

    def to_frame(self, library: str = "pandas", *, index: bool = False) -> Any:
        """A data frame with each row's id, score, rank, details and main reasons, in input order.

        ``library`` is ``"pandas"``, ``"polars"`` or ``"pyarrow"``. A pandas frame is numbered from
        0. With ``index=True`` it has the index of the frame that was scored, or else the ids, so
        ``frame.assign(score=found.to_frame(index=True)["score"])`` puts each score on its row.
        """
        if index and library != "pandas":
            raise InputError(
                words("{} needs pandas, as {} has none", given("index", True), library)
            )
        rows = np.sort(self.ranking) if self._findings.narrowings else np.arange(len(self.scores))
        frame = frame_of(columns(self._findings, rows), library)
        if index:
            own = origin_of(self.context).index
            frame.index = (
                [self.context.ids[row] for row in rows.tolist()] if own is None else own[rows]
            )
        return frame

    def to_html(
        self,
        path: str | os.PathLike[str],
        *,
        attacks: Any = None,
        title: str | None = None,
        inputs: str | os.PathLike[str] | Iterable[str | os.PathLike[str]] = (),
    ) -> None:
        """Write a report: one self-contained page to work from and send on.

        >>> import armfast, pathlib, tempfile
        >>> found = armfast.detect([{"a", "b"}, {"c"}, {"c"}], max_supp=0.5)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "report.html")
        ...     found.to_html(path, title="Monday on web-1")
        ...     "<h1>Monday on web-1</h1>" in path.read_text("utf-8")
        True

        Args:
            path: The file to write. It is replaced whole or not at all.
            attacks: The known attacks, as `evaluate` takes them. The page marks them.
            title: The heading of the page.
            inputs: The files that the data came from, for the page to name. They are not read.
        """
        from armfast._results.report.page import write_report

        names = [inputs] if isinstance(inputs, (str, os.PathLike)) else inputs
        write_report(
            self._findings, path, attacks=attacks, title=title, inputs=[os.fspath(n) for n in names]
        )

    def __getstate__(self) -> dict[str, Any]:
        own = self._findings
        return {
            "context": own.context,
            "_scorer": own.scorer,
            "scores": own.scores,
            "options": own.options,
            "narrowings": own.narrowings,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        own = state["context"], state["_scorer"], state["scores"], state["options"]
        self._findings = Findings(*own, state.get("narrowings", ()))

    def __repr__(self) -> str:
        return f"<Result of {self.summary}>"

    def _repr_html_(self) -> str:
        return self.top(10)._repr_html_()


def findings_of(found: Result) -> Findings:
    """The data behind a result."""
    return found._findings
