"""The real data that tests and benchmarks read. CONTRIBUTING.md says where it comes from."""

import csv
import gzip
import runpy
from functools import cache
from pathlib import Path

import numpy as np
from scipy import sparse

# Our own expected results, published figures and tools.
OURS = Path(__file__).resolve().parents[2] / "datasets"
_SOURCES = runpy.run_path(str(OURS / "sources.py"))
FOLDER = _SOURCES["folder"]()


def why_missing(name: str) -> str | None:
    """What to do if a set of files, such as "tests", is not complete. None if it is."""
    if not (missing := _SOURCES["missing"]([name])):
        return None
    return f"{FOLDER / 'data'} lacks {len(missing)} public files: run `make data SETS={name}`"


@cache
def linux_scale(folder, rows=282_104):
    return runpy.run_path(str(OURS / "tools/linux_scale.py"))["linux_scale"](folder, rows)


def for_scikit_learn(matrix):
    """Its trees take floats, and only 32-bit indices."""
    indices, indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return sparse.csr_array((matrix.data.astype(np.float32), indices, indptr), matrix.shape)


def transactions(folder, name):
    with gzip.open(folder / f"data/fimi/{name}.dat.gz", "rt") as lines:
        return [[int(item) for item in line.split()] for line in lines]


@cache
def fimi(folder, name):
    """As a CSR matrix, with each item's number as its column."""
    rows = transactions(folder, name)
    indptr = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    indices = np.concatenate(rows).astype(np.int32)
    return sparse.csr_array((np.ones(len(indices), bool), indices, indptr))


def attacks(folder, system):
    with open(folder / f"data/darpa/{system}/attacks.csv") as file:
        return {row["uuid"] for row in csv.DictReader(file) if row["label"] == "AdmSubject::Node"}


def counts(folder=OURS):
    with open(folder / "expected/counts.csv") as file:
        return list(csv.DictReader(file))
