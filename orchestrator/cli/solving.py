"""The commands that run solvers: solve, resume and evaluate."""

import logging
import shlex
import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from orchestrator.cli import options
from orchestrator.cli.terminal import SOLVER_FAILED, STOPPED, complain, say
from orchestrator.system.stopping import StopRequest

if TYPE_CHECKING:
    from orchestrator.rundir.directory import RunDirectory


@click.command()
@click.argument("case")
@options.new_run_option
@options.whole_year_option
@options.effort_options
@options.method_options
@options.constraints_option
def solve(case: str, run_path: Path | None, whole_year: bool, constraints: Path | None, **settings: Any) -> None:
    """Find a verified plan and prove how near it is to the optimum.

    \b
    Example:
      decarb solve demo --run runs/demo --gap 0.005
    """
    stop = _listen()
    from orchestrator.lifecycle.request import start_run

    _drive(start_run(case, run_path, settings, constraints=constraints, whole_year=whole_year), stop)


@click.command()
@options.run_argument
@options.effort_options
def resume(run_path: Path, **changes: Any) -> None:
    """Go on with a stopped or killed run, or tighten a finished one's gap.

    Settings stay as they were unless given, but earlier time and iteration limits no longer hold.

    \b
    Example:
      decarb resume runs/demo --gap 0.001
    """
    stop = _listen()
    from orchestrator.rundir.directory import RunDirectory

    _drive(RunDirectory.open(run_path), stop, changes)


@click.command()
@click.argument("case")
@click.option(
    "--plan", required=True, type=options.PATH, help="A run, a CSV of capacities or RESOLVE's results folder."
)
@options.new_run_option
@options.sampling_options
@options.whole_year_option
@click.option("--excess-price", type=float, metavar="USD", help="For each ton over the cap. Default: the case's.")
@options.effort_options
@options.method_options
def evaluate(
    case: str,
    plan: Path,
    run_path: Path | None,
    weeks: int | None,
    days: int | None,
    keep_peak: bool,
    whole_year: bool,
    excess_price: float | None,
    **settings: Any,
) -> None:
    """Hold a plan's investments and operate them with unit commitment.

    Emissions over the cap are priced and reported, not forbidden.

    \b
    Example:
      decarb evaluate demo --plan runs/linear --run runs/linear-committed
    """
    stop = _listen()
    from orchestrator.lifecycle.request import start_run

    sampling = options.sampling_from(weeks, days, keep_peak, whole_year)
    run = start_run(
        case, run_path, settings, sampling=sampling, whole_year=whole_year, plan=plan, excess_usd_per_t=excess_price
    )
    _drive(run, stop)


def _listen() -> StopRequest:
    """Before the slow imports, so that an early signal still ends in a run that can be resumed."""
    stop = StopRequest()
    click.get_current_context().with_resource(stop.on_signals())
    return stop


def _drive(run: "RunDirectory", stop: StopRequest, changes: dict[str, Any] | None = None) -> None:
    from orchestrator.cli.progress import LiveProgress
    from orchestrator.lifecycle.driver import drive
    from orchestrator.results.summary import stall_lines, summary_lines

    log = logging.getLogger("decarb")
    click.get_current_context().call_on_close(partial(log.setLevel, log.level))
    log.setLevel(logging.INFO)  # the run tells its workers and nodes at this level
    say(f"Case {run.case_name}, run directory {run.path}", *["Ctrl-C stops and saves."] * sys.stdout.isatty())
    new_gap = (changes or {}).get("gap")
    standing = run.standing()
    if run.is_of_an_earlier_format:  # its gap is about to be dropped
        standing.lower_bound_usd = None
    progress = LiveProgress(standing, run.settings.gap if new_gap is None else new_gap)
    with progress.shown():
        outcome = drive(run, stop, progress.on_step, changes, progress.on_work)
    say("", *summary_lines(outcome.summary), f"Results: {run.path / 'results'}")
    go_on = f"decarb resume {shlex.quote(str(run.path))}"
    if outcome.status == "stalled":
        complain("Warning: " + "\n".join(stall_lines(outcome.summary, run.settings.gap)))
    elif outcome.status == "stopped":
        complain(f"Stopped: {outcome.reason.rstrip('.')}. Go on with: {go_on}")
        raise click.exceptions.Exit(STOPPED)
    elif outcome.status == "failed":
        complain(f"Failed: {outcome.reason}\nThe work so far is kept. Once the cause is mended: {go_on}")
        raise click.exceptions.Exit(SOLVER_FAILED)
