"""Reading Parquet and Arrow files."""

import dataclasses
import os
from typing import Any

from armfast._basics.errors import InputError
from armfast._basics.extras import require
from armfast._basics.messages import in_file
from armfast._basics.text import printable
from armfast._contexts.context import Context
from armfast._read.files.source import FREE_UNPACKED, MAX_RATIO, Source
from armfast._read.tables.frames import read_frame
from armfast._read.tables.options import TableOptions


def read_parquet(source: Source, options: TableOptions) -> Context:
    """The context of a Parquet or Arrow (Feather) file."""
    arrow = require("pyarrow", extra="parquet", purpose="Reading Parquet")
    try:
        with source.seekable_path() as path, arrow.OSFile(path) as file:
            if source.head.startswith(b"ARROW"):
                table = arrow.ipc.open_file(file).read_all()
            else:
                table = _read_parquet(file, os.path.getsize(path))
        table.validate(full=True)
        index = (table.schema.pandas_metadata or {}).get("index_columns", [])
    except InputError:
        raise
    except (arrow.ArrowException, OSError, ValueError) as error:
        raise InputError(
            in_file(source.name, f"is damaged or cut short: {printable(error)}")
        ) from None
    # pandas saves an index as a column. One without a name is found as ids by the name it gets.
    named = len(index) == 1 and index[0] in table.column_names and index[0] != "__index_level_0__"
    if named and options.id_column is None:
        options = dataclasses.replace(options, id_column=index[0])
    return read_frame(table, options)


def _read_parquet(file: Any, size: int) -> Any:
    reader = require("pyarrow.parquet", extra="parquet", purpose="Reading Parquet").ParquetFile(
        file
    )
    cells = reader.metadata.num_rows * reader.metadata.num_columns
    if cells > FREE_UNPACKED + MAX_RATIO * size:
        raise InputError(f"it unpacks to {cells:,} cells, which is over the limit for its size")
    return reader.read()
