"""Reading pandas, polars and Arrow frames."""

import dataclasses
import sys
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from armfast._basics.errors import InputError
from armfast._basics.extras import is_a
from armfast._basics.messages import Option, words
from armfast._basics.text import shown
from armfast._read.tables.cells import Coded, code_numbers, code_objects, gather
from armfast._read.tables.columns import Roles
from armfast._read.tables.guesses.names import names_a_basket
from armfast._read.tables.options import TableOptions
from armfast._read.tables.table import Table


def is_frame(obj: object) -> bool:
    """Whether this is a data frame, eager or lazy. Arrays, paths and lists import nothing."""
    if isinstance(obj, np.ndarray | str | list | tuple) or not (
        hasattr(type(obj), "columns") or hasattr(type(obj), "__arrow_c_stream__")
    ):
        return False
    if is_a(obj, "dask.dataframe", "Series"):
        return False
    return is_pandas(obj) or _is_arrow(obj) or is_dask(obj) or _wrapped(obj) is not None


def is_pandas(obj: object) -> bool:
    # narwhals sees neither sparse columns nor repeated names, which only pandas has.
    return is_a(obj, "pandas", "DataFrame")


def is_dask(obj: object) -> bool:
    return is_a(obj, "dask.dataframe", "DataFrame")


def _is_arrow(obj: object) -> bool:
    return is_a(obj, "pyarrow", "Table") or is_a(obj, "pyarrow", "RecordBatch")


def _wrapped(obj: Any) -> Any:
    import narwhals as nw

    frame = nw.from_native(obj, pass_through=True)
    return frame if isinstance(frame, nw.DataFrame | nw.LazyFrame) else None


def eager(frame: Any) -> Any:
    """The frame with its rows at hand, still in the form of its own library."""
    if is_dask(frame):
        return frame.compute()
    if is_pandas(frame) or _is_arrow(frame):
        return frame
    wrapped = _wrapped(frame)
    return wrapped.collect().to_native() if hasattr(wrapped, "collect") else frame


def column_names(frame: Any) -> list[Hashable]:
    """Of a frame that is `eager`."""
    return list(frame.schema.names if _is_arrow(frame) else frame.columns)


def frame_table(frame: Any, options: TableOptions) -> Table:
    """The table of a frame."""
    frame, labels = eager(frame), None
    code: Callable[[Any], Coded]
    if is_pandas(frame):
        index = frame.index
        if options.id_column is not None and options.id_column == index.name:
            frame = frame if options.id_column in frame.columns else frame.reset_index()
        grouped = options.id_column is None and _groups_lines(frame, options)
        frame = frame.reset_index() if grouped else frame
        columns, code = (series for _, series in frame.items()), code_pandas
        labels = Labels.of(index) if options.id_column is None and not grouped else None
    elif _is_arrow(frame):
        columns, code = frame.columns, _code_arrow
    else:
        columns, code = _wrapped(frame).iter_columns(), _code_narwhals
    names = column_names(frame)
    roles = Roles.of(names, options)
    used = roles.used

    def coded(j: int, column: Any) -> Coded | None:
        try:
            return code(column) if j in used else None
        except Nested:
            raise nested(names[j], options) from None

    table = Table(gather(names, len(frame), map(coded, range(len(names)), columns)), roles)
    if is_pandas(frame):
        table.index = index
    return table if labels is None else labels.applied(table)


def _groups_lines(frame: Any, options: TableOptions) -> bool:
    """Whether a pandas index holds the orders of order lines, and so is a column like any other."""
    index = frame.index
    if index.name is None or index.name in frame.columns or index.is_unique:
        return False
    return options.kind == "pairs" or names_a_basket(index.name)


