"""A fleet ranks logs, compares them with a baseline and narrows them as one machine does."""

import pytest

import armfast
from armfast._fleet.logs import read_logs
from armfast._read.logs.options import LogOptions
from fleets import assert_same
from hunts import intrusion, office, text_of

dask = pytest.importorskip("dask")


@pytest.fixture
def paths(tmp_path):
    for n in range(4):
        events = office(600 * n + 10, 80) + (intrusion(600 * n + 500) if n % 2 else [])
        (tmp_path / f"{n}.json").write_text(text_of(events, f"pc{n}"))
    with dask.config.set(scheduler="sync"):
        yield sorted(map(str, tmp_path.iterdir()))


def test_incidents_and_hosts(paths):
    found = armfast.detect(read_logs(paths, LogOptions()))
    assert [incident.hosts for incident in found.incidents] == [("pc1",), ("pc3",)]
    assert "on 2 of 4 hosts" in found.top(1)[0].reasons[0].text
    assert_same(found, armfast.detect(paths))
    assert found.gather().incidents == found.incidents


@pytest.mark.parametrize("options", [{}, {"method": "avf"}])
@pytest.mark.filterwarnings("ignore::armfast.ArmfastWarning")
def test_a_baseline(paths, options):
    logs, baseline = (read_logs(own, LogOptions()) for own in (paths[2:], paths[:2]))
    expected = armfast.detect(paths[2:], baseline=paths[:2], **options)
    assert_same(armfast.detect(logs, baseline=baseline, **options), expected)


def test_narrowing(paths):
    options = {"host": "pc3", "ignore": ["whoami.exe"]}
    found = armfast.detect(read_logs(paths, LogOptions())).narrow(**options)
    assert_same(found, armfast.detect(paths).narrow(**options))
    assert len(found.incidents) == 1
