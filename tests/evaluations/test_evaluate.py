import csv
import json
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from sklearn import metrics

import armfast
from armfast import Context, InputError, evaluate
from armfast._cli import main
from armfast._evaluations.showing import ranks_text
from armfast._methods.choice import METHODS

ROWS = "bce acd abcd ad abcd acd".split()  # noqa: SIM905
MATRIX = np.array([[letter in row for letter in "abcde"] for row in ROWS])
IDS = [f"p{i}" for i in range(6)]
CONTEXT = Context(MATRIX, ids=IDS, features="abcde")
LABELS = [0, 0, 0, 1, 1, 0]
TABLE = {"id": IDS, **dict(zip("abcde", MATRIX.T * 1, strict=True)), "label": LABELS}
RARE = {"methods": "vr-arm", "max_supp": 0.5}


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pd.DataFrame(TABLE).to_csv("table.csv", index=False)
    return "table.csv"


def test_every_method_runs_by_default():
    runs = evaluate(CONTEXT, LABELS, max_supp=0.5)
    assert [run.method for run in runs] == list(METHODS)
    for run in runs:
        assert run.ndcg == pytest.approx(metrics.ndcg_score([LABELS], [run.scores]))
        assert run.auc == pytest.approx(metrics.roc_auc_score(LABELS, run.scores))
        assert not run.picked


def test_a_run_and_its_tied_ranks():
    (run,) = evaluate(CONTEXT, ["p3", "p4"], **RARE)
    assert run.scores.tolist() == armfast.detect(CONTEXT, max_supp=0.5).scores.tolist()
    assert run.ranks == ((1, 2), (4, 6))
    assert (run.n_rules, run.n_flagged, run.attacks_flagged) == (3, 3, 1)


def test_protocols():
    known = ["p3", "p4", "gone"]
    standard, paper = (evaluate(CONTEXT, known, protocol=p, **RARE) for p in ("standard", "paper"))
    assert standard.absent == paper.absent == ("gone",)
    assert standard[0].ndcg == pytest.approx(metrics.ndcg_score([LABELS], [standard[0].scores]))
    # p4 comes second in its tie, p3 is not flagged, and the ideal has three attacks.
    assert paper[0].ndcg == pytest.approx((1 / np.log2(3)) / (1 + 1 / np.log2(3) + 1 / 2))
    assert "1 more known attack is absent from the data: gone" in repr(paper)


def test_options_go_to_the_methods_that_take_them():
    runs = evaluate(
        CONTEXT,
        ["p0"],
        methods=["VR_ARM", {"min_supp": 0.5, "min_conf": [0.6, 0.7]}],
        max_supp=np.array([0.5, 0.3, 0.5], np.float32),
    )
    assert [(run.method, run.options) for run in runs] == [
        ("vr-arm", {"max_supp": 0.5}),
        ("vr-arm", {"max_supp": 0.3}),
        ("vf-arm", {"min_supp": 0.5, "min_conf": 0.6}),
        ("vf-arm", {"min_supp": 0.5, "min_conf": 0.7}),
    ]
    assert [run.picked for run in runs[:2]] == [False, True]
    assert list(runs.best()) == [run for run in runs if run.picked]
    assert len(runs.best()) == 2
    assert "vr-arm *  max_supp=0.3" in repr(runs) and "* picked by the labels" in repr(runs)


def test_a_run_beyond_its_budget_does_not_stop_the_others():
    rows = np.r_[np.ones((30, 30), bool), np.tri(30, dtype=bool)[-2:], np.eye(30, dtype=bool)]
    runs = evaluate(
        rows, {40}, methods=["vf-arm", "vr-arm"], min_supp=0.3, min_conf=0.1, budget=1000
    )
    assert [run.finished for run in runs] == [False, True]
    assert runs[0].ndcg is None and "budget=" in runs[0].note
    assert "did not finish" in repr(runs) and "did not finish" in runs._repr_html_()
    assert runs.to_frame()["ndcg"].isna().tolist() == [True, False]


def test_a_warning_is_the_runs_note():
    (run,) = evaluate(CONTEXT, LABELS, methods="vr-arm", max_supp=0.01)
    assert "no rule was found" in run.note and run.n_rules == 0 and run.auc == 0.5


def test_only_attacks_have_no_auc():
    with pytest.warns(armfast.ArmfastWarning, match="Every row is labelled an attack"):
        (run,) = evaluate(CONTEXT, IDS, **RARE)
    assert run.auc is None and run.ndcg == pytest.approx(1)


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table, None])
def test_a_label_column_is_no_feature(table, make):
    runs = evaluate(make(TABLE) if make else table, "label", **RARE)
    assert list(runs.context.features) == list("abcde")
    assert runs.labels.tolist() == LABELS


