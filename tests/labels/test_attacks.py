import gzip
import io

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import armfast
import real_data
from armfast import Context, InputError
from armfast._labels.attacks import attack_labels
from tables import CASES

IDS = ["p1", "p2", "p3", "p4"]
NAMED = Context(np.eye(4), ids=IDS)
NUMBERED = Context(np.eye(4))


def read(context, attacks):
    labels, absent = attack_labels(context, attacks)
    assert labels.dtype == bool and labels.shape == (context.shape[0],)
    return np.flatnonzero(labels).tolist(), list(absent)


@pytest.mark.parametrize(
    "text",
    [
        "p9\np2\np4\n",
        "# known\r\n\r\n p2 \r\np4\r\np9\r\np2\r\np9",
        "uuid\np2\np4\np9",
        "whatever\np2\np4\np9",
        "{P2}\n{P4}\np9\n",
        "uuid,label\np1,AdmFileObject::Node\np2,AdmSubject::Node\np2,AdmSubject::Node\n"
        "p4,AdmSubject::Node\nf7,AdmEvent::Node\np9,AdmSubject::Node\n",
        "p9,AdmSubject::Node\np1,AdmEvent::Node\np2,AdmSubject::Node\np4,AdmSubject::Node\n",
        'ProcessGuid,Image,reason\np2,"a,b",c2\np4,c,descendant\np9,d,c2\n',
        "Image;ProcessGuid\na;p2\nb;p4\nc;p9\n",
        "id\tlabel\np1\t0\np2\t1\np4\tTRUE\np8\t0\np9\t1\n",
        "p9,attack\np1,benign\np2,attack\np4,attack\n",
        "id,label\np2,dropper\np4,shell\np9,shell\n",
        "Week 12, all hosts\n\nid;label\np1;0\np2;1\np4;1\np9;1\nTotal;3\n",
        "Known attacks\nuuid\np2\np4\np9\n",
        "Findings\np9,1\np1,0\np2,1\np4,1\n",
        "who,bad\np1,no\np2,yes\np3,no\np4,yes\np9,yes\n",
        "```csv\nid,label\np1,0\np2,1\np4,1\np9,1\n```\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_of_ids(tmp_path, text, encoding):
    path = tmp_path / "attacks"
    path.write_bytes(text.encode(encoding))
    assert read(NAMED, path) == read(NAMED, str(path)) == ([1, 3], ["p9"])


def test_compressed_and_open_files(tmp_path):
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"p3\n"))
    assert read(NAMED, tmp_path / "a.gz") == read(NAMED, io.StringIO("p3")) == ([2], [])


def test_files_for_numbered_rows():
    assert read(NUMBERED, io.StringIO("0\n3\n")) == ([0, 3], [])
    assert read(NUMBERED, io.StringIO("0\n1\n")) == ([0, 1], [])
    assert read(NUMBERED, io.StringIO("0\n0\n1\n0\n")) == ([2], [])
    assert read(NUMBERED, io.StringIO("label\n0\n0\n1\n0\n")) == ([2], [])
    assert read(NUMBERED, io.StringIO("0,0\n1,0\n2,1\n3,0\n")) == ([2], [])


def test_ids_that_differ_only_in_case_stay_apart():
    context = Context(np.eye(3), ids=["Ab", "aB", "x,y"])
    assert read(context, ["aB", "ab"]) == ([1], ["ab"])
    assert read(context, io.StringIO("x,y\nAb\n")) == ([0, 2], [])


@pytest.mark.parametrize("make", [list, tuple, set, iter, np.array, pd.Series, pl.Series, pa.array])
def test_collections(make):
    assert read(NAMED, make(["p4", "p9", "p2"])) == ([1, 3], ["p9"])
    assert read(NUMBERED, make([1, 3, 7])) == ([1, 3], [7])
    if make is not set:
        for labels in [0, 1, 0, 1], [False, True, False, True], [0.0, 1.0, 0.0, 1.0]:
            assert read(NAMED, make(labels)) == read(NUMBERED, make(labels)) == ([1, 3], [])


def test_a_series_is_aligned_on_the_ids():
    assert read(NAMED, pd.Series([1, 0, 0, 0], index=IDS[::-1])) == ([3], [])


def test_a_label_column_must_not_be_a_feature():
    table = "id,a,Label\np1,1,0\np2,0,1\n"
    assert read(armfast.load(io.StringIO(table), keep="Label"), "label") == ([1], [])
    with pytest.raises(InputError, match=r"read as a feature.*keep=\['label'\]"):
        attack_labels(armfast.load(io.StringIO(table)), "label")


