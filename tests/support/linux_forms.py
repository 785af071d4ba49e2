"""A story as the Linux audit system records it, and as each tool passes that on."""

from urllib.parse import quote

from stories import Form, as_array, as_csv, as_json, as_json_lines, as_lines, iso
from windows_forms import WINDOWS_FORMS, Logged, sysmon, xml

CALLS = {"start": (59, "execve"), "connect": (42, "connect"), "exit": (231, "exit_group")}
TYPES = {"SYSCALL": 1300, "SOCKADDR": 1306, "EXECVE": 1309, "PROCTITLE": 1327}


def path(process):
    return f"/opt/{process.program}"


def encoded(text):
    plain = all("!" <= c <= "~" and c != '"' for c in text)
    return f'"{text}"' if plain else text.encode().hex().upper()


def stamp(event):
    return f"{event.time.timestamp():.3f}:{event.serial}"


def address(event):
    return bytes([2, 0, *event.port.to_bytes(2, "big"), 192, 0, 2, 1, *bytes(8)])


def call(event):
    process = event.process
    fields = {"arch": "c000003e", "syscall": CALLS[event.kind][0], "success": "yes", "exit": 0}
    fields |= {"ppid": process.parent.pid, "pid": process.pid, "uid": 1000, "euid": 1000, "ses": 3}
    return fields | {"exe": path(process)}


def spelled(fields):
    return " ".join(f"{name}={value}" for name, value in fields.items())


def records(event, text=encoded):
    """The type and the body of each."""
    words = event.process.words
    found = {"SYSCALL": spelled(call(event) | {"exe": text(path(event.process)), "key": "(null)"})}
    if event.kind == "start":
        found["EXECVE"] = spelled(
            {"argc": len(words)} | {f"a{i}": text(w) for i, w in enumerate(words)}
        )
    if event.kind == "connect":
        found["SOCKADDR"] = f"saddr={address(event).hex().upper()}"
    return found | {"PROCTITLE": "proctitle=" + text("\0".join(words))}


def lines(event, prefix=""):
    return [f"{prefix}type={k} msg=audit({stamp(event)}): {v}" for k, v in records(event).items()]


def raw(event, rng):
    return "\n".join(lines(event, f"node={event.process.host} "))


def without_host(event, rng):
    return "\n".join(lines(event))


def enriched(separator):
    def spell(event, rng):
        first, *rest = lines(event, f"node={event.process.host} ")
        return "\n".join([f'{first}{separator}ARCH=x86_64 UID="ida"', *rest])

    return spell


def relayed(prefix):
    return lambda event, rng: "\n".join(lines(event, prefix.format(event.time, event.process.host)))


def kernel(event, rng):
    prefix = f"{event.time:May %d %H:%M:%S} {event.process.host} kernel: [ 6.1] audit: "
    own = records(event).items()
    return "\n".join(f"{prefix}type={TYPES[k]} audit({stamp(event)}): {v}" for k, v in own)


def journal_text(time):
    def spell(event, rng):
        prefix = f"{event.time:{time}} {event.process.host} audit"
        return "\n".join(f"{prefix}: {kind} {body}" for kind, body in records(event).items())

    return spell


def journal_json(event, rng):
    micros = str(round(event.time.timestamp() * 1000) * 1000)
    common = {
        "_HOSTNAME": event.process.host,
        "_TRANSPORT": "audit",
        "_AUDIT_ID": str(event.serial),
    }
    common |= {"_SOURCE_REALTIME_TIMESTAMP": micros, "__REALTIME_TIMESTAMP": micros[:-3] + "999"}
    own = records(event).items()
    return [common | {"_AUDIT_TYPE": str(TYPES[k]), "MESSAGE": f"{k} {v}"} for k, v in own]


def journal_relayed(event, rng):
    """A message with a control character is a list of bytes."""
    common = {"_HOSTNAME": event.process.host, "_TRANSPORT": "syslog"}
    first, *rest = lines(event)
    return [common | {"MESSAGE": m} for m in [list(f'{first}\x1dUID="ida"'.encode()), *rest]]


def several(lay_out):
    """For a form with several records for an event."""

    def grouped(groups, rng):
        layout = lay_out([record for group in groups for record in group], rng)
        texts = iter(layout.records)
        return layout._replace(records=["".join(next(texts) for _ in group) for group in groups])

    return grouped


def interpreted(event, rng):
    own = records(event, lambda text: text.replace("\0", " "))
    named = {"arch": "x86_64", "syscall": CALLS[event.kind][1], "uid": "ida", "euid": "ida"}
    own["SYSCALL"] = spelled(call(event) | named | {"key": "(null)"})
    if event.port:
        own["SOCKADDR"] = f"saddr={{ saddr_fam=inet laddr=192.0.2.1 lport={event.port} }}"
    time = f"{event.time:%m/%d/%y %H:%M:%S.%f}"[:-3]
    start = f"node={event.process.host} type={{}} msg=audit({time}:{event.serial}) : "
    return "\n".join(["----", *(f"{start.format(k)}{v} " for k, v in reversed(own.items()))])


