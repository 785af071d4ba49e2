"""How a window reads its tables: every one in the same way, once enough rows have shown which."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast import _core
from armfast._contexts.context import Context, schema_of
from armfast._contexts.schema import CATEGORY, LEFT_OUT, Reading, Schema, Use
from armfast._models.inputs import as_context
from armfast._read.loading import table_options

# From this many rows on, the kinds of the columns and their cuts stay as they are.
SETTLING_ROWS = 20

# A categorical schema with no column at all is one of the first release, which cuts nothing.
_NO_COLUMN: dict[Hashable, Reading] = {None: LEFT_OUT}

Push = tuple[Context, NDArray[np.float64] | None]


@dataclass(frozen=True)
class Habit:
    """The schema so far. While it may change, ``early`` has every push, to be read again."""

    schema: Schema
    notes: tuple[str, ...] = ()
    early: tuple[Push, ...] | None = ()
    # The columns that a context came with as categories, which were its maker's choice.
    declared: tuple[Any, ...] = ()

    def read(self, rows: Any, settings: _core.Settings, reading: Mapping[str, Any]) -> Context:
        """The context of a push. Until the schema is settled, it is judged on its own."""
        if self.early is None:
            return as_context(rows, settings, reading, allow_empty=True, schema=self.schema)
        if self.schema.categorical or self.schema.measures:
            # Earlier rows have shown that a 2 among 0s and 1s is no wrong cell, and so on.
            known = {k: how for k, how in self.schema.columns.items() if how.use is Use.ID}
            return as_context(
                rows, settings, reading, allow_empty=True, schema=Schema(True, known | _NO_COLUMN)
            )
        return as_context(rows, settings, reading, allow_empty=True)

    def after(self, push: Push, reading: Mapping[str, Any], *, loaded: bool) -> Habit:
        """The habit once these rows are in. ``loaded`` says that they came as a context."""
        batch, own = push[0], schema_of(push[0])
        if self.early is None or not own.columns:
            return replace(self, schema=self.schema.extended(own), early=None)
        declared = self.declared
        if loaded:
            declared += tuple(name for name, how in own.columns.items() if how == CATEGORY)
        early = (*self.early, push)
        judged: tuple[Schema, Any] | None = own, batch.notes
        if self.early:
            from armfast._read.tables.conform import judged_together

            options = table_options(reading)
            if declared and options.categorical is not True:
                options.categorical = (*options.categorical, *declared)
            judged = judged_together([context for context, _ in early], options)
        if judged is None:
            return replace(self, schema=self.schema.extended(own), early=None)
        enough = sum(context.shape[0] for context, _ in early) >= SETTLING_ROWS
        return Habit(judged[0], tuple(judged[1]), None if enough else early, declared)
