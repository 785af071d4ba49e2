"""Score generated rows, then generated audit logs, on a local cluster of two worker processes.

    python bench/fleet.py [--rows 50000000] [--hosts 40] [--write-docs]

It prints the figures of docs/fleet.md, and fails if a worker's memory reaches 1 GB.
"""

import argparse
import importlib
import os
import resource
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import dask.array as da
import numpy as np
from distributed import Client

import armfast
from armfast._cli.fleet import local_cluster
from armfast._contexts.context import distinct_rows
from armfast._fleet.logs import read_logs
from armfast._read.logs.options import LogOptions
from results import DOCS, duration, machine

ROWS, HOSTS, WORKERS = 50_000_000, 40, 2
MOST_MEGABYTES = 1000
FEATURES, BEHAVIOURS, CHUNK_ROWS = 64, 10_000, 250_000
PROCESSES, EVENTS = 5_000, 10  # On a host, and of a process.
HOSTS_SIZED, THREADS_SIZED = 10_000, (16, 64, 256)


def chunk(block_info=None):
    """Rows drawn from the same behaviours in every chunk, a few of which make up most."""
    rng = np.random.default_rng(0)
    programs = rng.random((50, FEATURES)) < 0.15
    behaviours = programs[rng.integers(50, size=BEHAVIOURS)]
    behaviours ^= rng.random(behaviours.shape) < 0.03
    start, end = block_info[None]["array-location"][0]
    draws = np.random.default_rng(start + 1).zipf(1.3, end - start)
    return behaviours[draws % BEHAVIOURS]


def write_log(path, host):
    rng = np.random.default_rng(host)
    programs = rng.zipf(1.5, PROCESSES) % 300
    extras = rng.zipf(3, (PROCESSES, EVENTS)) - 1
    with path.open("w") as file:
        for (process, event), extra in np.ndenumerate(extras):
            serial, program = process * EVENTS + event, programs[process]
            call = 2 + (program + event % 3 + extra * (event == 0)) % 50
            file.write(
                f"node=host{host} type=SYSCALL msg=audit({1_700_000_000 + serial / 7:.3f}:{serial})"
                f": arch=c000003e syscall={call} success=yes exit=0 a0=3 a1=0 a2=0 items=0 "
                f"ppid={99 + process // 8} pid={100 + process} uid=1000 euid=1000 ses=3 "
                f'exe="/usr/bin/program{program}" key=(null)\n'
            )
    return str(path)


def peak_megabytes():
    # ru_maxrss would count the peak of the process that started this one, where there is /proc.
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


class Figures(NamedTuple):
    title: str
    n_rows: int
    n_distinct: int
    seconds: float
    peaks: list  # Of each worker, in megabytes.
    growth: float  # Of the peaks together, in bytes.

    @property
    def worker_seconds_per_row(self):
        return WORKERS * self.seconds / self.n_rows

    @property
    def bytes_per_row(self):
        return self.growth / self.n_rows


def import_fleet():
    importlib.import_module("armfast._fleet.result")
    importlib.import_module("dask.array")


def measure(title, read):
    """Read, detect and fetch the top 20 on a new cluster."""
    with local_cluster(WORKERS) as cluster, Client(cluster) as client:
        client.wait_for_workers(WORKERS)
        client.run(import_fleet)
        idle = client.run(peak_megabytes)
        started = time.perf_counter()
        found = armfast.detect(read())
        found.top(20)
        seconds = time.perf_counter() - started
        peaks = client.run(peak_megabytes)
    print(f"{title}: {found.summary}", file=sys.stderr)
    if peaks.keys() != idle.keys():
        sys.exit(f"{title}: a worker was restarted, so its peak memory is not known")
    if (peak := max(peaks.values())) >= MOST_MEGABYTES:
        sys.exit(f"{title}: a worker took {peak:,.0f} MB, and must stay under {MOST_MEGABYTES:,}")
    growth = (sum(peaks.values()) - sum(idle.values())) * 1e6
    sizes = found.context.shape[0], len(distinct_rows(found.context))
    return Figures(title, *sizes, seconds, list(peaks.values()), growth)


def table(*lines):
    lines = [lines[0], ["---"] * len(lines[0]), *lines[1:]]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def measured(command, runs):
    head = "Input", "Rows", "Distinct rows", "Time", "Worker time a row", "Memory a row"
    lines = [
        (
            run.title,
            f"{run.n_rows:,}",
            f"{run.n_distinct:,}",
            duration(run.seconds),
            f"{run.worker_seconds_per_row * 1e6:,.2f} µs",
            f"{run.bytes_per_row:,.0f} bytes",
            ", ".join(f"{peak:,.0f} MB" for peak in run.peaks),
        )
        for run in runs
    ]
    return f"`{command}` on {machine()}:\n\n" + table((*head, "Peak of each worker"), *lines)


def estimated(logs, log_bytes_per_row):
    n_rows = HOSTS_SIZED * PROCESSES
    seconds, size = n_rows * logs.worker_seconds_per_row, n_rows * logs.bytes_per_row
    volume = n_rows * log_bytes_per_row
    lines = [
        (
            str(n),
            f"{seconds / n:,.0f} s",
            f"{size / n / 1e9:,.1f} GB",
            f"{volume / (seconds / n) / 1e9:,.1f} GB/s",
        )
        for n in THREADS_SIZED
    ]
    head = "Worker threads", "Estimated time", "Estimated memory of a thread", "Storage must give"
    return (
        f"{HOSTS_SIZED:,} hosts with {PROCESSES:,} processes each make {n_rows:,} rows and "
        f"{volume / 1e9:,.0f} GB of logs. They would take\n{seconds / 60:,.0f} worker-minutes, and "
        f"{size / 1e9:,.0f} GB of memory over all workers.\n\n{table(head, *lines)}"
    )


def write_docs(blocks):
    page = DOCS / "fleet.md"
    text = page.read_text("utf-8")
    for name, block in blocks.items():
        start, end = f"<!-- {name}: start -->\n", f"<!-- {name}: end -->"
        text = f"{text[: text.index(start)]}{start}{block}\n{text[text.index(end) :]}"
    page.write_text(text, "utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--rows", type=int, default=ROWS, help="rows of the array")
    parser.add_argument("--hosts", type=int, default=HOSTS, help="audit logs, of 11 MB each")
    parser.add_argument("--write-docs", action="store_true", help="update docs/fleet.md")
    args = parser.parse_args()
    if min(args.rows, args.hosts) < 1:
        parser.error("--rows and --hosts must be at least 1")
    command = "python bench/fleet.py"
    if (args.rows, args.hosts) != (ROWS, HOSTS):
        command += f" --rows {args.rows} --hosts {args.hosts}"

    chunks = da.core.normalize_chunks((CHUNK_ROWS, -1), (args.rows, FEATURES))
    rows = da.map_blocks(chunk, chunks=chunks, meta=np.empty((0, 0), bool))
    array = measure(f"Array of {FEATURES} features, generating included", lambda: rows)

    with tempfile.TemporaryDirectory() as folder:
        paths = [write_log(Path(folder, f"host{i}.log"), i) for i in range(args.hosts)]
        volume = sum(map(os.path.getsize, paths))
        title = f"Audit logs of {args.hosts:,} hosts, {EVENTS} events a process"
        logs = measure(title, lambda: read_logs(paths, LogOptions()))

    blocks = {
        "measured": measured(command, [array, logs]),
        "estimate": estimated(logs, volume / logs.n_rows),
    }
    print(*blocks.values(), sep="\n\n")
    if args.write_docs:
        write_docs(blocks)


if __name__ == "__main__":
    main()
