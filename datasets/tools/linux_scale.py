"""Build a seeded context the size of the paper's largest (282,104 x 6,435).

Event columns are drawn from the real BSD rows in data/darpa; executables,
parents and network endpoints are synthetic. It has no labels: time with it,
never judge detection quality by it.
"""

import csv
import gzip
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

EVENTS = "data/darpa/bsd/ProcessEvent.unlabelled.csv.gz"
EXECUTABLES, PARENTS, ENDPOINTS = 140, 45, 6221
NETWORKED_SHARE = 6589 / 282104


def zipf(rng: np.random.Generator, values: int, size: int, skew: float) -> NDArray[Any]:
    weights = 1.0 / np.arange(1, values + 1) ** skew
    return rng.choice(values, size=size, p=weights / weights.sum())


def linux_scale(folder: Path, rows: int = 282_104, seed: int = 0) -> sparse.csr_array:
    rng = np.random.default_rng(seed)
    with gzip.open(folder / EVENTS, "rt") as lines:
        real = np.array([row[1:] for row in csv.reader(lines)][1:]) == "1"
    kind = np.unique(real, axis=0, return_inverse=True)[1].ravel()
    drawn = rng.integers(len(real), size=rows)
    executable = (kind[drawn] * 7 + zipf(rng, EXECUTABLES, rows, 2.5)) % EXECUTABLES
    parent = (executable * 3 + zipf(rng, PARENTS, rows, 3.0)) % PARENTS
    networked = rng.choice(rows, size=round(rows * NETWORKED_SHARE), replace=False)
    caller = np.repeat(networked, rng.geometric(0.2, size=len(networked)))
    endpoint = zipf(rng, ENDPOINTS, len(caller), 1.0)

    def view(row: NDArray[Any], column: NDArray[Any], width: int) -> sparse.csr_array:
        return sparse.csr_array((np.ones(len(row), bool), (row, column)), shape=(rows, width))

    every = np.arange(rows)
    views = [
        sparse.csr_array(real)[drawn],
        view(every, executable, EXECUTABLES),
        view(every, parent, PARENTS),
        view(caller, endpoint, ENDPOINTS),
    ]
    return sparse.csr_array(sparse.hstack(views, format="csr"))
