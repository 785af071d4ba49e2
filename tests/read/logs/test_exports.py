"""The details in which real exports differ from the events that they were made from."""

import datetime
import gzip
import json
import random

import pytest

import armfast
from archives import tarred
from armfast import ArmfastWarning
from log_samples import event, flat, guid, lacking, read, rows, syscall, tree, xml
from stories import Event, csv_line, story
from windows_forms import (
    SEARCH,
    WINDOWS_FORMS,
    classic,
    get_winevent,
    message,
    nxlog,
    security,
    sysmon,
    velociraptor,
    wazuh,
)

RNG = random.Random(0)
START = story(0, 1)[0]
CONNECT = Event("connect", START.process, START.time, 0, 443)
FAMILY = tree(read(WINDOWS_FORMS["sysmon, xml"].write([START], RNG).text()))


def lines(*records):
    return "".join(json.dumps(record) + "\n" for record in records)


def last(log, **options):
    """The process with the highest pid."""
    return max(rows(read(log, strict=True, **options)).values(), key=lambda row: row["pid"])


def test_splunks_own_user_is_not_that_of_the_process():
    assert last(classic(sysmon(CONNECT), RNG))["user"] is None


@pytest.mark.parametrize(
    ("shipper", "written", "meant"),
    [
        ("im_msvistalog", "cmd /c a 2&gt;&amp;1 &lt;b", "cmd /c a 2>&1 <b"),
        ("im_msvistalog", "cmd /c a 2>&1 & b", "cmd /c a 2>&1 & b"),
        ("im_msvistalog", "echo <a>&amp;</a>", "echo <a>&amp;</a>"),
        ("im_file", "echo &amp;", "echo &amp;"),
    ],
)
def test_nxlog_leaves_the_escapes_of_xml_in_its_values(shipper, written, meant):
    record = nxlog(sysmon(START), RNG) | {"CommandLine": written, "SourceModuleType": shipper}
    assert last(lines(record))["command_line"] == meant


def test_an_event_that_splunk_cut_short_is_damage():
    whole = json.dumps(flat(*event(5)))
    with pytest.warns(ArmfastWarning, match="line 2 is not valid JSON"):
        assert read(lines({"_raw": whole}, {"_raw": whole[:-9]})).shape[0] == 1


@pytest.mark.parametrize(
    "other",
    [
        '{"index": {"_index": "logs"}}',
        '{"timed_out": false, "hits": {"hits": []}}',
        '{"manager": {"name": "siem"}, "data": {"vulnerability": {}}}',
        '{"authors": ["x"], "document": {"kind": "mft", "data": {"FullPath": "a"}}}',
    ],
)
def test_what_stands_between_events_is_no_damage(other):
    assert last(f"{other}\n{lines(flat(*event(5)))}{other}\n")["pid"] == 1


def test_pages_of_a_search_in_one_file():
    pages = (f"{SEARCH[0]}[{json.dumps(flat(*event(5, n)))}]{SEARCH[1]}\n" for n in (1, 2))
    assert list(read("".join(pages), strict=True).ids) == [guid(1), guid(2)]


@pytest.mark.parametrize("value", [[], ["a"], [1, 2]])
def test_an_event_may_have_a_list_with_the_name_of_a_list_of_events(value):
    assert last(lines({"results": value, **flat(*event(5))}))["pid"] == 1


def test_wazuh_values_whose_escapes_were_undone_already():
    record = wazuh(sysmon(START), RNG)
    record["data"]["win"]["eventdata"] |= {"image": r"c:\temp\new.exe"}
    assert last(lines(record))["executable"] == r"c:\temp\new.exe"


def test_velociraptors_exact_time_wins_over_its_whole_seconds():
    start = START._replace(time=START.time.replace(microsecond=250_000))
    record = velociraptor(security(start), RNG) | {"TimeCreated": "2031-05-14T08:00:00Z"}
    assert last(lines(record))["first_seen"].endswith(".250Z")


@pytest.mark.parametrize("log", [sysmon, security])
def test_get_winevent_with_only_a_time_an_id_and_a_message(log):
    record = get_winevent(log(START), RNG)
    names = ["TimeCreated", "Id", "Message"]
    assert tree(read(csv_line(names) + csv_line(record[name] for name in names))) == FAMILY
    assert tree(read(lines({name: record[name] for name in names}))) == FAMILY


