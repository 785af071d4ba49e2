"""The file that keeps the verdicts of a review. docs/review.md describes it."""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
from collections.abc import Mapping
from pathlib import Path

from armfast._basics.atomic import replacing
from armfast._basics.errors import InputError
from armfast._basics.text import counted
from armfast._basics.warn import warn
from armfast._contexts.context import Context, merged

FORMAT, VERSION = "armfast verdicts", 1
ELSEWHERE = "name another file with --verdicts"


class VerdictFile:
    """Verdicts by id, each with a digest that tells its row from a namesake in other data."""

    def __init__(self, path: str, *, resumed: bool) -> None:
        """Read the file if the review is ``resumed``, and make sure that it can be written."""
        self.path = path
        self._folder = os.path.dirname(os.path.realpath(path))
        if not (os.path.isdir(self._folder) and os.access(self._folder, os.W_OK)):
            raise InputError(
                f"cannot write {path}: its folder is missing or read-only; {ELSEWHERE}"
            )
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError(f"{path} is not a regular file; {ELSEWHERE}")
        self._content = self._read()
        self._entries = self._parse(self._content) if resumed else []
        self._digests: dict[int, str] = {}
        self._foreign: list[dict[str, object]] = []

    def verdicts(self, context: Context) -> list[tuple[int, bool]]:
        """The saved verdicts, oldest first, by position in the context."""
        wanted = {name for name, _, _ in self._entries}
        ids = map(str, context.ids if wanted else ())
        rows = {name: row for row, name in enumerate(ids) if name in wanted}
        own, self._foreign = [], []
        for name, attack, digest in self._entries:
            if name in rows and digest == self._digest(context, rows[name]):
                own.append((rows[name], attack))
            else:
                self._foreign.append({"id": name, "attack": attack, "digest": digest})
        if self._foreign:
            problem = (
                f"of its {counted(len(self._entries), 'row')}, {len(self._foreign):,} are missing "
                f"or differ, such as {self._foreign[0]['id']!r}"
            )
            if len(self._foreign) >= len(own):
                raise InputError(f"{self.path} belongs to other data: {problem}; {ELSEWHERE}")
            warn(f"{self.path}: {problem}. Their verdicts stay in the file, and are not used.")
        return own

    def save(self, context: Context, verdicts: Mapping[int, bool]) -> None:
        """Replace the file. Once this returns, the verdicts survive a crash."""
        if self._read() != self._content:
            raise InputError(
                f"{self.path} was changed by another program, so the last answer was not saved; "
                "start again to resume from that file"
            )
        entries = [
            {"id": str(context.ids[row]), "attack": attack, "digest": self._digest(context, row)}
            for row, attack in verdicts.items()
        ]
        document = {"format": FORMAT, "version": VERSION, "verdicts": [*self._foreign, *entries]}
        content = f"{json.dumps(document, indent=1)}\n".encode()
        with replacing(self.path) as file:
            file.write(content)
        self._content = content
        # The new name is durable only once its folder is. Not every system can sync a folder.
        with contextlib.suppress(OSError):
            folder = os.open(self._folder, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

    def _read(self) -> bytes:
        try:
            return Path(self.path).read_bytes()
        except FileNotFoundError:
            return b""

    def _parse(self, content: bytes) -> list[tuple[str, bool, str]]:
        with contextlib.suppress(ValueError, KeyError, TypeError, RecursionError):
            document = json.loads(content)
            if document["format"] == FORMAT and document["version"] == VERSION:
                entries = [(v["id"], v["attack"], v["digest"]) for v in document["verdicts"]]
                if all(tuple(map(type, entry)) == (str, bool, str) for entry in entries):
                    return entries
        raise InputError(
            f"{self.path} is damaged, or is not a verdict file of version {VERSION}; {ELSEWHERE}"
        )

    def _digest(self, context: Context, row: int) -> str:
        if row not in self._digests:
            # A process gains features as its log grows, but its start stays.
            starts = context.details.get("first_seen") if context.parents is not None else None
            if starts is not None and starts[row] is not None:
                facts = [str(starts[row])]
            else:
                facts = sorted(
                    str(context.features[c]) for c in merged(context).features_of(row).tolist()
                )
            self._digests[row] = hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:16]
        return self._digests[row]
