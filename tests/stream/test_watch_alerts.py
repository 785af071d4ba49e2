"""What alerts, when, and how often."""

import itertools
import math
import random

import pytest

import armfast
from armfast._results.result import findings_of
from armfast._stream import alerts, recent, state
from armfast._stream.alerts import Level
from log_samples import event, guid, json_lines, read, syscall
from watching import odd, started, usual, watcher


def feed(watching, *texts):
    """Each text, and a round after it."""
    for text in texts:
        watching.feed(text.encode())
        watching.score()


def at(minute):
    return {"UtcTime": f"2024-02-29 {minute // 60:02}:{minute % 60:02}:00.000"}


def test_an_alert_has_the_score_and_reasons_of_detect():
    watching, heard = watcher()
    text = usual(1, 100) + odd(500)
    feed(watching, text)
    (alert,), expected = heard.alerts, armfast.detect(read(text, views="all")).top(1)[0]
    assert (alert.process.id, alert.process.score) == (guid(500), expected.score)
    assert alert.process.reasons[0].count == 1
    assert set(alert.process.reasons[0].features) == set(expected.reasons[0].features)
    assert (alert.level, alert.window) == (pytest.approx(math.log2(101) / 2**0.5), 101)


def test_an_attack_in_the_warm_up_alerts_at_its_end():
    watching, heard = watcher(size=50)
    feed(watching, odd(500), usual(1, 48))
    assert not heard.alerts
    feed(watching, usual(49, 30))
    assert heard.ids == [guid(500)]


def test_stopping_in_the_warm_up_scores_what_there_is():
    watching, heard = watcher()
    feed(watching, odd(500), usual(1, 30))
    watching.score(last=True)
    assert heard.ids == [guid(500)]
    assert "scoring the 31 processes" in heard.warnings[0]


def test_the_same_behaviour_alerts_once_even_after_it_left_the_window():
    watching, heard = watcher(size=60)
    feed(watching, usual(1, 60), odd(500), usual(100, 200), odd(501), usual(300, 100))
    assert heard.ids == [guid(500)]
    assert watching.alerter.n_repeats == 1
    feed(watching, odd(502, ParentImage=r"c:\apps\word.exe"), usual(600, 100))
    feed(watching, odd(503).replace("pc1", "pc2"))
    assert heard.ids == [guid(500), guid(502), guid(503)]


def test_a_process_alerts_again_only_for_news_that_carry_its_score():
    watching, heard = watcher()
    feed(watching, usual(1, 100), odd(500))
    feed(watching, json_lines([event(22, 500, QueryName="more.example")]))
    assert len(heard.alerts) == 1
    lsass = {"TargetImage": r"c:\windows\system32\lsass.exe", "GrantedAccess": "0x1410"}
    feed(watching, json_lines([event(10, 500, TargetProcessGUID=guid(4), **lsass)]))
    assert [alert.again for alert in heard.alerts if alert.process.id == guid(500)] == [False, True]


def test_the_last_of_a_kind_to_leave_does_not_alert():
    watching, heard = watcher(size=60)
    feed(watching, usual(1, 40), *(odd(n, "backup") for n in range(500, 520)))
    feed(watching, *(usual(n, 1) for n in range(100, 170)))
    assert not heard.alerts


def test_a_burst_larger_than_the_window_is_scored_whole():
    watching, heard = watcher(size=10, warm_up=10)
    feed(watching, usual(1, 300) + odd(5000) + usual(301, 300))
    assert guid(5000) in heard.ids
    assert len(watching.window) == 10


def mixed_log():
    parts = [
        usual(n, 90) + odd(5000 + n, f"tööl{'abcd'[n // 100 % 4]}") for n in range(1, 800, 100)
    ]
    return "".join(parts)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_neither_chunks_nor_restarts_change_the_alerts(tmp_path, encoding):
    def found(alerts):
        return [(a.process.id, a.process.score, a.window, a.process.details) for a in alerts]

    whole, expected = watcher(size=200)
    whole.feed(mixed_log().encode())
    whole.score()
    assert len(expected.alerts) == 4
    data, path, rng = mixed_log().encode(encoding), str(tmp_path / "state"), random.Random(1)
    cuts = [0, 1, 31, *sorted(rng.sample(range(32, len(data)), 30)), len(data)]
    (watching, heard), got = watcher(size=200), []
    for start, end in itertools.pairwise(cuts):
        watching.feed(data[start:end])
        state.save(path, "-", watching, None)
        got += heard.alerts
        watching, heard = watcher(size=200)
        state.restore(path, "-", watching, views_given=False)
    watching.score()
    assert found(got + heard.alerts) == found(expected.alerts)
    assert list(watching.recent.changed.items()) == list(whole.recent.changed.items())