def test_labels_that_stayed_in_the_data(table):
    frame = pd.DataFrame(TABLE)
    assert "label" not in evaluate(frame, frame["label"], **RARE).context.features
    for attacks in LABELS, table:
        with pytest.raises(InputError, match="'label' was read as a feature"):
            evaluate(table, attacks, **RARE)
    runs = evaluate(frame.rename(columns={"label": "odd"}), LABELS, **RARE)
    assert "The attacks alone have 'odd'" in repr(runs)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": "nope"}, "'nope' is not one of"),
        ({"methods": []}, "methods= is empty"),
        ({"methods": [{"maxsupp": 1}]}, "'maxsupp', which is no option"),
        ({"methods": "vr-arm", "min_supp": 0.5}, "min_supp= applies to none"),
        ({"max_supp": [0.1, 5]}, "for 5% write 0.05"),
        ({"max_count": range(1, 10**9)}, "more than 10,000 runs"),
        ({"protocol": "x"}, "protocol="),
        ({"time_limit": 0}, "time_limit="),
    ],
)
def test_options_are_checked_before_the_data_is_read(options, message):
    with pytest.raises(InputError, match=message):
        evaluate("missing.csv", LABELS, **options)


def test_no_known_attack_in_the_data():
    with pytest.raises(InputError, match="no known attack is in the data"):
        evaluate(CONTEXT, ["q"])


def test_frames_files_and_pickles(tmp_path):
    runs = evaluate(CONTEXT, ["p4", "gone"], methods=["vr-arm", "vf-arm"], max_supp=[0.3, 0.5])
    expected = [run.ndcg for run in runs]
    for library in "pandas", "polars", "pyarrow":
        assert np.array(runs.to_frame(library)["ndcg"]).tolist() == expected
    runs.save(tmp_path / "runs.csv")
    rows = list(csv.DictReader((tmp_path / "runs.csv").read_text().splitlines()))
    assert [float(row["ndcg"]) for row in rows] == expected
    assert [row["picked_by_labels"] for row in rows] == ["False", "True", "False"]
    runs.save(tmp_path / "runs.json")
    saved = json.loads((tmp_path / "runs.json").read_text())
    assert saved["absent"] == ["gone"] and saved["runs"][1]["ranks"] == [[1, 2]]
    assert repr(pickle.loads(pickle.dumps(runs))) == repr(runs)


def test_ids_stay_text():
    runs = evaluate(CONTEXT, ["p0", "\x1b[2J<b>"], **RARE)
    assert "\x1b" not in repr(runs) and "<b>" not in runs._repr_html_()


@pytest.mark.parametrize("width", [80, 120])
def test_the_table_fits_the_terminal(monkeypatch, width):
    monkeypatch.setenv("COLUMNS", str(width))
    rows = np.random.default_rng(0).random((500, 12)) < 0.2
    text = repr(evaluate(rows, range(0, 500, 3), methods="vr-arm", max_supp=[0.01, 0.05]))
    assert max(map(len, text.splitlines())) <= width and " more" in text


def test_ranks_as_text():
    ranks = [(1, 1), (5, 9), (5, 9), (40, 40), (1000, 2000), (3000, 4000)]
    assert ranks_text(ranks) == "1, 5-9 (x2), 40, 1000-2000, 3000-4000"
    assert ranks_text(ranks, 24) == "1, 5-9 (x2) and 3 more"


def test_the_command(table, tmp_path, capsys):
    command = "evaluate table.csv --attacks label --methods vr-arm --max-supp 0.01,0.5"
    assert main([*command.split(), "-o", "runs.json", "--plot", "runs.svg"]) == 0
    out = capsys.readouterr().out
    assert "2 known attacks among 6 rows with 5 features" in out
    assert "--max-supp 0.33" in out
    saved = json.loads((tmp_path / "runs.json").read_text())["runs"]
    assert saved[1]["ndcg"] == evaluate(CONTEXT, LABELS, **RARE)[0].ndcg
    assert "<svg" in (tmp_path / "runs.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--attacks lable", "neither a file nor a column. Did you mean 'label'?"),
        ("--attacks none.csv", "cannot read none.csv"),
        ("--attacks label -o table.csv", "also an input"),
        ("--attacks label -o runs.xls", "must end in one of .csv, .json"),
        ("--attacks label --plot runs.gif", "must end in one of .png, .svg"),
        ("--attacks label --plot a.png --pictures thresholds", "--max-supp 0.01,0.05,0.1"),
        ("--attacks label --linear", "needs --plot"),
        ("--attacks label --max-supp 0.1,5", "write 0.05"),
    ],
)
def test_the_commands_errors(table, tmp_path, capsys, flags, message):
    assert main(["evaluate", table, *flags.split()]) == 1
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == [table]


@pytest.mark.parametrize(
    ("system", "view", "max_supp", "expected"),
    [
        ("android", "Event", 0.3, 0.87),
        ("windows", "Event", 0.05, 0.63),
        ("bsd", "Netflow", 0.1, 0.265),
    ],
)
def test_the_papers_protocol_on_its_data(shared, system, view, max_supp, expected):
    folder = shared / "data/darpa" / system
    (run,) = evaluate(
        folder / f"Process{view}.csv.gz",
        folder / "attacks.csv",
        methods="vr-arm",
        max_supp=max_supp,
        aggregate="mean",
        protocol="paper",
    )
    assert run.ndcg == pytest.approx(expected, abs=0.005)
