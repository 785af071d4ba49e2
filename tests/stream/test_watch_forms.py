"""`armfast watch` reads every form that grows by lines, across restarts and a rotation."""

import gzip
import random

import pytest

from armfast._basics import container
from armfast._cli import main
from armfast._stream import state
from linux_forms import FORMS
from stories import told, truth
from watching import append

GROWING = [name for name, form in FORMS.items() if not form.write([], random.Random(0)).tail]


def processes_in(path):
    _, header, arrays = container.read(path, state.KIND, state.VERSION)
    window, starts = header["window"], arrays["indptr"]
    row_of = {id_: row for row, id_ in enumerate(window["ids"])}
    parents = [row_of.get(id_, -1) for id_ in window["details"]["parent_id"]]
    features = [
        [window["features"][j] for j in arrays["indices"][starts[row] : starts[row + 1]]]
        for row in row_of.values()
    ]
    return told(window["details"], parents, features)


@pytest.mark.parametrize("name", GROWING)
def test_restarts_and_a_rotation(name, tmp_path, capsys):
    form, rng = FORMS[name], random.Random(name)
    log, saved = tmp_path / "events.log", tmp_path / "state"
    events = form.story(name, 90)
    layout, encoding = form.write(events, rng), rng.choice(["utf-8", "utf-8-sig", "utf-16"])
    old, new = layout.text(0, 40).encode(encoding), layout.text(40).encode(encoding)
    fields = [f"--field={field}={column}" for field, column in (form.fields or {}).items()]

    def watch():
        assert main(["watch", str(log), "--once", "--state", str(saved), *fields]) == 0

    # The writer is caught within its first line, and then within a later one.
    middle = old.index(b"e", len(old) // 2) + 1
    for part in old[:20], old[20:middle]:
        append(log, part)
        watch()
    (tmp_path / "events.log.1.gz").write_bytes(gzip.compress(old))
    log.write_bytes(new[:20])
    watch()
    append(log, new[20:])
    watch()
    assert processes_in(saved) == truth(events, form)
    assert "damaged" not in capsys.readouterr().err


def test_rows_that_lost_their_header_in_a_rotation_are_reported(tmp_path, capsys):
    form, log = FORMS["defender csv"], tmp_path / "events.csv"
    layout = form.write(form.story(0, 40), random.Random(0))
    command = ["watch", str(log), "--once", "--state", str(tmp_path / "state")]
    log.write_text(layout.text(0, 10), "utf-8")
    assert main(command) == 0
    log.rename(tmp_path / "events.csv.1")
    log.write_text("".join(layout.records[10:13]), "utf-8")
    assert main(command) == 0
    assert f"in {log}: line 1 " in capsys.readouterr().err
