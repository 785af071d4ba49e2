"""Messages and progress on standard error."""

from __future__ import annotations

import argparse
import contextlib
import os
import shlex
import shutil
import sys
import threading
import time
from collections.abc import Iterator

from armfast._basics.errors import ArmfastError
from armfast._basics.messages import Option, message_of, words
from armfast._basics.options import Progress
from armfast._basics.text import printable

# Work that ends sooner shows no progress at all.
QUIET_SECONDS = 0.5
BAR_WIDTH = 20
_CLEAR_LINE = "\r\x1b[K"
# For each stage of a command, what makes it need less memory.
_LESS_MEMORY = {
    "reading": "give fewer files, fewer {views=} of a log, or {exclude=} columns of a table",
    "mining": "give {n_jobs=1}, fewer {views=} of a log, or {exclude=} columns of a table",
    "scoring": "give {n_jobs=1}, or fewer files at a time",
    "writing": "leave out {output=}, and print the first rows with {top=}",
}


def say(message: str) -> None:
    """Print one line, over any progress that is showing."""
    clear = _CLEAR_LINE if sys.stderr.isatty() else ""
    try:
        print(clear + printable(message), file=sys.stderr, flush=True)
    except OSError:
        # A message that cannot be shown must not stop the work, nor fail again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())


@contextlib.contextmanager
def progress_line(stage: str) -> Iterator[Progress | None]:
    """Keep a line of progress on a terminal, and yield the function that updates it."""
    try:
        with _painting(stage) as update:
            yield update
    except MemoryError:
        advice = words(_LESS_MEMORY[stage.split()[0]])
        raise ArmfastError(words("out of memory while {}; {}", stage, advice)) from None


def progress_text(stage: str, done: int, total: int) -> str:
    """It has a bar unless the work is one step, or its ``total`` is unknown and so 0."""
    if stage == "reading bytes":
        stage = f"reading {done / 1e6:,.0f}{f' of {total / 1e6:,.0f}' * bool(total)} MB"
    if total <= 1:
        return stage
    return f"{stage} [{'#' * (BAR_WIDTH * min(done, total) // total):<{BAR_WIDTH}}]"


@contextlib.contextmanager
def _painting(stage: str) -> Iterator[Progress | None]:
    if not sys.stderr.isatty():
        yield None
        return
    started, finished = time.monotonic(), threading.Event()
    text = stage

    def update(new_stage: str, done: int, total: int) -> None:
        nonlocal text
        text = progress_text(new_stage, done, total)

    def draw() -> None:
        if finished.wait(QUIET_SECONDS):
            return
        while not finished.is_set():
            line = printable(f"{text} {time.monotonic() - started:.0f} s")
            sys.stderr.write(_CLEAR_LINE + line[: shutil.get_terminal_size().columns - 1])
            sys.stderr.flush()
            finished.wait(0.1)
        sys.stderr.write(_CLEAR_LINE)
        sys.stderr.flush()

    painter = threading.Thread(target=draw, daemon=True)
    painter.start()
    try:
        yield update
    finally:
        finished.set()
        painter.join()


def with_flags(message: object, args: argparse.Namespace) -> str:
    """The message for this command: ``max_supp=0.05`` is spelled ``--max-supp 0.05``."""

    def spell(option: Option) -> str:
        if option.name not in args:
            return str(option)
        flag, value = f"--{option.name.replace('_', '-')}", option.value
        if option.name == "id_column" and value is False:
            return "--no-id-column"
        if option.name == "fields":
            pairs = value.items() if isinstance(value, dict) else [("NAME", "COLUMN")]
            return " ".join(f"--field {shlex.quote(f'{name}={column}')}" for name, column in pairs)
        if value is ... or value is True:
            return flag
        if isinstance(value, (list, tuple)):
            names = (str(name).replace('"', '""') for name in value)
            value = ",".join(f'"{name}"' if {*name} & {*',"'} else name for name in names)
        return f"{flag} {shlex.quote(f'{value:.15g}' if isinstance(value, float) else str(value))}"

    return message_of(message).spelled(spell)
