"""Made-up logs, and a plain way to look at what was read from them."""

import io
import json
import struct
import zlib
from pathlib import Path
from xml.etree import ElementTree
from xml.sax.saxutils import escape

import armfast
from armfast._contexts.trail import PAPER_VIEWS

CASES = Path(__file__).parents[1] / "cases"
CHANNEL = "Microsoft-Windows-Sysmon/Operational"
PROVIDER = "Microsoft-Windows-Sysmon"


def read(*logs, **options):
    """The context of paths, texts or bytes, in the paper's views unless others are given."""
    logs = [log.encode() if isinstance(log, str) else log for log in logs]
    logs = [io.BytesIO(log) if isinstance(log, bytes) else log for log in logs]
    return armfast.load(logs, **{"views": PAPER_VIEWS, **options})


def rows(context):
    """By id, each process's details, parent and features."""
    return {
        context.ids[i]: {
            **{name: column[i] for name, column in context.details.items()},
            "parent": context.ids[context.parents[i]] if context.parents[i] >= 0 else None,
            "features": {context.features[j] for j in row.nonzero()[0]},
        }
        for i, row in enumerate(context.to_numpy())
    }


def tree(context):
    """Each process's pid and program with those of its parent, whatever the ids and the order."""
    names = [
        (pid, (path or "").replace("\\", "/").rpartition("/")[2].lower())
        for pid, path in zip(context.details["pid"], context.details["executable"], strict=True)
    ]
    parents = [names[parent] if parent >= 0 else () for parent in context.parents]
    return sorted((*name, *parent) for name, parent in zip(names, parents, strict=True))


def by_pid(context):
    """As `rows`, for a log in which no pid is used twice."""
    found = {row["pid"]: row for row in rows(context).values()}
    assert len(found) == context.shape[0]
    return found


def lacking(features, expected):
    """Those of the expected features that are not as expected. One after a "-" must be absent."""
    return [name for name in expected if (name.lstrip("-") in features) == name.startswith("-")]


def record(kind, body, serial=1, time=None):
    time = 1_700_000_000 + (serial / 100 if time is None else time)
    return f"type={kind} msg=audit({time:.3f}:{serial}): {body}\n"


def syscall(serial, number, *more, time=None, **fields):
    """A SYSCALL record, and ``more`` records of its event as "TYPE body"."""
    fields = {
        "arch": "c000003e",
        "syscall": number,
        "success": "yes",
        "exit": 0,
        "a0": "ffffff9c",
        "a1": 0,
        "a2": 0,
        "items": 0,
        "ppid": 50,
        "pid": 100,
        "uid": 1000,
        "euid": 1000,
        "ses": 3,
        "exe": '"/bin/tool"',
        "key": "(null)",
        **fields,
    }
    body = " ".join(f"{name}={value}" for name, value in fields.items())
    parts = [("SYSCALL", body), *(part.split(" ", 1) for part in more)]
    return "".join(record(kind, text, serial, time) for kind, text in parts)


def audit_session():
    return (
        syscall(1, 59, 'EXECVE argc=1 a0="sh"', pid=50, ppid=7, exe='"/bin/sh"')
        + syscall(2, 59, 'EXECVE argc=2 a0="tool" a1=612062', 'PROCTITLE proctitle="tool"')
        + syscall(3, 42, "SOCKADDR saddr=020001BB0A0000050000000000000000")
        + syscall(4, 257, 'CWD cwd="/srv"', 'PATH item=0 name="out" nametype=CREATE', a2=241)
        + record("USER_AUTH", "pid=9 uid=0 msg='exe=\"/sbin/sshd\" addr=10.0.0.9 res=failed'", 5)
    )


def guid(number):
    return f"{{0000abcd-0000-0000-0000-{number:012x}}}"


def event(kind, number=1, second=0, **fields):
    """A Sysmon event as its id and its data."""
    actor = {"ProcessGuid": guid(number), "ProcessId": str(number), "Image": r"C:\Apps\Tööl.exe"}
    if kind in (8, 10):
        actor = {f"Source{name}": value for name, value in actor.items()}
    return kind, {"UtcTime": f"2024-02-29 10:00:{second:02}.250", **actor, **fields}


