"""Invented Linux logs, each of which was once misread or refused."""

import gzip
import json
import os
import shutil
import subprocess
import sys

import pytest

from armfast import ArmfastWarning, InputError
from armfast._cli import main
from armfast._read.logs import whole
from armfast._read.logs.parser import LogParser
from log_samples import CASES, by_pid, lacking, read, rows, syscall, tree

LINUX = CASES / "linux"
ARMFAST = [sys.executable, "-m", "armfast"]
full_device = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")


def case(name, **options):
    return read(LINUX / name, strict=True, **options)


def story(context):
    return tree(context), {pid: row["features"] for pid, row in by_pid(context).items()}


def test_the_references():
    names = ["enriched", "form", "go-audit", "sysmon"]
    shapes = [case(f"{name}-reference.log").shape for name in names]
    assert shapes == [(3, 10), (2, 7), (2, 7), (3, 10)]
    assert tree(case("form-reference.log")) == [(2001, "bash"), (2002, "curl", 2001, "bash")]


@pytest.mark.parametrize(
    ("name", "reference", "host", "note"),
    [
        ("enriched-no-separator.log", "enriched", None, None),
        ("enriched-rsyslog-035.log", "enriched", "shop1", None),
        ("form-audit.tar.gz", "form", None, None),
        ("form-audit", "form", None, None),
        ("form-journal-audit.log", "form", "shop1", "no year"),
        ("form-journal-audit.json", "form", "shop1", None),
        ("form-journal-relayed.json", "form", "shop1", None),
        ("form-laurel.json", "form", None, None),
        ("form-auditbeat.json", "form", "shop1", None),
        ("form-ausearch-i.log", "form", None, "time zone and the quoting"),
        ("form-ausearch-i-dotted-date.log", "form", None, "time zone and the quoting"),
        ("form-syslog5424-structured.log", "form", "shop1", None),
        ("form-syslog-late-start.log.gz", "form", "shop1", "other channels or programs"),
        ("form-cr-only.log", "form", None, None),
        ("form-one-event-a-line.log", "form", None, None),
        ("go-audit.json", "go-audit", None, None),
        ("sysmon-log-view.txt", "sysmon", None, None),
    ],
)
def test_a_form_gives_what_its_reference_gives(name, reference, host, note):
    context, expected = case(name), case(f"{reference}-reference.log")
    assert story(context) == story(expected)
    assert context.details["command_line"] == expected.details["command_line"]
    assert set(context.details["host"]) == {host}
    assert [note in said for said in context.notes] == [True] * bool(note)


def test_go_audit_behind_a_syslog_prefix():
    lines = (LINUX / "go-audit.json").read_text().splitlines(keepends=True)
    context = read("".join(f"Mar 17 10:00:01 mill1 go-audit[9]: {line}" for line in lines))
    assert story(context) == story(case("go-audit-reference.log"))
    assert set(context.details["host"]) == {"mill1"}


PEER = ["connects to 192.0.2.9", "connects to port 8080"]
SCRIPT = "runs script /srv/shop/nightly.sh"
FEATURES = {
    "enriched-reference.log": {
        2001: ["logs failed USER_AUTH"],
        2002: PEER,
        2003: ["deletes file /srv/shop/old.txt"],
    },
    "program-taken-for-script.log": {2001: ["-runs script /usr/bin/uptime"], 2002: [SCRIPT]},
    "script-static-interpreter.log": {2001: [SCRIPT]},
    "container-fork-loses-parent.log": {41000: ["started by /usr/sbin/mailerd"]},
    "unnamed-calls.log": {2001: PEER, 2002: PEER, 2003: ["changes the attributes of file run.sh"]},
    "numbered-types.log": {
        2001: ["writes file /etc/shop.conf", "-logs 1337"],
        2002: ["logs CONFIG_CHANGE"],
    },
    "orphan-with-logged-fork.log": {
        2002: ["started by /tmp/dropper", "-started by /usr/lib/systemd/systemd"]
    },
    "apparmor.log": {
        701: ["-is denied open"],
        702: ["is denied open", "fails to use file /etc/mill/keys.txt"],
    },
    "io-uring.log": {1001: PEER},
    "failed-bind.log": {1001: ["is denied bind", "-listens on port 80"]},
    "udp-reply.log": {1001: ["connects to 192.0.2.53", "-is reached from 192.0.2.53"]},
    "unknown-brackets.log": {1001: ["-logs UNKNOWN[1327]"], 1002: ["writes file /srv/shop/b.txt"]},
}


