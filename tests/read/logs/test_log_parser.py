import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import armfast
from armfast import InputError
from armfast._read.logs import whole
from armfast._read.logs.options import LogOptions
from armfast._read.logs.parser import LogParser
from log_samples import (
    SYSMON_SESSION,
    audit_session,
    event,
    guid,
    json_lines,
    record,
    rows,
    syscall,
    xml,
)

LOGS = [
    ("auditd", audit_session() + "damage\n" + syscall(9, 59, pid=7, ppid=1, time=0.1)),
    ("sysmon", '{"cut":\n' + json_lines(SYSMON_SESSION, ensure_ascii=False)),
    ("sysmon", json_lines(SYSMON_SESSION, indent=1)),
    ("sysmon", "<Event><a></b>" + "".join(xml(*each) for each in SYSMON_SESSION)),
]


def finish(parser):
    parser.end_file()
    parser.flush(unfinished=True)
    return rows(parser.drain())


@pytest.mark.parametrize(("format", "log"), LOGS, ids=["auditd", "lines", "pretty", "xml"])
@given(step=st.integers(1, 400))
def test_chunks_and_restarts_change_nothing(format, log, step):
    log = log.encode()
    at_once, pieces = LogParser(LogOptions(format)), LogParser(LogOptions(format))
    at_once.feed(log)
    for at in range(0, len(log), step):
        pieces.feed(log[at : at + step])
        pieces = LogParser.restore(pieces.save(), LogOptions())
    expected = finish(at_once)
    assert len(expected) >= 2
    assert finish(pieces) == expected


def test_a_drain_holds_only_processes_that_gained_a_feature():
    parser = LogParser(LogOptions("sysmon"))
    first, second = (json_lines([each]).encode() for each in SYSMON_SESSION[:2])
    parser.feed(first + second[:50])
    before = rows(parser.drain())
    assert set(before) == {guid(1), guid(2)}

    parser = LogParser.restore(parser.save(), LogOptions())
    parser.feed(second[50:])
    (row,) = rows(parser.drain()).values()
    assert row["features"] > before[guid(1)]["features"]
    assert (row["parent"], row["parent_id"]) == (None, guid(2))
    assert row["last_seen"] == "2024-02-29T10:00:01.250Z"

    parser.feed(second + b"damage\n")
    empty = parser.drain()
    assert empty.shape == (0, 0)
    assert "line 4" in empty.notes[0]


def test_flush_waits_for_the_closing_record():
    parser = LogParser(LogOptions("auditd"))
    call, title = syscall(1, 59, 'PROCTITLE proctitle="x"').encode().splitlines(keepends=True)
    for line, processes in [(call, 0), (title, 1)]:
        parser.feed(line)
        parser.flush()
        assert parser.drain().shape[0] == processes


def test_forgetting_frees_processes_and_features():
    parser = LogParser(LogOptions("sysmon"))
    parser.feed(json_lines(event(5, i, second=i, Image=f"p{i}") for i in (1, 2, 3)).encode())
    parser.forget([guid(1)])
    assert parser.drain().shape[0] == len(parser) == 3
    before = len(parser.save())
    parser.forget([guid(3), "unknown", guid(1)])
    assert len(parser) == 1
    assert len(parser.save()) < before
    assert b"p3" not in parser.save()


def test_the_state_stays_flat_with_ever_new_processes():
    parser, sizes = LogParser(LogOptions("auditd")), set()
    for first in range(10_000, 12_000, 100):
        calls = (
            syscall(i, 59, pid=i, ppid=i * 7, exe=f'"/{i}"') for i in range(first, first + 100)
        )
        parser.feed("".join(calls).encode())
        parser.flush(unfinished=True)
        parser.forget(ids := parser.drain().ids)
        assert (len(ids), len(parser)) == (100, 0)
        sizes.add(len(parser.save()))
    assert max(sizes) - min(sizes) < 4  # The number of the line grows.


def test_a_damaged_state_is_refused():
    parser = LogParser(LogOptions("auditd"))
    parser.feed(audit_session().encode())
    saved = parser.save()
    start = saved.index(b"\n") + 1
    for at in range(len(saved)):
        short = saved[start + 4 : at]
        for damaged in (
            saved[:at],
            saved[:at] + bytes([saved[at] ^ 1]) + saved[at + 1 :],
            saved[:start] + zlib.crc32(short).to_bytes(4, "little") + short,
        ):
            with pytest.raises(InputError, match="state of the log reader"):
                LogParser.restore(damaged, LogOptions())


def test_a_chunk_that_ends_in_a_comment_changes_nothing():
    parser = LogParser(LogOptions("sysmon"))
    parser.feed(b"<!-- " + json_lines([event(5)]).rstrip().encode())
    parser.feed(b" -->\n")
    assert finish(parser) == {}


def test_progress_counts_bytes_and_can_stop_the_reading(tmp_path, monkeypatch):
    monkeypatch.setattr(whole, "BLOCK", 1000)
    (path := tmp_path / "log").write_text(audit_session() * 20)
    told = []
    armfast.detect(path, progress=lambda *step: told.append(step))
    steps = [step[1:] for step in told if step[0] == "reading bytes"]
    assert steps[0] == (1000, size := path.stat().st_size) and steps[-1] == (size, size)

    def interrupt(*_):
        told.append(None)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        armfast.detect(path, progress=interrupt)
    assert told.count(None) == 1


def test_a_late_record_joins_its_event_on_any_thread():
    """It comes after its event's last record, and a piece of the log later."""
    title = 'PROCTITLE proctitle="x"'
    others = "".join(syscall(n, 0, title, pid=200, key="x" * 2000) for n in range(2, 200))
    late = record("SOCKADDR", "saddr=020001BB0A0000050000000000000000", 1)
    log = (syscall(1, 42, title) + others + late).encode()
    for threads in 1, 2:
        parser = LogParser(LogOptions(), threads)
        parser.feed(log)
        (first,) = (row for row in finish(parser).values() if row["pid"] == 100)
        assert "connects to 10.0.0.5" in first["features"]