SYSMON_SESSION = [
    event(
        1,
        CommandLine='tool "a<b" & 😀',
        User=r"LAB\svc",
        ParentProcessGuid=guid(2),
        ParentProcessId="2",
        ParentImage=r"C:\Windows\Explorer.EXE",
        ParentCommandLine="explorer",
    ),
    event(
        3,
        second=1,
        Initiated="true",
        SourceIp="10.0.0.1",
        SourcePort="40001",
        DestinationIp="10.0.0.5",
        DestinationPort="443",
    ),
    event(11, second=2, TargetFilename=r"C:\Data\Out.txt"),
    event(22, second=3, QueryName="Example.ORG"),
    event(10, second=4, TargetProcessGUID=guid(2), GrantedAccess="0x1410"),
]


def flat(kind, data, host="pc1", channel=CHANNEL):
    return {"Channel": channel, "Hostname": host, "EventID": kind, "ProcessID": 9, **data}


def json_lines(events, layout=flat, **options):
    return "".join(json.dumps(layout(*each), **options) + "\n" for each in events)


def xml(kind, data):
    fields = "".join(f"<Data Name='{name}'>{escape(value)}</Data>" for name, value in data.items())
    return (
        f"<Event xmlns='urn:events'><System><Provider Name='{PROVIDER}'/><EventID>{kind}</EventID>"
        f'<Execution ProcessID="9"/><Channel>{CHANNEL}</Channel><Computer>pc1</Computer></System>'
        f"<EventData>{fields}</EventData></Event>"
    )


def evtx_file(events):
    return evtx_of([xml(*each) for each in events])


def evtx_of(elements, per_chunk=20):
    """An .evtx file with these events, which are given as XML."""
    starts = range(0, len(elements), per_chunk)
    chunks = [evtx_chunk(elements[start : start + per_chunk], start + 1) for start in starts]
    counts = (0, len(chunks) - 1, len(elements) + 1, 128, 1, 3, 4096, len(chunks))
    header = struct.pack("<8s3QI4H76x", b"ElfFile", *counts)
    header += struct.pack("<II", 0, zlib.crc32(header))
    return header.ljust(4096, b"\0") + b"".join(chunks)


def evtx_chunk(elements, first):
    """Each record defines its own template, with no substitutions."""
    chunk = bytearray(512)

    def put(layout, *values):
        chunk.extend(struct.pack("<" + layout, *values))

    def counted(text):
        units = text.encode("utf-16-le")
        put(f"H{len(units)}s", len(units) // 2, units)

    def name(text):
        put("IIH", len(chunk) + 4, 0, 0)
        counted(text)
        put("H", 0)

    def sized(write, *arguments):
        at = len(chunk)
        put("I", 0)
        write(*arguments)
        struct.pack_into("<I", chunk, at, len(chunk) - at - 4)

    def attributes(node):
        for left, (key, value) in enumerate(node.items(), 1 - len(node.attrib)):
            put("B", 0x46 if left else 0x06)
            name(key)
            put("BB", 5, 1)
            counted(value)

    def content(node):
        name(node.tag.rpartition("}")[2])
        if node.attrib:
            sized(attributes, node)
        put("B", 2)
        if node.text:
            put("BB", 5, 1)
            counted(node.text)
        for child in node:
            element(child)
        put("B", 4)

    def element(node):
        put("BH", 0x41 if node.attrib else 0x01, 0xFFFF)
        sized(content, node)

    def fragment(node):
        put("4B", 0x0F, 1, 1, 0)
        element(node)
        put("B", 0)

    for number, each in enumerate(elements, first):
        start = len(chunk)
        put("4sIQQ4B", b"**", 0, number, 133_000_000_000_000_000, 0x0F, 1, 1, 0)
        put("BBIIII12x", 0x0C, 1, number, len(chunk) + 10, 0, number)
        sized(fragment, ElementTree.fromstring(each))
        put("IB", 0, 0)
        put("I", len(chunk) + 4 - start)
        struct.pack_into("<I", chunk, start + 4, len(chunk) - start)
    places = (first, number, first, number, 128, start, len(chunk), zlib.crc32(chunk[512:]))
    struct.pack_into("<8s4Q4I", chunk, 0, b"ElfChnk", *places)
    struct.pack_into("<I", chunk, 124, zlib.crc32(chunk[:120] + chunk[128:512]))
    return bytes(chunk).ljust(65536, b"\0")
