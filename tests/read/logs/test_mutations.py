"""Damaged .evtx files and archives: each is refused or read, and nothing is lost in silence."""

import bz2
import gzip
import io
import lzma
import os
import random

import numpy as np
import pytest

import armfast
from archives import tarred, zipped
from armfast import InputError
from armfast._read.files.unpack import zstd
from log_samples import event, evtx_of, json_lines, xml
from tables import quietly

ROUNDS = int(os.environ.get("ARMFAST_MUTATIONS", 150))
PIDS = list(range(1, 10))


def mutated(data, rng):
    """Each change starts at a byte that is not padding."""
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 8])):
        if not len(places := np.flatnonzero(np.frombuffer(bytes(data), np.uint8))):
            break
        at = int(rng.choice(places))
        size, kind = rng.choice([1, 2, 4, 64, 600]), rng.randrange(6)
        if kind == 0:
            del data[at:]
        elif kind == 1:
            data[at] ^= 1 << rng.randrange(8)
        elif kind == 2:
            data[at:at] = data[at : at + size]
        else:
            new = rng.randbytes(size) if kind == 3 else bytes([255 * (kind == 4)]) * size
            data[at : at + size] = new[: len(data) - at]
    return bytes(data)


def outcome(path):
    """The pids that were read, and all that was said. None if it was refused."""
    try:
        context, warned = quietly(armfast.load, path, views=["executable"])
    except InputError:
        return None
    return sorted(filter(None, context.details["pid"])), warned, context.notes


def test_evtx():
    pytest.importorskip("evtx")
    whole, n_warned = evtx_of([xml(*event(1, pid)) for pid in PIDS], per_chunk=3), 0
    for seed in range(2 * ROUNDS):
        if found := outcome(io.BytesIO(mutated(whole, random.Random(seed)))):
            pids, warned, _ = found
            assert pids == PIDS or warned, seed
            n_warned += bool(warned)
    assert n_warned > ROUNDS


def test_a_chunk_whose_header_was_zeroed():
    pytest.importorskip("evtx")
    data = bytearray(evtx_of([xml(*event(1, pid)) for pid in PIDS], per_chunk=3))
    data[4096 + 8 : 4096 + 128] = bytes(120)
    pids, warned, _ = outcome(io.BytesIO(data))
    assert pids == PIDS[3:] and "1 chunk of events cannot be read" in warned[0]


FILES = {f"logs/{pid}.json": json_lines([event(1, pid)]).encode() for pid in PIDS}
PACKED = {f"{name}.gz": gzip.compress(data, mtime=0) for name, data in FILES.items()}
CONTAINERS = {
    "zip": zipped(FILES),
    "tar": tarred(PACKED),
    "tar.gz": gzip.compress(tarred(FILES), mtime=0),
    "tar.bz2": bz2.compress(tarred(FILES)),
    "tar.xz": lzma.compress(tarred(FILES), preset=0),
    "zip in tar": tarred({"a.zip": zipped(FILES)}),
    "zip.zst": zstd().compress(zipped(FILES)),
}


@pytest.mark.parametrize("name", CONTAINERS)
def test_containers(name, tmp_path):
    path = tmp_path / "archive"
    for seed in range(ROUNDS):
        data = mutated(CONTAINERS[name], random.Random(seed))
        path.write_bytes(data)
        if found := outcome(path if seed % 4 else io.BytesIO(data)):
            pids, warned, notes = found
            assert pids == PIDS or warned or "Left out" in " ".join(notes), seed