@pytest.mark.parametrize(
    ("attacks", "message"),
    [
        (["q1", "q2"], "no known attack is in the data.*'q1'.*'p1'"),
        ([], "lists no attack"),
        ([0, 0, 0, 0], "no attack in the labels"),
        ([1, -1, 1, 1], "row 1 of the labels is -1, but labels must be 1"),
        ([1, 0, np.nan, 1], "row 2 of the labels is nan"),
        ([0, 1, 0], "3 labels for 4 rows"),
        ({"p1": 0}, "not dict"),
        (None, "not NoneType"),
        (np.zeros((4, 1)), r"shape \(4, 1\)"),
        ([["p1"]], "unhashable"),
        (io.StringIO(""), "lists no attack"),
        (io.StringIO("uuid,label\np1,AdmEvent::Node\n"), "lists no attack"),
        (io.StringIO("id,label\np1,0\n\np2,maybe\n"), "line 4 of .* is 'maybe'"),
        (io.StringIO("id,label\np1,-1\np2,1\n"), "line 2 of .* is '-1'"),
        (io.StringIO("id,why\np1,a\n,b\n"), "line 3 of .* has no id"),
        (io.StringIO('p1\n"p2\np3\n'), "is damaged"),
        (io.StringIO("id,label\np1,\np2,\n"), "column 'label' of .* is empty"),
        (io.StringIO("id,verdict\np1,ok\np2,bad\np3,ok\np4,ok\n"), "no labels .* 'verdict'"),
        (io.StringIO("0\n1\n0\n"), "3 labels for 4 rows"),
        (io.BytesIO(bytes(range(256))), "is not text"),
    ],
)
def test_errors(attacks, message):
    with pytest.raises(InputError, match=message):
        attack_labels(NAMED, attacks)


@pytest.mark.parametrize("name", ["attacks_title.csv", "attacks_two_headers.csv"])
def test_a_title_above_the_labels(name):
    assert read(armfast.load(CASES / "offices.csv"), CASES / name) == ([4, 16], [])


def test_empty_labels():
    with pytest.raises(InputError, match=r"'label' of .* is empty"):
        read(armfast.load(CASES / "offices.csv"), CASES / "attacks_empty_labels.csv")


def test_labels_in_a_workbook_or_parquet(tmp_path):
    frame = pd.DataFrame({"id": IDS, "label": [0, 1, 0, 1]}).set_index("id")
    frame.to_parquet(tmp_path / "a.parquet")
    book = openpyxl.Workbook()
    for row in ["Labels"], ["id", "label"], *frame.itertuples():
        book.active.append(list(row))
    book.save(tmp_path / "a.xlsx")
    assert read(NAMED, tmp_path / "a.parquet") == read(NAMED, tmp_path / "a.xlsx") == ([1, 3], [])


def test_a_missing_file(tmp_path):
    with pytest.raises(FileNotFoundError):
        attack_labels(NAMED, str(tmp_path / "none.csv"))


@pytest.mark.parametrize(("system", "known"), [("bsd", 13), ("android", 9), ("linux", 25)])
def test_adapt_ground_truth(shared, system, known):
    context = armfast.load(shared / f"data/darpa/{system}/ProcessNetflow.csv.gz")
    rows, absent = read(context, shared / f"data/darpa/{system}/attacks.csv")
    assert len(rows) + len(absent) == known
    assert {context.ids[row] for row in rows} | set(absent) == real_data.attacks(shared, system)


def test_words_such_as_benign_are_labels_under_any_name(tmp_path):
    context = armfast.Context(np.eye(6, dtype=bool), ids=[f"p{i}" for i in range(6)])
    (path := tmp_path / "labels.csv").write_text("id,verdict\np1,attack\np2,benign\np4,attack\n")
    assert np.flatnonzero(attack_labels(context, path).labels).tolist() == [1, 4]
    for cells in ("DoS", "Normal"), ("1", "0"):
        path.write_text("id,kind\np1,{}\np2,{}\n".format(*cells))
        with pytest.warns(armfast.ArmfastWarning, match=f"'kind' holds '{cells[1]}'"):
            assert attack_labels(context, path).labels.sum() == 2


def test_labels_in_another_order_than_the_frame_get_a_warning():
    context, labels = armfast.load(pd.DataFrame({"a": [0, 1, 1]})), pd.Series([1, 0, 0])
    assert attack_labels(context, labels).labels.tolist() == [True, False, False]
    with pytest.warns(armfast.ArmfastWarning, match="matched by position"):
        attack_labels(context, labels[::-1])
