"""Tables that were laid out for the eye, or that passed through another program on the way."""

import tarfile

import numpy as np
import pandas as pd
import pytest

import armfast
from armfast import ArmfastWarning, load
from tables import itemsets, quietly, read, rows, same

RANDOM = np.random.default_rng(0)
FRUIT = pd.DataFrame(
    {
        "colour": RANDOM.choice(["red", "green", "blue"], 60),
        "shape": RANDOM.choice(["round", "long"], 60),
        "size": RANDOM.choice(["S", "M", "L"], 60),
    }
)
TEXT = FRUIT.to_csv(index=False)
GOODS = ["tea", "jam", "rice", "oil", "salt", "figs", "soap"]
BASKETS = {100 + i: RANDOM.choice(GOODS, 1 + i % 4, False).tolist() for i in range(40)}
SETS = list(map(set, BASKETS.values()))
LINES = pd.DataFrame(
    [(order, item, 2) for order, items in BASKETS.items() for item in items],
    columns=["order_id", "product", "quantity"],
)


@pytest.mark.parametrize(
    "text",
    [
        "Exported on Friday, May 3, 2024\n\n" + TEXT,
        TEXT + ",,\nSource: the till,,\n",
        TEXT + "Prices are without tax,,\nPrinted: Friday,,\n",
    ],
    ids=["title", "footer", "footers"],
)
def test_titles_and_footers_are_left_out(text):
    context = read(text)
    assert same(context, read(TEXT)) and len(context.notes) == 1


@pytest.mark.parametrize(
    "text",
    [
        TEXT.replace("\n", "\n\nred,flat,XL\n", 1),
        TEXT + "violet,,\n",
        TEXT.replace("green", "a pale green") + "a deep violet,,\n",
        TEXT + "a deep violet,round,\n",
    ],
    ids=["gap below the header", "one word", "phrases throughout", "another cell"],
)
def test_rows_that_only_look_like_those_stay(text):
    assert read(text).shape[0] == 61


def test_one_sum_in_an_empty_last_row():
    priced = FRUIT.assign(price=RANDOM.lognormal(4, 1, 60).round(2))
    text, total = priced.to_csv(index=False), priced.price.sum()
    assert same(read(f"{text},,,{total:.2f}\n"), read(text))
    assert read(f"{text}red,,,{total:.2f}\n").shape[0] == 61
    assert read(f"{text},,,{total / 2:.2f}\n").shape[0] == 61


def test_grouped_order_lines(tmp_path):
    grouped = LINES.order_id.astype(str).mask(LINES.order_id.duplicated())
    once = LINES.assign(order_id=grouped)
    for context in load(once), read(once.to_csv(index=False)):
        assert itemsets(context) == {str(order): set(own) for order, own in BASKETS.items()}


@pytest.mark.parametrize(
    "data",
    [LINES.set_index("order_id"), LINES.groupby("order_id")["product"].agg(list)],
    ids=["index", "series"],
)
def test_baskets_as_pandas_groups_them(data):
    assert itemsets(load(data)) == dict(zip(BASKETS, SETS, strict=True))


@pytest.mark.parametrize("name", ["id", "basket_id", None])
@pytest.mark.parametrize("options", [{}, {"format": "baskets"}])
def test_padded_baskets_with_the_index_that_pandas_writes(name, options):
    padded = pd.DataFrame([(items + [None] * 4)[:4] for items in BASKETS.values()])
    assert rows(read(padded.rename_axis(name).to_csv(), **options)) == SETS


SECONDS = [*RANDOM.integers(1, 59, 59).tolist(), 3480]


@pytest.mark.parametrize("form", ["00:{:02}:{:02}", "{}:{:02}", "0 days 00:{:02}:{:02}"])
def test_durations_in_text_are_measurements(form):
    table = FRUIT.assign(duration=[form.format(*divmod(n, 60)) for n in SECONDS])
    expected = load(FRUIT.assign(duration=SECONDS), measurements=["duration"])
    assert same(read(table.to_csv(index=False), measurements=["duration"]), expected)
    assert armfast.detect(table).ranking[0] == 59


