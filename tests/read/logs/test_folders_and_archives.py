import gzip
import io
import lzma
import os
import random
import subprocess
import sys
import tarfile
import tempfile
import tracemalloc

import pytest

import armfast
from archives import tarred, written, zipped
from armfast import ArmfastWarning, InputError
from armfast._cli import main
from armfast._read.files import containers, seeking, source
from armfast._read.files.unpack import zstd
from log_samples import CASES, event, evtx_file, json_lines, syscall

posix = pytest.mark.skipif(os.name == "nt", reason="needs links, pipes or resource limits")


def log(pid):
    return json_lines([event(1, pid)]).encode()


def pids(data, **options):
    return sorted(armfast.load(data, **options).details["pid"])


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def unpacked_bytes(monkeypatch):
    """All that the limit on expansion was told of."""
    made, count = [], source.Meter.count
    monkeypatch.setattr(source.Meter, "count", lambda self, n: (made.append(n), count(self, n)))
    return made


def nest(*packers):
    """Log 1 within all of the archives, log 2 within all but the first, and so on."""
    data = log(1)
    for pid, pack in enumerate(packers, 2):
        data = pack({"deep/inner": data, "own.json": log(pid), "notes.txt": "a note"})
    return data


def tar_zst(files):
    return zstd().compress(tarred(files))


def tar_xz(files):
    return lzma.compress(tarred(files), preset=0)


@pytest.mark.parametrize("given", ["path", "stream"])
def test_archives_within_archives(given, tmp_path):
    data = nest(zipped, tar_zst, zipped, tarred, tar_xz)
    path = written(tmp_path, {"all": data}) / "all"
    context = armfast.load(path if given == "path" else io.BytesIO(data), strict=True)
    assert sorted(context.details["pid"]) == [1, 2, 3, 4, 5, 6]
    assert context.notes == ("Left out 5 files that are not logs.",)


def test_an_archive_that_is_too_deep_is_named(tmp_path):
    written(tmp_path, {"all": nest(*[zipped] * 6)})
    with pytest.warns(ArmfastWarning, match=r"all(/deep/inner){5} is an archive within 5 others"):
        assert pids("all") == [3, 4, 5, 6, 7]
    with pytest.raises(InputError, match="within 5 others"):
        armfast.load("all", strict=True)


@pytest.mark.parametrize("pack", [zipped, tarred, dict])
def test_too_many_members_are_refused_before_they_are_read(pack, tmp_path, monkeypatch):
    monkeypatch.setattr(containers, "MAX_MEMBERS", 50)
    opened, make = [], source.Source.__init__
    monkeypatch.setattr(source.Source, "__init__", lambda *a, **k: opened.append(make(*a, **k)))
    files = pack({f"all/{i}": log(i) for i in range(500)})
    written(tmp_path, files if pack is dict else {"all": files})
    with pytest.raises(InputError, match="all holds more than 50 files"):
        armfast.load("all")
    assert len(opened) <= 51


def test_members_count_across_nested_archives(tmp_path, monkeypatch):
    monkeypatch.setattr(containers, "MAX_MEMBERS", 500)
    data = log(1)
    for _ in range(5):
        data = zipped(dict.fromkeys(map(str, range(16)), data))
    with pytest.raises(InputError, match="more than 500 files"):
        armfast.load(io.BytesIO(data))


@pytest.mark.parametrize("pack", [zipped, tar_zst])
@pytest.mark.parametrize("inner", [zipped, tar_zst])
def test_expansion_is_refused_at_its_limit(pack, inner, tmp_path, monkeypatch, unpacked_bytes):
    monkeypatch.setattr(source, "FREE_UNPACKED", 4 << 20)
    monkeypatch.setattr(source, "MAX_RATIO", 10)
    bomb = inner({"a": bytes(1 << 20)})
    written(tmp_path, {"all": pack({"log": log(1), **dict.fromkeys(map(str, range(200)), bomb)})})
    with pytest.raises(InputError, match=r"all.* unpacks to more than 4 MiB"):
        armfast.load("all")
    assert sum(unpacked_bytes) < 10 << 20


def test_the_holes_of_a_sparse_file_are_no_expansion(tmp_path):
    """/var/log/lastlog can claim a terabyte."""
    member = tarfile.TarInfo("lastlog")
    member.size = 1
    member.pax_headers = {"GNU.sparse.map": "0,1", "GNU.sparse.size": str(1 << 40)}
    data = member.tobuf() + b"x".ljust(512, b"\0") + tarred({"log": log(1)})
    assert pids(written(tmp_path, {"all": data}) / "all", strict=True) == [1]


@posix
def test_links_make_no_loop_and_no_second_copy(tmp_path):
    top = written(tmp_path / "top", {"a/b/audit.log": syscall(1, 59)})
    links = {
        "a/b/up": top,
        "self": "self",
        "nowhere": "absent",
        "again": top / "a",
        "z": "a/b/audit.log",
    }
    for name, target in links.items():
        (top / name).symlink_to(target)
    os.link(top / "a/b/audit.log", top / "hard")
    os.mkfifo(top / "pipe")
    context = armfast.load([top, top / "a/b/audit.log"], strict=True)
    assert (context.shape[0], context.notes) == (1, ())


def encrypted():
    data = bytearray(zipped({"a.json": log(7)}))
    data[data.index(b"PK\x01\x02") + 8] |= 1
    return bytes(data)


BAD_FILES = {
    "a.gz": b"\x1f\x8b" + bytes(99),
    "a.zst": zstd().compress(log(7))[:20],
    "a.zip": zipped({"a": log(7)})[:-30],
    "secret.zip": encrypted(),
    "a.tar": tarred({"a": "x" * 2000})[:1000],
    "a.evtx": b"ElfFile\0" + bytes(99),
    "Sysmon.EVTX": b"not one",
    "audit.log.3": b"not one",
    "wiped.xml": bytes(5000),
}


