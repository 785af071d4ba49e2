"""Messages and progress on standard error."""

from __future__ import annotations

import contextlib
import shutil
import sys
import threading
import time
from collections.abc import Iterator

from armfast._basics.options import Progress
from armfast._basics.text import printable

# Work that ends sooner shows no progress at all.
QUIET_SECONDS = 0.5
BAR_WIDTH = 20
_CLEAR_LINE = "\r\x1b[K"


def say(message: str) -> None:
    """Print one line, over any progress that is showing."""
    clear = _CLEAR_LINE if sys.stderr.isatty() else ""
    print(clear + printable(message), file=sys.stderr, flush=True)


@contextlib.contextmanager
def progress_line(stage: str) -> Iterator[Progress | None]:
    """Keep a line of progress on a terminal, and yield the function that updates it."""
    if not sys.stderr.isatty():
        yield None
        return
    started, finished = time.monotonic(), threading.Event()
    text = stage

    def update(new_stage: str, done: int, total: int) -> None:
        nonlocal text
        bar = "#" * (BAR_WIDTH * done // max(total, 1))
        text = f"{new_stage} [{bar:<{BAR_WIDTH}}]" if total > 1 else new_stage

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
