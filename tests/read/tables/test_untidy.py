"""A table as people save it gives the same context as a clean one."""

import contextlib
import csv
import io
import re
import unicodedata
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from armfast import ArmfastWarning, InputError, _core
from tables import itemsets, read

TABLES = {
    "binary": "id,read,café,80\np1,1,0,0\np2,0,0,0\np3,1,1,0\n0,0,1,1\n",
    "no ids": "read,café,x\n1,0,0\n0,0,0\n1,1,0\n0,1,1\n",
    "categorical": "proto,city,on\ntcp,Zürich,1\nudp,New York,0\ntcp,Zürich,0\ntcp,Oslo,1\n",
    "pairs": "id,feature\np1,écrit\np2,read file\np1,read file\np3,écrit\n",
}


def bits(one, zero):
    """Respell the 0s and 1s, but not an id."""
    return lambda text: re.sub(r"(?<=[,;])[01]\b", lambda m: one if m[0] == "1" else zero, text)


def cells(template):
    return lambda text: re.sub(r"[^,\n]+", lambda m: template.format(m[0]), text)


def padded_title(text):
    commas = "," * text.split("\n")[0].count(",")
    return f"Export{commas}\n{commas}\n{text}"


FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16-be"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", "|"),
    "sep= line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "quotes": cells('"{}"'),
    "spaces": cells("  {} "),
    "spaces around quotes": cells(' "{}" '),
    "TRUE": bits("TRUE", "FALSE"),
    "true": bits("true", "false"),
    "1.0": bits("1.0", "0.0"),
    "1,0": lambda text: bits("1,0", "0,0")(text.replace(",", ";")),
    "1.00E+00": bits("1.00E+00", "0.00E+00"),
    "empty rows": lambda text: "\n" + text.replace("\n", "\n\n , \n"),
    "many empty rows": lambda text: "\n" * 500 + text,
    "trailing delimiters": lambda text: text.replace("\n", ",,\n"),
    "title": lambda text: "Processes of host 7\n" + text,
    "title and empty row": lambda text: "Processes\nExported on Monday\n\n" + text,
    "title padded by a spreadsheet": padded_title,
    "PowerShell type line": lambda text: "#TYPE System.Object\n" + text,
}


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("form", FORMS)
def test_same_as_clean(table, form):
    clean, untidy = read(TABLES[table]), read(FORMS[form](TABLES[table]))
    assert list(untidy.features) == list(clean.features)
    assert itemsets(untidy) == itemsets(clean)


@pytest.mark.parametrize("form", ["byte-order mark", "UTF-16", "CR", "empty rows", "title"])
def test_transactions(form):
    text = FORMS[form]("1 2 3\n0 2\n4\n")
    text = text.replace(",", "") if isinstance(text, str) else text
    assert itemsets(read(text)) == {0: {1, 2, 3}, 1: {0, 2}, 2: {4}}


@pytest.mark.parametrize("table", TABLES)
def test_a_legacy_code_page_is_guessed_aloud(table):
    with pytest.warns(ArmfastWarning, match=r"Windows-1252: (line 2|the header) has .*encoding="):
        assert itemsets(read(TABLES[table].encode("cp1252"))) == itemsets(read(TABLES[table]))


@pytest.mark.parametrize(("encoding", "word"), [("cp1251", "чтение"), ("shift_jis", "ポ表")])
def test_encoding_settles_the_code_page(encoding, word):
    data = f"id|{word}\np|1\n".encode(encoding)
    assert itemsets(read(data, encoding=encoding)) == {"p": {word}}
    with pytest.raises(InputError, match="line 1 is not ascii"):
        read(data, encoding="ascii")


def test_accents_compare_in_any_form():
    text = "a,b\né,x\n" + unicodedata.normalize("NFD", "é,x\n")
    assert list(read(text).features) == ["a=é", "b=x"]


def test_a_skipped_title_is_noted():
    assert "1 line of title" in read("Report\nid,a,b\np,1,0\n").notes[0]


def test_header_line_settles_a_title_that_looks_like_a_header():
    text = 'Report,"for, Monday\nid,a\np,1\nq,0\n'
    assert itemsets(read(text, header_line=2)) == {"p": {"a"}, "q": set()}


def test_quoted_cells():
    text = 'id,"a,""b""\nc","C:\\x y.exe" -k\np,1,1\nq,2,0'
    assert list(read(text[:-6]).features) == ['a,"b"\nc', '"C:\\x y.exe" -k']
    with pytest.raises(InputError, match="line 4, column"):
        read(text)


@given(
    st.lists(st.lists(st.text('00001a,;"\n\r \té'), min_size=2, max_size=20), min_size=1),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_records_agree_with_the_csv_module(rows, delimiter, quoting):
    file = io.StringIO()
    csv.writer(file, delimiter=delimiter, quoting=quoting).writerows(rows)
    found = _core.first_records(file.getvalue().encode(), delimiter, 0, True, len(rows) + 1)
    assert [cells for _, cells in found] == rows


PIECES = [*'0011,,,;\t \n\n\n\r"#ab2\0', "id", "feature", "0.5", "TRUE", "\udce9", "²", "0,1\n"]


@settings(max_examples=400)
@given(
    st.lists(st.sampled_from(PIECES), max_size=40).map("".join),
    st.sampled_from([None, None, None, "binary", "categorical", "pairs", "fimi"]),
    st.sampled_from([None, None, 0, 2]),
)
def test_any_text_loads_or_is_refused(text, format, header_line):
    with contextlib.suppress(InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore", ArmfastWarning)
        data = text.encode(errors="surrogateescape")
        context = read(data, format=format, header_line=header_line)
        assert context.to_numpy().shape == (len(context.ids), len(context.features))
