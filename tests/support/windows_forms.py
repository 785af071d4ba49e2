"""A story as Sysmon and the Security log record it, and as each tool exports that."""

import json
from datetime import timedelta
from functools import partial
from typing import NamedTuple
from xml.sax.saxutils import escape

from stories import (
    Form,
    Layout,
    as_array,
    as_csv,
    as_json,
    as_json_lines,
    as_lines,
    csv_line,
    dotted,
    iso,
    mixed,
)

SYSMON = "Microsoft-Windows-Sysmon", "Microsoft-Windows-Sysmon/Operational"
SECURITY = "Microsoft-Windows-Security-Auditing", "Security"


class Logged(NamedTuple):
    provider: str
    channel: str
    id: int
    host: str
    time: object
    data: dict[str, str]


def path(process):
    return rf"C:\Apps\{process.program}.exe"


def guid(process):
    return f"{{0000abcd-0000-0000-0000-{process.number + 16:012x}}}"


def sysmon(event):
    process, parent = event.process, event.process.parent
    data = {"UtcTime": iso(event.time)[:23].replace("T", " "), "ProcessGuid": guid(process)}
    data |= {"ProcessId": str(process.pid), "Image": path(process)}
    if event.kind == "start":
        data |= {"CommandLine": process.command, "User": r"LAB\ida"}
        data |= {"ParentProcessGuid": guid(parent), "ParentProcessId": str(parent.pid)}
        data |= {"ParentImage": path(parent), "ParentCommandLine": parent.command or "shell"}
    elif event.kind == "connect":
        data |= {"Protocol": "tcp", "Initiated": "true", "SourceIp": "10.0.0.1"}
        data |= {"SourcePort": "50000", "DestinationIp": "192.0.2.1"}
        data |= {"DestinationPort": str(event.port)}
    kind = {"start": 1, "connect": 3, "exit": 5}[event.kind]
    return Logged(*SYSMON, kind, process.host, event.time, data)


def security(event):
    process = event.process
    subject = {"SubjectUserSid": "S-1-5-21-7", "SubjectUserName": "ida"}
    subject |= {"SubjectDomainName": "LAB", "SubjectLogonId": "0x4b2c1"}
    if event.kind == "start":
        data = subject | {"TargetUserSid": "S-1-0-0", "TargetUserName": "-"}
        data |= {"TargetDomainName": "-", "TargetLogonId": "0x0"}
        data |= {"NewProcessId": hex(process.pid), "NewProcessName": path(process)}
        data |= {"TokenElevationType": "%%1938", "MandatoryLabel": "S-1-16-8192"}
        data |= {"ProcessId": hex(process.parent.pid), "ParentProcessName": path(process.parent)}
        data |= {"CommandLine": process.command}
    elif event.kind == "connect":
        data = {"ProcessID": str(process.pid)}
        data |= {"Application": rf"\device\harddiskvolume3\apps\{process.program}.exe"}
        data |= {"Direction": "%%14593", "SourceAddress": "10.0.0.1", "SourcePort": "50000"}
        data |= {"DestAddress": "192.0.2.1", "DestPort": str(event.port), "Protocol": "6"}
    else:
        data = subject | {"ProcessId": hex(process.pid), "ProcessName": path(process)}
        data |= {"Status": "0x0"}
    kind = {"start": 4688, "connect": 5156, "exit": 4689}[event.kind]
    return Logged(*SECURITY, kind, process.host, event.time, data)


ACCOUNT = (
    "\n\tSecurity ID:\t\t{}\n\tAccount Name:\t\t{}\n\tAccount Domain:\t\t{}\n\tLogon ID:\t\t{}\n"
)
SECURITY_MESSAGES = {
    4688: f"A process began.\n\nCreator Subject:{ACCOUNT}\nTarget Subject:{ACCOUNT}\n"
    "Process Information:\n\tNew Process ID:\t\t{}\n\tNew Process Name:\t{}\n"
    "\tToken Elevation Type:\t{}\n\tMandatory Label:\t\t{}\n\tCreator Process ID:\t{}\n"
    "\tCreator Process Name:\t{}\n\tProcess Command Line:\t{}\n\n"
    "Token Elevation Type indicates the type of token.\n\nType 1 is a full token.",
    4689: f"A process ended.\n\nSubject:{ACCOUNT}\nProcess Information:\n\tProcess ID:\t{{}}\n"
    "\tProcess Name:\t{}\n\tExit Status:\t{}",
    5156: "A connection was permitted.\n\nApplication Information:\n\tProcess ID:\t\t{}\n"
    "\tApplication Name:\t{}\n\nNetwork Information:\n\tDirection:\t\t{}\n\tSource Address:\t\t{}\n"
    "\tSource Port:\t\t{}\n\tDestination Address:\t{}\n\tDestination Port:\t\t{}\n\tProtocol:\t{}",
}
# Any other language: the same lines, with other words.
OTHER_WORDS = str.maketrans("aeiouP", "äéìöûÞ")


