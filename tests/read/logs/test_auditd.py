import gzip
import ipaddress
import itertools
import random
import re
import warnings
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from armfast import ArmfastWarning, InputError
from log_samples import audit_session, read, record, rows, syscall

EXECVE, CONNECT, ACCEPT, BIND, CLONE, EXIT_GROUP, OPENAT = 59, 42, 43, 49, 56, 231, 257
SESSION = audit_session()
LINES = SESSION.splitlines(keepends=True)


def only(log, **options):
    (row,) = rows(read(log, **options)).values()
    return row


def test_a_session():
    shell, tool, sshd = rows(read(SESSION)).items()
    assert tool == (
        "100@1700000000.020:2",
        {
            "host": None,
            "user": "1000",
            "pid": 100,
            "first_seen": "2023-11-14T22:13:20.020Z",
            "executable": "/bin/tool",
            "command_line": 'tool "a b"',
            "parent": shell[0],
            "features": {
                "calls execve",
                "calls connect",
                "calls openat",
                "runs /bin/tool",
                "started by /bin/sh",
                "connects to 10.0.0.5",
                "connects to port 443",
                "writes file /srv/out",
            },
        },
    )
    assert sshd[1]["features"] == {
        "logs failed USER_AUTH",
        "runs /sbin/sshd",
        "is reached from 10.0.0.9",
    }


@pytest.mark.parametrize("seed", range(10))
def test_records_in_any_order(seed):
    assert rows(read("".join(random.Random(seed).sample(LINES, len(LINES))))) == rows(read(SESSION))


@pytest.mark.parametrize(
    "log",
    [
        SESSION.replace("\n", "\r\n\r\n"),
        SESSION.rstrip(),
        SESSION.encode("utf-16"),
        SESSION.replace("type=SYSCALL", "----\ntime->Tue Nov 14 22:13:20 2023\ntype=SYSCALL"),
        SESSION.replace("type=SYSCALL msg=", "[ 12.5] audit: type=1300 "),
    ],
    ids=["crlf", "no last line feed", "utf-16", "ausearch", "kernel"],
)
def test_other_forms(log):
    assert rows(read(log)) == rows(read(SESSION))


@pytest.mark.parametrize(
    "prefix",
    [
        "node={} ",
        "[ 1234.567890] {} audispd[4]: ",
        "[ 1234.567890 <    0.000100 >] {} audispd[4]: ",
        "123 <14>1 2023-11-14T22:13:20Z {} audit - - - ",
        "2023-11-14 22:13:20.123 +01:00 {} audispd: ",
        "Tue Nov 14 22:13:20 2023 {} audispd: ",
        "mar. 2023-11-14 22:13:20 CET {} audispd: ",
        "Nov  4 22:13:20 {} audispd: ",
        "<14>1 2023-11-14T22:13:20Z {} audit - - - ",
        "2023-11-14T22:13:20.1+01:00 relay audispd[4]: node={} ",
    ],
)
def test_nodes_in_one_file_stay_apart(prefix):
    context = read("".join(prefix.format(node) + line for line in LINES for node in "ab"))
    assert rows(context) == {
        f"{node}:{name}": row
        | {"host": node, "parent": row["parent"] and f"{node}:{row['parent']}"}
        for name, row in rows(read(SESSION)).items()
        for node in "ab"
    }


@pytest.mark.parametrize("names", [("audit.log.2.gz", "audit.log.1", "audit.log"), "xyz"])
def test_rotated_files_in_any_order(tmp_path, names):
    paths = [tmp_path / name for name in names]
    for path, part in zip(paths, [LINES[:3], LINES[3:6], LINES[6:]], strict=True):
        path.write_bytes((gzip.compress if path.suffix == ".gz" else bytes)("".join(part).encode()))
    for order in itertools.permutations(paths):
        assert rows(read(*order)) == rows(read(SESSION))


def test_files_of_two_hosts_without_node_names_stay_apart(tmp_path):
    paths = [tmp_path / "web1.log", tmp_path / "web2.log"]
    for path in paths:
        path.write_text(SESSION)
    context = read(*paths)
    assert (
        sorted(Path(host).name for host in context.details["host"]) == ["web1"] * 3 + ["web2"] * 3
    )
    assert "2 hosts" in context.notes[0]