@pytest.mark.parametrize("name", FEATURES)
def test_features(name):
    found = by_pid(case(name))
    for pid, expected in FEATURES[name].items():
        assert lacking(found[pid]["features"], expected) == []


FILES = {
    "failed-delete.log": [["fails to use file /etc/shop.conf"], ["fails to use file /etc/shop.d"]],
    "dirfd-rename.log": [
        ["deletes file /srv/shop/new/job.conf", "writes file job.conf"],
        ["deletes file old.txt", "writes file /srv/shop/kept.txt"],
        ["uses file /srv/shop/a.txt", "writes file b.txt"],
    ],
    "dirfd-statx.log": [["uses file ledger.db"], ["uses file /srv/shop/prices.txt"]],
    "dirfd-more.log": [
        ["uses file a.db"],
        ["changes the attributes of file b.db"],
        ["uses file c"],
        ["writes file jobs"],
    ],
    "symlink-target.log": [["writes file /etc/shop/on/site"]],
    "path-no-nametype.log": [[], ["deletes file /srv/loom/spool/job.txt"]],
    "apparmor.log": [[], [], ["fails to use file /etc/mill/keys.txt"]],
    # io_uring does not log the flags of an open.
    "io-uring.log": [["deletes file /srv/shop/ledger.db", "uses file /etc/shop.conf"]],
    "open-flags.log": [
        ["writes file /var/log/shop.log"],
        ["uses file /etc/shadow"],
        ["writes file /tmp"],
    ],
}


@pytest.mark.parametrize("name", FILES)
def test_the_files_of_each_process(name):
    found = rows(case(name, views=["files"])).values()
    assert [sorted(row["features"]) for row in found] == FILES[name]


TWO_HOSTS = [(2001, "bash"), (2001, "python3"), (2002, "id", 2001, "bash")]
CONTAINER = [
    (812, "mailerd"),
    (40210, "worker"),
    (40211, "resize", 40210, "worker"),
    (41000, "procmail", 812, "mailerd"),
]
TREES = {
    "restart-without-boot-record.log": [
        *[(1300, "webd"), (1410, "stty"), (1420, "tail"), (1502, "less")]
    ],
    "parent-born-after-child.log": [(900, "webd"), (3000, "webd", 900, "webd"), (3001, "tail")],
    "container-fork-splits.log": CONTAINER,
    "container-fork-loses-parent.log": CONTAINER,
    "boot-record-splits.log": [
        *[(1, "systemd"), (420, "clockd", 1, "systemd"), (431, "systemd-update-utmp")]
    ],
    **dict.fromkeys([f"two-hosts-{form}.log" for form in ("full", "unix", "french")], TWO_HOSTS),
    "two-hosts.tar.gz": TWO_HOSTS,
}


@pytest.mark.parametrize("name", TREES)
def test_trees(name):
    context = case(name)
    assert tree(context) == TREES[name]
    started = [any("started by" in f for f in row["features"]) for row in rows(context).values()]
    assert started == [parent >= 0 for parent in context.parents]
    if name.startswith("two-hosts-"):
        assert list(context.details["host"]) == ["shop1", "shop2", "shop1"]


@pytest.mark.parametrize("serials", [(2**32 - 1, 3), (9002, 8995)], ids=["wrap", "overtaken"])
def test_a_fall_of_the_serial_that_is_no_boot(serials):
    log = (LINUX / "form-reference.log").read_text().replace(":101)", f":{serials[0]})")
    log = log.replace(":102)", f":{serials[1]})").replace(":103)", f":{serials[1] + 1})")
    assert story(read(log)) == story(case("form-reference.log"))


@pytest.mark.parametrize("order", [1, -1])
def test_sysmon_and_audit_lines_in_one_syslog(order):
    lines = (LINUX / "mixed-syslog.log").read_text().splitlines(keepends=True)
    found = by_pid(read("".join(lines[::order]), strict=True))
    assert found.pop(410)["features"] == {"logs AVC"}
    assert found == by_pid(case("sysmon-reference.log"))


def test_what_is_unknown_or_chance_is_no_feature():
    context = case("null-image.log", views="all")
    assert by_pid(context)[803]["executable"] is None
    assert not [name for name in context.features if "(null)" in name]
    ports = [name for name in case("linux-ephemeral.xml").features if " port" in name]
    assert ports == ["connects to port 53"]


