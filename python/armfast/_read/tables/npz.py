"""Reading the matrices that NumPy and SciPy save."""

import tokenize
import zipfile
import zlib
from typing import Any

import numpy as np

from armfast._basics.errors import InputError
from armfast._basics.extras import require
from armfast._basics.messages import in_file
from armfast._basics.text import printable, some
from armfast._contexts.context import Context
from armfast._read.files.source import Source

_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, tokenize.TokenError, SyntaxError, EOFError, OSError),
    *(ValueError, TypeError, LookupError, AttributeError, RuntimeError, OverflowError, MemoryError),
)


def read_npz(source: Source) -> Context:
    """The context of a 0/1 matrix, with the arrays ``ids`` and ``features`` if they are there."""
    try:
        with source.seekable_path() as path, open(path, "rb") as file:
            loaded = np.load(file, allow_pickle=False)
            if isinstance(loaded, np.ndarray):
                return Context(loaded)
            names = {key: loaded[key].tolist() for key in ("ids", "features") if key in loaded}
            return Context(_matrix(loaded, path), **names)
    except InputError:
        raise
    except _DAMAGE as error:
        if "allow_pickle" in str(error):
            raise InputError(
                in_file(
                    source.name,
                    "holds Python objects, which could run code if they were loaded. "
                    "Save numbers and strings only.",
                )
            ) from None
        raise InputError(
            in_file(source.name, f"is damaged or cut short: {printable(error)}")
        ) from None


def _matrix(arrays: Any, path: str) -> Any:
    if {"format", "shape", "data"} <= set(arrays):
        sparse = require("scipy.sparse", extra="sparse", purpose="Reading a sparse matrix")
        return sparse.load_npz(path)
    others = {key: arrays[key] for key in arrays if key not in ("ids", "features")}
    matrices = [array for array in others.values() if array.ndim == 2]
    if len(matrices) != 1:
        raise InputError(f"expected one 2-D array, found {len(matrices)} among {some(others)}")
    return matrices[0]
