import bz2
import gzip
import io
import lzma
import os
import random
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from archives import tarred, zipped
from armfast import ArmfastError, InputError
from armfast._read.files import source as module
from armfast._read.files.containers import sources
from armfast._read.files.unpack import zstd

TEXT = "".join(f"línea {i} 字 😀\n" for i in range(40_000))
DATA = TEXT.encode()


FORMS = {
    "plain": lambda: DATA,
    "gzip": lambda: gzip.compress(DATA, 1),
    "gzip in parts": lambda: gzip.compress(DATA[:9]) + gzip.compress(DATA[9:], 1) + bytes(99),
    "bz2": lambda: bz2.compress(DATA, 1),
    "xz": lambda: lzma.compress(DATA, preset=0),
    "zip": lambda: zipped({"a": DATA, "d/": "", "__MACOSX/._a": "x", ".DS_Store": "x"}),
    "zstd": lambda: zstd().compress(DATA),
    "tar": lambda: tarred({"a": DATA, "d/._a": "x"}),
    "tar in zstd": lambda: zstd().compress(tarred({"a": DATA})),
    "gzip in zip": lambda: zipped({"a.gz": gzip.compress(DATA, 1)}),
    "zip in gzip": lambda: gzip.compress(zipped({"a": DATA})),
    "utf-16 in gzip": lambda: gzip.compress(TEXT.encode("utf-16"), 1),
    **{
        name: lambda name=name: TEXT.encode(name)
        for name in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-be"]
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_every_wrapping_gives_the_content(form, tmp_path):
    path = tmp_path / "file"
    path.write_bytes(FORMS[form]())
    for given in path, io.BytesIO(path.read_bytes()):
        (source,) = sources(given)
        assert len(source.head) > 10_000 and DATA.startswith(source.head[:-4])
        assert b"".join(source.chunks()) == DATA
    with next(sources(path)).seekable_path() as real:
        assert Path(real).read_bytes() == DATA


def test_standard_input(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"abc"))))
    (source,) = sources("-")
    assert (source.name, b"".join(source.chunks())) == ("standard input", b"abc")
    with pytest.raises(InputError, match="only once"):
        list(source.chunks())


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_named_pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_bytes, args=[DATA], daemon=True).start()
    assert b"".join(next(sources(tmp_path / "pipe")).chunks()) == DATA


def test_members_outlive_the_iterator():
    found = list(sources(io.BytesIO(zipped({"a": "1", "b": "2"}))))
    assert [b"".join(source.chunks()) for source in reversed(found)] == [b"2", b"1"]


def test_npz_is_not_taken_apart():
    file = io.BytesIO()
    np.savez(file, a=[1], b=[2])
    (source,) = sources(io.BytesIO(file.getvalue()))
    assert b"".join(source.chunks()) == file.getvalue()


@pytest.mark.parametrize("size", [3000, 500_000])
def test_stream_cut_short(size):
    data = random.Random(0).randbytes(size).hex().encode()
    cut = gzip.compress(data, 1)[: size // 2]
    with pytest.raises(InputError, match="cut short"):
        list(next(sources(io.BytesIO(cut))).chunks())
    (source,) = sources(io.BytesIO(cut))
    saved = b"".join(source.chunks(salvage=True))
    assert len(saved) > size / 2 and data.startswith(saved) and "cut short" in source.notes[0]


@pytest.mark.parametrize("pack", [bz2.compress, lambda data: zipped({"a": bz2.compress(data)})])
def test_unpacked_size_is_limited(pack, monkeypatch):
    monkeypatch.setattr(module, "FREE_UNPACKED", 1 << 20)
    with pytest.raises(InputError, match="unpacks to more than"):
        list(next(sources(io.BytesIO(pack(b"\n" * (4 << 20))))).chunks(salvage=True))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (zipped({"a": "x" * 99})[:-30], "truncated zip"),
        (zipped({}), "no file"),
        (b"\x1f\x8b" + bytes(99), "damaged"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"x")))), "3 times"),
        ("abc".encode("utf-16")[:-1], "not valid UTF-16"),
    ],
    ids=range(5),
)
def test_bad_files(data, message):
    with pytest.raises(InputError, match=message):
        [list(source.chunks()) for source in sources(io.BytesIO(data))]


def test_missing_file(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"cannot read .*absent") as caught:
        list(sources(tmp_path / "absent"))
    assert isinstance(caught.value, ArmfastError)