@pytest.mark.parametrize(
    ("bar", "encoding"), [(" ¦ ", "utf-8"), (" ¦ ", "cp1252"), ("\r\n", "utf-8")]
)
def test_hayabusas_details(bar, encoding):
    details = [r"Image: C:\a.dll", r"Proc: C:\b.exe", "Signed: true", "Sig: A Maker", "User: n/a"]
    cells = [bar.join([*details, "PID: 7", "PGUID: 1-2"]), "SignatureStatus: Valid"]
    text = csv_line(["message", "RuleFile", "Channel", "EventID", "Details", "ExtraFieldInfo"])
    text += csv_line(["A rule", "a.yml", "Sysmon", 7, *cells])
    row = last(text.encode(encoding), views=["events", "libraries"])
    assert (row["executable"], row["user"]) == (r"C:\b.exe", None)
    assert row["features"] == {"loads a library", r"loads library c:\a.dll"}


def test_a_csv_export_that_starts_with_many_events_of_no_use():
    text = "RuleTitle,Channel,EventID,Details\n" + "A logon,Sec,4624,Type: 3\n" * 5000
    assert last(text + "A start,Sec,4688,PID: 7\n")["pid"] == 7


@pytest.mark.parametrize("name", ["event viewer", "event viewer abroad"])
def test_event_viewer_after_a_spreadsheet_saved_it(name):
    layout = WINDOWS_FORMS[f"sysmon, {name}"].write([START], random.Random(1))
    head = layout.head.rstrip() + layout.head[len("Level")] + "\n"
    assert tree(read(head + layout.records[0], strict=True)) == FAMILY


def viewer(*events, time="14.05.2031 08:00:00"):
    records = (["x", time, "Microsoft-Windows-Security-Auditing", id_, "y", m] for id_, m in events)
    return "".join(map(csv_line, [["Niveau", "Date et heure", "Source", "ID", "Tâche"], *records]))


def test_an_old_start_in_another_language():
    values = ["S-1-5-18", "ida", "LAB", "0x3e7", "0x10", r"C:\a.exe", "%%1936", "0x8", "a\n\tb"]
    text = "".join(f"\n\tÉtiquette :\t\t{value}" for value in values) + "\n\nLe reste"
    found = rows(read(viewer((4688, "Créé." + text)), strict=True)).values()
    assert {(row["pid"], row["user"], row["command_line"]) for row in found} == {
        (8, None, None),
        (16, r"LAB\ida", "a\n\tb"),
    }


@pytest.mark.parametrize(
    ("word", "features"),
    [
        ("Sortant", {"makes a connection", "connects to 192.0.2.1", "connects to port 443"}),
        ("Eingehend", {"accepts a connection", "is reached from 10.0.0.1", "listens on port 443"}),
        ("着信", set()),
    ],
)
def test_a_direction_that_is_not_known_is_not_guessed(word, features):
    text = message(security(CONNECT), english=False).replace("Outbound", word)
    context = read(viewer((5156, text)), views=["events", "network"])
    assert set(context.features) == features
    assert any("1 connection whose direction" in note for note in context.notes) == (not features)


@pytest.mark.parametrize(
    ("time", "meant", "doubt"),
    [
        ("4 Mar 2031 21:17:14", "03-04T21", False),
        ("14-Mar-31 9:17:14 pm", "03-14T21", False),
        ("14/03/2031 12:17:14 a.m.", "03-14T00", False),
        ("3/4/2031 9:17:14 PM", "03-04T21", True),
        ("2031/03/04 9:17:14", "03-04T09", False),
        # These follow the patterns of the Unicode CLDR.
        ("2031-03-04 오후 9:17:14", "03-04T21", False),
        ("2031/3/4 上午12:17:14", "03-04T00", False),
        ("14/03/2031 9:17:14\u202fp.\xa0m.", "03-14T21", False),
        ("14/3/31 9:17:14 μ.μ.", "03-14T21", False),
        ("4.3.2031 21.17.14", "03-04T21", False),
        ("2031. 03. 04. 21:17:14", "03-04T21", False),
        ("04. 03. 2031. 21:17:14", "03-04T21", False),
        ("04.03.2031 \u0433. 21:17:14", "03-04T21", False),
        ("Tue Mar  4 21:17:14 2031", "03-04T21", False),
    ],
)
def test_local_times(time, meant, doubt):
    context = read(viewer((4688, message(security(START))), time=time))
    assert context.details["first_seen"][0] == f"2031-{meant}:17:14.000Z"
    assert "taken for UTC" in context.notes[0] and ("month first" in context.notes[-1]) == doubt


