"""Reading a Dask array."""

from __future__ import annotations

import math
from itertools import accumulate
from typing import Any

import numpy as np

from armfast import _core
from armfast._basics.errors import InputError
from armfast._basics.extras import require
from armfast._basics.messages import message_of
from armfast._contexts.context import Context, from_merged
from armfast._contexts.matrix import merge_matrix, require_two_dimensions
from armfast._fleet.context import FleetContext
from armfast._fleet.parts import Part
from armfast._fleet.tasks import fetch, keep, task
from armfast._read.tables.options import COLUMN_OPTIONS, TableOptions


def read_array(array: Any, options: TableOptions) -> Context:
    """One part for each band of chunks."""
    options.refuse(["format", *COLUMN_OPTIONS], "a Dask array, which must hold 0 and 1")
    require_two_dimensions(array.shape)
    bands = array.to_delayed()
    sizes, widths = array.chunks
    if any(map(math.isnan, sizes)):
        sizes = fetch(task(_length, band[0], axis=0) for band in bands)
    if any(map(math.isnan, widths)):
        widths = fetch(task(_length, chunk, axis=1) for chunk in bands[0])
    if not sum(sizes):
        raise InputError("the data has no rows")
    parts = keep(
        task(_read_band, *band, positions=range(end - size, end))
        for band, size, end in zip(bands, sizes, accumulate(sizes), strict=True)
        if size
    )
    return FleetContext.combine(parts, [*filter(None, sizes)], range(sum(widths)), named=False)


def _length(chunk: Any, axis: int) -> int:
    return int(chunk.shape[axis])


def _read_band(*chunks: Any, positions: range) -> Part:
    if any(hasattr(chunk, "tocsr") for chunk in chunks):
        sparse = require("scipy.sparse", extra="sparse", purpose="reading sparse chunks")
        blocks = [c.tocsr() if hasattr(c, "tocsr") else sparse.csr_array(c) for c in chunks]
        matrix = blocks[0] if len(blocks) == 1 else sparse.hstack(blocks, format="csr")
    else:
        stack = np.ma.hstack if any(map(np.ma.isMaskedArray, chunks)) else np.hstack
        matrix = chunks[0] if len(chunks) == 1 else stack(chunks)
    try:
        merged = merge_matrix(matrix, _core.Settings())
    except InputError as error:
        raise InputError(message_of(error).shifted(positions.start)) from None
    return Part(from_merged(merged, ids=positions), positions)
