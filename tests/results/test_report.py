"""What a report holds, read from the file. test_report_browser.py tests how it behaves."""

import base64
import hashlib
import re
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings

import armfast
from armfast import InputError, Reason
from armfast._cli import main
from armfast._contexts.context import from_rows
from armfast._methods.choice import METHODS
from armfast._results.report import gather
from armfast._results.result import findings_of
from contexts import baskets, matrices
from report_samples import HOSTILE, NASTY, data_of, intrusion, left_out, log

LIMIT = 5_000_000
pytestmark = pytest.mark.filterwarnings("ignore::armfast.ArmfastWarning")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "report.html"


def assert_agrees(found, path):
    """Every row is on the page, with its rank, its features and the reasons that explain gives."""
    found.to_html(path)
    data = data_of(path)
    texts, matrix = data["texts"], found.context.to_numpy()
    assert sorted(row[0] for row in data["rows"]) == list(range(len(matrix)))
    sizes = Counter(row[1] for row in data["rows"])
    for position, group, rank, score, *_ in data["rows"]:
        size, _, n_reasons, reasons, _, features = data["groups"][group]
        expected = found.explain(position)
        assert found.ranking[rank - 1] == position and size == sizes[group]
        score = float(texts[score].replace(",", ""))
        assert score == pytest.approx(found.scores[position], abs=1e-3)
        assert n_reasons == len(expected)
        expected = expected[: gather.MOST_REASONS]
        for (rule, text, weight), reason in zip(reasons[: len(expected)], expected, strict=True):
            assert (texts[text], data["rules"][rule][2]) == (reason.text, reason.count)
            assert weight == pytest.approx(reason.weight)
        counts = [data["features"][feature][1] for feature in features]
        assert counts == sorted(matrix.sum(axis=0)[matrix[position]])
    return data


@pytest.mark.parametrize("options", [{"max_supp": 0.3}, {"min_supp": 0.3, "min_conf": 0.5}])
@settings(max_examples=25)
@given(matrices())
def test_the_page_agrees_with_the_result(tmp_path_factory, options, matrix):
    path = tmp_path_factory.getbasetemp() / "agrees.html"
    found = armfast.detect(matrix, **options)
    data = assert_agrees(found, path)
    assert len(data["groups"]) == len(np.unique(matrix, axis=0))
    assert len(data["rules"]) == len(found.rules)
    assert "Every row, reason and rule is here" in left_out(path)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_has_a_report(method, path):
    assert_agrees(armfast.detect(baskets(1, 60, 12, 3), method=method), path)
    assert_agrees(armfast.detect(intrusion().context, method=method), path)


@pytest.mark.parametrize("matrix", [[[1]], [[0, 0], [0, 0]], [[1], [0]]])
def test_the_smallest_results(matrix, path):
    armfast.detect(matrix).to_html(path, attacks={0})
    assert len(data_of(path)["rows"]) == len(matrix)
    assert not re.search(r'="-?(nan|inf)', path.read_text("utf-8"))


def test_equal_rows_are_apart_when_their_reasons_name_different_parents(path):
    context = log([["a"], ["b"], ["c"], ["c"], ["c"]], parents=[-1, -1, 0, 1, 0])
    found = armfast.detect(context, max_supp=0.5)
    findings_of(found).explain = lambda row: [
        Reason(features=(), count=1, support=0.2, weight=1, text=f"from {context.parents[row]}")
    ]
    assert sorted(group[0] for group in assert_agrees(found, path)["groups"]) == [1, 1, 1, 2]


def test_the_policy_allows_only_the_page_s_own_style_and_script(path):
    intrusion().to_html(path, title=NASTY, inputs=[NASTY], attacks=[HOSTILE, NASTY])
    text = path.read_bytes().decode()
    policy = re.search(r'Content-Security-Policy" content="(.*?)"', text)[1]
    rules = dict(rule.split(" ", 1) for rule in policy.split("; "))
    assert rules["default-src"] == rules["base-uri"] == rules["form-action"] == "'none'"
    for name, start in ("style", "<style>"), ("script", '<script type="module">'):
        source = text.split(start)[1].split(f"</{name}>")[0]
        digest = base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()
        assert rules[f"{name}-src"] == f"'sha256-{digest}'"
    assert "<img" not in text and "<!--" not in text and text.count("</script>") == 2
    assert text.replace("\n", "").isprintable()


def test_a_failure_leaves_the_old_report(path):
    path.write_text("old")
    with pytest.raises(InputError, match="no known attack is in the data"):
        intrusion().to_html(path, attacks=["nobody"])
    assert path.read_text() == "old" and list(path.parent.iterdir()) == [path]


def test_known_attacks_are_listed_however_low_they_rank(path, monkeypatch):
    monkeypatch.setattr(gather, "MOST_GROUPS", 10)
    found = armfast.detect(baskets(2, 400, 30, 4), max_supp=0.05)
    first, last = found.ranking[[0, -1]].tolist()
    found.to_html(path, attacks={last})
    data = data_of(path)
    groups = {row[0]: row[1] for row in data["rows"]}
    assert groups[first] >= 0 and data["groups"][groups[last]][1] == 1
    missing = len(found.scores) - sum(group[0] for group in data["groups"])
    flagged = sum(groups.get(row, -1) < 0 for row in found.flagged.tolist())
    assert f"{missing} rows of lower rank, {flagged} of them flagged" in left_out(path)
    assert "lists 10 groups" in left_out(path)


