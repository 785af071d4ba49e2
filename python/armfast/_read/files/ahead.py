"""Reading and unpacking files on other threads, while the caller parses what came before."""

import contextlib
import itertools
import queue
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence

# Blocks that one thread may be ahead by.
_DEPTH = 2
_POLL_SECONDS = 0.1

Blocks = Callable[[], Iterator[bytes]]


class _Feeder:
    """One file's blocks, which a thread of its own produces."""

    def __init__(self, blocks: Blocks) -> None:
        self._queue: queue.Queue[bytes | BaseException | None] = queue.Queue(_DEPTH)
        self._stopped = threading.Event()
        # A daemon, as it may wait for ever on a pipe.
        self._thread = threading.Thread(target=self._produce, args=(blocks,), daemon=True)
        self._thread.start()

    def _produce(self, blocks: Blocks) -> None:
        try:
            for block in blocks():
                self._queue.put(block)
                if self._stopped.is_set():
                    return
            self._queue.put(None)
        except BaseException as error:
            self._queue.put(error)

    def __iter__(self) -> Iterator[bytes]:
        while True:
            try:
                # Without a timeout, Windows would not let Ctrl-C through.
                block = self._queue.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                continue
            if block is None:
                return
            if isinstance(block, BaseException):
                raise block
            yield block

    def stop(self, wait: float | None) -> None:
        self._stopped.set()
        with contextlib.suppress(queue.Empty):
            while True:
                self._queue.get_nowait()
        self._thread.join(wait)


def read_ahead(files: Sequence[Blocks], at_once: int) -> Generator[Iterator[bytes], None, None]:
    """The blocks of each file in turn, with so many files being read. With 0, no thread starts.

    Close the iterator when leaving it early.
    """
    if not at_once:
        yield from (blocks() for blocks in files)
        return
    feeders = map(_Feeder, files)
    running = deque(itertools.islice(feeders, at_once))
    try:
        while running:
            yield iter(running[0])
            running.popleft().stop(None)
            running.extend(itertools.islice(feeders, 1))
    finally:
        for feeder in running:
            feeder.stop(_POLL_SECONDS)