@pytest.mark.parametrize("pack", [dict, zipped, tar_zst])
@pytest.mark.parametrize("name", BAD_FILES)
def test_a_bad_file_among_many(name, pack, tmp_path):
    files = pack({"all/0": log(1), f"all/{name}": BAD_FILES[name], "all/z": log(2)})
    written(tmp_path, files if pack is dict else {"all": files})
    with pytest.warns(ArmfastWarning, match=name):
        assert pids("all") == [1, 2]
    with pytest.raises(InputError, match=name):
        armfast.load("all", strict=True)


def test_a_tar_archive_that_is_cut_gives_its_first_members(tmp_path):
    noise = random.Random(0).randbytes(50_000)
    data = gzip.compress(tarred({"a": log(1), "noise": noise, "b": log(2)}))
    with pytest.warns(ArmfastWarning, match="all is cut short"):
        assert pids(written(tmp_path, {"all": data[:25_000]}) / "all") == [1]


@pytest.mark.parametrize("pack", [tar_zst, lambda files: gzip.compress(zipped(files), 1)])
def test_thousands_of_members_take_a_few_passes(pack, tmp_path, monkeypatch):
    passes, blocks = [], seeking.Rewinding._blocks
    monkeypatch.setattr(seeking.Rewinding, "_blocks", lambda *a: passes.append(1) or blocks(*a))
    monkeypatch.setattr(seeking, "_BLOCK", 1 << 14)
    numbers = random.Random(0).sample(range(1, 2001), 2000)
    written(tmp_path, {"all": pack({f"{n}.json": log(n) for n in numbers})})
    assert pids("all", strict=True) == sorted(numbers)
    assert len(passes) <= 5


@posix
def test_more_archives_than_files_may_be_open(tmp_path):
    import resource

    padding = {"padding": bytes(1 << 21)}
    for pid in range(1, 61):
        files = {
            f"all/{pid}.zip": zipped({"a": log(pid)}),
            f"all/{pid}.tar": tarred({"a": log(pid)}),
        }
        written(tmp_path, files | {f"all/{pid}.tar.zst": tar_zst({"a": log(pid)} | padding)})
    subprocess.run(
        [sys.executable, "-c", "import armfast; assert armfast.load('all', strict=True).ids[59]"],
        check=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (40, 40)),
    )


@pytest.mark.memory
def test_memory_does_not_grow_with_the_number_of_archives(tmp_path):
    padding = {"padding": bytes(1 << 21)}
    written(tmp_path, {f"all/{pid}": tar_zst({"a": log(pid)} | padding) for pid in range(1, 101)})
    tracemalloc.start()
    try:
        assert len(pids("all")) == 100
        assert tracemalloc.get_traced_memory()[1] < 60 << 20
    finally:
        tracemalloc.stop()


def test_nothing_is_unpacked_to_disk(tmp_path, monkeypatch):
    pytest.importorskip("evtx")
    data = tar_xz({"a.zip": zipped({"a.evtx": evtx_file([event(1)])}), "b": log(2) * 20_000})
    written(tmp_path, {"all": data})
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    assert pids("all") == [1, 2]
    # A stream cannot be read twice, so it is kept, but packed.
    with open(tmp_path / "kept", "w+b") as kept:
        monkeypatch.setattr(tempfile, "TemporaryFile", lambda: kept)
        assert pids(io.BytesIO(data)) == [1, 2]
    assert (tmp_path / "kept").stat().st_size < 50_000


def test_a_syslog_whose_events_come_late_is_found_among_other_files(tmp_path):
    late = (CASES / "linux/form-syslog-late-start.log.gz").read_bytes()
    quiet = "Mar 17 10:00:01 pc1 cron[3]: ran\n"
    context = armfast.load(written(tmp_path, {"syslog.2.gz": late, "cron": quiet, "a": "a note"}))
    assert (context.shape[0], context.notes[0]) == (2, "Left out 2 files that are not logs.")


@pytest.mark.parametrize("name", ["10.0.0.{}.log", "audit-10.0.0.1{}.log", "10.0.0.{}"])
def test_files_that_are_named_after_addresses_are_hosts_of_their_own(name, tmp_path):
    files = {name.format(n): syscall(100 * n, 0) for n in (1, 2)}
    files[name.format(1) + ".1"] = syscall(50, 0)
    assert pids(written(tmp_path, files)) == [100, 100]


def test_a_folder_without_logs(tmp_path):
    (tmp_path / "none").mkdir()
    with pytest.raises(InputError, match="none is a folder with no file in it"):
        armfast.load("none")
    with pytest.raises(InputError, match="found no log among 2 files"):
        armfast.load(written(tmp_path, {"a": b"\1\2\3\4\5", "b": b"\1\2\3\4\5"}))


@pytest.mark.parametrize(
    ("patterns", "expected"),
    [
        (["*.json"], [1, 2]),
        (["**/*.json"], [1, 2, 3]),
        (["s?b"], [3]),
        (["[a].json"], [2]),
        (["a.json", "[ab].json", "*/c.*"], [1, 3]),
        (["**"], [1, 2, 3]),
    ],
)
def test_the_command_expands_patterns(patterns, expected, tmp_path):
    written(tmp_path / "in", {"a.json": log(1), "[a].json": log(2), "sub/c.json": log(3)})
    assert main(["convert", *(f"in/{pattern}" for pattern in patterns), "-o", "out.armfast"]) == 0
    assert pids("out.armfast") == expected


def test_a_pattern_that_matches_nothing(capsys):
    assert main(["detect", "*.evtx"]) == 1
    assert "cannot read *.evtx" in capsys.readouterr().err
