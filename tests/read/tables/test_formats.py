"""ARFF, SPMF, workbooks, Markdown and what pandas leaves in Parquet."""

import contextlib
import datetime
import gzip
import io
import sys
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from armfast import InputError, MissingExtraError, load
from tables import CASES, itemsets, quietly, read, rows, same

HEAD = """% A comment
@RELATION 'odd things'
@ATTRIBUTE 'the colour' {red, 'dark, blue', "it's"}
@attribute\tn\tNUMERIC % how many
@attribute on{no,yes}
@DATA
"""
EXPECTED = [
    {"the colour=red", "n=0", "on=no"},
    {"the colour=dark, blue", "n=2", "on=yes"},
    {"the colour=it's", "on=no"},
]


@pytest.mark.parametrize(
    "data",
    [
        "red,0,no\n'dark, blue',2,yes\n'it\\'s',?,no",
        'red 0 no\n% none\n\n"dark, blue"\t2 , yes, {5}\n"it\'s",?,no % last\n',
        "{}\n{0 'dark, blue', 1 2, 2 yes}, {2}\n{0 \"it's\",1 ?}",
        "red,0,no\n{0 'dark, blue', 1 2, 2 yes}\n\"it's\",?,no",
    ],
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_arff(data, line_end):
    assert rows(read((HEAD + data).replace("\n", line_end))) == EXPECTED


def test_plain_sparse_rows_in_many_chunks():
    data = "{}\n{2 yes}\n{1 2,2 no}\n" * 30_000
    context = read(gzip.compress((HEAD + data + "red,2,yes\n").encode()))
    assert context.to_numpy().sum(axis=0).tolist() == [90_001, 60_000, 30_001, 60_000, 30_001]


def test_nominal_numbers_are_not_cut():
    values = [str(i / 2) for i in range(30)]
    text = f"@relation r\n@attribute x {{{','.join(values)}}}\n@data\n" + "\n".join(values)
    assert read(text).shape == (30, 30)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "red,0,no\nred,0", "line 8 has 2"),
        (HEAD + "red,0,no\npink,0,no", "line 8 has 'pink', which the header does not declare"),
        (HEAD + "{1 2}\n{3 1}", "line 8 has '3 1'"),
        (HEAD + "{1 2, 1 3}", "line 7 gives attribute 1 twice"),
        (HEAD + "{1 2", "line 7 is no sparse row"),
        (HEAD + "'red,0,no", "line 7 opens a quote"),
        (HEAD, "no rows"),
        (HEAD.replace("@DATA", ""), "no @data"),
        (HEAD.replace("NUMERIC", "relational"), "line 4 gives 'n' the type 'relational'"),
    ],
    ids=range(9),
)
def test_bad_arff(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@given(st.lists(st.sampled_from([*"{},'? \n%012\\", "red", "no", "row"]), max_size=20).map("".join))
def test_any_arff_loads_or_is_refused(data):
    with contextlib.suppress(InputError):
        context, _ = quietly(read, HEAD + data)
        assert context.to_numpy().sum(axis=1).max() <= 3


def test_spmf():
    text = "@CONVERTED_FROM_TEXT\r\n@ITEM=1=a=b\r\n@ITEM=2=tea\r\n1 2:7:3 4\r\n# c\r\n2 3:5:1 4\r\n"
    for format in None, "fimi":
        context = read(text, format=format)
        assert rows(context) == [{"a=b", "tea"}, {"tea", 3}] and "utilities" in context.notes[0]


def test_times_of_day_are_no_utilities():
    assert rows(read("10:30:30\n11:00:00\n", format="fimi")) == [{"10:30:30"}, {"11:00:00"}]


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for row in cells:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_a_sheet_is_read_as_its_csv():
    day = datetime.date(2024, 5, 1)
    cells = [["Report"], [], ["id", "n", "on", "day"], [7, 2.0, True, day], [8, 2.5, False, None]]
    text = "id,n,on,day\n7,2,1,2024-05-01\n8,2.5,0,\n"
    data = workbook(week=[[None, *row] for row in cells])
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as file:
        file.writestr("book.xlsx", data)
    for packed in data, gzip.compress(data), archive.getvalue():
        assert same(read(packed), read(text))


def test_several_sheets():
    data = workbook(one=[["id", "a"], ["p", 1]], two=[["id", "b"], ["q", 1]])
    context, (warning,) = quietly(read, data)
    assert itemsets(context) == {"p": {"a"}} and "'two'" in warning
    assert itemsets(read(data, sheet="two")) == {"q": {"b"}}
    with pytest.raises(InputError, match="the sheets are"):
        read(data, sheet="three")


def test_bad_workbooks(monkeypatch):
    with pytest.raises(InputError, match="no table"):
        read(workbook())
    book, far = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(far)
    with pytest.raises(InputError, match="1,000,000 rows and 16,384 columns"):
        read(far.getvalue())
    broken = io.BytesIO()
    with zipfile.ZipFile(broken, "w") as file:
        file.writestr("xl/workbook.xml", "<a")
    with pytest.raises(InputError, match="damaged workbook"):
        read(broken.getvalue())
    monkeypatch.setitem(sys.modules, "python_calamine", None)
    with pytest.raises(MissingExtraError, match=r"\[xlsx\]"):
        load(CASES / "flags.xlsx")


@pytest.mark.parametrize(
    "text",
    [
        "Here it is:\n\n```csv\nid,a,b\np,1,0\nq,1,1\n```\nAnything else?\n",
        "~~~\r\nid,a,b\r\np,1,0\r\nq,1,1\r\n~~~",
        "| id | a | b |\n|----|:-:|--:|\n| p | 1 | 0 |\n| q | 1 | 1 |\n",
    ],
)
def test_markdown(text):
    assert itemsets(read(text)) == {"p": {"a"}, "q": {"a", "b"}}


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(101, 104, name="pid"),
        pd.RangeIndex(5, 11, 2),
        pd.RangeIndex(3),
        pd.Index([4, 4, 1]),
        pd.Index([9, 4, 1]),
        pd.MultiIndex.from_tuples([("h", 1), ("h", 2), ("g", 1)], names=["host", None]),
    ],
    ids=range(6),
)
@pytest.mark.parametrize("ids", [{}, {"id": list("pqr")}])
def test_parquet_gives_the_context_of_its_frame(index, ids):
    frame = pd.DataFrame({"a": [1, 0, 1], "b": [0, 0, 1], **ids}, index)
    assert same(read(frame.to_parquet()), load(frame))
