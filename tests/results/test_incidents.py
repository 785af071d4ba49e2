"""Incidents, narrowing, and how the command shows and writes them."""

import datetime
import json
import pickle

import pytest

import armfast
from armfast import InputError
from armfast._cli import main
from hunts import PAYLOAD, SYSTEM, intrusion, load, office, start, text_of
from log_samples import guid, read, syscall

STORY = text_of(office() + intrusion())
OTHER = r"c:\users\bob\svchost.exe"
SECOND_HOST = text_of([*office(1000, 99, User=r"LAB\bob"), start(1200, OTHER)], "pc2.lab.example")


def pids(found, rows):
    return sorted(found.context.details["pid"][row] for row in rows)


@pytest.fixture(scope="module")
def found():
    return armfast.detect(load(STORY, SECOND_HOST))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in ("one", STORY), ("two", SECOND_HOST), ("quiet", text_of(office())):
        (tmp_path / f"{name}.log").write_text(text)
    return lambda command: (main(command.split()), *capsys.readouterr())


def test_an_incident_follows_parents_threads_and_files(found):
    first, second = found.incidents
    links = [(member.details["pid"], member.depth, member.link) for member in first.tree]
    assert links == [
        (500, 0, None),
        (501, 1, "parent"),
        (502, 2, "parent"),
        (503, 1, "thread"),
        (504, 1, "file"),
    ]
    assert first.score == found.scores.max() > second.score
    assert (first.hosts, second.hosts) == (("pc1",), ("pc2.lab.example",))
    assert (first.start, first.end) == ("2024-02-29T10:08:20.000Z", "2024-02-29T10:08:24.000Z")
    assert {"T1036.005", "T1055", "T1033"} <= set(first.techniques)
    assert pids(found, first.rows) == [500, 501, 502, 503, 504]
    assert pickle.loads(pickle.dumps(first)) == first


def test_the_span_begins_with_a_suspicious_process_that_has_no_flag(shared):
    incident = armfast.detect(shared / "data/logs/auditd/privilege_escalation.log").incidents[0]
    exploit, shell = incident.tree
    assert not exploit.flagged and shell.flagged
    assert incident.start == exploit.details["first_seen"] < shell.details["first_seen"]


def test_ordinary_processes_between_suspicious_ones_belong_to_it():
    mail, last = r"c:\apps\mail.exe", r"c:\temp\lsass.exe"
    hub = [start(n, mail, parent=600, parent_image=mail) for n in range(601, 900)]
    chain = [start(600, mail, parent=500, parent_image=PAYLOAD), *hub]
    chain.append(start(900, last, parent=601, parent_image=mail))
    found = armfast.detect(load(text_of([*office(), start(500, PAYLOAD), *chain])))
    assert {500, 600, 601, 900} <= set(pids(found, found.incidents[0].rows))
    assert len(found.incidents) == 1


def test_a_desktop_does_not_join_what_it_started():
    found = armfast.detect(load(text_of([*office(), start(500, PAYLOAD), start(600, OTHER)])))
    assert sorted(pids(found, one.rows) for one in found.incidents) == [[500], [600]]


def test_a_ring_and_a_long_chain_print():
    ring = [start(500, PAYLOAD, parent=501), start(501, OTHER, parent=500)]
    chain = [start(n, PAYLOAD, f"a {n}x", n - 1, PAYLOAD) for n in range(502, 560)]
    (incident,) = armfast.fit(load(text_of(office()))).score(load(text_of(ring + chain))).incidents
    assert len(incident.rows) == len(incident.tree) == 60
    assert "35 more, with lower scores" in str(incident)
    assert max(map(len, str(incident).splitlines())) <= 120


def test_a_table_has_none():
    assert list(armfast.detect([{"a"}] * 50 + [{"b"}]).incidents) == []


@pytest.mark.parametrize(
    ("options", "flagged", "n_shown"),
    [
        ({"host": "PC2"}, [1200], 101),
        ({"host": ["pc1", "*.example"]}, [500, 501, 502, 503, 504, 1200], 408),
        ({"user": "system"}, [504], 1),
        ({"user": r"lab\ann", "host": "pc2"}, [1200], 1),
        ({"since": "2024-02-29T10:08:23", "until": "2024-02-29 10:08"}, [504], 2),
        ({"since": "2024-02-29T11:19:59+01:00"}, [1200], 2),
        ({"until": datetime.date(2024, 2, 28)}, [], 0),
        ({"ignore": ["# A remark", "whoami.exe", r"c:\users\*"]}, [501, 503, 504], 405),
        (
            {"ignore": ["parent: cmd.exe && command_line: *WHOAMI*"]},
            [500, 501, 503, 504, 1200],
            407,
        ),
    ],
)
def test_narrowing_changes_only_what_is_shown(found, options, flagged, n_shown):
    narrow = pickle.loads(pickle.dumps(found.narrow(**options)))
    assert narrow.scores.tolist() == found.scores.tolist()
    assert (pids(narrow, narrow.flagged), len(narrow.ranking)) == (flagged, n_shown)
    assert [line.row for line in narrow.top(3)] == narrow.ranking[:3].tolist()
    assert sorted(narrow.to_frame()["rank"]) == list(range(1, n_shown + 1))
    assert {*narrow.flagged} <= {row for one in narrow.incidents for row in one.rows}
    assert all({*one.rows} & {*narrow.flagged} for one in narrow.incidents)
    assert f" {408 - n_shown} row" in narrow.summary
    assert f"({6 - len(flagged)} of them flagged)" in narrow.summary


