"""Loading optional libraries on first use."""

import importlib
import sys
from collections.abc import Mapping
from itertools import chain
from types import ModuleType
from typing import Any

from armfast._basics.errors import InputError, MissingExtraError


def require(module: str, *, extra: str, purpose: str, package: str | None = None) -> ModuleType:
    """Import ``module``, or say what to install. ``package`` is its name for pip, if different."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = package or module.partition(".")[0]
        raise MissingExtraError(
            f"{purpose} needs {package}, which is not installed. Run `pip install '{package}'`, "
            f"or `pip install '.[{extra}]'` in armfast's source folder."
        ) from error


def is_a(obj: object, module: str, name: str) -> bool:
    """As ``isinstance``, but it imports nothing: whoever has the object has loaded its module."""
    return isinstance(obj, getattr(sys.modules.get(module), name, ()))


def frame_of(columns: Mapping[str, Any], library: str) -> Any:
    """The columns as a data frame of the named library."""
    if library not in ("pandas", "polars", "pyarrow"):
        raise InputError(f"library={library!r} is not one of 'pandas', 'polars', 'pyarrow'")
    extra = "parquet" if library == "pyarrow" else library
    module = require(library, extra=extra, purpose="to_frame")
    if library != "pandas":
        columns = {name: _of_one_type(column) for name, column in columns.items()}
    return (module.table if library == "pyarrow" else module.DataFrame)(dict(columns))


def _of_one_type(column: Any) -> Any:
    """Only pandas holds numbers beside words, in a column or a tuple. Elsewhere they are text."""
    if not isinstance(column, list | tuple):
        return column
    kinds = set(map(type, column))
    if nested := {kind for kind in kinds if issubclass(kind, tuple | list)}:
        parts = chain.from_iterable(cell for cell in column if type(cell) in nested)
        kinds = (kinds - nested) | set(map(type, parts))
    if len({issubclass(kind, str) for kind in kinds - {type(None)}}) < 2:
        return column
    return list(map(_as_text, column))


def _as_text(cell: Any) -> Any:
    if isinstance(cell, tuple | list):
        return list(map(_as_text, cell))
    return None if cell is None else str(cell)
