"""``--scheduler``: running a command on a Dask cluster."""

from __future__ import annotations

import argparse
import contextlib
import logging
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from typing import Any, Protocol

from armfast._basics.errors import ArmfastError, InputError
from armfast._basics.extras import require
from armfast._basics.messages import given, words
from armfast._basics.options import Options
from armfast._basics.text import counted
from armfast._basics.threads import thread_count
from armfast._cli import output
from armfast._cli.inputs import load_inputs, log_arguments
from armfast._cli.options import method_options
from armfast._cli.terminal import progress_line, say
from armfast._contexts.context import Context
from armfast._contexts.schema import Schema
from armfast._models.model import Model, is_saved_model, model_of, vocabulary_of
from armfast._read.loading import log_options
from armfast._read.logs.options import LOG_FORMATS
from armfast._read.tables.options import COLUMN_OPTIONS, FILE_OPTIONS
from armfast._results.findings import Findings

# A file with every row is put together here, so a larger ranking gives only its head.
MOST_WRITTEN_ROWS = 1_000_000
EXCERPT_ROWS = 10_000


def add_scheduler_option(parser: argparse.ArgumentParser) -> None:
    """Add ``--scheduler``."""
    parser.add_argument_group("fleet").add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="read and score logs on this Dask cluster; 'local' starts one on this machine",
    )


class Reader(Protocol):
    """Reads paths as the options say, and a table as the ``known`` one was."""

    def __call__(self, paths: Sequence[str], known: Schema | None = None) -> Context: ...


@contextlib.contextmanager
def reading(args: argparse.Namespace) -> Iterator[Reader]:
    """With ``--scheduler``, what is read is of use only inside the block."""

    def here(paths: Sequence[str], known: Schema | None = None) -> Context:
        with progress_line("reading") as progress:
            return load_inputs(args, progress, paths=paths, known=known)

    if getattr(args, "scheduler", None) is None:
        yield here
        return
    if not args.scheduler.strip():
        raise InputError("--scheduler is empty: give the address of a Dask scheduler, or 'local'")
    for name in ("format", *COLUMN_OPTIONS, *FILE_OPTIONS):
        if getattr(args, name) not in (None, *LOG_FORMATS * (name == "format")):
            raise InputError(
                words("{} does not apply to logs, which is what --scheduler reads", given(name))
            )
    with _cluster(args):
        from armfast._fleet.logs import read_logs

        options = log_options({"format": args.format, "strict": args.strict, **log_arguments(args)})
        yield lambda paths, known=None: read_logs(paths, options, watch=_bar)


def with_baseline(args: argparse.Namespace, read: Reader) -> tuple[Context, Model | None]:
    """The files, and the model that ``--baseline`` is or gives."""
    if not args.baseline:
        return read(args.files), None
    saved = len(args.baseline) == 1 and is_saved_model(args.baseline[0])
    baseline = args.baseline if saved else read(args.baseline)
    with progress_line("mining") as progress:
        model = model_of(baseline, Options(**method_options(args), progress=progress), {})
    return read(args.files, vocabulary_of(model).schema), model


def show(found: Findings, args: argparse.Namespace) -> None:
    """As `output.show`, but it fetches only the rows that it prints or writes."""
    if args.scheduler is None:
        output.show(found, args)
        return
    from armfast._fleet.excerpt import excerpt
    from armfast._fleet.result import FleetFindings

    found = output.narrowed(found, args)
    assert isinstance(found, FleetFindings)
    rows = found.context.shape[0]
    head = max(EXCERPT_ROWS, args.top)
    whole = rows <= max(MOST_WRITTEN_ROWS, head) or args.attacks is not None
    if args.output is not None:
        with progress_line(f"writing {args.output}"):
            output.write(found.gathered() if whole else excerpt(found, head), args, None)
    output.print_top(found, args)
    if args.output is not None:
        cut = "" if whole else f", with only the first {counted(head, 'row')}"
        say(f"Wrote {args.output}{cut}")


@contextlib.contextmanager
def _cluster(args: argparse.Namespace) -> Iterator[None]:
    distributed = require("distributed", extra="dask", purpose="--scheduler")
    from concurrent.futures import CancelledError

    # Every failure that matters arrives as an exception, and becomes one message.
    for logger in "distributed", "distributed.client", "asyncio", "tornado":
        logging.getLogger(logger).setLevel(logging.CRITICAL)
    with contextlib.ExitStack() as stack:
        address = args.scheduler
        if address == "local":
            workers = thread_count(args.n_jobs)
            if not any(map(os.path.isdir, args.files)):
                workers = min(workers, len(args.files))
            try:
                with _holding_ctrl_c():
                    address = stack.enter_context(local_cluster(workers))
            except (OSError, RuntimeError) as error:
                cause = error.__cause__ or error
                raise ArmfastError(f"cannot start a local Dask cluster: {cause}") from None
        try:
            client = stack.enter_context(distributed.Client(address))
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {args.scheduler} ({error}). Give the address "
                "that `dask scheduler` printed, or --scheduler local."
            ) from None
        if not client.nthreads():
            say(f"Waiting for a worker to join {args.scheduler}")
        try:
            yield
        except distributed.KilledWorker as error:
            raise ArmfastError(
                f"workers died again and again in the task {error.task}; they may need more memory"
            ) from None
        except (CancelledError, distributed.comm.CommClosedError) as error:
            raise ArmfastError(f"lost the Dask scheduler at {args.scheduler}: {error}") from None


@contextlib.contextmanager
def _holding_ctrl_c() -> Iterator[None]:
    """Processes that start in this block never get Ctrl-C, and this one gets it afterwards.

    A terminal sends it to the workers too, and each would print its own traceback.
    """
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        yield
        return
    from multiprocessing import resource_tracker

    # Starting this helper unblocks the signal, so it must be running already.
    resource_tracker.ensure_running()
    pressed: list[int] = []
    handler = signal.signal(signal.SIGINT, lambda number, _: pressed.append(number))
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])  # Threads and processes inherit it.
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
        signal.signal(signal.SIGINT, handler)
    if pressed:
        raise KeyboardInterrupt


def local_cluster(workers: int, **options: Any) -> Any:
    """Worker processes of one thread each, which only this machine can reach."""
    distributed = require("distributed", extra="dask", purpose="a local cluster")
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        # Even with no dashboard, a scheduler serves its health over HTTP.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=logging.CRITICAL,
        **options,
    )


def _bar(tasks: list[Any]) -> None:
    if sys.stderr.isatty():
        distributed = require("distributed", extra="dask", purpose="--scheduler")
        with contextlib.redirect_stdout(sys.stderr):
            distributed.progress(tasks, notebook=False)
