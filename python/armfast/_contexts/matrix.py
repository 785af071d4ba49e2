"""Checking NumPy and SciPy matrices, and merging their equal rows without copying them."""

from __future__ import annotations

import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from armfast import _core
from armfast._basics.errors import InputError, bad_input
from armfast._basics.ragged import take_rows


class Merged(NamedTuple):
    """Rows of which equal ones are stored once. ``row_of`` gives each row's distinct row."""

    distinct: _core.DistinctRows
    row_of: NDArray[np.uint32]

    def features_of(self, row: int) -> NDArray[np.uint32]:
        """The features of one row, ascending."""
        own = self.row_of.item(row)
        start, end = self.distinct.indptr[own : own + 2]
        return self.distinct.indices[start:end]

    def expanded(self) -> tuple[NDArray[np.int64], NDArray[np.uint32]]:
        """The ``indptr`` and ``indices`` of every row."""
        return take_rows(self.distinct.indptr, self.distinct.indices, self.row_of)

    def projected(self, renamed: ArrayLike, n_features: int, settings: _core.Settings) -> Merged:
        """The rows with feature f renamed to ``renamed[f]``, or left out where that is -1."""
        distinct, moved = self.distinct.project(renamed, n_features, settings)
        return Merged(distinct, moved[self.row_of])


def is_sparse(data: object) -> bool:
    """Whether it is a SciPy sparse matrix. Whoever has one has imported SciPy."""
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(data))


def merge_matrix(matrix: Any, settings: _core.Settings) -> Merged:
    """The distinct rows of a dense or sparse 0/1 matrix, and each row's place among them."""
    if is_sparse(matrix):
        require_two_dimensions(matrix.shape)
        return Merged(*_merge_sparse(matrix, settings))
    try:
        array = np.asarray(matrix)
    except ValueError as error:
        raise InputError(f"the rows of a matrix must have equal length: {error}") from None
    if array.ndim == 0 and array.dtype == object:
        raise InputError(
            f"cannot use {type(matrix).__name__} as data; pass a Context, a 2-D array of 0 and 1, "
            "a SciPy sparse matrix, a data frame, a list of sets or a path"
        )
    require_two_dimensions(array.shape)
    if type(matrix) is not np.ndarray and np.ma.is_masked(matrix):
        row, column = np.argwhere(np.ma.getmaskarray(matrix))[0]
        raise _bad_cell(row, column, "a missing value")
    return Merged(*_merge_dense(array, settings))


def require_two_dimensions(shape: tuple[int, ...]) -> None:
    if len(shape) != 2:
        hint = "; for one row, use reshape(1, -1)" if len(shape) == 1 else ""
        raise InputError(f"expected a matrix of rows by features, but the shape is {shape}{hint}")


def _bad_cell(row: int, column: int, content: object) -> InputError:
    return bad_input(f"holds {content}, but cells must be 0 or 1", row=int(row), column=int(column))


def _merge_dense(array: NDArray[Any], settings: _core.Settings) -> _core._Merged:
    dtype = array.dtype
    if dtype.kind not in "biuf" or dtype.itemsize > 8:
        # Objects, complex numbers and long doubles cannot be told apart by their bytes.
        array = _compare_cells(array)
    if array.dtype.kind == "b":
        return _core.merge_dense(array, b"", b"", settings)
    negative_zero = np.array(-0.0, dtype).tobytes() if dtype.kind == "f" else b""
    return _core.merge_dense(array, np.array(1, dtype).tobytes(), negative_zero, settings)


def _compare_cells(array: NDArray[Any]) -> NDArray[np.bool_]:
    if array.dtype.kind in "fc":
        ones, zeros = array == 1, array == 0
    else:
        cells = array.astype(object, copy=False)
        ones, zeros = (np.frompyfunc(_equals, 2, 1)(cells, bit).astype(bool) for bit in (1, 0))
    if not (ones | zeros).all():
        row, column = np.argwhere(~(ones | zeros))[0]
        raise _bad_cell(row, column, repr(array.item(row, column)))
    return np.asarray(ones)


def _equals(cell: object, bit: int) -> bool:
    try:
        return bool(cell == bit)
    except (TypeError, ValueError):
        return False


def _merge_sparse(matrix: Any, settings: _core.Settings) -> _core._Merged:
    if matrix.format != "csr":
        check_structure(matrix)
        matrix = matrix.tocsr()
    if len(matrix.indptr) != matrix.shape[0] + 1 or len(matrix.data) != len(matrix.indices):
        raise _broken("the lengths of indptr, indices and data do not fit its shape")
    boolean = matrix.dtype.kind == "b"
    if not (matrix.data if boolean else matrix.data == 1).all():
        matrix = _without_stored_zeros(matrix)
    return _core.merge_sparse(
        matrix.indptr, matrix.indices, matrix.shape[1], settings, allow_repeats=boolean
    )


def _without_stored_zeros(matrix: Any) -> Any:
    check_structure(matrix)
    matrix = matrix.copy()
    matrix.has_canonical_format = matrix.has_sorted_indices = False
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if (bad := np.flatnonzero(matrix.data != 1)).size:
        row = int(np.searchsorted(matrix.indptr, bad[0], side="right")) - 1
        raise _bad_cell(row, matrix.indices[bad[0]], matrix.data[bad[0]])
    return matrix


def check_structure(matrix: Any) -> None:
    """SciPy's conversions trust the index arrays, and crash on broken ones."""
    if matrix.format == "coo":
        axes = list(zip((matrix.row, matrix.col), matrix.shape, strict=True))
    elif matrix.format in ("csr", "csc", "bsr"):
        blocks = np.floor_divide(matrix.shape, getattr(matrix, "blocksize", 1))
        major, minor = blocks[::-1] if matrix.format == "csc" else blocks
        indptr = matrix.indptr
        if len(indptr) != major + 1 or indptr[0] != 0 or indptr[-1] > len(matrix.indices):
            raise _broken("indptr does not fit its shape and its entries")
        if (falls := np.flatnonzero(indptr[1:] < indptr[:-1])).size:
            raise _broken(f"indptr falls after position {falls[0]}")
        axes = [(matrix.indices, minor)]
    else:
        return
    for indices, size in axes:
        if len(indices) != len(matrix.data):
            raise _broken("it has not as many indices as values")
        if len(indices) and not 0 <= indices.min() <= indices.max() < size:
            raise _broken(f"it has an index outside 0 to {size - 1}")


def _broken(what: str) -> InputError:
    return InputError(f"the sparse matrix is broken: {what}")
