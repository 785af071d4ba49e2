"""One story gives the same processes and parents in every form, however the form is varied."""

import random

import pytest

import armfast
from armfast import _core
from armfast._read import loading
from armfast._read.logs import whole
from linux_forms import FORMS
from log_samples import evtx_of, rows
from stories import told_by, truth
from windows_forms import WINDOWS_FORMS, security, sysmon, xml

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
# The core gives a thread no less than 128 KiB, so a block of this size is cut into three pieces.
BLOCK = 400_000


@pytest.mark.parametrize("name", FORMS)
def test_orders_line_ends_encodings_and_chunks(name, tmp_path, monkeypatch):
    form, path = FORMS[name], tmp_path / "log"
    for seed in range(6):
        rng = random.Random(f"{name} {seed}")
        events = form.story(seed, 120)
        # Most hosts log no exits. On Linux a pid that is used again at once is then an execve.
        if seed >= 4 and name in WINDOWS_FORMS:
            events = [event for event in events if event.kind != "exit"]
        orders = [events, events[::-1], rng.sample(events, len(events))]
        text = form.write(orders[seed % 3 * form.any_order], rng).text()
        text = text.rstrip("\n") if seed == 4 else text
        encoding = ENCODINGS[0] if seed < 3 else rng.choice(ENCODINGS)
        path.write_bytes(text.replace("\n", rng.choice(["\n", "\r\n"])).encode(encoding))
        monkeypatch.setattr(whole, "BLOCK", rng.choice([61, 997, 1 << 20]))
        context = armfast.load(path, strict=True, fields=form.fields)
        assert told_by(context) == truth(events, form), seed
        assert list(context.details["pid"]).count(8) <= 3


@pytest.mark.parametrize("name", FORMS)
def test_threads(name, tmp_path, monkeypatch):
    form, rng, path = FORMS[name], random.Random(name), tmp_path / "log"
    size = len(form.write(form.story(0, 50), rng).text())
    events = form.story(name, 50 * 3 * BLOCK // size)
    path.write_bytes(form.write(events, rng).text().encode())
    assert path.stat().st_size > 2 * BLOCK
    monkeypatch.setattr(whole, "BLOCK", BLOCK)
    options = {"strict": True, "fields": form.fields, "views": ["network", "parent"]}
    one, many = (loading.read(path, options, settings=_core.Settings(n)) for n in (1, 4))
    assert told_by(many) == truth(events, form)
    assert (list(rows(many).items()), many.notes) == (list(rows(one).items()), one.notes)


@pytest.mark.parametrize("log", [sysmon, security])
def test_evtx(log, tmp_path):
    pytest.importorskip("evtx")
    form, rng = FORMS["sysmon, xml"], random.Random(0)
    events = form.story(0, 120)
    (tmp_path / "log").write_bytes(evtx_of([xml(log(event), rng) for event in events]))
    assert told_by(armfast.load(tmp_path / "log", strict=True)) == truth(events, form)