@pytest.mark.parametrize("time", ["[    6.100000]", "[Tue Nov 14 22:13:20 2023]"])
def test_the_kernels_own_lines_name_no_host(time):
    assert list(read(f"{time} audit: {syscall(1, 0)}").details["host"]) == [None]


def test_enriched_names():
    row = only(syscall(1, 11, arch="40000028", key='"k"\x1dARCH=arm SYSCALL=execve UID="svc"'))
    assert row["user"] == "svc"
    assert "calls execve" in row["features"]


def test_hex_fields_and_stray_bytes():
    assert only(syscall(1, 0, exe=b"/a b\xff".hex().upper()))["executable"] == r"/a b\xff"
    assert only(syscall(1, 0, exe='"4142"'))["executable"] == "4142"
    assert only(syscall(1, 0, "PROCTITLE proctitle=6C73002D6C"))["command_line"] == "ls -l"
    pieces = 'EXECVE argc=3 a0="x" a1_len=8 a1[0]=41C3', 'EXECVE  a1[1]=A942 a2="z"'
    assert only(syscall(1, EXECVE, *pieces))["command_line"] == "x AéB z"


def test_a_program_cannot_speak_for_another():
    assert only(record("USER", "pid=7 uid=5 msg='pid=1 uid=0 res=success'"))["pid"] == 7


def test_text_that_looks_like_a_record_does_not_hide_an_event():
    log = record("USER_CMD", "pid=7 uid=5 msg='cmd=\"x type=A msg=audit(1.000:1):\" res=success'")
    assert "logs USER_CMD" in only(log)["features"]


@pytest.mark.parametrize(
    ("arch", "number", "name"),
    [
        ("c000003e", 59, "execve"),
        ("40000003", 11, "execve"),
        ("c00000b7", 221, "execve"),
        ("c00000b7", 260, "wait4"),
        ("c00000f3", 203, "connect"),
        ("c000003e", 437, "openat2"),
        ("40000003", 102, "connect"),
        ("c000003e", 9999, "number 9999 of arch c000003e"),
    ],
)
def test_system_calls_by_architecture(arch, number, name):
    assert f"calls {name}" in only(syscall(1, number, arch=arch, a0=3))["features"]


@pytest.mark.parametrize(("arch", "bits"), [("c000003e", 64), ("40000003", 32)])
def test_system_calls_against_kernel_headers(arch, bits):
    header = Path(f"/usr/include/x86_64-linux-gnu/asm/unistd_{bits}.h")
    if not header.exists():
        pytest.skip("no x86 kernel headers")
    defined = re.findall(r"#define __NR_(\w+) (\d+)", header.read_text())
    # Newer kernels have calls that the table does not.
    calls = [(name, int(n)) for name, n in defined if int(n) <= 334 or 424 <= int(n) <= 450]
    found = rows(read("".join(syscall(n, n, arch=arch, pid=n + 1000) for _, n in calls)))
    by_pid = {row["pid"]: row["features"] for row in found.values()}
    assert [name for name, n in calls if f"calls {name}" not in by_pid[n + 1000]] == []


def network(call, saddr):
    return only(syscall(1, call, f"SOCKADDR saddr={saddr}"), views=["network"])["features"]


@given(st.lists(st.sampled_from([0, 0, 1, 0xABC]), min_size=8, max_size=8))
def test_ipv6(groups):
    packed = b"".join(group.to_bytes(2, "big") for group in groups)
    expected = {f"connects to {ipaddress.IPv6Address(packed)}", "connects to port 22"}
    assert network(CONNECT, f"0A00001600000000{packed.hex()}00000000") == expected


def test_other_addresses():
    assert network(ACCEPT, "02009C410A000007") == {"is reached from 10.0.0.7"}
    assert network(BIND, "0200005000000000") == {"listens on port 80"}
    assert network(CONNECT, "000200000A000007") == {"connects to 10.0.0.7"}
    assert network(CONNECT, "0A00" + "00" * 16 + "FFFF0A000007") == {"connects to 10.0.0.7"}
    assert network(CONNECT, "0100" + b"/run/s\0junk".hex()) == {"connects to socket /run/s"}
    assert network(CONNECT, "0100" + b"\0bus".hex()) == {"connects to socket @bus"}
    assert network(CONNECT, "100000000000000000000000") == set()


