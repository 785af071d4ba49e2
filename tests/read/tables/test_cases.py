"""Files in the shapes that people have, each of which was once misread or refused."""

import pandas as pd
import pytest

import armfast
from armfast import InputError, load
from tables import CASES, itemsets, quietly, rows, same


@pytest.fixture(autouse=True)
def among_the_cases(monkeypatch):
    monkeypatch.chdir(CASES)


@pytest.mark.parametrize(
    ("name", "clean", "note"),
    [
        ("flags.xlsx", "flags.csv", None),
        ("fullwidth_digits.csv", "flags.csv", None),
        ("fenced.csv", "flags.csv", "code fence"),
        ("totals.csv", "flags.csv", "totals in line 32"),
        ("fruit.arff", "categories.csv", None),
        ("sparse.arff", "flags.arff", None),
        ("offices_nbsp.csv", "offices.csv", None),
        ("long_quantity.csv", "long_transaction_id.csv", "without 'quantity'"),
        ("long_remarks.csv", "long_transaction_id.csv", "without 'Remarks'"),
        ("long_invoice.csv", "long_transaction_id.csv", "'InvoiceNo'"),
        ("long_no_header.csv", "long_transaction_id.csv", "Line 1"),
        ("baskets_padded.csv", "baskets_padded_header.csv", "list of items"),
        ("baskets_in_one_cell.csv", "spmf_names.txt", "list of items"),
    ],
)
def test_the_same_as_a_clean_file(name, clean, note):
    context = load(name)
    assert same(context, load(clean))
    assert note in context.notes[0] if note else not context.notes


@pytest.mark.parametrize(
    ("data", "shape", "first", "warning"),
    [
        (["monday.csv", "tuesday.csv"], (40, 4), "t07", None),
        (["monday_no_ids.csv", "tuesday_no_ids.csv"], (40, 4), 36, None),
        (["flags.csv", "plain.csv"], (30, 8), "p17", "same header"),
        ("long_transaction_id.csv", (30, 7), "117", None),
        ("no_header.data", (30, 10), 0, "header_line=0"),
        ("flags.arff", (30, 4), 16, None),
        ("baskets_padded_header.csv", (30, 7), 16, None),
        ("quantities.csv", (30, 26), 16, "look like counts"),
        ("id_like_some_repeat.csv", (30, 7), 16, None),
        ("id_like_small.csv", (15, 7), 13, "Left out 'ticket'"),
        ("totals_categories.csv", (30, 9), "f17", None),
        ("numbers.csv", (30, 9), "f17", None),
        ("spmf_utility.txt", (30, 7), 16, None),
        ("nul_in_cell.csv", (30, 5), "r16", None),
    ],
    ids=str,
)
def test_the_odd_row_is_first(data, shape, first, warning):
    found, warned = quietly(armfast.detect, data)
    assert (found.context.shape, found.top(1)[0].id) == (shape, first)
    assert [warning in message for message in warned] == [True] * bool(warning)
    assert set(warned) <= set(found.context.notes)


def test_baskets_in_every_form():
    expected = rows(load("long_transaction_id.csv"))
    padded = pd.read_csv("baskets_padded.csv", header=None)
    lines = pd.read_csv("long_transaction_id.csv")
    forms = [
        load("baskets_padded.csv"),
        load(padded),
        load(padded, format="baskets"),
        load(padded.to_numpy()),
        load(padded.to_numpy().tolist()),
        load("quantities.csv", format="counts"),
        load("quantities_ids.csv", format="counts"),
        load(pd.read_csv("quantities_ids.csv", index_col=0), format="counts"),
        load(pd.crosstab(lines.transaction_id, lines.item, margins=True)),
    ]
    assert [rows(context) == expected for context in forms] == [True] * len(forms)
    assert list(forms[-1].ids) == list(range(101, 131)) and len(forms[-1].notes) == 2


def test_counts_with_ids_are_pointed_out():
    with pytest.raises(InputError, match=r"look like counts.*format='counts'"):
        load("quantities_ids.csv")
    with pytest.warns(armfast.ArmfastWarning, match=r"look like counts.*format='counts'"):
        load(pd.read_csv("quantities_ids.csv", index_col=0))


def test_arff_keeps_the_names():
    assert rows(load("flags.arff")) == rows(load("flags.csv"))
    assert itemsets(load("spmf_names.txt"))[0] == {"oat milk", "rye bread"}
