"""Reading pandas, polars and Arrow frames."""

import dataclasses
import sys
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast._basics.errors import InputError
from armfast._basics.messages import words
from armfast._contexts.context import Context
from armfast._read.tables.cells import Cells
from armfast._read.tables.columns import Roles
from armfast._read.tables.options import TEXT_OPTIONS, TableOptions, shown
from armfast._read.tables.spelling import is_missing
from armfast._read.tables.table import from_cells


@dataclasses.dataclass
class _Coded:
    """A column in which ``rows`` hold ``values[codes]``, and the other rows ``zero``."""

    rows: NDArray[np.intp]
    codes: NDArray[Any]
    values: list[Any]
    zero: Any = 0


def is_frame(obj: object) -> bool:
    """Whether this is a data frame, eager or lazy. Arrays, paths and lists import nothing."""
    if isinstance(obj, np.ndarray | str | list | tuple) or not (
        hasattr(type(obj), "columns") or hasattr(type(obj), "__arrow_c_stream__")
    ):
        return False
    return is_pandas(obj) or _wrapped(obj) is not None


def read_frame(frame: Any, options: TableOptions) -> Context:
    """The context of a frame, given options that are checked already."""
    options.refuse(TEXT_OPTIONS, "a frame or a Parquet file")
    index = None
    if is_pandas(frame):
        if options.id_column is not None and options.id_column == frame.index.name:
            frame = frame if options.id_column in frame.columns else frame.reset_index()
        names, n_rows = frame.columns.tolist(), len(frame)
        index = index_ids(frame.index) if options.id_column is None else None
        if index is not None and (frame.index.name is not None or frame.index.dtype.kind != "i"):
            options = dataclasses.replace(options, id_column=False)
        columns = (series for _, series in frame.items())
        code = code_pandas
    else:
        frame = eager(frame)
        names, n_rows, columns, code = frame.columns, len(frame), frame.iter_columns(), _code
    roles = Roles.of(names, options)
    used = {roles.id, *roles.kept, *roles.features}
    coded = (code(series) if j in used else None for j, series in enumerate(columns))
    return from_cells(gather(names, n_rows, coded), roles, options, index=index)


def is_pandas(obj: object) -> bool:
    # narwhals sees neither sparse columns nor repeated names, which only pandas has.
    return "pandas" in sys.modules and isinstance(obj, sys.modules["pandas"].DataFrame)


def _wrapped(obj: Any) -> Any:
    import narwhals as nw

    pyarrow = sys.modules.get("pyarrow")
    if pyarrow is not None and isinstance(obj, pyarrow.RecordBatch | pyarrow.Table):
        obj = pyarrow.table(obj)
        # Kept apart for now so that the caller, not narwhals, reports a repeated name.
        if len(set(obj.column_names)) < obj.num_columns:
            return obj
    frame = nw.from_native(obj, pass_through=True)
    return frame if isinstance(frame, nw.DataFrame | nw.LazyFrame) else None


def eager(native: Any) -> Any:
    frame = _wrapped(native)
    if frame is None:
        raise InputError(f"expected a data frame, not {type(native).__name__}")
    if names := getattr(frame, "column_names", None):
        repeated = next(name for name in names if names.count(name) > 1)
        raise InputError(f"the column name {shown(repeated)} is repeated")
    return frame.collect() if hasattr(frame, "collect") else frame


def index_ids(index: Any) -> list[Hashable] | None:
    """A pandas index as ids, unless it only counts the rows."""
    counts_rows = index.name is None and index.dtype.kind == "i"
    if counts_rows and (not index.is_unique or np.array_equal(index, np.arange(len(index)))):
        return None
    ids: list[Hashable] = index.tolist()
    if not index.is_unique:
        raise InputError(
            words(
                "the id {} is repeated in the frame's index. If the index does not hold ids, "
                "drop it, or name a column in {id_column=}.",
                shown(ids[index.duplicated().argmax()]),
            )
        )
    return ids


def _code_numbers(numbers: NDArray[Any]) -> _Coded:
    rows = np.flatnonzero(numbers)
    kind, found = numbers.dtype.type, numbers[rows]
    if (found == 1).all():
        return _Coded(rows, np.zeros(len(rows), np.uint32), [kind(1).item()], kind(0).item())
    values, codes = np.unique(found, return_inverse=True)
    if values.dtype == np.float32:
        values = values.astype(str).astype(float)  # 0.1, not 0.10000000149
    return _Coded(rows, codes, values.tolist(), kind(0).item())


def code_pandas(series: Any) -> _Coded:
    dtype = getattr(series.dtype, "subtype", series.dtype)
    if isinstance(dtype, np.dtype) and dtype.kind in "biuf" and series.dtype.kind != "O":
        return _code_numbers(np.asarray(series))
    try:
        codes, values = series.factorize()
    except (TypeError, NotImplementedError):
        raise _nested(series.name) from None
    codes = np.where(codes < 0, len(values), codes)
    return _Coded(np.arange(len(codes)), codes, [*values.tolist(), None])


def _code(series: Any) -> _Coded:
    import narwhals as nw

    dtype, complete = series.dtype, not series.null_count()
    if dtype.is_nested():
        raise _nested(series.name)
    if complete and (dtype.is_integer() or dtype.is_float() or dtype == nw.Boolean):
        return _code_numbers(series.to_numpy())
    if dtype == nw.String and len(series):
        series = series if complete else series.fill_null("")
        values = series.unique().to_list()
        codes = series.replace_strict(values, range(len(values)), return_dtype=nw.UInt32).to_numpy()
    else:
        cells = series.to_list()
        number = {value: i for i, value in enumerate(dict.fromkeys(cells))}
        codes = np.fromiter(map(number.__getitem__, cells), np.uint32, len(cells))
        values = [None if is_missing(value) else value for value in number]
    return _Coded(np.arange(len(codes)), codes, values)


def _nested(name: Hashable) -> InputError:
    return InputError(
        words(
            "the column {} holds lists or records. Leave it out with {exclude=}, or pass "
            "it alone as a list of item sets.",
            shown(name),
        )
    )


def gather(names: Sequence[Hashable], n_rows: int, columns: Iterator[_Coded | None]) -> Cells:
    """Turn columns into rows."""
    values: list[Any] = [0] * len(names)
    owners = list(range(len(names)))
    parts = []
    indptr = np.zeros(n_rows + 1, np.int64)
    lengths = indptr[1:]
    for j, column in enumerate(columns):
        if column is not None:
            rows = column.rows.astype(np.uint32) if len(column.rows) < n_rows else slice(None)
            parts.append((rows, column.codes.astype(np.uint32) + np.uint32(len(values))))
            lengths[rows] += 1
            values[j] = column.zero
            values += column.values
            owners += [j] * len(column.values)
    np.cumsum(indptr, out=indptr)
    entries, cursor = np.empty(indptr[-1], np.uint32), indptr[:-1].copy()
    for rows, numbers in parts:
        entries[cursor[rows]] = numbers
        cursor[rows] += 1
    return Cells(names, values, np.array(owners, np.uint32), indptr, entries, "row {}".format)
