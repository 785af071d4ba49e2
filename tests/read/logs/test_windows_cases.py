"""Invented Windows logs in the layouts of real tools, each of which was once misread or refused."""

import gzip
import struct

import pytest

from armfast import ArmfastWarning, InputError
from log_samples import CASES, by_pid, lacking, read, rows, tree

FORMATS, FAULTS = CASES / "windows/formats", CASES / "windows/faults"
USER = r"FERNWICK\tmarlow"
STORY = [
    (3980, "userinit.exe"),
    (4212, "explorer.exe", 3980, "userinit.exe"),
    (5104, "notepad.exe", 4212, "explorer.exe"),
    (5536, "winword.exe", 4212, "explorer.exe"),
    (6120, "powershell.exe", 5536, "winword.exe"),
    (6344, "whoami.exe", 6120, "powershell.exe"),
]
SHORT_STORY = [
    (4212, "explorer.exe"),
    (5200, "cmd.exe", 4212, "explorer.exe"),
    (5320, "whoami.exe", 5200, "cmd.exe"),
]
CONNECTION = {"makes a connection", "connects to 203.0.113.47", "connects to port 443"}
SYSMON_ONLY = {
    "sets a registry value",
    "writes a file",
    r"writes file c:\users\tmarlow\appdata\roaming\planner.ps1",
}
MATCHED = "only the events that matched a rule"


def case(path, **options):
    if "evtx." in path.name or path.suffix == ".zip":
        pytest.importorskip("evtx")
    return read(path, **options)


def with_plain_guids(context):
    def plain(guid):
        return guid and guid.strip("{}").lower()

    return {
        plain(id_): {**row, "parent": plain(row["parent"])} for id_, row in rows(context).items()
    }


def test_the_reference():
    context = read(FORMATS / "reference.xml", strict=True)
    assert (context.shape, tree(context), context.notes) == ((6, 19), STORY, ())
    assert by_pid(context)[6120]["features"] > CONNECTION | SYSMON_ONLY
    assert {*'",&'} < {*by_pid(context)[5536]["command_line"]}
    assert set(context.details["user"]) == {USER}
    assert set(context.details["host"]) == {"desk-14.fernwick.example"}


@pytest.mark.parametrize(
    "name",
    [
        *("chainsaw.json", "elasticsearch.json", "event_viewer.csv", "event_viewer.txt"),
        *("evtx_dump.json", "evtxecmd.csv", "evtxecmd.json", "get_winevent.json", "hayabusa.csv"),
        *("hayabusa.jsonl", "sentinel_event.csv", "splunk.csv", "splunk.json"),
        *("velociraptor.jsonl", "wazuh_alerts.json", "wazuh_archives.json"),
    ],
)
def test_an_export_gives_what_the_reference_gives(name):
    context = read(FORMATS / name, strict=True)
    expected = with_plain_guids(read(FORMATS / "reference.xml"))
    for row in expected.values():
        if name.startswith("event_viewer"):
            row["host"] = None
        if name.startswith("hayabusa") and row["pid"] == 3980:
            row["user"] = None  # These two files do not hold ParentUser.
    assert with_plain_guids(context) == expected
    assert [MATCHED in note for note in context.notes] == [True] * name.startswith(("ch", "ha"))


@pytest.mark.parametrize(
    ("name", "user", "missing"),
    [
        ("security_4688.xml", USER, set()),
        ("security_4688.txt", USER, set()),
        ("sentinel_securityevent.csv", USER, set()),
        ("defender.csv", USER.lower(), {*CONNECTION, "exits"}),
    ],
)
def test_a_log_without_guids_gives_the_same_tree(name, user, missing):
    context = read(FORMATS / name, strict=True)
    found, reference = by_pid(context), by_pid(read(FORMATS / "reference.xml"))
    assert tree(context) == STORY
    for pid, row in reference.items():
        assert found[pid]["features"] == row["features"] - SYSMON_ONLY - missing
        if pid != 3980:
            assert (found[pid]["user"], found[pid]["command_line"]) == (user, row["command_line"])


CALLED = ["is reached from 10.20.9.77", "-is reached from 10.20.4.14", "-listens on a dynamic port"]


@pytest.mark.parametrize(
    ("name", "pid", "features"),
    [
        ("01_inbound_old_sysmon.xml", 1044, [*CALLED, "listens on port 3389"]),
        ("01_inbound_new_sysmon.xml", 1044, [*CALLED, "listens on port 3389"]),
        ("01_inbound_udp.xml", 2480, [*CALLED, "listens on port 53"]),
        ("05_zero_guid.xml", 5320, ["looks up files.badger.example"]),
        ("05_zero_guid.xml", 5320, [r"started by c:\windows\system32\cmd.exe"]),
        ("12_security_only.xml", 5200, [*CONNECTION, "exits"]),
        ("15_nxlog_event_type.json", 1001, ["deletes a registry entry", "-creates a registry key"]),
        ("16_blocked.xml", 1027, [r"is blocked from writing file c:\drop\a.exe"]),
        ("16_blocked.xml", 1027, [r"-writes file c:\drop\a.exe"]),
        ("16_blocked.xml", 1028, [r"is blocked from shredding file c:\drop\b.doc"]),
        ("16_blocked.xml", 1028, [r"-shreds file c:\drop\b.doc"]),
    ],
)
def test_features(name, pid, features):
    assert lacking(by_pid(read(FAULTS / name, strict=True))[pid]["features"], features) == []