def message(logged, english=True):
    if logged.id not in SECURITY_MESSAGES:
        return "It happened:" + "".join(f"\n{name}: {text}" for name, text in logged.data.items())
    template = SECURITY_MESSAGES[logged.id]
    values = ({"%%14593": "Outbound"}.get(text, text) for text in logged.data.values())
    return (template if english else template.translate(OTHER_WORDS)).format(*values)


def data_xml(logged, rng):
    quote = rng.choice("'\"")
    pairs = mixed(logged.data, rng).items()
    cells = (f"<Data Name={quote}{name}{quote}>{escape(text)}</Data>" for name, text in pairs)
    return f"<EventData>{''.join(cells)}</EventData>"


def xml(logged, rng):
    system = [
        f"<Provider Name='{logged.provider}'/>",
        f"<EventID>{logged.id}</EventID>",
        f"<TimeCreated SystemTime='{iso(logged.time)}'/>",
        "<Execution ProcessID='4'/>",
        f"<Channel>{logged.channel}</Channel>",
        f"<Computer>{logged.host}</Computer>",
    ]
    rng.shuffle(system)
    return f"<Event xmlns='urn:e'><System>{''.join(system)}</System>{data_xml(logged, rng)}</Event>"


def indented_xml(logged, rng):
    return f"Record 7\n<?xml version='1.0'?>\n{xml(logged, rng)}".replace("><", ">\n  <")


def clock(time):
    return f"{time.month}/{time.day}/{time.year} {time:%I:%M:%S} AM"


def classic(logged, rng):
    names = {"EventCode": logged.id, "EventType": 4, "ComputerName": logged.host}
    names |= {"User": "NOT_TRANSLATED", "SourceName": logged.provider}
    lines = "".join(f"{name}={value}\n" for name, value in mixed(names, rng).items())
    return f"{clock(logged.time)}\nLogName={logged.channel}\n{lines}Message={message(logged)}"


def nxlog(logged, rng):
    """It can lose ProcessId to its own ProcessID."""
    system = {"EventTime": f"{logged.time:%Y-%m-%d %H:%M:%S}", "Hostname": logged.host}
    system |= {"EventID": logged.id, "SourceName": logged.provider, "Channel": logged.channel}
    record = logged.data | system | {"EventType": "INFO", "ProcessID": 4}
    if rng.random() < 0.5:
        record.pop("ProcessId", None)
    return record | {"Message": message(logged).replace("\n", "\r\n")}


def winlogbeat_6(logged, rng):
    record = {"@timestamp": iso(logged.time), "event_id": logged.id, "log_name": logged.channel}
    record |= {"source_name": logged.provider, "computer_name": logged.host, "process_id": 4}
    return record | {"user": {"name": "SYSTEM"}, "host": {"name": "x"}, "event_data": logged.data}


def winlogbeat_7(logged, rng):
    winlog = {"event_id": logged.id, "channel": logged.channel, "computer_name": logged.host}
    winlog |= {"provider_name": logged.provider, "process": {"pid": 4}}
    record = {"@timestamp": iso(logged.time), "event": {"code": logged.id}, "host": {"name": "x"}}
    return record | {"winlog": winlog | {"event_data": dict(logged.data)}}


ECS = {
    "process.entity_id": "ProcessGuid",
    "process.pid": "NewProcessId ProcessId",
    "process.executable": "Image NewProcessName ProcessName",
    "process.command_line": "CommandLine",
    "process.parent.entity_id": "ParentProcessGuid",
    "process.parent.pid": "ParentProcessId",
    "process.parent.executable": "ParentImage ParentProcessName",
    "process.parent.command_line": "ParentCommandLine",
    "destination.ip": "DestinationIp",
    "destination.port": "DestinationPort",
}


