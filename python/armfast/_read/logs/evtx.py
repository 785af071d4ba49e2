"""Windows event log files, which the ``evtx`` package turns into XML."""

from collections.abc import Iterator

from armfast._basics.errors import InputError
from armfast._basics.extras import require
from armfast._basics.text import counted, printable
from armfast._read.files.source import Source

EVTX_MAGIC = b"ElfFile\0"

_HEADER_BYTES = 4096
_CHUNK_BYTES = 65536


def evtx_events(source: Source) -> Iterator[bytes]:
    """Each event as XML. What cannot be read is reported in ``source.notes``."""
    evtx = require("evtx", extra="evtx", purpose="Reading .evtx files")
    failures, first = 0, ""
    with source.seekable_path() as path, open(path, "rb") as file:
        if (file.seek(0, 2) - _HEADER_BYTES) % _CHUNK_BYTES:
            source.notes.append(f"{source.name} is cut short; what came before was read.")
        file.seek(0)
        try:
            records = evtx.PyEvtxParser(file, number_of_threads=1).records()
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(f"{source.name} is a damaged .evtx file: {printable(error)}") from None
        while True:
            # Some releases raise a record's error and some return it; all can go on after it.
            try:
                record = next(records, None)
            except (OSError, RuntimeError, ValueError) as error:
                record = error
            if record is None:
                break
            if isinstance(record, Exception):
                failures, first = failures + 1, first or printable(record)
            else:
                yield record["data"].encode(errors="replace") + b"\n"
    if failures:
        source.notes.append(f"{source.name} has {counted(failures, 'damaged part')}: {first}.")