@dataclasses.dataclass
class Labels:
    """What a pandas index holds. ``numbered`` says that it has whole numbers and no name."""

    values: Sequence[Hashable]
    numbered: bool

    @classmethod
    def of(cls, index: Any) -> "Labels":
        numbered = index.name is None and index.dtype.kind == "i"
        if numbered and np.array_equal(index, np.arange(len(index))):
            return cls(range(len(index)), numbered)
        return cls(index.tolist(), numbered)

    def ids(self) -> Sequence[Hashable] | None:
        """The labels as ids, unless they only count the rows."""
        values = self.values
        if self.numbered and (values == range(len(values)) or values == [*range(len(values))]):
            return None
        if len(set(values)) == len(values):
            return values
        if self.numbered:
            return None
        first: dict[Hashable, int] = {}
        repeated = next(v for row, v in enumerate(values) if first.setdefault(v, row) != row)
        raise InputError(
            words(
                "the id {} is repeated in the frame's index. If the index does not hold ids, "
                "give {}, or name a column in {id_column=}.",
                shown(repeated),
                Option("id_column", False),
            )
        )

    def applied(self, table: Table) -> Table:
        """Mere numbers, as a filter leaves them, give way to a column of ids."""
        table.labels = self.ids()
        table.labelled = table.labels is not None and not self.numbered
        return table


class Nested(Exception):
    """A column holds lists or records."""


def nested(name: Hashable, options: TableOptions) -> InputError:
    return InputError(
        words(
            "the column {} holds lists or records. Leave it out with {}, or pass it alone as a "
            "list of item sets.",
            shown(name),
            options.excluding([name]),
        )
    )


def code_pandas(series: Any) -> Coded:
    dtype = getattr(series.dtype, "subtype", series.dtype)
    if isinstance(dtype, np.dtype) and dtype.kind in "biuf" and series.dtype.kind != "O":
        return code_numbers(np.asarray(series))
    if hasattr(dtype, "pyarrow_dtype"):
        return _code_arrow(sys.modules["pyarrow"].array(series))
    try:
        codes, values = series.factorize()
    except (TypeError, NotImplementedError):
        raise Nested from None
    codes = np.where(codes < 0, len(values), codes)
    return Coded(np.arange(len(codes)), codes, [*values.tolist(), None])


def _code_arrow(column: Any) -> Coded:
    arrow, kind = sys.modules["pyarrow"], column.type
    if arrow.types.is_nested(kind):
        raise Nested
    numeric = arrow.types.is_integer(kind) or arrow.types.is_floating(kind)
    if not column.null_count and (numeric or arrow.types.is_boolean(kind)):
        return code_numbers(np.asarray(column))
    if getattr(kind, "unit", None) == "ns":
        # Python's own times stop at microseconds.
        if arrow.types.is_timestamp(kind):
            coarser = arrow.timestamp("us", kind.tz)
        else:
            coarser = arrow.duration("us") if arrow.types.is_duration(kind) else arrow.time64("us")
        column = column.cast(coarser, safe=False)
    if len(column) and (arrow.types.is_string(kind) or arrow.types.is_large_string(kind)):
        whole = arrow.chunked_array([column] if isinstance(column, arrow.Array) else column.chunks)
        coded = whole.cast(arrow.large_string()).combine_chunks().dictionary_encode()
        codes = np.asarray(coded.indices.fill_null(len(coded.dictionary)))
        return Coded(np.arange(len(codes)), codes, [*coded.dictionary.to_pylist(), None])
    # Arrow has no kernels for some types, such as string_view, but can list any.
    return _code_list(column.to_pylist())


def _code_narwhals(series: Any) -> Coded:
    import narwhals as nw

    dtype = series.dtype
    if dtype.is_nested():
        raise Nested
    # NumPy has no integers of 128 bits.
    numeric = dtype.is_float() or (dtype.is_integer() and dtype not in (nw.Int128, nw.UInt128))
    if not series.null_count() and (numeric or dtype == nw.Boolean):
        return code_numbers(series.to_numpy())
    if dtype == nw.String and len(series):
        series = series.fill_null("")
        values = series.unique().to_list()
        numbers = list(range(len(values)))
        codes = series.replace_strict(values, numbers, return_dtype=nw.UInt32).to_numpy()
        return Coded(np.arange(len(codes)), codes, values)
    return _code_list(series.to_list())


def _code_list(cells: list[Any]) -> Coded:
    try:
        return code_objects(cells)
    except TypeError:
        raise Nested from None