def ecs(logged, rng):
    record = winlogbeat_7(logged, rng)
    data = record["winlog"]["event_data"]
    for name, olds in ECS.items():
        if old := next((old for old in olds.split() if old in data), None):
            *outer, last = name.split(".")
            place = record
            for key in outer:
                place = place.setdefault(key, {})
            place[last] = int(data.pop(old), 0) if last in ("pid", "port") else data.pop(old)
    return record


def kibana(logged, rng):
    """It spells numbers and times for people."""
    record = {k: f"{v:,}" if isinstance(v, int) else v for k, v in dotted(ecs(logged, rng)).items()}
    return record | {"@timestamp": f"{logged.time:May %d, %Y @ %H:%M:%S.%f}"[:-3]}


def search_fields(logged, rng):
    return {"_id": "x", "fields": {k: [v] for k, v in dotted(ecs(logged, rng)).items()}}


def splunk(raw):
    def spell(logged, rng):
        time = f"{logged.time:%Y-%m-%dT%H:%M:%S}.000+0000"
        return {"_raw": raw(logged, rng), "_time": time, "host": "x", "source": "WinEventLog"}

    return spell


def splunk_with_fields(logged, rng):
    """Splunk joins the values of a field that it finds twice."""
    twice = {name: f"{text}\n{text}" for name, text in logged.data.items()}
    return twice | {"EventCode": logged.id} | splunk(classic)(logged, rng)


def splunk_result(logged, rng):
    return {"preview": False, "result": splunk(xml)(logged, rng)}


def sentinel_event(logged, rng):
    time = f"{logged.time:%m/%d/%Y, %I:%M:%S.%f}"[:-3] + " AM"
    record = {"TimeGenerated [UTC]": time, "Source": logged.provider, "EventLog": logged.channel}
    data = f"<DataItem type='System.XmlData'>{data_xml(logged, rng)}</DataItem>"
    return record | {"Computer": logged.host, "EventID": logged.id, "EventData": data}


def sentinel_columns(logged, rng):
    record = {"TimeGenerated": iso(logged.time), "Computer": logged.host, "EventID": logged.id}
    return record | ({"EventData": data_xml(logged, rng)} if logged.id == 5156 else logged.data)


def sentinel_windows_event(logged, rng):
    record = {"TimeGenerated": iso(logged.time), "Computer": logged.host, "EventID": logged.id}
    return record | {"Provider": logged.provider, "EventData": json.dumps(logged.data)}


def wazuh(logged, rng):
    def escaped(text):
        return json.dumps(escape(text), ensure_ascii=False)[1:-1]

    system = {"providerName": logged.provider, "eventID": str(logged.id), "processID": "4"}
    system |= {"systemTime": iso(logged.time), "channel": logged.channel, "computer": logged.host}
    data = {name[0].lower() + name[1:]: escaped(text) for name, text in logged.data.items()}
    win = {"system": system | {"message": f'"{message(logged)}"'}, "eventdata": data}
    return {"agent": {"name": "x"}, "manager": {"name": "y"}, "data": {"win": win}}


def system_of(logged, **own):
    plain = {"EventID": logged.id, "Channel": logged.channel, "Computer": logged.host}
    return plain | {"Execution": {"ProcessID": 4}} | own


def velociraptor(logged, rng):
    own = {"Provider": {"Name": logged.provider}, "EventID": {"Value": logged.id}}
    system = system_of(logged, **own, TimeCreated={"SystemTime": logged.time.timestamp() + 1e-4})
    data = {k: int(v, 0) if k.lower().endswith("processid") else v for k, v in logged.data.items()}
    return {"System": system, "EventData": data}


def velociraptor_cells(logged, rng):
    return {name: json.dumps(part) for name, part in velociraptor(logged, rng).items()}


def evtx_dump(logged, rng):
    provider, time = {"Name": logged.provider}, {"SystemTime": iso(logged.time)}
    own = {"Provider": {"#attributes": provider}, "TimeCreated": {"#attributes": time}}
    return {"Event": {"System": system_of(logged, **own), "EventData": logged.data}}