@pytest.mark.parametrize(
    ("name", "expected", "note"),
    [
        ("02_winlogbeat6_user.json", SHORT_STORY, None),
        ("05_zero_guid.xml", SHORT_STORY, None),
        ("06_wmi_and_driver.json", SHORT_STORY[:2], "3 WMI events and 1 unsigned driver"),
        ("07_pid_only_in_message.json", SHORT_STORY[:2], None),
        ("08_json.tar.gz", SHORT_STORY, None),
        ("08_xml.tar.gz", SHORT_STORY, None),
        ("09_splunk_raw.csv", SHORT_STORY, None),
        ("09_splunk_raw_first.csv", SHORT_STORY, None),
        ("10_folder", SHORT_STORY, "Left out 2 files"),
        ("10_triage.zip", SHORT_STORY, "Left out 2 files"),
        ("12_security_only.xml", [SHORT_STORY[0], (5200, "curl.exe", *SHORT_STORY[0])], None),
        ("12_security_and_sysmon.xml", SHORT_STORY[:2], None),
        ("13_defender_hunting.csv", SHORT_STORY, None),
        ("14_whole.evtx.gz", [(1001 + i, f"t{i}.exe") for i in range(6)], None),
    ],
)
def test_trees(name, expected, note):
    context = case(FAULTS / name, strict=True)
    assert tree(context) == expected
    assert [note in said for said in context.notes] == [True] * bool(note)


def test_the_user_of_the_event_wins_over_the_writer_of_the_log():
    found = by_pid(read(FAULTS / "02_winlogbeat6_user.json"))
    assert found[5200]["user"] == found[5320]["user"] == USER


def test_programs_that_share_a_guid_on_linux():
    context = read(FAULTS / "03_linux_shared_guid.log", strict=True)
    children = [(2301, "curl"), (2301, "env"), (2302, "id")]
    assert tree(context) == [(2290, "bash"), *((*child, 2290, "bash") for child in children)]
    found = rows(context).values()
    assert len(found) == 4
    assert [r["executable"] for r in found if "writes a file" in r["features"]] == ["/usr/bin/curl"]


def test_signatures():
    context = read(FAULTS / "04_failed_signature.xml", strict=True, views=["events"])
    assert [row["features"] - {"loads a library"} for row in by_pid(context).values()] == [
        set(),
        {"loads a library whose signature is not valid"},
        {"loads a library whose signature could not be checked"},
    ]


def test_events_without_a_process_are_put_on_none():
    context = read(FAULTS / "06_wmi_and_driver.json", views=["events"])
    assert set(context.features) == {"is started", "starts another process"}


def test_a_start_in_both_logs_keeps_its_guid():
    assert [id_[0] for id_ in read(FAULTS / "12_security_and_sysmon.xml").ids] == ["{", "{"]


def test_bad_files_among_good_ones():
    pytest.importorskip("evtx")
    paths = sorted((FAULTS / "11_one_bad_file").iterdir())
    with pytest.warns(ArmfastWarning, match=r"desk-16\.xml.*desk-17\.evtx"):
        context = read(*paths)
    assert (tree(context), len(set(context.details["host"]))) == (sorted(SHORT_STORY * 2), 2)
    for bad in paths[2:]:
        with pytest.raises(InputError, match=bad.name):
            read(*paths[:2], bad, strict=True)


@pytest.mark.parametrize(
    ("name", "pids", "missing"),
    [
        ("14_cut_at_chunk.evtx.gz", [1001, 1002, 1003], "cut short after 1 of its 2 chunks"),
        ("14_zeroed_chunk.evtx.gz", [1004, 1005, 1006], "1 chunk of events cannot be read"),
        ("14_zeroed_record.evtx.gz", [1001, 1003, 1004, 1005, 1006], "1 event cannot be read"),
    ],
)
def test_a_damaged_evtx_says_what_is_missing(name, pids, missing):
    with pytest.warns(ArmfastWarning, match=missing):
        assert list(case(FAULTS / name).details["pid"]) == pids
    with pytest.raises(InputError, match=missing):
        read(FAULTS / name, strict=True)


def test_an_evtx_from_a_running_host_is_not_damaged():
    pytest.importorskip("evtx")
    content = bytearray(gzip.decompress((FAULTS / "14_whole.evtx.gz").read_bytes()))
    struct.pack_into("<H", content, 42, 1)  # The header knows of only one chunk,
    struct.pack_into("<I", content, 120, 1)  # and says that it is dirty.
    context = read(bytes(content) + bytes(65536), strict=True)
    assert (context.shape[0], context.notes) == (6, ())
