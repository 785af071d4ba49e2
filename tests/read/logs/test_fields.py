"""Exports in no known format: mapping their fields, and the advice that leads there."""

import ast
import io
import json
import random
import re
import shlex

import pytest

import armfast
from armfast import InputError
from armfast._cli import main
from log_samples import by_pid, event, read, rows, syscall, tree, xml
from stories import as_array, as_csv, as_json_lines, csv_line, iso, story, told_by, truth
from tables import quietly
from windows_forms import WINDOWS_FORMS, path

EVENTS = story(0, 80)
TRUTH = truth(EVENTS, WINDOWS_FORMS["mapped csv"])
# The columns for pid, parent's pid, program, command line, time, host, action, address and port.
NAMINGS = [
    "processid,initiatingprocessid,folderpath,processcommandline,timestamp,devicename,actiontype,remoteip,remoteport",
    "proc_id,parent_id,path,args,ts,machine,action,remote_ip,remote_port",
    "Process ID,Parent PID,Image Path,Command Line,Event Time,Computer,Action,Dest IP,Dest Port",
    "TargetProcessId,ParentProcessId,ImageFileName,CommandLine,timestamp,ComputerName,op,RemoteAddress,RemotePort",
    "process.pid,process.parent.pid,process.executable,process.args,@timestamp,host.name,event.action,destination.ip,destination.port",
]  # fmt: skip
DECOYS = {"exe_sha256": "ab12", "execution_count": 3, "cpu_time": 0.5, "host_os": "x", "file": "x"}
DECOYS |= {"user_agent": "x", "guid": "the same", "event_id": 1, "source": "edr", "thread_id": 7}


def export(naming, lay_out, seed=0):
    def record(event):
        process, found = event.process, dict(DECOYS)
        words = process.words if "args" in naming and lay_out is as_json_lines else process.command
        values = [process.pid, process.parent.pid, path(process), words, iso(event.time)]
        values += [process.host, event.kind, *(["192.0.2.1", event.port] if event.port else [])]
        for name, value in zip(naming.split(","), values, strict=False):
            *outer, last = name.split(".")
            place = found
            for key in outer:
                place = place.setdefault(key, {})
            place[last] = value
        return found

    return lay_out([record(event) for event in EVENTS], random.Random(seed)).text()


def advice_for(data):
    try:
        return " ".join(quietly(armfast.load, data)[1])
    except InputError as error:
        return str(error)


@pytest.mark.parametrize(
    "lay_out", [as_csv(), as_json_lines, as_array()], ids=["csv", "lines", "array"]
)
@pytest.mark.parametrize("naming", NAMINGS, ids=range(len(NAMINGS)))
def test_the_advice_works_as_it_is_written(naming, lay_out, tmp_path, capsys):
    file, out = tmp_path / "export", str(tmp_path / "out.armfast")
    for seed in range(3):
        file.write_text(export(naming, lay_out, seed), "utf-8")
        fields = ast.literal_eval(re.search(r"fields=(\{.*?\})", advice_for(file))[1])
        assert told_by(armfast.load(file, fields=fields, strict=True)) == TRUTH
    main(["detect", str(file)])
    flags = re.findall(r"--field (?:'[^']+'|\S*[^\s.])", capsys.readouterr().err)
    assert main(["convert", str(file), "-o", out, *shlex.split(" ".join(flags))]) == 0
    assert told_by(armfast.load(out)) == TRUTH


def test_columns_with_usual_names_need_no_mapping_but_vague_ones_do():
    text = "n,ppid,exe,cmdline,username,guid,file,address\n2,1,/bin/a,a -v,ida,same,x,10.0.0.1\n"
    context = read(text + "3,2,/bin/b,b,ida,same,x,10.0.0.1\n", fields={"pid": "n"})
    assert tree(context) == [(1, ""), (2, "a", 1, ""), (3, "b", 2, "a")]
    row = by_pid(context)[3]
    assert row["features"] == {"is started", "runs /bin/b", "started by /bin/a"}
    assert (row["user"], row["command_line"]) == ("ida", "b")


def test_a_row_that_is_no_start_makes_no_second_process():
    actions = ["ProcessCreate", "dns_query", "module_load", "thread_start", "file_create", "exit"]
    text = "".join(f"2,1,/bin/a,{action}\n3,2,/bin/b,dns_query\n" for action in actions)
    context = read("pid,ppid,exe,action\n" + text, fields={"pid": "pid"})
    assert tree(context) == [(1, ""), (2, "a", 1, ""), (3, "b", 2, "a")]
    assert by_pid(context)[2]["features"] > {"is started", "logs dns_query", "exits"}