def test_a_title_of_an_unknown_type_is_the_command_line():
    assert all(case("unknown-brackets.log").details["command_line"])


def test_watch_reads_a_rotated_file_in_zstandard(tmp_path, capsys):
    log = tmp_path / "audit.log"
    command = ["watch", str(log), "--once", "--state", str(tmp_path / "state")]
    shutil.copy(LINUX / "watch-zst/audit.log.2", log)
    assert main(command) == 0
    for name in "audit.log.2", "audit.log.1.zst", "audit.log":
        shutil.copy(LINUX / "watch-zst" / name, tmp_path)
    assert main(command) == 0
    said = capsys.readouterr().err
    assert "3 processes" in said.splitlines()[-1] and "warning" not in said


@full_device
def test_alerts_go_on_when_notes_cannot_be_written():
    command = [*ARMFAST, "watch", LINUX / "form-reference.log", "--once", "--json", "--level=0.01"]
    heard = subprocess.run(command, capture_output=True, check=True).stdout
    with open("/dev/full", "w") as full:
        unheard = subprocess.run(command, stdout=subprocess.PIPE, stderr=full, check=True).stdout
    assert unheard == heard and json.loads(heard.splitlines()[0])["id"]


@full_device
def test_a_full_disk_is_named(tmp_path):
    import resource

    log, state = LINUX / "form-reference.log", tmp_path / "state"
    with open("/dev/full", "w") as full:
        done = subprocess.run([*ARMFAST, "detect", log], stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 1 and b"error: standard output: No space" in done.stderr
    done = subprocess.run(
        [*ARMFAST, "watch", log, "--once", "--state", state],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)),
    )
    assert done.returncode == 1 and f"error: {state}: File too large" in done.stderr


def test_a_line_that_runs_on_for_gigabytes_is_given_up(tmp_path, monkeypatch):
    path, fed, feed = tmp_path / "audit.log.gz", [], LogParser.feed
    zeros = gzip.compress(bytes(16 << 20)) * 320
    path.write_bytes(gzip.compress((LINUX / "form-reference.log").read_bytes()) + zeros)
    monkeypatch.setattr(LogParser, "feed", lambda self, b: (fed.append(len(b)), feed(self, b)))
    with pytest.warns(ArmfastWarning, match="a line of more than 256 MiB, so the rest is not read"):
        assert story(read(path)) == story(case("form-reference.log"))
    assert sum(fed) < 2 * whole.LONGEST_DAMAGE
    with pytest.raises(InputError, match="a line of more than"):
        read(path, strict=True)


def test_ausearch_writes_a_long_argument_in_pieces():
    stamp = "msg=audit(03/04/24 00:00:24.000:119) :"
    log = f"type=EXECVE {stamp} argc=4 a0=sh a1=-c a2_len=16 a2[0]=ls -l an\n"
    log += f"type=EXECVE {stamp}  a2[1]=y a thing a3=last\n"
    log += f"type=SYSCALL {stamp} arch=x86_64 syscall=execve pid=7 exe=/bin/sh key=(null)\n"
    assert list(read(log).details["command_line"]) == ['sh -c "ls -l any a thing" last']


def test_the_journal_leaves_out_long_records():
    entry = {"_TRANSPORT": "audit", "_AUDIT_ID": "9", "__REALTIME_TIMESTAMP": "1709510424000900"}
    call = {
        "_AUDIT_TYPE": "1300",
        "MESSAGE": 'SYSCALL arch=c000003e syscall=59 pid=7 exe="/bin/a" key=(null)',
    }
    log = [entry | call, entry | {"_AUDIT_TYPE": "1309", "MESSAGE": None}]
    assert "1 long record" in read("".join(f"{json.dumps(own)}\n" for own in log)).notes[-1]


def test_the_syslog_names_a_host_that_calls_itself_localhost():
    line = f"node=localhost.localdomain {syscall(1, 59)}"
    log = "".join(f"May 14 08:00:00 {host} audispd: {line}" for host in ("web", "db"))
    assert sorted(read(log).details["host"]) == ["db", "web"]


def test_events_that_are_in_two_files_get_a_note(tmp_path):
    events = [syscall(n, 59, pid=n) for n in range(100, 110)]
    (tmp_path / "audit.log").write_text("".join(events))
    (tmp_path / "syslog").write_text(
        "".join(f"May 14 08:00:00 web audispd: {e}" for e in events[3:])
    )
    assert "share audit events" in read(tmp_path).notes[-1]