def starts(*times):
    text = "pid,ppid,path,at\n" + "".join(f"{n},1,/bin/a,{t}\n" for n, t in enumerate(times, 2))
    return text, {"pid": "pid", "time": "at", "executable": "path"}


def test_times_that_are_one_number():
    """A FILETIME, the ticks of .NET, and the digits of the date."""
    moment = datetime.datetime(2031, 3, 4, 21, 17, 14)
    ticks = [
        (moment - datetime.datetime(year, 1, 1)) // datetime.timedelta(seconds=1) * 10**7
        for year in (1601, 1)
    ]
    text, fields = starts(*ticks, f"{moment:%Y%m%d%H%M%S}")
    assert set(read(text, fields=fields).details["first_seen"]) == {f"{moment.isoformat()}.000Z"}


@pytest.mark.parametrize("pack", [bytes, lambda text: gzip.compress(tarred({"a.csv": text}))])
def test_one_date_that_starts_with_the_day_settles_the_file(tmp_path, pack):
    text, fields = starts("12/03/2031 23:59", *["12/03/2031 23:59"] * 5000, "13/03/2031 00:01")
    (tmp_path / "log").write_bytes(pack(text.encode()))
    context = armfast.load(tmp_path / "log", fields=fields)
    assert {time[:10] for time in context.details["first_seen"]} == {"2031-03-12", "2031-03-13"}
    assert not any("month first" in note for note in context.notes)
    assert "not for a stream" in read(text, fields=fields).notes[-1]


def test_a_time_that_cannot_be_read_is_counted():
    text, fields = starts("yesterday at noon", "2031-03-04T21:17:14Z")
    assert "Could not read the time of 1 event." in read(text, fields=fields).notes[0]


@pytest.mark.parametrize("case", [str.lower, str.upper])
@pytest.mark.parametrize("name", ["security, sentinel columns", "defender csv"])
def test_a_header_in_one_case(name, case):
    form = WINDOWS_FORMS[name]
    header, newline, rest = form.write(form.story(0, 60), RNG).text().partition("\n")
    assert rows(read(case(header) + newline + rest)) == rows(read(header + newline + rest))


def test_evtxecmd_without_its_own_columns():
    logged = security(CONNECT)
    payload = {"EventData": {"Data": [{"@Name": k, "#text": v} for k, v in logged.data.items()]}}
    text = "EventId,Channel,ProcessId,Payload\n"
    text += csv_line([logged.id, "Security", 4, json.dumps(payload)])
    assert list(read(text).details["pid"]) == [CONNECT.process.pid]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Account", ["LAB\\bob"]),
        ("Account_Name,Account_Domain", ["bob\n-", "LAB\n-"]),
        ("Account_Name,Account_Domain", ["PC1$\nbob", "WORKGROUP\nLAB"]),
    ],
)
def test_the_account_in_sentinels_and_splunks_own_columns(header, cells):
    text = f"EventID,NewProcessId,NewProcessName,{header}\n"
    assert last(text + csv_line([4688, "0x64", "a.exe", *cells]))["user"] == "LAB\\bob"


def test_a_start_is_one_row_with_and_without_its_fraction_of_a_second():
    def log(*times):
        own = {"EventID": 4688, "NewProcessId": "0x64", "NewProcessName": "a.exe"}
        return lines(*(own | {"TimeCreated": f"2031-03-04T21:17:{time}Z"} for time in times))

    assert [read(log("14.250", other)).shape[0] for other in ("14", "14.900", "15")] == [1, 2, 2]


def test_both_logs_of_a_host_that_they_do_not_name():
    forms = [WINDOWS_FORMS[f"{log}, event viewer"] for log in ("sysmon", "security")]
    events = forms[0].story(0, 100)
    texts = [form.write(events, RNG).text() for form in forms]
    assert rows(read(*texts, strict=True)) == rows(read(texts[0]))


