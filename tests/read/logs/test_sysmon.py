import gzip
import json
import zipfile
from xml.dom import minidom
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from armfast import ArmfastWarning, InputError
from armfast._contexts.trail import PAPER_VIEWS as VIEWS
from armfast._read.logs.options import LogOptions
from armfast._read.logs.signs import signs_of
from log_samples import (
    CHANNEL,
    PROVIDER,
    SYSMON_SESSION,
    event,
    evtx_file,
    flat,
    guid,
    json_lines,
    read,
    rows,
    xml,
)

EXPECTED = {
    guid(1): {
        "host": "pc1",
        "user": r"LAB\svc",
        "pid": 1,
        "first_seen": "2024-02-29T10:00:00.250Z",
        "executable": r"C:\Apps\Tööl.exe",
        "command_line": 'tool "a<b" & 😀',
        "parent": guid(2),
        "features": {
            "is started",
            "makes a connection",
            "writes a file",
            "makes a DNS query",
            "opens another process",
            "may read another process's memory",
            r"runs c:\apps\tööl.exe",
            r"started by c:\windows\explorer.exe",
            "connects to 10.0.0.5",
            "connects to port 443",
            "looks up example.org",
            r"writes file c:\data\out.txt",
        },
    },
    guid(2): {
        "host": "pc1",
        "user": None,
        "pid": 2,
        "first_seen": "2024-02-29T10:00:00.250Z",
        "executable": r"C:\Windows\Explorer.EXE",
        "command_line": "explorer",
        "parent": None,
        "features": {"starts another process", r"runs c:\windows\explorer.exe"},
    },
}

ECS_NAMES = {
    "ProcessGuid": "process.entity_id",
    "SourceProcessGuid": "process.entity_id",
    "ProcessId": "process.pid",
    "Image": "process.executable",
    "CommandLine": "process.command_line",
    "ParentProcessGuid": "process.parent.entity_id",
    "ParentProcessId": "process.parent.pid",
    "ParentImage": "process.parent.executable",
    "ParentCommandLine": "process.parent.command_line",
    "DestinationIp": "destination.ip",
    "DestinationPort": "destination.port",
    "TargetFilename": "file.path",
    "QueryName": "dns.question.name",
}


def winlogbeat(kind, data):
    service = {"process": {"pid": 9}, "user": {"name": "SYSTEM", "domain": "NT AUTHORITY"}}
    system = {"event_id": str(kind), "channel": CHANNEL, "computer_name": "pc1"}
    return {"host": {"name": "collector"}, "winlog": {**system, "event_data": data, **service}}


def ecs(kind, data):
    document = winlogbeat(kind, {k: v for k, v in data.items() if k not in (*ECS_NAMES, "User")})
    for name in data.keys() & ECS_NAMES:
        *outer, last = ECS_NAMES[name].split(".")
        place = document
        for key in outer:
            place = place.setdefault(key, {})
        place[last] = int(data[name]) if data[name].isdigit() else data[name]
    if "User" in data:
        document["user"] = dict(zip(["domain", "name"], data["User"].split("\\"), strict=True))
    return {"_index": "logs", "_source": document}


def evtx_dump(kind, data):
    system = {"Provider": {"#attributes": {"Name": PROVIDER}}, "EventID": kind, "Computer": "pc1"}
    return {"Event": {"System": system, "EventData": data}}


def converted_xml(kind, data):
    return evtx_dump(kind, {"Data": [{"@Name": k, "#text": v} for k, v in data.items()]})


def powershell(kind, data):
    return {
        "Id": kind,
        "ProviderName": PROVIDER,
        "ProcessId": 9,
        "MachineName": "pc1",
        "Properties": [{"Value": value} for value in data.values()],
        "Message": "Something happened:" + "".join(f"\r\n{k}: {v}" for k, v in data.items()),
    }


