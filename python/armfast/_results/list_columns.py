"""A frame's column of itemsets, built from flat arrays."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from armfast import _core
from armfast._basics.extras import require

# Arrow's plain lists and strings have offsets of 32 bits.
MOST_OFFSET = 2**31 - 1


def list_column(itemsets: _core._Ragged, names: Sequence[Hashable], library: str) -> Any:
    """Each itemset as a list of names. Where Arrow can hold them, none is a Python object."""
    lists = _arrow_lists(itemsets, names)
    if lists is None:
        return _core.name_each(*itemsets, tuple(names), list)
    if library == "pandas":
        pandas = require("pandas", extra="pandas", purpose="to_frame")
        return pandas.arrays.ArrowExtensionArray(lists)
    return lists


def _arrow_lists(itemsets: _core._Ragged, names: Sequence[Hashable]) -> Any:
    """None without pyarrow, or for names that it would not give back as they are."""
    try:
        import pyarrow as pa
    except ImportError:
        return None
    indptr, indices = itemsets
    if len(indices) > MOST_OFFSET:
        return None
    if names == range(len(names)):
        values = pa.array(indices.astype(np.int64))
    elif set(map(type, names)) in ({str}, {int}):
        try:
            values = pa.array(list(names)).take(indices)
        except (OverflowError, UnicodeEncodeError, pa.ArrowException):
            return None
    else:
        return None
    if isinstance(values, pa.ChunkedArray):
        return None
    return pa.ListArray.from_arrays(indptr.astype(np.int32), values)