def chainsaw(logged, rng):
    provider, time = {"Name": logged.provider}, {"SystemTime": iso(logged.time)}
    system = system_of(logged, Provider_attributes=provider, TimeCreated_attributes=time)
    document = {"kind": "evtx", "data": {"Event": {"System": system, "EventData": logged.data}}}
    found = {"documents": [document]} if rng.random() < 0.1 else {"document": document}
    return {"group": "Sigma", "authors": ["x"], "source": "sigma", **found}


def evtxecmd(logged, rng):
    pairs = [mixed({"@Name": name, "#text": text}, rng) for name, text in logged.data.items()]
    record = {"TimeCreated": iso(logged.time)[:-1].replace("T", " "), "EventId": logged.id}
    record |= {"Provider": logged.provider, "Channel": logged.channel, "Computer": logged.host}
    payload = json.dumps({"EventData": {"Data": pairs}})
    return record | {"ProcessId": 4, "ChunkNumber": 0, "UserName": "x", "Payload": payload}


SHORT_NAMES = {
    "Cmdline": "CommandLine",
    "Proc": "Image NewProcessName Application",
    "PID": "NewProcessId ProcessId ProcessID",
    "PGUID": "ProcessGuid",
    "ParentPID": "ParentProcessId",
    "ParentPGUID": "ParentProcessGuid",
    "User": "User SubjectUserName",
    "TgtIP": "DestinationIp DestAddress",
    "TgtPort": "DestinationPort DestPort",
}


def hayabusa(logged, rng, *, in_cells=False, all_fields=False):
    data, details = dict(logged.data), {}
    for short, names in SHORT_NAMES.items():
        if name := next((name for name in names.split() if name in data), None):
            details[short] = data.pop(name)
    parts = {"Details": details, "ExtraFieldInfo": data}
    parts = {"AllFieldInfo": logged.data} if all_fields else parts
    if in_cells:
        parts = {k: " ¦ ".join(map(": ".join, mixed(v, rng).items())) for k, v in parts.items()}
    local = f"{logged.time + timedelta(hours=9):%Y-%m-%d %H:%M:%S.%f}"[:-3] + " +09:00"
    channel = "Sec" if logged.channel == "Security" else "Sysmon"
    record = {"Timestamp": local, "RuleTitle": "A rule", "Computer": logged.host}
    return record | {"Channel": channel, "EventID": logged.id} | parts


def get_winevent(logged, rng):
    time = f"/Date({round(logged.time.timestamp() * 1000)})/"
    record = {"Id": logged.id, "ProviderName": logged.provider, "LogName": logged.channel}
    record |= {"MachineName": logged.host, "TimeCreated": time, "ProcessId": 4}
    return record | {"LevelDisplayName": "Information", "Message": message(logged)}


def event_viewer(logged, rng, *, english=True):
    time = clock(logged.time) if english else f"{logged.time:%d.%m.%Y %H:%M:%S}"
    return ["Information", time, logged.provider, logged.id, "A task", message(logged, english)]


def under(*header):
    def lay_out(records, rng):
        line = partial(csv_line, delimiter=rng.choice(",\t"))
        return Layout([line(record) for record in records], line(header))

    return lay_out


def defender(event, rng):
    def about(process, prefix):
        record = {"ProcessId": process.pid, "ProcessCreationTime": iso(process.born)}
        record |= {"ProcessCommandLine": process.command}
        record = {prefix + name: value for name, value in record.items()}
        return record | {f"{prefix and 'InitiatingProcess'}FolderPath": path(process)}

    record = {"Timestamp": iso(event.time), "DeviceName": event.process.host}
    if event.kind == "start":
        record |= about(event.process, "") | about(event.process.parent, "Initiating")
        return record | {"ActionType": "ProcessCreated"}
    record |= about(event.process, "Initiating") | {"ActionType": "ConnectionSuccess"}
    return record | {"RemoteIP": "192.0.2.1", "RemotePort": event.port} if event.port else None


def defender_stream(event, rng):
    return (record := defender(event, rng)) and {"category": "Hunting", "properties": record}


