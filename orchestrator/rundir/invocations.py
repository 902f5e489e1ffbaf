"""Each `solve` or `resume` of a run: how it ended, and the time and memory that it took."""

import contextlib
import os
import socket
import threading
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path

import psutil
from pydantic import BaseModel

from orchestrator.run.settings import Settings
from orchestrator.rundir.directory import INVOCATIONS, RunDirectory, versions
from orchestrator.rundir.sealed import Damaged, read_sealed, write_sealed
from orchestrator.system.errors import Stopped

SAMPLE_S = 1.0
SAMPLES_PER_WRITE = 15  # a kill loses the figures since the last write


class Invocation(BaseModel):
    started: str
    host: str
    slurm_job: str | None
    versions: dict[str, str]
    settings: Settings
    solver: str = ""  # its name and version; older records lack this and the next two
    workers: dict[str, int] = {}  # by node
    threads: int | None = None  # of each worker
    status: str | None = None  # None while it runs, and for good if it was killed
    reason: str = ""
    results: dict[str, str | None] = {}  # the SHA-256 of each file that it published
    wall_s: float = 0.0
    orchestrator_cpu_s: float = 0.0
    chores_cpu_s: float = 0.0  # the workers', on building, scheduling units and verifying
    peak_memory_mb: float = 0.0  # resident, summed over the orchestrator and all processes under it on its node


def read_invocations(run_path: Path) -> list[Invocation]:
    """A damaged record does not stop a run, which needs nothing from it. The audit names it."""
    try:
        return [Invocation.model_validate(each) for each in read_sealed(run_path / INVOCATIONS)["invocations"]]
    except Damaged:
        return []


def note_results(run_path: Path, hashes: dict[str, str | None]) -> None:
    """For results that were written again after the last invocation. The caller holds the run's lock."""
    if invocations := read_invocations(run_path):
        invocations[-1].results = hashes
        _write(run_path, invocations)


def _write(run_path: Path, invocations: list[Invocation]) -> None:
    write_sealed(run_path / INVOCATIONS, {"invocations": [each.model_dump() for each in invocations]})


@contextlib.contextmanager
def recorded(
    run: RunDirectory, solver: str = "", nodes: Sequence[str] = (), threads: int | None = None
) -> Iterator[Invocation]:
    """Add an invocation to the run's record, and keep its figures up to date. `nodes` has each worker's node."""
    earlier = read_invocations(run.path)
    this = Invocation(
        started=datetime.now(UTC).isoformat(timespec="seconds"),
        host=socket.gethostname(),
        slurm_job=os.environ.get("SLURM_JOB_ID"),
        versions=versions(),
        settings=run.settings,
        solver=solver,
        workers=Counter(nodes),
        threads=threads,
    )
    began_s, began_cpu_s = time.monotonic(), time.process_time()
    done = threading.Event()

    def write() -> None:
        this.wall_s, this.orchestrator_cpu_s = time.monotonic() - began_s, time.process_time() - began_cpu_s
        with contextlib.suppress(OSError):  # a full disk is for the next checkpoint to report
            _write(run.path, [*earlier, this])

    def watch() -> None:
        samples = 0
        while not done.wait(SAMPLE_S):
            this.peak_memory_mb = max(this.peak_memory_mb, _tree_memory_mb())
            samples += 1
            if samples % SAMPLES_PER_WRITE == 0:
                write()

    this.peak_memory_mb = _tree_memory_mb()
    write()
    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield this
    except BaseException as error:
        this.status = "stopped" if isinstance(error, Stopped | KeyboardInterrupt) else "failed"
        this.reason = str(error)
        raise
    finally:
        done.set()
        watcher.join()
        write()


def _tree_memory_mb() -> float:
    total = 0
    for process in [psutil.Process(), *psutil.Process().children(recursive=True)]:
        with contextlib.suppress(psutil.Error):
            total += process.memory_info().rss
    return total / 1e6