def test_the_size_is_bounded_whatever_the_texts(path):
    def huge(*key):
        return f"{key}{'<' * 9_000}"

    rows = [[huge(i // 2, j) for j in range(150)] for i in range(12)]
    columns = ["command_line", *map(huge, range(40))]
    details = {name: [huge(i, j) for i in range(12)] for j, name in enumerate(columns)}
    context = log(rows, [-1] + [0] * 11, [*map(huge, range(12))], [huge()] * 99, **details)
    armfast.detect(context, max_supp=0.2).to_html(path, title=huge(), inputs=[huge()] * 99)
    assert path.stat().st_size < LIMIT
    assert "characters left out" in data_of(path)["texts"][0]
    assert "The last 11 columns of details" in left_out(path)


def test_a_log_of_linux_scale_stays_under_the_limit(linux_scale, path):
    n_rows, n_features = linux_scale.shape
    context = from_rows(
        linux_scale.indptr,
        linux_scale.indices,
        features=[f"writes file /var/lib/service/spool/{j}/data.tmp" for j in range(n_features)],
        ids=[f"{{{i:08x}-565c-64dc-2304-000000000800}}" for i in range(n_rows)],
        parents=np.arange(n_rows) // 3 - 1,
        details={
            "pid": range(n_rows),
            "command_line": [f"/usr/bin/job --run {i} {'-v ' * 30}" for i in range(n_rows)],
        },
    )
    found = armfast.detect(context, max_supp=0.05)
    found.to_html(path)
    data = data_of(path)
    assert path.stat().st_size < LIMIT
    assert set(range(1, 501)) <= {row[2] for row in data["rows"] if row[1] >= 0}
    missing = n_rows - sum(group[0] for group in data["groups"])
    assert f"{missing:,} processes of lower rank" in left_out(path)


def test_long_rules_by_the_thousand_are_cut_and_the_page_says_so(shared, path):
    found = armfast.detect(shared / "data/darpa/windows/ProcessNetflow.csv.gz", max_supp=0.1)
    found.to_html(path)
    data = data_of(path)
    assert len(data["rows"]) == 92 and path.stat().st_size < LIMIT
    assert data["groups"][0][2] == len(found.explain(found.ranking[0])) > len(data["groups"][0][3])
    assert "The weaker reasons of" in left_out(path) and "Of 13,869 rules" in left_out(path)


def test_a_saved_model_s_report_explains_the_payload_of_another_campaign(shared, tmp_path, path):
    first, second = (str(shared / f"data/logs/sysmon/campaign_{n}.zip") for n in (1, 2))
    model = str(tmp_path / "normal.armfast")
    assert main(["fit", first, "--output", model]) == 0
    assert main(["score", model, second, "--output", str(path)]) == 0
    data = data_of(path)
    texts = data["texts"]
    payloads = [row for row in data["rows"] if texts[row[5]].endswith("_payload.exe")]
    group = data["groups"][min(payloads, key=lambda row: row[2])[1]]
    assert any(
        re.match(r"runs .*payload.* \(never in the baseline\)", texts[reason[1]])
        for reason in group[3]
    )
    assert "normal.armfast" in path.read_text("utf-8")


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = ["id,a,b,c,label", "odd,1,1,0,1", *(f"p{i},0,0,1,0" for i in range(30))]
    (tmp_path / "hosts.csv").write_text("\n".join(lines))
    (tmp_path / "known.html").write_text("odd\ngone\n")
    return ["detect", "hosts.csv", "--max-supp", "0.1"]


@pytest.mark.parametrize(("attacks", "absent"), [("known.html", 1), ("label", 0)])
def test_the_command_names_its_inputs_and_options(table, path, attacks, absent):
    assert main([*table, "--keep", "label", "--attacks", attacks, "-o", "report.html"]) == 0
    text = path.read_text("utf-8")
    assert "<h1>Unusual rows in hosts.csv</h1>" in text and 'id="bands"' in text
    pairs = dict(re.findall(r"<dt>([^<]*)</dt><dd>([^<]*)</dd>", text))
    assert (pairs["max_supp"], pairs["keep"], pairs["attacks"]) == ("0.1", "label", attacks)
    assert (pairs["ranks"], pairs["not in the data"]) == ("1", str(absent))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--attacks known.html", "add --output report.html"),
        ("--attacks known.html -o report.csv", "add --output report.html"),
        ("--attacks known.html -o known.html", "is also an input"),
        ("--attacks nowhere.csv -o report.html", "nowhere.csv"),
        ("-o report.htm", ".csv, .json, .jsonl, .html"),
    ],
)
def test_the_command_refuses(table, path, capsys, flags, message):
    assert main([*table, *flags.split()]) == 1
    assert message in capsys.readouterr().err
    assert sorted(file.name for file in path.parent.iterdir()) == ["hosts.csv", "known.html"]