def unknown(event, rng):
    process = event.process
    own = {"id": process.pid, "path": path(process), "line": process.command}
    record = {"at": iso(event.time), "box": process.host, "did": event.kind, "proc": own}
    record |= {"from": {"id": process.parent.pid}}
    return record | ({"peer": "192.0.2.1", "peer port": event.port} if event.port else {})


FIELDS = {"pid": "proc.id", "executable": "proc.path", "command_line": "proc.line", "time": "at"}
FIELDS |= {"host": "box", "parent_pid": "from.id", "action": "did"}
FIELDS |= {"address": "peer", "port": "peer port"}

SEARCH = '{"took": 1, "hits": {"total": {"value": 1}, "hits": ', '}, "aggregations": {"a": ["]"]}}'
ENGLISH = under("Level", "Date and Time", "Source", "Event ID", "Task Category")
GERMAN = under("Ebene", "Datum und Uhrzeit", "Quelle", "Ereignis-ID", "Aufgabenkategorie")
EXPORTS = {
    "xml": Form(xml, as_lines),
    "xml on one line": Form(xml, lambda records, _: Layout(records, "<Events>", "", "</Events>")),
    "indented xml": Form(indented_xml, as_lines),
    "nxlog": Form(nxlog, as_json_lines),
    "winlogbeat 6": Form(winlogbeat_6, as_json_lines),
    "winlogbeat 7": Form(winlogbeat_7, as_json_lines),
    "ecs": Form(ecs, as_json_lines),
    "search": Form(lambda *a: {"_source": ecs(*a)}, as_array(*SEARCH, indent=1)),
    "search fields": Form(search_fields, as_array(*SEARCH)),
    "kibana csv": Form(kibana, as_csv(missing="-")),
    "splunk csv": Form(splunk(xml), as_csv()),
    "splunk json": Form(splunk_result, as_json(tail='{"preview":false,"lastrow":true}\n')),
    "splunk text": Form(classic, as_lines),
    "splunk csv with fields": Form(splunk_with_fields, as_csv()),
    "sentinel event": Form(sentinel_event, as_csv()),
    "sentinel columns": Form(sentinel_columns, as_csv()),
    "sentinel windows event": Form(sentinel_windows_event, as_csv()),
    "wazuh": Form(wazuh, as_json_lines),
    "wazuh csv": Form(lambda *a: {"_source": wazuh(*a)}, as_csv(missing=" ")),
    "velociraptor": Form(velociraptor, as_json_lines),
    "velociraptor csv": Form(velociraptor_cells, as_csv()),
    "evtx_dump": Form(evtx_dump, as_json(indent=2)),
    "chainsaw": Form(chainsaw, as_array()),
    "chainsaw lines": Form(chainsaw, as_json_lines),
    "evtxecmd csv": Form(evtxecmd, as_csv()),
    "evtxecmd json": Form(evtxecmd, as_json_lines),
    "hayabusa": Form(hayabusa, as_json_lines),
    "hayabusa csv": Form(partial(hayabusa, in_cells=True), as_csv()),
    "hayabusa all fields": Form(partial(hayabusa, in_cells=True, all_fields=True), as_csv()),
    "get-winevent": Form(get_winevent, as_array(indent=4)),
    "get-winevent csv": Form(get_winevent, as_csv()),
    "event viewer": Form(event_viewer, ENGLISH, names_host=False),
    "event viewer abroad": Form(partial(event_viewer, english=False), GERMAN, names_host=False),
}


def of_log(log, form):
    return form.but(spell=lambda event, rng: form.spell(log(event), rng))


def both_logs(event, rng):
    later = event._replace(time=event.time + timedelta(milliseconds=rng.randrange(30)))
    return "\n".join(rng.sample([xml(sysmon(later), rng), xml(security(event), rng)], 2))


WINDOWS_FORMS = {
    **{
        f"{log.__name__}, {name}": of_log(log, form)
        for name, form in EXPORTS.items()
        for log in (sysmon, security)
    },
    "both logs": Form(both_logs, as_lines),
    "defender csv": Form(defender, as_csv()),
    "defender api": Form(defender, as_array('{"Schema": [{"Name": "x"}], "Results": ', "}")),
    "defender stream": Form(defender_stream, as_json_lines),
    "mapped csv": Form(unknown, as_csv(), fields=FIELDS),
    "mapped json": Form(unknown, as_json_lines, fields=FIELDS),
}
