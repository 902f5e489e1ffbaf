"""Running `decarb` as a user would, and reading what a run took."""

import subprocess
import sys
import time
from pathlib import Path

import decarb
from orchestrator.cli.terminal import STOPPED
from orchestrator.rundir.journal import Journal

COLUMNS = (
    "case",
    "binaries",
    "cost, $bn",
    "bound, $bn",
    "gap",
    "slack",
    "iterations",
    "time",
    "memory",
    "disk",
    "files",
)


def command(*arguments: object) -> float:
    """The wall time in seconds. The command's output goes to standard error, which leaves standard output to tables."""
    began = time.monotonic()
    ended = subprocess.run([sys.executable, "-m", "orchestrator.cli", *map(str, arguments)], stdout=sys.stderr)
    if ended.returncode != STOPPED:
        ended.check_returncode()
    return time.monotonic() - began


def solved(case: str | Path, run: Path, *options: object, verb: str = "solve") -> Path:
    """A run that is already there is resumed, so a long benchmark can be done in parts."""
    if not run.exists():
        command(verb, case, "--run", run, *options)
    elif decarb.run_status(run)["status"] not in ("solved", "stalled"):
        command("resume", run)
    return run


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
    rows.append(("orchestrator", 0, 0, status["orchestrator_cpu_s"]))
    solves, solving_s, overhead_s = (sum(row[k] for row in rows) for k in (1, 2, 3))
    rows.append(("all", solves, solving_s, overhead_s))
    print_table(
        ("stage", "solves", "CPU in the solver, s", "other CPU, s"),
        [(name, f"{count:,}", f"{inside:,.0f}", f"{outside:,.0f}") for name, count, inside, outside in rows],
    )
    print(f"\nOverhead: {100 * overhead_s / (solving_s + overhead_s):.0f} % of the CPU time.")


def print_estimate_for_cores(run: Path, cores: int = 96) -> None:
    """A batch takes its longest solve, or its solves' sum over the cores. The orchestrator's own work is serial."""
    journal, alone_s, side_by_side_s = Journal(run), 0.0, 0.0
    for batch in journal.ledger.seals:
        times_s = [record.outcome.cpu_s for record in journal.records(batch)]
        if len(times_s) == 1:
            alone_s += times_s[0]
        elif times_s:
            side_by_side_s += max(*times_s, sum(times_s) / cores)
    orchestrator_s = decarb.run_status(run)["orchestrator_cpu_s"]
    print(
        f"Estimate for {cores} cores: at most {side_by_side_s + alone_s + orchestrator_s:,.0f} s, of which "
        f"{alone_s:,.0f} s in master problems and {orchestrator_s:,.0f} s in the orchestrator are serial."
    )
