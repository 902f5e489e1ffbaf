"""Running `decarb` as a user would, and reading what a run took."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from replay import recorded_tasks, replay

import decarb
from orchestrator.cli.terminal import STOPPED
from orchestrator.rundir.invocations import read_invocations

COLUMNS = (
    "case",
    "binaries",
    "cost, $bn",
    "bound, $bn",
    "gap",
    "slack",
    "iterations",
    "time",
    "CPU",
    "memory",
    "disk",
    "files",
)


@contextmanager
def cpu_counted(run: Path) -> Iterator[None]:
    """By the operating system's count, for this process and all that it starts. It is kept beside the run."""
    began_s = sum(os.times()[:4])
    yield
    with run.with_suffix(".cpu").open("a") as file:
        print(sum(os.times()[:4]) - began_s, file=file)


def command(*arguments: object) -> float:
    """The wall time in seconds. The command's output goes to standard error, which leaves standard output to tables."""
    began = time.monotonic()
    ended = subprocess.run([sys.executable, "-m", "orchestrator.cli", *map(str, arguments)], stdout=sys.stderr)
    if ended.returncode != STOPPED:
        ended.check_returncode()
    return time.monotonic() - began


def solved(case: str | Path, run: Path, *options: object, verb: str = "solve") -> Path:
    """A run that is already there is resumed, unless it has a limit. So a long one can be done in parts."""
    has_limit = {"--time-limit", "--max-iterations"}.intersection(options)
    if not run.exists():
        with cpu_counted(run):
            command(verb, case, "--run", run, *options)
    elif not has_limit and decarb.run_status(run)["status"] not in ("solved", "stalled"):
        with cpu_counted(run):
            command("resume", run)
    return run


def cpu_s(run: Path) -> float:
    return sum(map(float, run.with_suffix(".cpu").read_text().split()))


def figures(name: str, run: Path) -> tuple[str, ...]:
    summary, status = decarb.Results(run).summary, decarb.run_status(run)
    if not summary["verified"]:
        raise SystemExit(f"{run} has no verified plan")
    sizes = [path.stat().st_size for path in run.rglob("*") if path.is_file()]
    return (
        name,
        f"{summary['size']['binaries']:,}",
        f"{summary['objective'] / 1e9:.3f}",
        f"{summary['lower_bound'] / 1e9:.3f}",
        f"{100 * summary['gap']:.3f} %",
        f"${summary['slack_cost']:,.0f}",
        str(summary["iterations"]),
        f"{status['wall_s']:,.0f} s",
        f"{cpu_s(run):,.0f} s",
        f"{status['peak_memory_mb']:,.0f} MB",
        f"{sum(sizes) / 1e6:,.0f} MB",
        f"{len(sizes):,}",
    )


def print_table(columns: tuple[str, ...], rows: list[tuple[str, ...]]) -> None:
    for row in (columns, ("---",) * len(columns), *rows):
        print("|", " | ".join(row), "|")


def print_time_by_stage(run: Path) -> None:
    """Overhead is all CPU time outside the solver's own run: building, writing, reading, hashing and verifying."""
    status = decarb.run_status(run)
    stages = status["stages"]
    rows = [
        (name, each["solves"], each["solving_cpu_s"], each["cpu_s"] - each["solving_cpu_s"])
        for name, each in stages.items()
    ]
    rows.append(("building and verifying, in workers", 0, 0, status["chores_cpu_s"]))
    rows.append(("orchestrator", 0, 0, status["orchestrator_cpu_s"]))
    rows.append(("starting, reading the case, messages", 0, 0, cpu_s(run) - sum(row[2] + row[3] for row in rows)))
    solves, solving_s, overhead_s = (sum(row[k] for row in rows) for k in (1, 2, 3))
    rows.append(("all", solves, solving_s, overhead_s))
    print_table(
        ("stage", "solves", "CPU in the solver, s", "other CPU, s"),
        [(name, f"{count:,}", f"{inside:,.0f}", f"{outside:,.0f}") for name, count, inside, outside in rows],
    )
    print(f"\nOverhead: {100 * overhead_s / (solving_s + overhead_s):.0f} % of the CPU time.")


def print_replays(run: Path) -> None:
    """Beside the time that the run took, on the workers that it had."""
    tasks, (invocation,) = recorded_tasks(run), read_invocations(run)
    own, cores = sum(invocation.workers.values()), len(os.sched_getaffinity(0))
    rows = []
    for workers, its_cores in ((own, cores), (96, 96)):
        found = replay(tasks, workers, its_cores)
        measured = f"{invocation.wall_s:,.0f} s" if workers == own else ""
        rows.append((str(workers), measured, f"{found.total_s:,.0f} s", f"{found.serial_s:,.0f} s"))
    print_table(("workers", "measured", "replayed", "of which serial"), rows)