@pytest.mark.parametrize("nothing", ["{}", "{00000000-0000-0000-0000-000000000000}"])
def test_an_empty_guid_is_no_parent(nothing):
    text = f"me,up\na,{nothing}\nb,{nothing}\n{nothing},a\n"
    context = read(text, fields={"guid": "me", "parent_guid": "up"})
    assert (list(context.ids), list(context.parents)) == (["a", "b"], [-1, -1])


def test_guids_and_rows_without_a_process():
    records = [
        {"me": "a", "up": "b", "exe": "/a"},
        {"time": "2031-05-14 08:00"},
        {"me": "c", "up": "a"},
    ]
    text = "".join(json.dumps(record) + "\n" for record in records)
    context = read(text, fields={"guid": "me", "parent_guid": "up"}, strict=True)
    assert {id_: row["parent"] for id_, row in rows(context).items()} == {
        "a": "b",
        "b": None,
        "c": "a",
    }
    assert "1 event without a process" in context.notes[0]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"pid": "proc_idd"}, "no such column. Did you mean 'proc_id'"),
        ({"pidd": "proc_id"}, "no field. Did you mean 'pid'"),
        ({"executable": "path"}, "pid or guid"),
        ({"pid": "path"}, "no usable event"),
        ({"pid": "proc_id", "executable": "path", "command_line": "path"}, "'path' twice"),
        ({"pid": 3}, "takes the name of a column"),
        ("pid", "takes the name of a column"),
    ],
    ids=str,
)
@pytest.mark.parametrize("text", ["proc_id,path\n1,/a\n", '{"proc_id": 1, "path": "/a"}\n'])
def test_a_mapping_that_cannot_work(text, fields, message):
    with pytest.raises(InputError, match=message):
        read(text, fields=fields)


def test_a_field_without_a_column(capsys):
    assert main(["detect", __file__, "--field", "pid"]) == 1
    assert "write it like --field pid=proc_id" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("EventID,ProcessId,Channel", "{n},{k},web"),
        ("id,EventCode,Message,source", "r{n},{k},hello,shop"),
        ("ID,sequence,message", "r{n},{k},hello"),
        ("Id,TimeCreated,Message", "r{n},early,hello"),
        ("id,pid,program,grade", "r{n},{k},Biology,A"),
        ("id,RuleTitle,Details", "r{n},a,b{k}"),
        ("id,_raw,kind", "r{n},text,k{k}"),
        ("id,Date and Time,Source,Event ID", "r{n},early,shop,{k}"),
        ("id,EventData,System", "r{n},a{k},b"),
    ],
)
def test_a_table_that_only_looks_like_a_log(header, row):
    text = "\n".join([header, *(row.format(n=n, k=n % 3) for n in range(30))])
    context, warned = quietly(armfast.load, io.StringIO(text))
    assert (context.shape[0], context.parents) == (30, None)
    assert not [message for message in warned if "events" in message]


def test_an_option_of_tables_reads_an_export_as_a_table():
    form = WINDOWS_FORMS["defender csv"]
    text = form.write(EVENTS, random.Random(0)).text()
    context, _ = quietly(
        armfast.load, io.StringIO(text), categorical=["DeviceName"], id_column=False
    )
    assert "DeviceName=ash" in context.features


@pytest.mark.parametrize("spell", [lambda n: xml(*event(1, n)), lambda n: syscall(n, 59, pid=n)])
def test_a_column_of_whole_events_is_pointed_out(spell):
    text = "".join(csv_line([f"r{n}", spell(n).strip(), n % 2]) for n in range(1, 9))
    said = advice_for(io.StringIO("id,entry,flag\n" + text))
    assert "'entry' holds whole events" in said and "rename it to _raw" in said
    assert len(by_pid(read("id,_raw,flag\n" + text, strict=True))) == 8


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (
            "NODE,EVENT,DATE,TIME,SERIAL_NUM,HOW\n,SYSCALL,03/04/24,00:00:01,1,sh\n",
            "ausearch --raw",
        ),
        ("__CURSOR=s=1\n_TRANSPORT=audit\nMESSAGE=SYSCALL pid=7\n", "-o json --all"),
        ("Event[0]:\n  Log Name: Security\n  Event ID: 4688\n", "/f:xml"),
        ("\nTimeCreated  : 3/4/2031 9:17:14\nProviderName : A\nId   : 1\n", "ConvertTo-Json"),
        ("ProcessCommandLine,InitiatingProcessFileName\na b,c.exe\n", "no column of process ids"),
    ],
)
def test_an_export_that_cannot_be_hunted_in_is_named(text, advice):
    with pytest.raises((InputError, armfast.ArmfastWarning), match=advice):
        read(text)
