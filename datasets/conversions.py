"""From a download to the file that tests and benchmarks read."""

import csv
import gzip
import hashlib
import io
import tarfile
from collections import Counter
from collections.abc import Callable
from pathlib import PurePosixPath

_XZ = b"\xfd7zXZ\x00"


def content_digest(name: str, finished: bytes) -> str:
    """A digest that depends neither on the version of gzip nor on blank lines at the end."""
    content = gzip.decompress(finished) if name.endswith(".gz") else finished
    return hashlib.sha256(content.rstrip()).hexdigest()


def _gzip(content: bytes) -> bytes:
    return gzip.compress(content, compresslevel=6, mtime=0)


def _one_member(archive: bytes) -> bytes:
    """The only file in a tar archive, apart from the hidden ones that macOS adds."""
    with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        members = [m for m in tar if m.isfile() and not PurePosixPath(m.name).name.startswith(".")]
        if len(members) != 1:
            raise ValueError(f"the archive holds {len(members)} files, and one was expected")
        file = tar.extractfile(members[0])
        assert file is not None
        return file.read()


def _arff_to_csv(download: bytes) -> bytes:
    """The last attribute is the class. It becomes `outlier`, which is 1 for its rarer value."""
    text = (_one_member(download) if download.startswith(_XZ) else download).decode()
    lines = [line for line in map(str.strip, text.splitlines()) if line and line[0] != "%"]
    names = [line.split()[1].strip("'") for line in lines if line.lower().startswith("@attribute")]
    rows = list(csv.reader((x for x in lines if x[0] != "@"), quotechar="'", skipinitialspace=True))
    classes = Counter(row[-1] for row in rows)
    if len(classes) != 2 or any(len(row) != len(names) for row in rows):
        raise ValueError("it is not a dense ARFF table with two classes")
    outlier = classes.most_common()[-1][0]
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    writer.writerow([*names[:-1], "outlier"])
    writer.writerows([*row[:-1], int(row[-1] == outlier)] for row in rows)
    return _gzip(table.getvalue().encode())


# The keys are the values of the column `then` in sources.csv.
CONVERSIONS: dict[str, Callable[[bytes], bytes]] = {
    "keep as it is": lambda download: download,
    "gzip": _gzip,
    "gzip the one member": lambda download: _gzip(_one_member(download)),
    "ARFF to CSV": _arff_to_csv,
}
