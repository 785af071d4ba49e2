import argparse
import datetime
import gzip
import hashlib
import json
import struct
import uuid
from pathlib import Path

import numpy as np
import pytest

from armfast import InputError, load
from armfast._basics import container
from armfast._cli import convert
from armfast._contexts.context import from_rows
from armfast._read.context_file import write_context
from tables import itemsets, read

SAVED = Path(__file__).parents[1] / "saved" / "context-1.armfast"


def example():
    return from_rows(
        [0, 2, 2, 3],
        [0, 2, 1],
        ids=["1", 1, ("host", uuid.UUID(int=7))],
        features=["café \udce9", 80, 0.5],
        views=["events", "network", "network"],
        details={"user": ["root", None, ""], "first seen": [datetime.datetime(2020, 1, 2)] * 3},
        parents=[-1, 0, 0],
        notes=["One line was skipped."],
    )


def everything(context):
    details = {name: list(column) for name, column in context.details.items()}
    parts = context.ids, context.features, context.views, context.parents.tolist(), context.notes
    return repr([*map(list, parts), details, context.to_numpy().tolist()])


def test_round_trip(tmp_path):
    write_context(example(), tmp_path / "file")
    assert everything(load(tmp_path / "file")) == everything(example())
    assert everything(read(gzip.compress((tmp_path / "file").read_bytes()))) == everything(
        example()
    )


def test_a_file_of_version_1_still_loads():
    assert everything(load(SAVED)) == everything(example())


def test_every_truncation_and_every_changed_byte_is_refused():
    data = SAVED.read_bytes()
    for at in range(8, len(data)):
        with pytest.raises(InputError, match="cut short"):
            read(data[:at])
        with pytest.raises(InputError, match=r"altered|cut short"):
            read(data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :])


@pytest.mark.parametrize(
    ("kind", "version", "message"), [("context", 99, "Upgrade"), ("model", 1, "a saved model")]
)
def test_other_kinds_and_newer_versions(tmp_path, kind, version, message):
    container.write(tmp_path / "file", kind, version, {}, {})
    with pytest.raises(InputError, match=message):
        load(tmp_path / "file")


@pytest.mark.parametrize(
    "change",
    [
        {"indices": np.array([0, 3, 1])},
        {"indices": np.array([0.0, 2, 1])},
        {"indptr": np.array([0, 3, 2, 3])},
        {"indptr": np.array([], int)},
        {"parents": np.array([-1, 0, 3])},
        {"ids": ["a"]},
        {"ids": ["a", "a", "b"]},
        {"ids": [{"pickle": "x"}, 1, 2]},
        {"features": "abc"},
        {"views": [1, 2, 3]},
        {"details": {"user": []}},
        {"notes": None},
    ],
    ids=str,
)
def test_a_right_checksum_is_not_trusted(tmp_path, change):
    _, header, arrays = container.read(SAVED, "context", 1)
    (arrays if set(change) <= set(arrays) else header).update(change)
    container.write(tmp_path / "file", "context", 1, header, arrays)
    with pytest.raises(InputError, match="malformed"):
        load(tmp_path / "file")


@pytest.mark.parametrize(
    "array", [{"dtype": "|O"}, {"shape": [1 << 70]}, {"shape": [-1]}, {"shape": [9]}, {"name": []}]
)
def test_forged_arrays(array):
    entry = {"name": "a", "dtype": "<i8", "shape": [0]} | array
    text = json.dumps({"kind": "x", "version": 1, "header": {}, "arrays": [entry]}).encode()
    body = struct.pack("<8sQQ", container.MAGIC, 56 + len(text), len(text)) + text
    with pytest.raises(InputError, match="malformed"):
        container.parse(body + hashlib.sha256(body).digest(), "file", "x", 1)


def test_arrays_of_any_layout(tmp_path):
    arrays = {
        "odd": np.array([True, False, True]),
        "strided": np.arange(12.0).reshape(3, 4).T[::2],
        "big-endian": np.arange(3, dtype=">u4"),
        "empty": np.zeros((0, 3)),
        "scalar": np.array(5),
    }
    container.write(tmp_path / "file", "x", 1, {"a": [1]}, arrays)
    version, header, found = container.read(tmp_path / "file", "x", 3)
    assert (version, header) == (1, {"a": [1]})
    assert all(np.array_equal(found[name], array) for name, array in arrays.items())


def run_convert(*arguments):
    parser = argparse.ArgumentParser()
    convert.add_command(parser.add_subparsers())
    args = parser.parse_args(["convert", *map(str, arguments)])
    args.run(args)


def test_convert(tmp_path, capsys):
    table, output = tmp_path / "table.csv", tmp_path / "table.armfast"
    table.write_text('a,who,"x,y",z\n1,p,5,5\n0,q,6,6\n')
    run_convert(table, "--id-column", "who", "--exclude", '"x,y", z', "-o", output)
    assert "2 rows and 1 feature" in capsys.readouterr().out
    assert itemsets(load(output)) == {"p": {"a"}, "q": set()}
    before = table.read_bytes(), output.read_bytes()
    for arguments, message in [
        (["-o", table], "would be lost"),
        (["-o", tmp_path / "other.csv"], "writes a context file"),
        (["--exclude", "absent", "-o", output], "not a column"),
    ]:
        with pytest.raises(InputError, match=message):
            run_convert(table, *arguments)
    assert (table.read_bytes(), output.read_bytes()) == before
