"""The context file, which ``docs/formats.md`` describes."""

import os
from collections.abc import Hashable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from armfast._basics import container
from armfast._basics.container import from_json, to_json
from armfast._basics.errors import InputError
from armfast._contexts.context import (
    Context,
    Origin,
    from_rows,
    merged,
    origin_of,
    schema_of,
    trail_of,
)
from armfast._contexts.schema import Schema
from armfast._contexts.trail import Trail
from armfast._read.files.source import Source
from armfast._read.logs.options import checked_views

KIND, VERSION = "context", 2


def write_context(context: Context, path: str | os.PathLike[str]) -> None:
    """Save a context, whole or not at all."""
    indptr, indices = merged(context).expanded()
    narrow = np.min_scalar_type(max(0, context.shape[1] - 1))
    arrays: dict[str, NDArray[Any]] = {"indptr": indptr, "indices": indices.astype(narrow)}
    if context.parents is not None:
        arrays["parents"] = context.parents
    if (trail := trail_of(context)) is not None:
        arrays["ends"], arrays["links"] = trail.ends, trail.links[trail.links[:, 1] >= 0].ravel()
    schema, values, texts = schema_of(context), origin_of(context).values, {}
    for position, column in enumerate(schema.columns):
        if column in values and values[column].dtype == object:
            texts[f"values.{position}"] = to_json(values[column])
        elif column in values:
            arrays[f"values.{position}"] = values[column]
    numbered = isinstance(context.ids, range) and context.ids == range(context.shape[0])
    header = {
        "ids": None if numbered else to_json(context.ids),
        "features": to_json(context.features),
        "views": None if context.views is None else list(context.views),
        "details": {name: to_json(column) for name, column in context.details.items()},
        "notes": list(context.notes),
        **schema.plain(),
        "texts": texts,
        "log": trail and {"views": trail.views},
    }
    container.write(path, KIND, VERSION, header, arrays)


def read_context(source: Source) -> Context:
    """Load a saved context. Nothing in the file is trusted, not even with a right checksum."""
    _, header, arrays = container.parse(b"".join(source.chunks()), source.name, KIND, VERSION)
    with container.checking(source.name):
        indptr, indices, parents = arrays["indptr"], arrays["indices"], arrays.get("parents")
        ids = None if header["ids"] is None else from_json(header["ids"])
        features, views, notes = from_json(header["features"]), header["views"], header["notes"]
        details = {name: from_json(column) for name, column in header["details"].items()}
        n_rows, schema = len(indptr) - 1, Schema.from_plain(header)
        values = _values(schema, header.get("texts", {}), arrays)
        trail = None
        if log := header.get("log"):
            chosen = log["views"] and checked_views(log["views"])
            trail = Trail(chosen, arrays["ends"], arrays["links"].reshape(-1, 3))
        sound = {
            "links": trail is None or trail.fits(n_rows, views, features),
            "indptr": _within(indptr, 0, len(indices) + 1)
            and (indptr[0], indptr[-1]) == (0, len(indices))
            and (indptr[1:] >= indptr[:-1]).all(),
            "indices": _within(indices, 0, len(features)),
            "parents": parents is None or (len(parents) == n_rows and _within(parents, -1, n_rows)),
            "ids": ids is None or len(ids) == n_rows,
            "views": views is None or (_are_texts(views) and len(views) == len(features)),
            "details": all(len(column) == n_rows for column in details.values()),
            "values": all(column.shape == (n_rows,) for column in values.values()),
            "notes": _are_texts(notes),
        }
        for part, fits in sound.items():
            if not fits:
                raise InputError(f"its {part} do not fit the rest")
        return from_rows(
            indptr,
            indices,
            features=features,
            ids=ids,
            views=views,
            details=details,
            parents=parents,
            notes=notes,
            schema=schema,
            origin=Origin(values),
            trail=trail,
        )


def _values(
    schema: Schema, texts: dict[str, Any], arrays: dict[str, NDArray[Any]]
) -> dict[Hashable, NDArray[Any]]:
    values: dict[Hashable, NDArray[Any]] = {}
    for position, column in enumerate(schema.columns):
        name = f"values.{position}"
        if name in texts:
            values[column] = np.fromiter(from_json(texts[name]), object)
        elif name in arrays:
            values[column] = arrays[name].astype(float)
    return values


def _within(array: NDArray[Any], start: int, stop: int) -> bool:
    if array.ndim != 1 or array.dtype.kind not in "iu":
        return False
    return not len(array) or (start <= int(array.min()) and int(array.max()) < stop)


def _are_texts(values: object) -> bool:
    return isinstance(values, list) and all(isinstance(value, str) for value in values)
