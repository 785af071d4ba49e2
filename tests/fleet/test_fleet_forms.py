"""The fleet reads every form, folders and archives as one machine does, and each file once."""

import gzip
import random
from collections import Counter

import dask
import pytest

import armfast
from archives import tarred, written, zipped
from armfast._fleet import logs
from armfast._read.logs.options import LogOptions
from fleets import assert_same
from linux_forms import FORMS
from log_samples import CASES
from stories import story, told_by, truth
from tables import quietly

HOSTS = ("ash", "elm", "yew")


@pytest.fixture(autouse=True)
def reads(monkeypatch, tmp_path):
    """How often each file was read."""
    counts, read_files = Counter(), logs.read_files

    def counting(files, *arguments, **options):
        counts.update(log.source.name for log in files)
        return read_files(files, *arguments, **options)

    monkeypatch.setattr(logs, "read_files", counting)
    monkeypatch.chdir(tmp_path)
    with dask.config.set(scheduler="synchronous"):
        yield counts


def on_the_fleet(paths, **options):
    """The context, once it is known to equal that of one machine."""
    found, said = quietly(logs.read_logs, list(map(str, paths)), LogOptions.of(**options))
    expected, warned = quietly(armfast.load, paths, **options)
    assert said == warned
    assert_same(quietly(armfast.detect, found)[0], quietly(armfast.detect, expected)[0])
    return found


def files_of(form, events):
    """For each host, a log and the one that it was rotated to."""
    files = {}
    for host in HOSTS:
        layout = form.write([e for e in events if e.process.host == host], random.Random(host))
        files |= {f"{host}/events.log.1": layout.text(0, 15), f"{host}/events.log": layout.text(15)}
    return files


@pytest.mark.parametrize("name", FORMS)
def test_every_form(name, tmp_path, reads):
    form, events = FORMS[name], story(name, 150)
    files = files_of(form, events)
    written(tmp_path, files)
    context = on_the_fleet(list(files), fields=form.fields, strict=True)
    assert reads == dict.fromkeys(files, 1)
    found, expected = told_by(context.gathered), truth(events, form)
    if form.names_host:
        assert len(context.parts) == len(HOSTS)
    else:
        found = [(row[0], None, *row[2:]) for row in found]
    assert found == expected


PACKINGS = {
    "folder": lambda files: {f"all/{name}": data for name, data in files.items()},
    "zip": lambda files: {"all": zipped(files)},
    "tar.gz": lambda files: {"all": gzip.compress(tarred(files))},
    "nested": lambda files: {"all/a/b.zip": zipped({"c.tar.gz": gzip.compress(tarred(files))})},
    "a name twice": lambda files: {"all": tarred([*files.items(), ("ash/events.log", "a note")])},
}


@pytest.mark.parametrize("packing", PACKINGS)
@pytest.mark.parametrize("name", ["security, xml", "audit without a host"])
def test_folders_and_archives(name, packing, tmp_path, reads):
    files = files_of(FORMS[name], story(0, 150))
    others = {"notes.txt": "a note", "bad.evtx": b"ElfFile\0", "bad.gz": b"\x1f\x8b" + bytes(99)}
    written(tmp_path, PACKINGS[packing](files | others))
    assert len(on_the_fleet(["all"]).parts) == len(HOSTS)
    assert list(reads.values()) == [1] * (len(files) + 1)


def test_all_the_cases_together():
    pytest.importorskip("evtx")
    assert on_the_fleet([CASES / "windows", CASES / "linux"]).shape[0] > 100


def test_both_logs_of_a_host_that_they_do_not_name(tmp_path):
    events = story(0, 60, ["ash"])
    for log in "sysmon", "security":
        text = FORMS[f"{log}, event viewer"].write(events, random.Random(0)).text()
        written(tmp_path, {f"all/{log}.csv": text})
    assert len(on_the_fleet(["all"]).parts) == 1


def test_a_host_that_no_head_shows_costs_a_second_reading_of_its_files(tmp_path, reads):
    form, events = FORMS["security, xml"], story(0, 900)
    ash, elm, yew = ([e for e in events if e.process.host == host] for host in HOSTS)
    files = {"a": ash + elm[:100], "b": elm[100:], "c": yew}
    written(tmp_path, {k: form.write(own, random.Random(0)).text() for k, own in files.items()})
    assert told_by(on_the_fleet(list(files)).gathered) == truth(events, form)
    assert reads == {"a": 2, "b": 2, "c": 1}