def test_defender_without_the_time_of_creation():
    header = "Timestamp,ProcessId,FileName,InitiatingProcessId,InitiatingProcessFileName"
    text = f"{header},InitiatingProcessCreationTime\n"
    text += "2031-05-14T08:00:09Z,2,b.exe,1,a.exe,2031-05-14T07:00:00Z\n"
    text += "2031-05-14T08:00:20Z,3,c.exe,2,b.exe,2031-05-14T08:00:05Z\n"
    assert tree(read(text)) == [(1, "a.exe"), (2, "b.exe", 1, "a.exe"), (3, "c.exe", 2, "b.exe")]


@pytest.mark.parametrize("quoted", ["<Event>", xml(*event(5, 9)), json.dumps(flat(*event(5, 9)))])
def test_another_programs_line_neither_forges_nor_hides_an_event(quoted):
    prefix = "May 14 08:00:00 pc1"
    log = f"{prefix} sudo: ida : COMMAND=/bin/echo {quoted}\n{prefix} audispd: {syscall(1, 59)}"
    log += f"{prefix} relay: {prefix} sysmon: {xml(*event(5, 3))}\n"
    assert sorted(read(log, strict=True).details["pid"]) == [3, 100]


@pytest.mark.parametrize("as_text", [True, False])
def test_laurel_keeps_the_message_of_a_program(as_text):
    said = {"exe": "/sbin/sshd", "addr": "10.0.0.9", "res": "failed", "pid": 1}
    text = 'pid=1 exe="/sbin/sshd" addr=10.0.0.9 res=failed'
    record = {"msg": text if as_text else said, "pid": 9, "uid": 0}
    row = last(lines({"ID": "1700000000.000:5", "USER_AUTH": record}))
    assert row["pid"] == 9
    assert row["features"] == {
        "logs failed USER_AUTH",
        "runs /sbin/sshd",
        "is reached from 10.0.0.9",
    }


def test_auditbeat_6():
    record = {"@timestamp": "2031-05-14T08:00:00Z", "event": {"type": "user_login"}}
    record |= {"process": {"pid": "9", "exe": "/sbin/sshd"}, "user": {"name_map": {"uid": "root"}}}
    row = last(lines(record | {"auditd": {"sequence": 5, "result": "fail"}}))
    assert (row["user"], row["features"]) == ("root", {"logs failed USER_LOGIN", "runs /sbin/sshd"})


def interpreted(call, *more):
    start = "type={} msg=audit(05/14/31 08:00:00.000:1) : {} \n"
    body = (
        f"arch=x86_64 syscall={call} success=yes ppid=1 pid=9 uid=unknown(1500) exe=/a key=(null)"
    )
    records = [("CWD", "cwd=/srv"), *(part.split(" ", 1) for part in more), ("SYSCALL", body)]
    return "".join(start.format(*record) for record in records)


FILE = "PATH item=0 name=x inode=1 mode=file,644 nametype=NORMAL"


def test_ausearch_writes_modes_in_octal():
    def traits(mode):
        return last(interpreted(f"chmod a1={mode}", FILE), views=["traits"])["features"]

    assert traits("0755") == traits("0644") == set() < traits("suid,0755") == traits("sgid,0755")


def test_what_ausearch_has_no_name_for():
    row = last(interpreted("unknown-syscall(452) a0=0x3", FILE))
    assert row["user"] == "1500"
    assert lacking(row["features"], ["calls fchmodat2", "changes the attributes of file x"]) == []
    socket = interpreted("connect", "SOCKADDR saddr={ saddr_fam=local path=/run/a b }")
    assert "connects to socket /run/a b" in last(socket)["features"]
    keys = 'type=USER_TTY msg=audit(05/14/31 08:00:00.000:2) : pid=7 data="su - ida"\n'
    assert last(keys)["features"] == {"logs USER_TTY"}
    daemon = "type=DAEMON_CONFIG msg=audit(05/14/31 08:00:00.000:2)  config changed, pid=7 \n"
    assert last(daemon)["features"] == {"logs DAEMON_CONFIG"}
