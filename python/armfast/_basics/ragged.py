"""Rows of unequal length in two flat arrays, as in a CSR matrix."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def offsets(lengths: NDArray[Any]) -> NDArray[np.int64]:
    """The ``indptr`` of rows with these lengths."""
    indptr = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=indptr[1:])
    return indptr


def spans(starts: NDArray[Any], lengths: NDArray[Any]) -> NDArray[np.int64]:
    """The ranges from each start and of each length, one after another."""
    indptr = offsets(lengths)
    positions: NDArray[np.int64] = np.repeat(starts - indptr[:-1], lengths)
    positions += np.arange(indptr[-1])
    return positions


def take_rows(
    indptr: NDArray[np.int64], indices: NDArray[Any], rows: NDArray[Any]
) -> tuple[NDArray[np.int64], NDArray[Any]]:
    """The ``indptr`` and ``indices`` of the chosen rows."""
    lengths = np.diff(indptr)[rows]
    return offsets(lengths), indices[spans(indptr[rows], lengths)]