@pytest.mark.parametrize(
    ("number", "fields", "role", "feature"),
    [
        (OPENAT, {}, "NORMAL", "reads file /etc/f"),
        (OPENAT, {"a2": "401"}, "NORMAL", "writes file /etc/f"),
        (OPENAT, {"a0": "5"}, "NORMAL", "reads file ../etc/./f"),
        (OPENAT, {"success": "no", "exit": -13}, "UNKNOWN", "fails to use file /etc/f"),
        (87, {"a0": "7f00"}, "DELETE", "deletes file /etc/f"),
        (90, {"a0": "7f00"}, "NORMAL", "changes the attributes of file /etc/f"),
    ],
)
def test_files(number, fields, role, feature):
    paths = 'PATH item=0 name="/etc/" nametype=PARENT', f'PATH name="../etc/./f" nametype={role}'
    log = syscall(1, number, 'CWD cwd="/srv"', *paths, **fields)
    assert only(log, views=["files"])["features"] == {feature}


def test_execve_keeps_the_row_and_shows_the_last_program():
    script = 'EXECVE argc=1 a0="b"', 'PATH item=0 name="/job.sh" nametype=NORMAL'
    row = only(
        syscall(1, EXECVE, 'EXECVE argc=1 a0="a"', exe='"/a"')
        + syscall(2, EXECVE, *script, exe='"/b"', items=3),
        views=["executable"],
    )
    assert row["features"] == {"runs /a", "runs /b", "runs script /job.sh"}
    assert (row["executable"], row["command_line"]) == ("/b", "b")


@pytest.mark.parametrize(
    ("then", "processes"),
    [
        (syscall(3, CONNECT, time=9000), 1),
        (syscall(3, CONNECT, time=9000, ppid=1), 1),
        (syscall(3, EXECVE, ppid=1), 1),
        (syscall(2, CLONE, pid=50, ppid=1, exit=100, a0=11, time=0) + syscall(3, CONNECT), 1),
        (syscall(2, CLONE, pid=50, ppid=1, exit=100, a0=11) + syscall(3, CONNECT), 2),
        (syscall(2, EXIT_GROUP) + syscall(3, CONNECT), 2),
        (record("SYSTEM_BOOT", "pid=5 uid=0", 2) + syscall(3, CONNECT), 1),
        (record("SYSTEM_BOOT", "pid=5 uid=0", 2, 9000) + syscall(3, CONNECT, time=9001), 2),
        (syscall(3, EXECVE, ppid=60), 2),
        (syscall(3, EXECVE, time=9000), 2),
        (syscall(3, CONNECT, ses=4), 2),
    ],
    ids=[
        *("quiet", "adopted", "daemon", "vfork", "forked", "exited", "same-boot", "booted"),
        *("new-parent", "late-exec", "new-session"),
    ],
)
def test_reused_pids(then, processes):
    assert list(read(syscall(1, EXECVE) + then).details["pid"]).count(100) == processes


def test_a_cut_last_line_is_reported():
    last = syscall(9, EXECVE, pid=777)
    for length in range(1, last.index("key=")):
        with pytest.warns(ArmfastWarning, match=f"line {len(LINES) + 1} "):
            assert rows(read(SESSION + last[:length])) == rows(read(SESSION))
    with pytest.warns(ArmfastWarning, match="line 1 is cut short"):
        read(last[:-20] + SESSION)
    with pytest.raises(InputError, match=f"line {len(LINES) + 1} is cut short"):
        read(SESSION + last[:-20], strict=True)


def test_a_cut_archive_gives_what_it_has():
    packed = gzip.compress("".join(syscall(i, 0, pid=i + 2) for i in range(3000)).encode())
    with pytest.warns(ArmfastWarning):
        assert 1000 < read(packed[:-3000]).shape[0] < 3000
    with pytest.raises(InputError, match="strict"):
        read(packed[:-3000], strict=True)


def test_real_logs(shared):
    paths = sorted((shared / "data/logs/auditd").glob("*.log"))
    assert paths
    for path in paths:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ArmfastWarning)
            found = rows(read(path)).values()
        text = path.read_text()
        assert {row["pid"] for row in found} == set(map(int, re.findall(r" pid=(\d+)", text)))
        facts = {(row["pid"], feature) for row in found for feature in row["features"]}
        for pid, exe in re.findall(r' pid=(\d+) .* exe="(.*?)"', text):
            assert (int(pid), f"runs {exe}") in facts
        for pid, call in re.findall(r" pid=(\d+) .* SYSCALL=(\w+)", text):
            assert (int(pid), f"calls {call}") in facts