LINES = json_lines(SYSMON_SESSION)
ELEMENTS = [xml(*each) for each in SYSMON_SESSION]
FORMS = {
    **{
        layout.__name__: json_lines(SYSMON_SESSION, layout)
        for layout in (flat, winlogbeat, ecs, evtx_dump, converted_xml, powershell)
    },
    "unescaped": json_lines(SYSMON_SESSION, ensure_ascii=False),
    "reversed": json_lines(SYSMON_SESSION[::-1]),
    "array": json.dumps([flat(*each) for each in SYSMON_SESSION]),
    "pretty array": json.dumps([powershell(*each) for each in SYSMON_SESSION], indent=4),
    "pretty objects": json_lines(SYSMON_SESSION, indent=2),
    "crlf and empty lines": LINES.replace("\n", " \r\n\r\n"),
    "no last line feed": LINES.rstrip(),
    "bom": LINES.encode("utf-8-sig"),
    "utf-16": json_lines(SYSMON_SESSION, ensure_ascii=False).encode("utf-16"),
    "gzip": gzip.compress(LINES.encode()),
    "xml lines": "\n".join(ELEMENTS),
    "xml on one line": "".join(ELEMENTS),
    "pretty xml": minidom.parseString(f"<Events>{''.join(ELEMENTS)}</Events>").toprettyxml(),
    "xml references": "".join(ELEMENTS).encode("ascii", "xmlcharrefreplace"),
    "syslog": "".join(
        f"Feb  9 10:00:00 pc1 cron[3]: ran\nFeb  9 10:00:00 pc1 sysmon: {each}\n"
        for each in ELEMENTS
    ),
}


def features(*events):
    return rows(read(json_lines(events)))[guid(1)]["features"]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_processes(form):
    assert rows(read(FORMS[form])) == EXPECTED


def test_evtx():
    pytest.importorskip("evtx")
    content = evtx_file(SYSMON_SESSION)
    assert rows(read(content)) == EXPECTED
    assert rows(read(gzip.compress(content))) == EXPECTED
    with pytest.warns(ArmfastWarning, match="cut short"):
        assert rows(read(content + b"ElfChnk\0")) == EXPECTED
    with pytest.warns(ArmfastWarning, match="1 chunk of events cannot be read"):
        assert rows(read(content + b"x" * 65536)) == EXPECTED
    with pytest.raises(InputError, match=r"damaged \.evtx"):
        read(content[:20])


@given(st.text(st.characters(codec="utf-8")), st.booleans())
def test_any_text_survives_json(text, ascii_only):
    log = json_lines([event(1, CommandLine=f"<{text}>")], ensure_ascii=ascii_only)
    assert read(log).details["command_line"][0] == f"<{text}>"


def test_legacy_code_page_is_read_and_noted():
    context = read(json_lines([event(1, CommandLine="€ß")], ensure_ascii=False).encode("cp1252"))
    assert context.details["command_line"][0] == "€ß"
    assert "Windows-1252" in context.notes[0]


def test_only_windows_paths_ignore_case():
    windows = [event(5, 1, Image=r"C:\ÄЖ\X.EXE"), event(5, 2, Image=r"c:\äж\x.exe")]
    linux = [event(5, 3, Image="/bin/X"), event(5, 4, Image="/bin/x")]
    context = read(json_lines(windows + linux), views=["executable"])
    assert set(context.features) == {r"runs c:\äж\x.exe", "runs /bin/X", "runs /bin/x"}


def test_ports_that_chance_picks_are_no_features():
    ends = {"SourceIp": "10.0.0.7", "SourcePort": "40001", "DestinationIp": "10.0.0.1"}
    inbound = event(3, Initiated="false", DestinationPort="445", **ends)
    outbound = event(
        3, Initiated="true", DestinationPort="49700", SourceIp="10.0.0.1", DestinationIp="10.0.0.2"
    )
    assert set(read(json_lines([inbound, outbound]), views=["network"]).features) == {
        "is reached from 10.0.0.7",
        "listens on port 445",
        "connects to 10.0.0.2",
        "connects to a dynamic port",
    }


