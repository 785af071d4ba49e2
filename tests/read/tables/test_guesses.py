"""Each rule on tables of its kind, and on clean tables that only look like them."""

import io

import numpy as np
import pandas as pd
import pytest

import armfast
from armfast import InputError, load
from tables import csv_text, itemsets, quietly, read, rows, same

GOODS = ["tea", "jam", "rice", "oil", "salt", "figs", "soap"]
_random = np.random.default_rng(0)
BASKETS = [_random.choice(GOODS, n, False).tolist() for n in _random.integers(1, 5, 40)]
SETS = list(map(set, BASKETS))
IDS = [f"r{i}" for i in range(40)]
COLOURS = ["red", "green", "blue", "red"] * 10
SHAPES = ["round", "long"] * 20
BITS = [0, 1, 1, 0, 1] * 8


def order_lines(header, line):
    lines = (line.format(500 + i, item) for i, items in enumerate(BASKETS) for item in items)
    return "\n".join([header, *lines])


def basket_lines(header="", *, pad=False, mark=",", ids=False):
    lines = [[f"T{i}"] * ids + b + [""] * (4 - len(b)) * pad for i, b in enumerate(BASKETS)]
    return "\n".join([header, *map(mark.join, lines)])


@pytest.mark.parametrize(
    "text",
    [
        order_lines("order_id,product,price", "{},{},2.5"),
        order_lines("Product Name;Qty;Receipt No", "{1};1;{0}"),
        order_lines("InvoiceNo,StockCode,Description,Country,Qty", "{0},X{1},{1},UK,2"),
        order_lines("id,item,n", "{},{},3"),
        order_lines("Bon,Artikel", "B{},{}"),
        order_lines("basket,what,when", "{},{},noon"),
        order_lines("", "{},{}"),
        basket_lines(),
        basket_lines(pad=True),
        basket_lines(pad=True, mark=";"),
        basket_lines("# From the till", mark="\t"),
        basket_lines("Item 1,Item 2,Item 3,Item 4"),
        basket_lines("p1,p2,p3,p4", pad=True),
        basket_lines("0,1,2,3", pad=True),
        basket_lines("Week 3\nitem1,item2,item3,item4", pad=True),
        order_lines("pid,call,count", "{},{},2"),
        basket_lines("items,,,", pad=True),
        basket_lines("first,second,third,fourth", pad=True),
        basket_lines("id,item1,item2,item3,item4", pad=True, ids=True),
        basket_lines(pad=True, ids=True),
        basket_lines(ids=True),
        csv_text("id,bought", IDS, ["|".join(basket) for basket in BASKETS]),
        csv_text("id,items", IDS, [f'"{basket}"' for basket in BASKETS]),
        csv_text("items", ['"{' + ",".join(basket) + '}"' for basket in BASKETS]),
        csv_text("", ['"' + ", ".join(basket) + '"' for basket in BASKETS]),
    ],
    ids=lambda text: text[:30],
)
def test_baskets(text):
    context = read(text)
    assert rows(context) == SETS and context.notes
    # A model reads a single basket alike, though one cannot show the shape.
    lines = text.strip().splitlines()
    start = len(lines) - (sum(map(len, BASKETS)) if len(lines) > 50 else 40)
    few = "\n".join(lines[: start + (len(BASKETS[0]) if len(lines) > 50 else 1)])
    found = armfast.fit(context).score(io.StringIO(few))
    assert rows(found.context) == SETS[:1]


@pytest.mark.parametrize("pad", [False, True])
def test_baskets_of_item_numbers(pad):
    text = basket_lines(pad=pad)
    for number, item in enumerate(GOODS, 10):
        text = text.replace(item, str(number))
    assert rows(read(text)) == [{10 + GOODS.index(item) for item in basket} for basket in BASKETS]


def test_a_row_that_pandas_took_for_the_header():
    with pytest.warns(armfast.ArmfastWarning, match="pandas took for the header"):
        load(pd.read_csv(io.StringIO(csv_text("", COLOURS, SHAPES))))


def test_a_title_above_a_table_is_no_basket():
    text = LOOKALIKES["a last column with gaps"]
    assert same(read("Trips\n" + text), read(text))


def test_lists_beside_other_columns():
    context = read(csv_text("colour,tags", COLOURS, [";".join(basket) for basket in BASKETS]))
    assert rows(context)[0] == {"colour=red", *(f"tags={item}" for item in BASKETS[0])}


def test_order_lines_that_nothing_names_are_pointed_out():
    text = order_lines("Bon,Artikel,Menge", "{},{},1")
    context, (warning,) = quietly(read, text)
    assert context.shape[0] > 40
    assert rows(read(text, **{option.name: option.value for option in warning.advice[:3]})) == SETS


