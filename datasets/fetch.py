"""Download the public data that the tutorials, the tests and the benchmarks read.

Files that are there already are kept, and a download that broke off goes on where it stopped.
The data goes to datasets/data, or to data in the folder that ARMFAST_DATA names.
"""

import argparse
import hashlib
import os
import shutil
import sys
import tarfile
import zlib
from collections.abc import Callable, Sequence
from http import HTTPStatus
from http.client import HTTPException, IncompleteRead
from pathlib import Path
from urllib.error import HTTPError, URLError
from urllib.parse import quote, urlsplit
from urllib.request import Request, urlopen

from conversions import CONVERSIONS, content_digest
from sources import CREDITS, HOME, SETS, Source, chosen, folder, missing

ATTEMPTS = 3
TIMEOUT_SECONDS = 60
# What a server, or a file that is not the expected one, can cause.
FAILURES = (OSError, HTTPException, ValueError, EOFError, zlib.error, tarfile.TarError)


def download(url: str, part: Path) -> None:
    """Complete ``part``, asking only for the bytes that it lacks."""
    have = part.stat().st_size if part.exists() else 0
    request = Request(url, headers={"Range": f"bytes={have}-"} if have else {})
    try:
        response = urlopen(request, timeout=TIMEOUT_SECONDS)
    except HTTPError as error:
        if have and error.code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
            return  # There is nothing more, and the digest will tell whether the part is right.
        raise
    # A server that cannot resume sends the whole file.
    mode = "ab" if response.status == HTTPStatus.PARTIAL_CONTENT else "wb"
    with response, open(part, mode) as file:
        shutil.copyfileobj(response, file)
        if still_due := getattr(response, "length", None):
            raise IncompleteRead(b"", still_due)


def checked_download(url: str, part: Path, is_right: Callable[[bytes], bool]) -> bytes:
    """The whole download. If it breaks off for good, ``part`` stays for the next run."""
    for attempts_left in reversed(range(ATTEMPTS)):
        resumed = part.exists()
        try:
            download(url, part)
        except (HTTPException, ConnectionError, TimeoutError):
            if attempts_left:
                continue
            raise OSError(f"the download broke off {ATTEMPTS} times") from None
        content = part.read_bytes()
        part.unlink()
        if is_right(content):
            return content
        if not resumed:  # Otherwise the fault may lie in the bytes of an earlier run.
            break
    raise ValueError("its SHA-256 digest is not the one in sources.csv, so it was discarded")


def fetch(source: Source, url: str) -> None:
    """Make one file. Any ``url`` but the source's own is a mirror's, which has finished files."""
    target = folder() / "data" / source.file
    target.parent.mkdir(parents=True, exist_ok=True)
    convert = CONVERSIONS[source.then if url == source.url else "keep as it is"]

    def has_the_content(finished: bytes) -> bool:
        try:
            return content_digest(source.file, finished) == source.content_sha256
        except FAILURES:
            return False

    def is_right(content: bytes) -> bool:
        if url == source.url and source.sha256:
            return hashlib.sha256(content).hexdigest() == source.sha256
        return has_the_content(convert(content))

    part = target.with_name(f".{target.name}.part")
    finished = convert(checked_download(url, part, is_right))
    if not has_the_content(finished):
        say(
            f"warning: the download for {source.file} is right, but its conversion is not the "
            "file that the docs were measured on. Figures may differ; please report this."
        )
    part.write_bytes(finished)
    part.replace(target)


def fetch_all(due: Sequence[Source], mirror: str | None) -> int:
    """Returns how many files could not be made."""
    n_made, unreachable = 0, set()
    for number, source in enumerate(due, 1):
        url = f"{mirror.rstrip('/')}/{quote(source.file)}" if mirror else source.url
        if (host := urlsplit(url).netloc) in unreachable:
            continue
        print(f"[{number}/{len(due)}] {source.file}", flush=True)
        try:
            fetch(source, url)
            n_made += 1
        except FAILURES as error:
            if isinstance(error, URLError) and not isinstance(error, HTTPError):
                unreachable.add(host)
                say(f"error: cannot reach {host} ({error.reason}); leaving out its files")
            else:
                say(f"error: {url}: {error}")
    return len(due) - n_made


def place_our_files() -> None:
    """Put our labels beside their logs, and complete a folder that lies outside the project."""
    labels, place = HOME / "labels", folder()
    copies = {path: place / "data" / path.relative_to(labels) for path in labels.rglob("*.csv")}
    for pattern in ("published.csv", "expected/*", "tools/*.py"):
        copies |= {path: place / path.relative_to(HOME) for path in HOME.glob(pattern)}
    for path, copy in copies.items():
        # Another folder may serve other checkouts too, so nothing in it is replaced.
        if not copy.exists() or (place == HOME and copy.read_bytes() != path.read_bytes()):
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, copy)


def print_credits(sources: Sequence[Source]) -> None:
    print("This data belongs to other people. Credit them, and keep to their licences.")
    for place, (credit, licence) in CREDITS.items():
        if any(place in source.url for source in sources):
            print(f"  {credit}\n    Source: {place}\n    Licence: {licence}")


def say(message: str) -> None:
    sys.stdout.flush()
    print(message, file=sys.stderr)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sets",
        nargs="*",
        metavar="SET",
        help=f"what the data is for: {', '.join(SETS)} (default: all)",
    )
    parser.add_argument(
        "--mirror",
        default=os.environ.get("ARMFAST_MIRROR"),
        metavar="URL",
        help="take the files from a server that holds a copy of the folder data "
        "(default: ARMFAST_MIRROR, or else each file's public address)",
    )
    parser.add_argument("--quiet", action="store_true", help="print nothing if no file is missing")
    args = parser.parse_args()
    sets = args.sets or ["all"]
    if unknown := [name for name in sets if name not in SETS]:
        parser.error(f"there is no set {unknown[0]!r}; choose from {', '.join(SETS)}")
    if args.mirror and urlsplit(args.mirror).scheme not in ("http", "https"):
        parser.error(f"the mirror {args.mirror!r} must start with http:// or https://")

    needed, due = chosen(sets), missing(sets)
    try:
        place_our_files()
    except OSError as error:
        say(f"error: cannot write {error.filename}: {error.strerror}")
        return 1
    if args.quiet and not due:
        return 0
    print_credits(needed)
    if n_failed := fetch_all(due, args.mirror):
        say(f"{n_failed} of {len(needed)} files are missing. Run the same command again to resume.")
        return 1
    print(f"The {len(needed)} files are in {folder() / 'data'}.")
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        say("Interrupted. Run the same command again to resume.")
        sys.exit(130)
