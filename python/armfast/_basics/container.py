"""The file that holds saved things: a JSON header and named arrays, under a checksum.

``docs/formats.md`` gives the layout. Reading one runs no code.
"""

import contextlib
import datetime
import decimal
import hashlib
import json
import math
import os
import re
import struct
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from armfast._basics.atomic import replacing
from armfast._basics.errors import InputError
from armfast._basics.messages import in_file
from armfast._basics.text import printable

MAGIC = b"\x89armfast"

# The magic, the length of the file and the length of the JSON.
_START = struct.Struct("<8sQQ")
_DIGEST = hashlib.sha256().digest_size
_ALIGN = 8
_DTYPES = ("|b1", "|i1", "|u1", "<i2", "<u2", "<i4", "<u4", "<i8", "<u8", "<f4", "<f8")


class Saved(NamedTuple):
    """What a file holds. The arrays are read-only."""

    version: int
    header: dict[str, Any]
    arrays: dict[str, NDArray[Any]]


def write(
    path: str | os.PathLike[str],
    kind: str,
    version: int,
    header: Mapping[str, Any],
    arrays: Mapping[str, NDArray[Any]],
) -> None:
    """Write a file, whole or not at all. ``header`` is plain JSON: see ``to_json``."""
    table, parts = [], []
    for name, array in arrays.items():
        dtype = array.dtype.newbyteorder("<").str
        if dtype not in _DTYPES:
            raise TypeError(f"cannot save the array {name!r} of type {array.dtype}")
        table.append({"name": name, "dtype": dtype, "shape": array.shape})
        data = np.ascontiguousarray(array, dtype).reshape(-1).view(np.uint8).data
        parts += [data, memoryview(bytes(-len(data) % _ALIGN))]
    top = {"kind": kind, "version": version, "arrays": table, "header": dict(header)}
    text = json.dumps(top, allow_nan=False, separators=(",", ":")).encode()
    text += b" " * (-len(text) % _ALIGN)
    length = _START.size + len(text) + sum(map(len, parts)) + _DIGEST
    digest = hashlib.sha256()
    with replacing(path) as file:
        for part in memoryview(_START.pack(MAGIC, length, len(text)) + text), *parts:
            digest.update(part)
            file.write(part)
        file.write(digest.digest())


def kind_of(path: str) -> str | None:
    """What a saved file says that it holds, or None for any other file."""
    with open(path, "rb") as file:
        found = re.match(re.escape(MAGIC) + rb'(?s:.{16})\{"kind":"([a-z ]+)"', file.read(128))
    return found[1].decode() if found else None


def read(path: str | os.PathLike[str], kind: str, newest: int) -> Saved:
    """Read a file of this ``kind``, whose version is at most ``newest``."""
    with open(path, "rb") as file:
        start = file.read(len(MAGIC))
        data = start + file.read() if start == MAGIC else start
    return parse(data, printable(os.fspath(path)), kind, newest)


def parse(data: bytes, name: str, kind: str, newest: int) -> Saved:
    """As ``read``, for a file that is in memory. ``name`` is for messages."""
    if not data.startswith(MAGIC):
        raise InputError(in_file(name, f"is not a {kind} that armfast saved"))
    _, length, text_length = _START.unpack(data[: _START.size].ljust(_START.size, b"\xff"))
    if len(data) < length:
        raise InputError(in_file(name, f"is cut short: it ends after {len(data):,} bytes"))
    body = memoryview(data)[:-_DIGEST]
    if len(data) > length or hashlib.sha256(body).digest() != data[-_DIGEST:]:
        raise InputError(in_file(name, "was altered or damaged: its checksum is wrong"))
    offset = _START.size + text_length
    with checking(name):
        top = json.loads(data[_START.size : offset])
        found, version = top["kind"], int(top["version"])
    if found != kind:
        raise InputError(in_file(name, f"holds a saved {printable(found)}, not a {kind}"))
    if version > newest:
        raise InputError(
            in_file(
                name,
                f"is a {kind} of version {version}, and this armfast reads up to version "
                f"{newest}. Upgrade armfast",
            )
        )
    with checking(name):
        arrays = {}
        for entry in top["arrays"]:
            shape = entry["shape"]
            if entry["dtype"] not in _DTYPES or not all(type(n) is int and n >= 0 for n in shape):
                raise InputError("an array has a wrong type or shape")
            array = np.frombuffer(body, entry["dtype"], math.prod(shape), offset)
            arrays[entry["name"]] = array.reshape(shape)
            offset += array.nbytes + -array.nbytes % _ALIGN
        return Saved(version, dict(top["header"]), arrays)


@contextlib.contextmanager
def checking(name: str) -> Iterator[None]:
    """Report what goes wrong while taking a file's content apart as a fault of that file."""
    try:
        yield
    except (
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ) as e:
        problem = f"{e} is missing" if isinstance(e, KeyError) else str(e)
        raise InputError(in_file(name, f"is malformed: {printable(problem)}")) from None


def to_json(values: Iterable[Any]) -> list[Any]:
    """Ids, names or details as plain JSON, from which ``from_json`` gives their types back."""
    values = list(values)
    return values if set(map(type, values)) <= _PLAIN else list(map(_tagged, values))


def from_json(values: Any) -> list[Any]:
    """Undo ``to_json``."""
    if not isinstance(values, list):
        raise InputError("a list of values is expected")
    return values if set(map(type, values)) <= _PLAIN else list(map(_untagged, values))


_PLAIN = {str, int, bool, type(None)}
# A tag's type, how it is written, and how it is read. A datetime is also a date, so it is first.
_TAGS: dict[str, tuple[type, Callable[[Any], Any], Callable[[Any], Any]]] = {
    "float": (float, repr, float),
    "tuple": (tuple, to_json, lambda items: tuple(from_json(items))),
    "set": (frozenset, lambda s: sorted(to_json(s), key=repr), lambda s: frozenset(from_json(s))),
    "bytes": (bytes, bytes.hex, bytes.fromhex),
    "datetime": (datetime.datetime, datetime.datetime.isoformat, datetime.datetime.fromisoformat),
    "date": (datetime.date, datetime.date.isoformat, datetime.date.fromisoformat),
    "time": (datetime.time, datetime.time.isoformat, datetime.time.fromisoformat),
    "decimal": (decimal.Decimal, str, decimal.Decimal),
    "uuid": (uuid.UUID, str, uuid.UUID),
}


def _tagged(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, str | int):
        return value
    for tag, (kind, encode, _) in _TAGS.items():
        if isinstance(value, kind):
            return {tag: encode(value)}
    raise InputError(f"cannot save {value!r}, of type {type(value).__name__}: make it a string")


def _untagged(value: Any) -> Any:
    if type(value) in _PLAIN:
        return value
    ((tag, content),) = value.items()
    return _TAGS[tag][2](content)