@pytest.mark.parametrize(
    ("path", "masked"),
    [
        (r"C:\Windows\System32\win32k.sys", r"c:\windows\system32\win32k.sys"),
        (r"C:\Temp\~DF3A.tmp\x.log", r"c:\temp\*.tmp\x.log"),
        (rf"C:\Cache\{guid(7)}.dat", r"c:\cache\{*}.dat"),
        (r"C:\Logs\run20240229.log", r"c:\logs\run*.log"),
        ("/tmp/tmp.abcdefghij/x", "/tmp/tmp.*/x"),
        ("/tmp/ccXk3PqZ.o", "/tmp/*.o"),
        ("/proc/42/maps", "/proc/*/maps"),
        ("/usr/lib/python3.12/NetworkManager", "/usr/lib/python3.12/NetworkManager"),
    ],
)
def test_made_up_parts_of_paths_are_masked(path, masked):
    assert f"writes file {masked}" in features(event(11, TargetFilename=path))


def test_the_target_of_a_remote_thread_is_a_row():
    found = rows(read(json_lines([event(8, TargetProcessGuid=guid(2), TargetImage="b")])))
    assert found[guid(2)]["features"] == {"gets a thread from another process", "runs b"}
    assert "creates a thread in another process" in found[guid(1)]["features"]


def test_a_future_event_kind_is_kept():
    assert "logs Sysmon event 77" in features(event(77))


def test_hosts_with_equal_guids_stay_apart():
    context = read(*(json.dumps(flat(*event(5), host=host)) for host in ("a", "b")))
    assert list(context.ids) == [guid(1), guid(1) + "@b"]


def test_forged_parents_make_no_cycle():
    log = json_lines([event(1, 1 + i, ParentProcessGuid=guid(2 - i)) for i in (0, 1)])
    assert list(read(log).parents) == [1, -1]


def test_views():
    whole = read(LINES)
    assert set(whole.views) == set(VIEWS)
    for view in VIEWS:
        part = read(LINES, views=[view])
        assert list(part.ids) == list(whole.ids)
        pairs = zip(whole.features, whole.views, strict=True)
        assert list(part.features) == [feature for feature, its in pairs if its == view]
    with pytest.raises(InputError, match="no view 'exe': choose from events"):
        read(LINES, views=["exe"])


def test_other_channels_are_counted_without_a_warning():
    others = (json.dumps(flat(*event(1, 9), channel="Security")) + "\n") * 1000
    context = read(others + LINES + json_lines([(4, {"State": "Started"})]))
    assert rows(context) == EXPECTED
    assert context.notes == (
        "Skipped 1,000 events of other channels or programs.",
        "Skipped 1 event without a process.",
    )
    with pytest.raises(InputError, match=r"no usable event.*1,000 events of other"):
        read(others)


@pytest.mark.parametrize("whole", [json_lines([event(5, 9)]).rstrip(), xml(*event(5, 9))])
def test_a_line_cut_anywhere_costs_only_itself(whole):
    good = LINES if whole[0] == "{" else "\n".join(ELEMENTS) + "\n"
    for length in range(1, len(whole)):
        for log, line in [(f"{whole[:length]}\n{good}", 1), (good + whole[:length], 6)]:
            with pytest.warns(ArmfastWarning, match=f"1 damaged line .*: line {line} "):
                assert rows(read(log, format="sysmon")) == EXPECTED


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("Events of last week", "is not a Windows event"),
        ('{"hits": [{"EventID": 1, "ProcessGuid": "{9}"}]}', "is not a Windows event"),
        ('{"a":' * 100_000, "is nested deeper than the limit"),
        ("<Event>" + "<a>" * 100_000, "is nested deeper than the limit"),
        ('{"a":"' + "x" * (9 << 20) + '"}', "is longer than the limit"),
    ],
    ids=["title", "list of events", "deep json", "deep xml", "long"],
)
def test_damage_is_reported_and_strict_refuses_it(line, cause):
    log = f"{LINES}{line}\n{LINES}"
    with pytest.warns(ArmfastWarning, match=f"line 6 {cause}"):
        assert rows(read(log)) == EXPECTED
    with pytest.raises(InputError, match=f"line 6 {cause}"):
        read(log, strict=True)


