import csv
import gzip
import io
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from armfast import InputError, load
from tables import itemsets, read


@pytest.mark.parametrize(
    "name",
    [
        "windows/ProcessEvent",
        "windows/ProcessNetflow",
        "windows/ProcessParent",
        "android/ProcessAll",
        "linux/ProcessNetflow",
        "bsd/ProcessEvent.unlabelled",
    ],
)
def test_adapt_files_agree_with_the_csv_module(shared, name):
    path = shared / f"data/darpa/{name}.csv.gz"
    with gzip.open(path, "rt", newline="") as file:
        header, *rows = csv.reader(file)
    context = load(path)
    assert list(context.features) == [name.strip() for name in header[1:]]
    assert list(context.ids) == [row[0] for row in rows]
    assert context.to_numpy().tolist() == [[cell == "1" for cell in row[1:]] for row in rows]


@pytest.mark.parametrize("name", ["solar", "probe", "aid362"])
def test_categorical_sets_agree_with_pandas(shared, name):
    path = shared / f"data/categorical/{name}.csv.gz"
    frame = pd.read_csv(path, dtype=str)
    context = load(path, keep="outlier")
    assert list(context.details["outlier"]) == frame.pop("outlier").tolist()
    dummies = pd.get_dummies(frame, prefix_sep="=")
    assert sorted(context.features) == sorted(dummies)
    assert np.array_equal(context.to_numpy(), dummies[list(context.features)])


@pytest.mark.parametrize("name", ["chess", "mushroom", "retail"])
def test_fimi_files(shared, name):
    path = shared / f"data/fimi/{name}.dat.gz"
    with gzip.open(path) as file:
        expected = [sorted(map(int, line.split())) for line in file]
    context = load(path)
    matrix, items = context.to_scipy(), np.array(context.features)
    assert [
        row.tolist() for row in np.split(items[matrix.indices], matrix.indptr[1:-1])
    ] == expected


@pytest.mark.parametrize(("rows", "width"), [(3, 150_000), (3000, 70), (40, 1)])
@pytest.mark.parametrize("density", [0.002, 0.5])
def test_any_width(rows, width, density):
    matrix = np.random.default_rng(width).random((rows, width)) < density
    lines = [",".join(["id", *(f"f{j}" for j in range(width))])]
    lines += [",".join([str(i), *np.where(row, "1", "0")]) for i, row in enumerate(matrix)]
    context = read("\n".join(lines))
    assert list(context.ids) == list(map(str, range(rows)))
    assert np.array_equal(context.to_numpy(), matrix)


AB = {"p": {"a"}, "q": {"a", "b"}}


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("a,b\n1,0\n1,1", {}, {0: {"a"}, 1: {"a", "b"}}),
        ("host,a,b\np,1,0\nq,1,1", {}, AB),
        ("a,uuid,b\n1,p,0\n1,q,1", {}, AB),
        ("a,who,b\n1,p,0\n1,q,1", {"id_column": "who"}, AB),
        ("a,who,b\n1,p,0\n1,q,1", {"id_column": 1}, AB),
        ("id,a,t,b\np,1,0.3,0\nq,1,0.4,1", {"exclude": ["t"]}, AB),
        ('"a","b"\n"p",1,0\n"q",1,1', {}, AB),
        ("id,a\n007,1\n7.0,0\n0,1", {}, {"007": {"a"}, "7.0": set(), "0": {"a"}}),
        (",0,1\np,1,0", {}, {"p": {"0"}}),
        ("1,0,0\n0,1,1", {}, {0: {0}, 1: {1, 2}}),
        ("1.000000000000000000e+00 0.000000000000000000e+00\n0 1", {}, {0: {0}, 1: {1}}),
        ("id,feature\nq,b\np,a\nq,a\nq,b", {}, AB),
        ("item,tid\na,p\na,q\nb,q", {}, AB),
        ("pid,call\np,a\nq,a\nq,b", {}, AB),
        ("p,a\nq,a\nq,b", {"format": "pairs", "header_line": 0}, AB),
        ("x y\np a\nq a\nq b", {"format": "pairs"}, AB),
        ("id,feature\np,\nq,0", {"format": "pairs"}, {"p": set(), "q": {"0"}}),
        ("0 2\n\n10 2 2 \n0 0 7", {}, {0: {0, 2}, 1: {2, 10}, 2: {0, 7}}),
        ("# from a shop\n1 2\n3\t4", {}, {0: {1, 2}, 1: {3, 4}}),
        ("a\na b", {"format": "fimi"}, {0: {"a"}, 1: {"a", "b"}}),
        ("a\na,b c", {"format": "fimi"}, {0: {"a"}, 1: {"a", "b c"}}),
        ("a,b\na,a\nb,b", {}, {0: {"a=a", "b=a"}, 1: {"a=b", "b=b"}}),
        ("a,b\nx,x\nx,", {}, {0: {"a=x", "b=x"}, 1: {"a=x"}}),
        ("a,b\nx,0\nx,TRUE", {}, {0: {"a=x", "b=0"}, 1: {"a=x", "b=1"}}),
        ("a,b\n1,0", {"format": "categorical"}, {0: {"a=1", "b=0"}}),
        ("city\nNew York\nNew York", {}, {0: {"city=New York"}, 1: {"city=New York"}}),
        ("id,a\n5,x", {"id_column": False}, {0: {"id=5", "a=x"}}),
    ],
)
def test_kinds_of_table(text, options, expected):
    assert itemsets(read(text, **options)) == expected