def test_memory_is_bounded(monkeypatch):
    monkeypatch.setattr(alerts, "MOST_REMEMBERED", 40)
    watching, heard = watcher(size=50)
    feed(watching, *(usual(n * 100, 30) + odd(n * 100 + 99, "t" + "x" * n) for n in range(1, 40)))
    assert len(heard.alerts) == 39
    assert len(watching.parser) == len(watching.recent.changed) == len(watching.window) == 50
    assert len(watching.parser.save()) < 12_000
    assert len(watching.alerter.remembered) == 40
    assert len(watching.alerter.reported) == len(watching.alerter._judged) == 2


def test_a_process_cannot_grow_for_ever(monkeypatch):
    monkeypatch.setattr(recent, "MOST_FEATURES", 20)
    watching, _ = watcher()
    feed(watching, usual(1, 60))
    feed(watching, *(json_lines([event(22, 1, QueryName=f"h{n}.example")]) for n in range(100)))
    assert watching.parser.save().count(b".example") < 30


@pytest.mark.parametrize("wild", ["9999-12-31 23:59:59.999", "1971-01-01 00:00:00.000"])
def test_a_wild_time_neither_empties_nor_stops_a_span(wild):
    watching, heard = watcher(span=3600, warm_up=20)
    feed(watching, usual(1, 100, **at(0)), usual(101, 1, UtcTime=wild), usual(102, 50, **at(30)))
    assert len(watching.window) == 151
    feed(watching, usual(200, 100, **at(70)), odd(500, **at(70)))
    assert guid(100) not in watching.recent.changed
    assert guid(102) in watching.recent.changed
    assert heard.ids == [guid(500)]
    feed(watching, usual(600, 100, **at(200)))
    assert len(watching.window) == 100


def test_a_span_keeps_enough_to_compare_with():
    watching, heard = watcher(span=60)
    feed(watching, usual(1, 100, **at(0)), usual(101, 20, **at(600)), odd(500, **at(600)))
    assert (len(watching.window), heard.ids) == (50, [guid(500)])


def test_processes_that_claim_to_be_each_others_parents():
    watching, heard = watcher()
    feed(watching, usual(1, 60), json_lines([started(70, "mail", parent=71)]))
    feed(watching, json_lines([started(71, "mail", parent=70)]), odd(500))
    assert guid(500) in heard.ids


@pytest.mark.parametrize("method", [{"max_supp": 0.05}, {"method": "avf"}, {}])
def test_a_rank_is_a_level_for_any_method(method):
    watching, heard = watcher(method=method, level=Level(one_in=1000), warm_up=101)
    feed(watching, usual(1, 100) + odd(500, Image=r"c:\temp\a.pdf.exe"), usual(101, 100))
    assert heard.ids == [guid(500)]


def test_levels():
    rows = ["bce", "acd", "abcd", "ad", "abcd", "acd"]
    found = armfast.detect([set(row) for row in rows], max_supp=0.5)

    def reached(**level):
        return Level(**level).reached(findings_of(found), Level(**level).score_in(found))

    assert reached(min_score=6) == reached(one_in=1000) == reached(one_in=3) == [2, 4]
    assert reached(min_score=5) == reached(one_in=2) == reached(one_in=1) == [2, 4, 0]


def test_a_method_warns_once():
    watching, _ = watcher(method={"max_supp": 0.05}, level=Level(one_in=1000))
    with pytest.warns(armfast.ArmfastWarning) as caught:
        feed(watching, usual(1, 100), usual(101, 100))
    assert len(caught) == 1


def test_an_audit_event_waits_for_its_last_record():
    watching, heard = watcher()
    feed(watching, "".join(syscall(n, 2, "PROCTITLE proctitle=61", pid=n) for n in range(99, 199)))
    text = syscall(500, 59, 'EXECVE argc=2 a0="nc" a1="-l"', pid=500, exe='"/bin/nc"')
    feed(watching, text[:-9])
    watching.score(quiet=True)
    feed(watching, text[-9:])
    assert not heard.alerts
    watching.score(quiet=True)
    assert [alert.process.details["command_line"] for alert in heard.alerts] == ["nc -l"]


def test_damage_is_reported_and_passed():
    watching, heard = watcher()
    watching.name = "events.json"
    feed(watching, usual(1, 60) + '{"EventID": 1, oops\n' + odd(500))
    assert heard.warnings == ["Skipped 1 damaged line in events.json: line 61 is not valid JSON."]
    assert heard.ids == [guid(500)]


def test_a_log_of_other_channels_is_not_watched_in_silence():
    watching, heard = watcher()
    other = '{"Channel": "Security", "Hostname": "pc1", "EventID": 4624}\n'
    feed(watching, other, other)
    assert len(heard.warnings) == 1
    assert "other channels" in heard.warnings[0]