CITIES = np.array(["Oslo", "Rome", "Bern", "Riga", "Kiev"])
TRIPS = [_random.choice(CITIES, 3, False).tolist() for _ in range(40)]
FROM, TO, VIA = zip(*TRIPS, strict=True)
LOOKALIKES = {
    "teams": csv_text("team1,team2", FROM, TO),
    "a last column with gaps": csv_text("from,to,via", FROM, TO, [*VIA[:20], *[""] * 20]),
    "answers": csv_text("q1,q2,q3", SHAPES, SHAPES[::-1], [*SHAPES[:30], *[""] * 10]),
    "places": csv_text("place", [f'"{city}, {city[::-1]}land"' for city in FROM]),
    "people": csv_text("who,shape", ['"Lee, Ann"', '"Ann, Bo"'] * 20, SHAPES),
    "a panel": csv_text("site,crop,shape", np.arange(40) // 4, GOODS[:4] * 10, SHAPES),
    "sales": csv_text("region,product,shape", COLOURS, (GOODS * 6)[:40], SHAPES),
    "events": csv_text("event_id,call,shape", [1, 3] * 20, COLOURS, SHAPES),
    "grades": csv_text("a,b,c", *(np.arange(40) // k % 4 for k in (1, 2, 3))),
    "a score": csv_text("a,b,total", [2, 3] * 20, [4, 4, 5, 5] * 10, [6, 7, 7, 8] * 10),
    "a name that recurs": csv_text("red,n,shape", COLOURS, [5, 6] * 20, SHAPES),
    "years": csv_text("shape,2019,2020,2021", SHAPES, *[[1900, 2500] * 20] * 3),
    "a few days": csv_text("day,shape", [f"2024-05-0{i % 5 + 1}" for i in range(40)], SHAPES),
    "a long tail": csv_text("exe,shape", ["sh"] * 12 + IDS[:28], SHAPES),
    "ports": csv_text("port,shape", [80 + 7 * (i % 18) for i in range(40)], SHAPES),
    "a few fractions": csv_text("dose,shape", [0.5, 1.5, 2.5, 0.5] * 10, SHAPES),
    "a colour called Total": csv_text("colour,n", [*COLOURS[:39], "Total"], [2, 3] * 20),
    "a last row that is large": csv_text("shape,n", SHAPES, [2] * 39 + [78]),
}


@pytest.mark.parametrize("name", LOOKALIKES)
def test_a_clean_table_stays_as_it_is(name):
    frame = pd.read_csv(io.StringIO(LOOKALIKES[name]), dtype=str)
    expected = [{f"{k}={v}" for k, v in row.dropna().items()} for _, row in frame.iterrows()]
    assert rows(read(LOOKALIKES[name])) == rows(load(frame)) == expected


@pytest.mark.parametrize(
    "columns",
    [
        [COLOURS, SHAPES],
        [np.arange(40) / 8, COLOURS],
        [[900, *np.arange(39) / 8], np.arange(40) % 7, COLOURS, SHAPES],
        [IDS, COLOURS, BITS],
        [pd.date_range("2024", periods=40, freq="9h"), SHAPES],
    ],
    ids=range(5),
)
def test_a_missing_header(columns):
    text = csv_text("", *columns)
    assert same(read(text), read(text, header_line=0)) and "Line 1" in read(text).notes[0]


def test_a_header_in_doubt_is_kept():
    text = csv_text("", ["pink", *COLOURS], ["oval", *SHAPES], ["long", *SHAPES])
    context, (warning,) = quietly(read, text)
    assert context.shape[0] == 40 and "header_line=0" in warning


FLAGS = csv_text("name,a,b,c", IDS, BITS, BITS[::-1], [1] + [0] * 39)
AMOUNTS = csv_text("name,shape,kg", IDS, SHAPES, np.arange(40) / 4)


@pytest.mark.parametrize(
    ("clean", "text"),
    [
        (FLAGS, FLAGS + "Grand Total,24,24,1"),
        (FLAGS, FLAGS + ",24,24,1"),
        (FLAGS, FLAGS + "Yhteensä,24,24,1"),
        (FLAGS, FLAGS + "Sum,24,24,1\nAverage,0.6,0.6,0.025"),
        (FLAGS, FLAGS.replace("\n", "\nAll,24,24,1\n", 1)),
        (FLAGS, FLAGS.replace("r5,", "Subtotal,3,3,1\nr5,") + "Subtotal,21,21,0\nTotal,24,24,1"),
        (AMOUNTS, AMOUNTS + "TOTAL:,,195"),
    ],
    ids=range(7),
)
def test_totals(clean, text):
    assert same(read(text), read(clean)) and "totals" in read(text).notes[0]


def test_a_line_that_groups_the_columns():
    assert same(read("Who,,How much\n" + AMOUNTS), read(AMOUNTS))


def test_a_row_that_is_only_named_total_stays():
    assert itemsets(read(FLAGS + "Total,1,0,1"))["Total"] == {"a", "c"}


def test_a_column_of_totals():
    frame = pd.read_csv(io.StringIO(FLAGS), index_col=0)
    assert same(load(frame.assign(Total=frame.sum(axis=1))), load(frame))
    assert "Total" in load(frame.assign(Total=BITS)).features


@pytest.mark.parametrize(
    "column",
    [
        IDS,
        [f"T-{i // 2}" for i in range(40)],
        [a + b for a in "abcdef" for b in "uvwxy"] + ["au", "av"] * 2 + [""] * 6,
        range(7000, 7040),
        [f"{i * 37:06}" for i in range(40)],
    ],
    ids=range(5),
)
def test_id_like_columns_are_left_out(column):
    text = csv_text("colour,shape,x", COLOURS, SHAPES, column)
    assert same(read(text), read(text, exclude="x")) and "Left out 'x'" in read(text).notes[0]
    assert read(text, categorical="x").shape[1] > 20


def test_a_unique_first_column_names_the_rows():
    assert list(read(csv_text("who,colour", IDS, COLOURS)).ids) == IDS


def test_records_may_repeat_an_id():
    context, (warning,) = quietly(read, csv_text("id,colour,shape", IDS[:20] * 2, COLOURS, SHAPES))
    assert context.shape == (40, 5) and "repeats 'r0'" in warning


@pytest.mark.parametrize(
    "columns",
    [
        {"read": [1] * 30, "write": [1, 0] * 15, "shell": [0] * 29 + [1]},
        {"colour": ["red"] * 29 + ["blue"], "shape": ["round", "long"] * 15},
        {"id": IDS, "size": np.arange(40) / 3, "on": pd.Series(BITS)},
        {"who": tuple(IDS), "size": [n * n for n in range(40)]},
        {"a": [1, 0], "b": [0, 1]},
    ],
    ids=range(5),
)
def test_a_dictionary_of_columns(columns):
    frame = pd.DataFrame(columns)
    for data in columns, frame.to_dict("records"), frame.to_records(index=False):
        assert same(armfast.detect(data).context, load(frame))


@pytest.mark.parametrize(
    "items",
    [
        dict(zip(IDS, BASKETS, strict=True)),
        dict(zip(IDS, TRIPS, strict=True)),
        {"p": ["a", "b", "b"], "q": ["a", "c", "d"]},
        {"p": [1, 2, 3], "q": [2, 3, 4]},
        {"p": set(range(30)), "q": set(range(5, 35))},
    ],
    ids=range(5),
)
def test_a_dictionary_of_items(items):
    assert itemsets(load(items)) == {name: set(own) for name, own in items.items()}


def test_padded_lists_of_numbers():
    assert rows(load([[3, 5, np.nan], [5, 7, 9], [9, None, None]])) == [{3, 5}, {5, 7, 9}, {9}]
    with pytest.raises(InputError, match="cells must be 0 or 1"):
        load([[1, 0, np.nan], [0, 1, 1]])


@pytest.fixture
def files(tmp_path):
    def write(*texts):
        for i, text in enumerate(texts):
            (tmp_path / f"day{i}.csv").write_text(text)
        return [tmp_path / f"day{i}.csv" for i in range(len(texts))]

    return write


def test_stacked_files_are_judged_as_one(files):
    frame = pd.DataFrame({"id": IDS, "n": [0, 1] * 10 + [2, 3] * 10, "kg": np.arange(40) / 4})
    parts = frame[:2], frame[2:20].iloc[:, ::-1], frame[:0], frame[20:]
    context = load(files(*(part.to_csv(index=False) for part in parts)))
    assert same(context, load(frame)) and "stacked" in context.notes[0]
    with pytest.raises(InputError, match=r"line 3 of \S*day1.csv, column 'b'"):
        load(files("id,a,b\np,1,0", "id,a,b\nq,1,0\nr,0,x"))


def test_files_of_transactions_are_stacked(files):
    assert rows(load(files("1 2\n3\n", "2 4\n1 2 5\n"))) == [{1, 2}, {3}, {2, 4}, {1, 2, 5}]


def test_combine_settles_shared_ids(files):
    paths = files("id,a,b\np,1,0\nq,0,1", "id,a,b\np,1,1")
    assert itemsets(load(paths, combine="join"))["p"] == {"day0:a", "day1:a", "day1:b"}
    stacked = {"day0:p": {"a"}, "day0:q": {"b"}, "day1:p": {"a", "b"}}
    assert itemsets(load(paths, combine="stack")) == stacked


def test_views_are_joined_in_silence(files):
    assert load(files("id,feature\np,a\nq,a", "id,feature\np,x")).features == ("day0:a", "day1:x")
    assert load(files("id,a\np,1", "id,b\nq,1")).shape == (2, 2)


def test_exports_that_differ_by_a_column(files):
    paths = files("id,a,b\np,1,0", "id,a,b,c\nq,1,1,0")
    _, (warning,) = quietly(load, paths)
    assert itemsets(load(paths, exclude=warning.advice[0].value)) == {"p": {"a"}, "q": {"a", "b"}}
    with pytest.raises(InputError, match=r"only one of .* has 'c'"):
        load(paths, combine="stack")
