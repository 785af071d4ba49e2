"""Following a file: every byte once and in order, whatever rotation does."""

import gzip
import itertools
import json
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from armfast import InputError
from armfast._stream.decoder import Decoder
from armfast._stream.follow import Gap, GrowingFile
from watching import append

pytestmark = pytest.mark.skipif(os.name == "nt", reason="Windows cannot rename an open file")


class Reader:
    def __init__(self, path):
        self.path, self.warnings = str(path), []
        self.file = GrowingFile(self.path, self.warnings.append)

    def read(self):
        """All that there is, with a bar at the end of each file."""
        chunks = iter(self.file.read, Gap.CAUGHT_UP)
        return b"".join(b"|" if chunk is Gap.FILE_ENDED else chunk for chunk in chunks)

    def restart(self):
        self.file.close()
        position = json.loads(json.dumps(self.file.position()))
        self.file = GrowingFile(self.path, self.warnings.append, position)


@pytest.fixture
def log(tmp_path):
    return tmp_path / "audit.log"


@pytest.fixture
def reader(log):
    append(f"{log}.7", "from before the watch")
    reader = Reader(log)
    yield reader
    reader.file.close()


def test_a_file_that_comes_later(log, reader):
    assert reader.read() == b""
    append(log, "one")
    assert reader.read() == b"one"
    append(log, "two")
    assert reader.read() == b"two"


def test_the_writer_may_stay_with_the_renamed_file(log, reader):
    append(log, "one")
    assert reader.read() == b"one"
    log.rename(f"{log}.1")
    log.touch()
    assert reader.read() == b""
    append(f"{log}.1", "late")
    append(log, "two")
    assert reader.read() == b"late|two"


def test_a_deleted_file_is_read_to_its_end(log, reader):
    append(log, "one")
    reader.read()
    append(log, "two")
    log.unlink()
    append(log, "three")
    assert (reader.read(), reader.warnings) == (b"two|three", [])


@pytest.mark.parametrize("name", ["audit.log-20240229", "audit.1.log", "audit.old"])
def test_other_names_for_the_rotated_file(log, reader, name):
    append(log, "one")
    reader.read()
    reader.restart()
    append(log, "two")
    log.rename(log.with_name(name))
    append(log, "three")
    append(log.with_name("audit.log.state"), "no log")
    assert (reader.read(), reader.warnings) == (b"two|three", [])


@pytest.mark.parametrize("new", ["x", "two", "longer than before"])
def test_truncation_without_a_copy_is_reported(log, reader, new):
    append(log, "one")
    reader.read()
    log.write_text(new)
    assert reader.read() == b"|" + new.encode()
    assert len(reader.warnings) == 1
    assert "goes on from byte 3" in reader.warnings[0]


def test_a_damaged_archive_is_read_as_far_as_it_goes(log, reader):
    text = b"".join(b"line %d\n" % n for n in range(100_000))
    append(log, text[:10])
    reader.read()
    reader.restart()
    append(f"{log}.1.gz", gzip.compress(text, 1)[:-1000])
    log.write_text("next")
    rest, after = reader.read().split(b"|")
    assert len(rest) > len(text) // 2
    assert text[10:].startswith(rest)
    assert after == b"next"
    assert "is damaged" in reader.warnings[0]


ACTIONS = ["write", "write much", "read", "restart", "rename", "copytruncate", "pack"]


@given(st.lists(st.sampled_from(ACTIONS), min_size=15, max_size=40))
def test_any_history_gives_every_byte_once(actions):
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "audit.log")
        log.touch()
        reader, numbers, written, got = Reader(log), itertools.count(), b"", b""
        for action in [*actions, "read"]:
            if action.startswith("write"):
                count = 1 if action == "write" else 1000
                text = b"".join(b"line %d\n" % next(numbers) for _ in range(count))
                append(log, text)
                written += text
            elif action == "read":
                got += reader.read()
            elif action == "restart":
                reader.restart()
            elif action == "pack":
                for path in list(log.parent.glob("audit.log.*[0-9]")):
                    Path(f"{path}.gz").write_bytes(gzip.compress(path.read_bytes(), 1))
                    shutil.copystat(path, f"{path}.gz")
                    path.unlink()
            else:
                for n, ending in itertools.product(range(len(actions), 0, -1), ["", ".gz"]):
                    if os.path.exists(f"{log}.{n}{ending}"):
                        os.rename(f"{log}.{n}{ending}", f"{log}.{n + 1}{ending}")
                (os.rename if action == "rename" else shutil.copy)(log, f"{log}.1")
                log.write_bytes(b"")
        reader.file.close()
        assert (got.replace(b"|", b""), reader.warnings) == (written, [])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("hole", [0, 4096, 4098])
def test_decoding_can_be_saved_between_any_two_bytes(encoding, hole):
    text = '{"Image": "Tööl 😀"}\r\n' * 2
    hole -= hole % 4 if encoding == "utf-32" else 0
    decoder, got = Decoder(), b""
    for byte in bytes(hole) + text.encode(encoding):
        decoder = Decoder(decoder.encoding, decoder.held)
        got += decoder.decode(bytes([byte]), "log")
    got += decoder.decode(b"", "log", final=True)
    assert got.decode("utf-8-sig") == text
    assert decoder.decode(b"the next file", "log", final=True) == b"the next file"


@pytest.mark.parametrize("start", [gzip.compress(b"text"), b"ElfFile\0" + bytes(20)])
def test_binary_input_is_refused(start):
    with pytest.raises(InputError, match="log is compressed or binary"):
        Decoder().decode(start, "log")
