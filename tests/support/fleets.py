"""Made-up fleets, and the comparison of a fleet's result with that of one machine."""

import gzip
import zipfile
from functools import partial

import numpy as np

from armfast._contexts.context import distinct_rows, merged
from log_samples import SYSMON_SESSION, event, flat, guid, json_lines, syscall


def matrix(n_rows=600, n_columns=12, seed=0):
    rng = np.random.default_rng(seed)
    kinds = rng.random((6, n_columns)) < 0.4
    rows = kinds[rng.integers(6, size=n_rows)] ^ (rng.random((n_rows, n_columns)) < 0.02)
    rows[:, 3] = False
    return rows


def audit_events(host, first=1, last=60, node=False):
    """Processes that live through every file. Hosts use the same pids and times."""
    rng = np.random.default_rng([host, first])
    text = ""
    for i in range(first, last):
        pid = 100 + int(rng.integers(i // 2 + 1))
        call = int(rng.choice([0, 1, 2, 42, 90 + host], p=[0.4, 0.3, 0.2, 0.07, 0.03]))
        who = {"pid": pid, "ppid": 99 + (pid - 99) // 2, "exe": f'"/bin/p{pid % 4}"'}
        text += syscall(1000 * host + i, call, time=i / 100, **who)
    return "".join(f"node=n{host} {line}" for line in text.splitlines(True)) if node else text


def audit_logs(folder):
    files = {
        "a/audit.log": audit_events(1, 30, 60),
        "b/audit.log": audit_events(2) + "type=SYSCALL msg=audit(oops\n",
        "a/audit.log.1.gz": audit_events(1, 1, 30),
        "a/audit.log.2": "",
        # Only its serial numbers tie this file to the next.
        "monday.log": audit_events(3, 1, 25),
        "tuesday.log": audit_events(3, 25, 60),
        # Clones, whose processes have the same ids.
        "c/audit.log": audit_events(2),
        "d/audit.log": audit_events(2),
        "relay.log": audit_events(4, 1, 30, node=True) + audit_events(5, node=True),
        "n4.log": audit_events(4, 30, 60, node=True),
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        data = text.encode()
        (folder / name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
    return list(files)


def sysmon_logs(folder):
    def log(events, host):
        return json_lines(events).replace('"pc1"', f'"{host}"')

    children = [event(1, 10 + i, i, ParentProcessGuid=guid(1 + i % 3)) for i in range(30)]
    foreign = json_lines(children, partial(flat, channel="Security"))
    (folder / "one.json").write_text(log(SYSMON_SESSION, "pc1"))
    (folder / "two.json").write_text(log(children, "PC1") + log(children[:9], "pc2"))
    with zipfile.ZipFile(folder / "more.zip", "w") as archive:
        archive.writestr("three.json", log(children[5:], "pc3"))
        archive.writestr("four.json", log(children[:20], "pc4") + foreign)
    return ["one.json", "two.json", "more.zip"]


def assert_same(found, expected):
    assert type(found).__name__ == "FleetResult"
    n_rows = len(expected.scores)
    assert (found.summary, found.options) == (expected.summary, expected.options)
    assert list(found.rules) == list(expected.rules)
    assert found.flagged.tolist() == expected.flagged.tolist()
    assert list(found.incidents) == list(expected.incidents)
    assert list(found.top(25)) == list(expected.top(25))
    assert str(found.top(5)) == str(expected.top(5))
    for row in int(expected.ranking[0]), -1:
        assert found.explain(row) == expected.explain(row)
    name = expected.context.ids[n_rows // 2]
    assert found.explain(id=name) == expected.explain(id=name)
    assert not {"scores", "_gathered"} & {*vars(found), *vars(found.context)}

    assert found.scores.tobytes() == expected.scores.tobytes()
    assert found.ranking.tolist() == expected.ranking.tolist()
    ours, theirs = found.context, expected.context
    for name in "shape", "views", "notes", "details":
        assert getattr(ours, name) == getattr(theirs, name)
    assert (list(ours.ids), list(ours.features)) == (list(theirs.ids), list(theirs.features))
    for name in "indptr", "indices", "weights":
        assert np.array_equal(
            getattr(distinct_rows(ours), name), getattr(distinct_rows(theirs), name)
        )
    assert np.array_equal(merged(ours).row_of, merged(theirs).row_of)
    assert np.array_equal(ours.parents, theirs.parents)