def test_damage_in_a_one_line_export_costs_one_event():
    events = [flat(*each) for each in [event(5, 9, Broken=False), *SYSMON_SESSION]]
    for separators in [(",", ":"), (", ", ": ")]:
        with pytest.warns(ArmfastWarning, match="1 damaged line"):
            assert rows(read(json.dumps(events, separators=separators).replace("false", "?"))) == (
                EXPECTED
            )


def test_xml_entities_are_not_expanded():
    body = xml(*event(1, CommandLine="@")).replace("@", "&big;")
    context = read(f'<!DOCTYPE Events [<!ENTITY big "expanded">]>\n{body}')
    assert context.details["command_line"][0] == "&big;"


@pytest.mark.parametrize(
    "head",
    [
        b"",
        b"id,EventID,Channel\np1,1,0\n",
        b'{"name": "x"}\n',
        b'id,raw\n1,"type=CWD msg=audit(1.000:1): cwd=2F"\n',
        f'id,raw\n1,"{ELEMENTS[0]}"\n'.encode(),
    ],
)
def test_tables_are_not_logs(head):
    assert signs_of(head, LogOptions()) is None


def check_against(context, events):
    """Every process that acts in ``events`` has the values that stand in them."""
    found = rows(context)
    for kind, data in events:
        actor = next((v for k, v in data.items() if k.lower() in ACTORS), guid(0))
        if actor not in found:
            assert actor == guid(0) or not actor.strip("{0-}")
            continue
        row = found[actor]
        if kind == 1:
            assert row["command_line"] == data["CommandLine"].strip()
            assert (row["user"], row["pid"]) == (data["User"], int(data["ProcessId"]))
            assert row["first_seen"] == data["UtcTime"].replace(" ", "T") + "Z"
            assert f"runs {data['Image']}".lower() in {name.lower() for name in row["features"]}
            if data["ParentProcessGuid"].strip("{0-}"):
                assert row["parent"] == data["ParentProcessGuid"]
        if kind == 3 and data["Initiated"] == "true":
            assert f"connects to {data['DestinationIp']}" in row["features"]
        if kind == 10:
            assert "opens another process" in row["features"]


ACTORS = ("processguid", "sourceprocessguid")


@pytest.mark.parametrize("number", [1, 2, 3])
def test_real_campaigns(shared, number):
    path = shared / f"data/logs/sysmon/campaign_{number}.zip"
    with zipfile.ZipFile(path) as archive, archive.open(archive.namelist()[0]) as lines:
        context, others = read(path), []
        events = (
            (each["EventID"], each)
            for each in map(json.loads, lines)
            if each["Channel"] == CHANNEL or others.append(each["EventID"])
        )
        check_against(context, events)
    n_skipped = sum(kind not in (4688, 4689, 5156) for kind in others)
    assert f"Skipped {n_skipped:,} events of other channels or programs." in context.notes


@pytest.mark.parametrize("name", ["windows", "linux"])
def test_real_xml(shared, name):
    path = shared / f"data/logs/sysmon/{name}.xml"
    if not path.exists():
        pytest.skip(f"{path.name} has no known public address, so `make data` cannot fetch it")
    events = [
        (
            int(each.findtext(".//{*}EventID")),
            {data.get("Name"): data.text for data in each.iterfind(".//{*}Data")},
        )
        for each in ElementTree.fromstring(b"<all>" + path.read_bytes() + b"</all>")
    ]
    assert events
    check_against(read(path), events)
