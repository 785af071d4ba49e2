"""Reading Parquet and Arrow files."""

import os
from typing import Any

from armfast._basics.errors import InputError
from armfast._basics.extras import require
from armfast._basics.messages import in_file
from armfast._basics.text import printable
from armfast._read.files.source import FREE_UNPACKED, MAX_RATIO, Source
from armfast._read.tables.frames import Labels, frame_table
from armfast._read.tables.options import TEXT_OPTIONS, TableOptions
from armfast._read.tables.table import Table


def read_parquet(source: Source, options: TableOptions) -> Table:
    """The table in a Parquet or Arrow (Feather) file."""
    options.refuse(TEXT_OPTIONS, "a Parquet file")
    arrow = require("pyarrow", extra="parquet", purpose="Reading Parquet")
    try:
        with source.seekable_path() as path, arrow.OSFile(path) as file:
            if source.head.startswith(b"ARROW"):
                table = arrow.ipc.open_file(file).read_all()
            else:
                table = _read_parquet(file, os.path.getsize(path))
        table.validate(full=True)
        labels, table = _without_index(table, options)
    except InputError:
        raise
    except (arrow.ArrowException, OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(
            in_file(source.name, f"is damaged or cut short: {printable(error)}")
        ) from None
    found = frame_table(table, options)
    return found if labels is None else labels.applied(found)


def _without_index(table: Any, options: TableOptions) -> tuple[Labels | None, Any]:
    """The index that pandas saved, and the other columns.

    pandas saves each level as a column, but a range only in the metadata.
    """
    levels = dict(table.schema.pandas_metadata or {}).get("index_columns", [])
    stored = [level for level in levels if level in table.column_names]
    unnamed = [name for name in stored if name.startswith("__index_level_")]
    asked = [options.id_column, *options.exclude, *options.keep]
    if any(name in asked for name in stored):
        return None, table.drop_columns([name for name in unnamed if name not in asked])
    rest, labels = table.drop_columns(stored), None
    if len(stored) > 1:
        labels = Labels(
            list(zip(*(table[name].to_pylist() for name in stored), strict=True)), False
        )
    elif stored:
        values = table[stored[0]].to_pylist()
        labels = Labels(values, bool(unnamed) and str(table[stored[0]].type).startswith("int"))
    elif levels and isinstance(span := levels[0], dict) and span["kind"] == "range":
        numbers = range(span["start"], span["stop"], span["step"])
        # A slice of the table keeps the metadata of the whole.
        if numbers[table.num_rows - 1 :] and not numbers[table.num_rows :]:
            if span["name"] is not None and span["name"] == options.id_column:
                return None, table.append_column(span["name"], [list(numbers)])
            labels = Labels(list(numbers), span["name"] is None)
    return labels if options.id_column is None else None, rest


def _read_parquet(file: Any, size: int) -> Any:
    reader = require("pyarrow.parquet", extra="parquet", purpose="Reading Parquet").ParquetFile(
        file
    )
    cells = reader.metadata.num_rows * reader.metadata.num_columns
    if cells > FREE_UNPACKED + MAX_RATIO * size:
        raise InputError(f"it unpacks to {cells:,} cells, which is over the limit for its size")
    return reader.read()