def test_times_of_day_are_no_durations():
    clocks = [f"{n % 24:02}:{n:02}:00" for n in range(60)]
    assert "opened hour in [0, 6)" in load(FRUIT.assign(opened=clocks)).features


@pytest.mark.parametrize(
    "column",
    [
        pd.to_datetime(["2024-01-01", "2024-01-02"] * 30),
        pd.to_timedelta([1, 90_000] * 30, "s"),
        pd.to_timedelta(RANDOM.integers(1, 200_000, 60), "s"),
    ],
    ids=["few dates", "few durations", "many durations"],
)
@pytest.mark.parametrize("save", ["to_csv", "to_parquet"])
def test_a_model_scores_the_saved_table_as_the_frame(tmp_path, column, save):
    frame = FRUIT.assign(x=column)
    getattr(frame, save)(tmp_path / "saved", index=False)
    model = armfast.fit(frame)
    assert np.array_equal(model.score(tmp_path / "saved").scores, model.score(frame).scores)


def test_a_model_with_untidy_names_knows_the_tidy_ones():
    """The first release kept a no-break space in the name of a feature."""
    matrix, names = np.eye(2, dtype=bool)[[0] * 50 + [1] * 10], ["city=New\xa0York", "city=Paris"]
    fitted = armfast.Context(matrix, features=names)
    model, frame = (
        armfast.fit(fitted),
        pd.DataFrame({"city": ["New\xa0York"] * 50 + ["Paris"] * 10}),
    )
    assert np.array_equal(model.score(frame).scores, model.score(fitted).scores)


def test_a_model_warns_of_a_new_column():
    model, labelled = armfast.fit(FRUIT), FRUIT.assign(label=[0, 1] * 30)
    with pytest.warns(ArmfastWarning, match=r"not fitted on 'label'.*exclude=\['label'\]"):
        model.score(labelled)
    assert np.array_equal(
        model.score(labelled, exclude=["label"]).scores, model.score(FRUIT).scores
    )


def test_a_table_that_is_declared_categorical_keeps_values_that_repeat():
    table = FRUIT.assign(user=[f"u{n % 35}" for n in range(60)])
    assert (load(table).shape[1], load(table, format="categorical").shape[1]) == (8, 43)


def test_lists_with_one_stock_of_words_may_be_rows():
    traces = {f"p{i}": RANDOM.choice(GOODS, 20).tolist() for i in range(8)}
    with pytest.warns(ArmfastWarning, match="8 columns of 20 rows.*format='baskets'"):
        load(traces)
    assert load(traces, format="baskets").shape == (8, 7)
    assert load({f"q{i}": RANDOM.choice(["yes", "no"], 20) for i in range(8)}).shape[0] == 20


@pytest.mark.parametrize(
    ("second", "cause"),
    [(TEXT.replace("colour", "Colour"), "differ in case"), (TEXT.partition("\n")[2], "a header")],
    ids=["case", "no header"],
)
def test_parts_of_one_table_are_not_joined_in_silence(tmp_path, second, cause):
    (tmp_path / "a.csv").write_text(TEXT)
    (tmp_path / "b.csv").write_text(second)
    (warning,) = quietly(load, tmp_path)[1]
    assert cause in warning and not quietly(load, tmp_path, combine="join")[1]


def test_the_readme_of_an_archive_is_no_table(tmp_path):
    with tarfile.open(tmp_path / "all.tar", "w") as archive:
        for name, text in {"a.csv": TEXT, "b.csv": TEXT, "README.md": "Two days of fruit."}.items():
            (tmp_path / name).write_text(text)
            archive.add(tmp_path / name, name)
    context = load(tmp_path / "all.tar")
    assert context.shape == (120, 8) and "README.md" in context.notes[0]
