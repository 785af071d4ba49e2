import datetime
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from armfast import InputError, load
from armfast._read.tables.frames import is_frame
from armfast._read.tables.itemsets import from_itemsets
from tables import itemsets, read

LIBRARIES = {
    "pandas": pd.DataFrame,
    "pandas, nullable": lambda data: pd.DataFrame(data).convert_dtypes(),
    "pandas, on Arrow": lambda data: pa.table(data).to_pandas(types_mapper=pd.ArrowDtype),
    "pandas, objects": lambda data: pd.DataFrame(data, dtype=object),
    "pandas, categories": lambda data: pd.DataFrame(data).astype("category"),
    "polars": pl.DataFrame,
    "polars, lazy": pl.LazyFrame,
    "polars, categories": lambda data: pl.DataFrame(data).cast({pl.String: pl.Categorical}),
    "Arrow": pa.table,
    "Arrow batch": pa.RecordBatch.from_pydict,
}


@pytest.fixture(params=LIBRARIES)
def make(request):
    return LIBRARIES[request.param]


def test_bits_of_any_type(make):
    frame = make({"id": [0, 7], "a": [True, False], "b": [1, 1], "c": [0.0, 1.0], "d": ["1", "0"]})
    assert is_frame(frame)
    assert itemsets(load(frame)) == {0: {"a", "b", "d"}, 7: {"b", "c"}}


def test_categories_are_named_as_in_a_file(make):
    data = {
        "a": ["x", "y", None, "x"],
        "b": ["x", "x", "x", "y"],
        "n": [0, 2, None, 10],
        "on": [True, False, True, True],
        "day": [datetime.date(2020, 1, 2)] * 4,
    }
    context, from_file = load(make(data)), read(pd.DataFrame(data).to_csv(index=False))
    assert itemsets(context)[0] == {"a=x", "b=x", "n=0", "on=1", "day=2020-01-02"}
    assert list(context.features) == list(from_file.features)
    assert itemsets(context) == itemsets(from_file)


def test_options(make):
    frame = make({"a": [1, 0], "who": ["p", "q"], "t": [0.1, 0.2], "label": [0, None]})
    context = load(frame, id_column="who", exclude=["t"], keep=["label"])
    assert itemsets(context) == {"p": {"a"}, "q": set()}
    assert list(context.details["label"]) == [0, None]
    with pytest.raises(InputError, match="delimiter= does not apply"):
        load(frame, delimiter=";")


def test_pairs(make):
    frame = make({"id": [5, 3, 5], "feature": ["a", "a", "b"]})
    assert list(itemsets(load(frame)).items()) == [(5, {"a", "b"}), (3, {"a"})]


@pytest.mark.parametrize("cell", [2, 256, 0.5, -1, float("nan"), None])
@pytest.mark.parametrize("name", ["a", "b"])
def test_a_wrong_cell_is_named(make, name, cell):
    column = [1.0, 0.0, cell and float(cell)]
    with pytest.raises(InputError, match=f"row 2, column '{name}': expected 0 or 1"):
        load(make({"a": [1, 0, 1], "b": [0, 0, 1], name: column}))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"id": ["p", "p"], "a": [0, 1]}, "'p' is repeated, in row 0 and row 1"),
        ({"a": np.array([], int)}, "no rows"),
    ],
)
def test_refusals(make, data, message):
    with pytest.raises(InputError, match=message):
        load(make(data))


@pytest.mark.parametrize("library", [pd.DataFrame, pl.DataFrame, pa.table])
def test_nested_cells(library):
    frame = library({"a": [1, 0], "b": [[1], [2]]})
    with pytest.raises(InputError, match="'b' holds lists"):
        load(frame)
    assert load(frame, exclude="b").shape == (2, 1)


@pytest.mark.parametrize("names", [[10, 20], [1, "a"], [("a", 1), ("a", 2)]])
def test_column_names_of_any_type(names):
    context = load(pd.DataFrame([[1, 0], [1, 1]], columns=names))
    assert itemsets(context) == {0: {names[0]}, 1: set(names)}


@pytest.mark.parametrize(
    "dtype", [pd.SparseDtype(bool), pd.SparseDtype(int), pd.SparseDtype(int, 1)]
)
def test_sparse_frames(dtype):
    matrix = np.random.default_rng(0).random((50, 4)) < 0.3
    context = load(pd.DataFrame(matrix.astype(int), columns=list("abcd")).astype(dtype))
    assert list(context.features) == list("abcd") and np.array_equal(context.to_numpy(), matrix)


def test_repeated_column_name():
    for frame in pd.DataFrame([[1, 0]], columns=["a", "a"]), pa.table([[1], [0]], ["a", "a"]):
        with pytest.raises(InputError, match="column name 'a' is repeated"):
            load(frame)


def test_pandas_index():
    frame = pd.DataFrame({"a": [1, 0, 1]})
    assert list(load(frame.set_axis(list("pqr"))).ids) == list("pqr")
    assert list(load(frame[frame.a == 1]).ids) == [0, 2]
    assert list(load(pd.concat([frame, frame])).ids) == list(range(6))
    named = frame.set_axis(pd.Index([7, 8, 9], name="pid"))
    assert list(load(named, id_column="pid").ids) == [7, 8, 9]
    with pytest.raises(InputError, match="'p' is repeated in the frame's index"):
        load(frame.set_axis(list("pqp")))


def test_other_things_are_not_frames():
    things = [np.eye(2), [[1]], "a.csv", pd.Series([1]), pl.Series([1]), {"a": [1]}, None]
    assert not any(map(is_frame, things))


def test_item_sets():
    context = from_itemsets(iter([{"b", 10}, [], ("a", 2, 2)]))
    assert list(context.features) == [2, 10, "a", "b"]
    assert itemsets(context) == {0: {"b", 10}, 1: set(), 2: {"a", 2}}
    assert itemsets(from_itemsets({"p": ["a"], "q": ["b"]})) == {"p": {"a"}, "q": {"b"}}


@pytest.mark.parametrize("row", ["ab", 5, [["a"]], [None], [float("nan")], {"a": 0}])
def test_bad_item_sets(row):
    with pytest.raises(InputError, match="row 1"):
        from_itemsets([["a"], row])


def test_item_sets_do_not_depend_on_the_hash_seed():
    code = (
        "from armfast._read.tables.itemsets import from_itemsets as f;"
        "c = f([set('qwertyuiop'), {('a', 1), frozenset('xy')}]);"
        "print([sorted(x) if type(x) is frozenset else x for x in c.features], c.to_numpy())"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": n}
        )
        for n in "12"
    )
    assert first == second
