"""The few shapes of task graph that a fleet needs. Dask schedules and retries them."""

from __future__ import annotations

import uuid
import zlib
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import partial
from operator import itemgetter
from typing import Any, TypeAlias

from armfast._basics.errors import ArmfastError
from armfast._basics.extras import require

dask = require("dask", extra="dask", purpose="a fleet")

# A Dask `Delayed`: a value that is, or will be, on some worker.
Task: TypeAlias = Any

FAN_IN = 8
# The most ids that one task compares, which takes it a few hundred megabytes.
BUCKET_ROWS = 1_000_000


def task(function: Callable[..., Any], /, *inputs: Task, **constants: Any) -> Task:
    """``function(*inputs, **constants)``, later. Dask does not look into the constants."""
    name = getattr(function, "__qualname__", "pick").lstrip("_")
    call = partial(_passing_errors, partial(function, **constants))
    return dask.delayed(call, pure=False)(*inputs, dask_key_name=f"{name}-{uuid.uuid4().hex}")


def _passing_errors(function: Callable[..., Any], *inputs: Any) -> Any:
    """Bad input is a value, so the first fault in the data is reported and not the quickest."""
    for value in inputs:
        if isinstance(value, ArmfastError):
            return value
    try:
        return function(*inputs)
    except ArmfastError as error:
        return error.with_traceback(None)


def shared(value: object) -> Task:
    """A value that many tasks need. It is in the graph once, so it outlives any worker."""
    return dask.delayed(value, traverse=False, pure=False)


def keep(tasks: Iterable[Task]) -> list[Task]:
    """Start the tasks, and leave their values on the workers."""
    return list(dask.persist(*tasks))


def fetch(tasks: Iterable[Task]) -> list[Any]:
    """The values of the tasks."""
    values = list(dask.compute(*tasks))
    for value in values:
        if isinstance(value, ArmfastError):
            raise value
    return values


def fold(function: Callable[..., Any], tasks: Iterable[Task], **constants: Any) -> Any:
    """Combine the values in a tree that keeps their order, and fetch the root."""
    level = list(tasks)
    while True:
        starts = range(0, len(level), FAN_IN)
        level = [task(function, *level[i : i + FAN_IN], **constants) for i in starts]
        if len(level) == 1:
            return fetch(level)[0]


def n_buckets(n_rows: int) -> int:
    """How many tasks share the work of comparing all rows."""
    return max(1, -(-n_rows // BUCKET_ROWS))


def regroup(splits: Iterable[Task], n: int, solve: Callable[..., Any]) -> list[Task]:
    """Each split holds a piece for each of ``n`` buckets. ``solve`` takes the pieces of one."""
    pieces = [[task(itemgetter(b), split) for b in range(n)] for split in splits]
    return [task(solve, *bucket) for bucket in zip(*pieces, strict=True)]


def exchange(splits: Iterable[Task], n: int, solve: Callable[..., Any]) -> list[list[Task]]:
    """As `regroup`, where ``solve`` answers each piece, and each split gets its answers back."""
    splits = list(splits)
    solved = keep(regroup(splits, n, solve))
    return [[task(itemgetter(i), answers) for answers in solved] for i in range(len(splits))]


def repeats(lists: Iterable[Task], n_rows: int) -> list[Task]:
    """For each list of keys, ``{place: times}`` of those that earlier lists also hold."""
    n = n_buckets(n_rows)
    answers = exchange((task(_by_hash, keys, n=n) for keys in lists), n, _count_earlier)
    return [task(united, *own) for own in answers]


def _by_hash(keys: Sequence[Hashable], n: int) -> list[dict[int, Hashable]]:
    buckets: list[dict[int, Hashable]] = [{} for _ in range(n)]
    for place, key in enumerate(keys):
        # Python's own hash of a text differs from process to process.
        buckets[zlib.crc32(str(key).encode(errors="replace")) % n][place] = key
    return buckets


def _count_earlier(*pieces: dict[int, Hashable]) -> list[dict[int, int]]:
    seen: Counter[Hashable] = Counter()
    answers = []
    for piece in pieces:
        answers.append({place: seen[key] for place, key in piece.items() if key in seen})
        seen.update(piece.values())
    return answers


def united(*mappings: dict[Any, Any]) -> dict[Any, Any]:
    """One mapping with the entries of all."""
    return {key: value for mapping in mappings for key, value in mapping.items()}