def test_a_pattern_that_matches_nothing_is_named(found):
    summary = found.narrow(host="pc9").narrow(ignore=["a[1].exe"]).summary
    assert "No row has the host 'pc9'" in summary and "No row matches 'a[1].exe'" in summary


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"since": "yesterday"}, "since='yesterday' is not a time such as"),
        ({"until": "2024-02-30"}, "is not a time"),
        ({"since": "2024-03-01", "until": "2024-02-01"}, "is after until="),
        ({"host": []}, "takes a name"),
        ({"ignore": ["a", "image: b"]}, "line 2: there is no field 'image'"),
        ({"ignore": 5}, "path of a file, or a list"),
    ],
)
def test_bad_narrowing(found, options, message):
    with pytest.raises(InputError, match=message):
        found.narrow(**options)


def test_a_table_has_no_hosts():
    with pytest.raises(InputError, match="cannot narrow by host"):
        armfast.detect([{"a"}, {"b"}]).narrow(host="a")


def test_the_command_prints_trees_or_says_that_all_is_quiet(run):
    out = run("detect one.log two.log")[1]
    assert "Incident 1 of 2: score" in out and "Nothing stands out" not in out
    assert "├─ starts a thread in spoolsv.exe (pid 503" in out
    assert "10:08:22  │  └─ whoami.exe (pid 502, user LAB\\ann" in out
    quiet = run("detect quiet.log")[1]
    assert "Nothing stands out" in quiet and quiet.count("(not flagged)") == 5


def test_the_command_narrows_and_takes_a_baseline(run, tmp_path):
    (tmp_path / "known").write_text("\ufeffspoolsv.exe\r\n", "utf-16")
    out = run("detect one.log two.log --host pc1 --ignore known --baseline qu*.log")[1]
    text = " ".join(out.split())
    assert (
        "Hid 101 rows (1 of them flagged)" in text and "Ignored 1 row (1 of them flagged)" in text
    )
    assert "Incident 1 of 1" in text and "never in the baseline" in text
    assert run("fit quiet.log -o model")[0] == 0
    assert run("detect one.log --baseline model")[1] == run("score model one.log")[1]
    assert run("detect one.log --baseline quiet.log")[1] == run("score model one.log")[1]
    assert "--since soon is not a time" in run("detect missing.log --since soon")[2]


def test_watch_takes_a_model_for_its_baseline(run):
    run("fit quiet.log -o model")
    for again in (False, True):
        status, out, _ = run("watch one.log --once --json --baseline model --state state")
        alerts = {alert["id"]: alert for alert in map(json.loads, out.splitlines())}
        assert (status, len(alerts)) == (0, 0 if again else 5)
        if not again:
            expected = armfast.load_model("model").score("one.log")
            assert alerts[guid(500)]["score"] == pytest.approx(expected.scores.max())
            assert "T1055" in alerts[guid(500)]["techniques"]


def test_watch_counts_what_it_ignores(run, tmp_path):
    (tmp_path / "known").write_text("whoami.exe\nuser: system\n")
    _, out, err = run("watch one.log --once --json --baseline quiet.log --ignore known")
    assert sorted(json.loads(line)["pid"] for line in out.splitlines()) == [500, 501, 503]
    assert "and ignored 2" in err and "warm-up" not in err


def test_json_has_the_incidents_and_json_lines_suit_timesketch(run, tmp_path):
    for _ in range(2):  # The second run replaces what the first one wrote.
        assert run("detect one.log two.log -o found.jsonl")[0] == 0
    run("detect one.log two.log -o found.json")
    first = json.loads((tmp_path / "found.json").read_text())["incidents"][0]
    assert (first["incident"], first["hosts"], len(first["rows"])) == (1, ["pc1"], 5)
    assert first["tree"][0]["executable"] == PAYLOAD
    lines = [json.loads(line) for line in (tmp_path / "found.jsonl").read_text().splitlines()]
    assert sorted((line["incident"], line["pid"]) for line in lines) == [
        *((1, pid) for pid in range(500, 505)),
        (2, 1200),
    ]
    time = datetime.datetime.fromisoformat(lines[0]["datetime"])
    assert time == datetime.datetime(2024, 2, 29, 10, 8, 20, tzinfo=datetime.timezone.utc)
    assert lines[0]["message"].startswith(PAYLOAD) and lines[0]["reasons"][0] in lines[0]["message"]
    assert (lines[0]["timestamp_desc"], lines[0]["techniques"][0][:2]) == ("First seen", "T1")


def test_a_command_line_stays_text_in_a_tree():
    forged = "a \x1b[2J\nIncident 9 of 9 \u202e"
    shell = start(501, f"{SYSTEM}c\x07md.exe", forged, 500, PAYLOAD, User="a\rb")
    text = str(armfast.detect(load(text_of([*office(), start(500, PAYLOAD), shell]))).incidents)
    assert all(line.isprintable() for line in text.split("\n"))
    assert r"a \x1b[2J\nIncident 9 of 9 \u202e" in text


def test_root_is_user_0_in_a_raw_audit_log():
    found = armfast.detect(read(syscall(1, 59, pid=7, uid=0) + syscall(2, 59, pid=8, uid=1000)))
    assert pids(found, found.narrow(user="root").ranking) == [7]


def test_a_baseline_of_another_kind_of_host_gets_a_warning():
    linux = read(
        "".join(syscall(n, 59, pid=n, exe=f'"/bin/{chr(n) * 3}"') for n in range(100, 112))
    )
    with pytest.warns(armfast.ArmfastWarning, match="12 of 12 programs are never"):
        armfast.detect(linux, baseline=load(STORY))