def laurel(event, rng):
    words = [quote(word, safe=' ,&<>{}":\\=-é字😀') for word in event.process.words]
    record = {"ID": stamp(event), "NODE": event.process.host, "PROCTITLE": {"ARGV": words}}
    record["SYSCALL"] = call(event) | {"arch": "0xc000003e", "PPID": {"exe": "/x", "ppid": 1}}
    if event.kind == "start":
        record["EXECVE"] = {"argc": len(words), "ARGV": words}
    if event.port:
        own = [
            {"saddr": quote(address(event))},
            {"SADDR": {"addr": "192.0.2.1", "port": event.port}},
        ]
        record["SOCKADDR"] = [rng.choice(own)]
    return record


def auditbeat(event, rng):
    process = event.process
    data = {"syscall": CALLS[event.kind][1], "exit": "0"}
    if event.port:
        data["socket"] = {"addr": "192.0.2.1", "port": str(event.port)}
    own = {"pid": process.pid, "parent": {"pid": process.parent.pid}, "executable": path(process)}
    own |= {"args": process.words} if event.kind == "start" else {}
    auditd = {"sequence": event.serial, "result": "success", "session": "3", "data": data}
    record = {"@timestamp": iso(event.time), "host": {"name": process.host}, "user": {"id": "1000"}}
    return record | {"process": own, "auditd": auditd | {"message_type": "syscall"}}


def go_audit(event, rng):
    messages = [{"type": TYPES[kind], "data": body} for kind, body in records(event).items()]
    return {"sequence": event.serial, "timestamp": stamp(event).split(":")[0], "messages": messages}


def wazuh(event, rng):
    return {"agent": {"name": event.process.host}, "full_log": " ".join(lines(event))}


def splunk(event, rng):
    return [{"host": event.process.host, "_raw": line} for line in lines(event)]


def filebeat(event, rng):
    common = {"@timestamp": iso(event.time), "host": {"name": event.process.host}}
    return [common | {"message": line} for line in lines(event)]


def linux_sysmon(event):
    logged = sysmon(event)
    data = logged.data | {"Image": path(event.process)}
    if event.kind == "start":
        data |= {"ParentImage": path(event.process.parent), "User": "ida"}
    return Logged("Linux-Sysmon", "Linux-Sysmon/Operational", *logged[2:5], data)


def sysmon_in_syslog(event, rng):
    prefix = f"{event.time:May %d %H:%M:%S} {event.process.host}"
    return f"{prefix} cron[3]: ran\n{prefix} sysmon: {xml(linux_sysmon(event), rng)}"


def sysmon_in_journal(event, rng):
    return {"_TRANSPORT": "syslog", "MESSAGE": xml(linux_sysmon(event), rng)}


def sysmon_log_view(event, rng):
    name = {"start": "CREATE_PROCESS", "connect": "NETWORK_CONNECT", "exit": "PROCESS_TERMINATE"}
    data = "".join(f"\n\t{key}: {text}" for key, text in linux_sysmon(event).data.items())
    return f"Event SYSMONEVENT_{name[event.kind]}{data}"


SEARCH = as_array('{"hits": {"hits": ', "}}")
LINUX_FORMS = {
    "audit": Form(raw, as_lines),
    "audit without a host": Form(without_host, as_lines, names_host=False),
    "enriched": Form(enriched("\x1d"), as_lines),
    "enriched, no separator": Form(enriched(""), as_lines),
    "syslog": Form(relayed("{0:May %d %H:%M:%S} {1} audisp-syslog[7]: "), as_lines),
    "syslog 5424": Form(relayed('<14>1 {0:%Y-%m-%dT%H:%M:%SZ} {1} a 7 - [m n="1"] '), as_lines),
    "kernel": Form(kernel, as_lines),
    "journal": Form(journal_text("May %d %H:%M:%S"), as_lines, any_order=False),
    "journal, iso": Form(journal_text("%Y-%m-%dT%H:%M:%S.%f+00:00"), as_lines, any_order=False),
    "journal json": Form(journal_json, several(as_json_lines)),
    "journal json, relayed": Form(journal_relayed, several(as_json(indent=1))),
    "ausearch -i": Form(interpreted, as_lines),
    "laurel": Form(laurel, as_json_lines),
    "auditbeat": Form(auditbeat, as_json_lines),
    "auditbeat search": Form(lambda *a: {"_id": "x", "_source": auditbeat(*a)}, SEARCH),
    "go-audit": Form(go_audit, as_json_lines, names_host=False),
    "audit in wazuh": Form(wazuh, as_json_lines),
    "audit in splunk": Form(splunk, several(as_csv())),
    "audit in filebeat": Form(filebeat, several(as_json_lines)),
    "sysmon in syslog": Form(sysmon_in_syslog, as_lines),
    "sysmon in the journal": Form(sysmon_in_journal, as_json_lines),
    "sysmonLogView": Form(sysmon_log_view, as_lines, names_host=False),
}
FORMS = WINDOWS_FORMS | LINUX_FORMS