def table(**columns):
    return pd.DataFrame(columns).to_csv(index=False)


def test_one_row_gets_the_names_of_the_whole_table():
    header, *rows = table(a=["x", "y", "x"], b=[0, 1, 2], c=[1.0, None, 2.5]).splitlines()
    whole = itemsets(read("\n".join([header, *rows]), categorical=True))
    for i, row in enumerate(rows):
        assert itemsets(read(f"{header}\n{row}", categorical=True)) == {0: whole[i]}


@pytest.mark.parametrize("cell", ["2", "256", "0.5", "-1", "NaN", "", "x"])
@pytest.mark.parametrize("rows", [1, 50])
def test_a_wrong_cell_is_named(cell, rows):
    text = "id,a,b\n" + "".join(f"p{i},1,0\n" for i in range(rows)) + f"\nq,0,{cell}\n"
    with pytest.raises(InputError, match=f"line {rows + 3}, column 'b': expected 0 or 1"):
        read(text)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "is empty"),
        ("id,a\n", {}, "no rows"),
        ("id,a,a\np,1,0", {}, "column name 'a' is repeated"),
        ("id,a\np,1\nq,0\np,1", {}, "'p' is repeated, in line 2 and line 4"),
        ("id,a,b\np,1,0\n,1,1", {}, "line 3 has no id"),
        ("id,a,b\np,1,0\nq,1,0\nr,1", {}, "line 4 has 2 cells, but the table has 3"),
        ("id,a,b\np,1,0\nq,1,0\nr,1,0,0", {}, "line 4 has 4 cells"),
        ("id,a,b,c\np,1,0\nq,1,0", {}, "line 2 has 3 cells"),
        ('id,a\np,1\n"q,1\nr,0', {}, "line 3 opens a quote"),
        ("a,b\nx,y\na,b\nx,z", {}, "repeated header"),
        ("p,a\nq,a\nq,b", {"format": "pairs"}, "header_line=0"),
        ("id,a,b\n" + "".join(f"p{i},{i % 3},0\n" for i in range(30)), {}, "expected 0 or 1"),
        ("a,b\n" + "1,0\nNA,1\n" * 9, {}, "line 3, column 'a'"),
        ("a,b\nx,y\nx,y", {"format": "binary"}, "line 2, column 'a'"),
        ("bread milk\nmilk eggs ham", {}, "format='fimi'"),
        ("1 2\n" * 99 + "3 x", {}, "line 100 has 'x'"),
        ("a,b,c\nx,y,z", {"format": "pairs"}, "one column of ids"),
        ("id,read\np,1", {"exclude": ["reed"]}, "Did you mean 'read'"),
        ("id,a\np,1", {"exclude": ["a"]}, "no column to take"),
        ("id,a\np,1", {"views": ["events"]}, "views= applies to"),
        ("id,a\np,1", {"strict": True}, "strict= applies to"),
        ("1 2\n3", {"id_column": "id"}, "id_column= does not apply"),
        ("id,a\np,1", {"format": "excel"}, "format= takes one of"),
        ("id,a\np,1", {"format": "parquet"}, "format= says parquet"),
        ("id,a\np,1", {"delimiter": ",,"}, "delimiter= takes"),
        ("id,a\np,1", {"header_line": 9}, "from line 9 on"),
        ("id,a\np,1", {"encoding": "hex"}, "no known encoding"),
        ('{"a": 1, "b": 0}\n{"a": 1, "b": 1}', {}, "is JSON or XML"),
        (b"\x7fELF\2\1\1" + bytes(99), {}, "neither text"),
        (gzip.compress(b"id,a\n" + b"p,1\n" * 999)[:-9], {}, "cut short"),
    ],
    ids=lambda value: None if isinstance(value, bytes) else repr(value)[:30],
)
def test_refusals(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_line_length_is_limited():
    with pytest.raises(InputError, match="line 12 is longer than 64 MiB"):
        read(b"a,b\n" + b"1,0\n" * 10 + b"x" * (65 << 20))


def test_the_message_escapes_control_characters():
    with pytest.raises(InputError) as caught:
        read("id,\x1b[2J\np,1\nq,\x1b[1m")
    assert str(caught.value).isprintable()


def test_several_tables_are_joined(tmp_path):
    (tmp_path / "events.csv.gz").write_bytes(gzip.compress(b"id,a,label\np,1,0\nq,1,1"))
    (tmp_path / "net.csv").write_text("id,a\nq,1\nr,1")
    paths = sorted(tmp_path.iterdir())
    expected = {"p": {"events:a"}, "q": {"events:a", "net:a"}, "r": {"net:a"}}
    assert itemsets(load(paths, exclude="label")) == expected
    with pytest.raises(InputError, match="'lable', which is in none"):
        load(paths, exclude="lable")
    with pytest.raises(InputError, match="given twice"):
        load(paths + paths)
    (tmp_path / "empty.csv").touch()
    with pytest.raises(InputError, match=r"empty\.csv is empty"):
        load(tmp_path.iterdir())


def test_logs_are_told_from_tables(tmp_path):
    line = (
        "type=SYSCALL msg=audit(1.000:{0}): arch=c000003e syscall=2 success=yes exit=3 ppid=9 "
        'pid={0} auid=0 uid=0 euid=0 comm="cat" exe="/bin/cat" key=(null)\n'
    )
    files = {"audit.log.1": line.format(1), "audit.log": line.format(2), "audit.log.2": ""}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    logs = [tmp_path / name for name in files]
    assert {1, 2} <= set(map(int, load(logs).details["pid"]))
    with pytest.raises(InputError, match="exclude= does not apply to a log"):
        load(logs, exclude="a")
    with pytest.raises(InputError, match="the stream is not a log"):
        load([*logs, io.BytesIO(b"id,a\np,1")], strict=True)


MATRIX = np.array([[1, 0], [1, 1]])


def saved(save, *args, **named):
    file = io.BytesIO()
    save(file, *args, **named)
    return file.getvalue()


def test_numpy_and_scipy_files():
    sparse = scipy.sparse.csc_array(MATRIX)
    for data in (
        saved(np.save, MATRIX),
        saved(np.savez, MATRIX),
        saved(scipy.sparse.save_npz, sparse),
    ):
        assert itemsets(read(data)) == {0: {0}, 1: {0, 1}}
    assert itemsets(read(saved(np.savez, x=MATRIX, ids=["p", "q"], features=["a", "b"]))) == AB


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (saved(np.savez, MATRIX.astype(object)), "could run code"),
        (saved(np.savez, MATRIX, MATRIX), "one 2-D array"),
        (saved(np.save, MATRIX)[:-3], "cut short"),
        (saved(pd.DataFrame({"a": [1]}).to_parquet)[:-9], "cut short"),
    ],
    ids=range(4),
)
def test_bad_binary_files(data, message):
    with pytest.raises(InputError, match=message):
        read(data)


@pytest.mark.parametrize("name", [None, "who"])
def test_parquet_and_feather(name):
    frame = pd.DataFrame(MATRIX, columns=["a", "b"], index=pd.Index(["p", "q"], name=name))
    assert itemsets(read(saved(frame.to_parquet))) == AB
    assert itemsets(read(gzip.compress(saved(frame.reset_index().to_feather)))) == AB


def test_reading_text_needs_no_heavy_library():
    code = (
        "import sys; from armfast import load; assert load('-').shape == (1, 1);"
        "assert not {'pandas', 'scipy', 'pyarrow', 'narwhals'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], input=b"id,a\np,1\n", check=True)
