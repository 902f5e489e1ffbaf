"""The public Python API of decarb. docs/python-api.md has examples."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, Literal, TypedDict, Unpack

from modelgen.case.case import Case
from modelgen.case.checks import check_case
from modelgen.case.errors import CaseError
from modelgen.case.schema import Sampling
from modelgen.case.write import write_case
from modelgen.importers.genx import import_genx
from modelgen.importers.imported import Imported
from modelgen.importers.resolve import import_resolve
from modelgen.importers.rts_gmlc import import_rts_gmlc
from modelgen.load import load_case
from modelgen.sampling.periods import Sampled, sample_case
from orchestrator.lifecycle.driver import drive
from orchestrator.lifecycle.request import start_run
from orchestrator.lifecycle.review import Audited, Verified, audit, report, verify
from orchestrator.report.comparison import Comparison, compare
from orchestrator.results.reader import Results
from orchestrator.results.trace import multipliers, trace
from orchestrator.run.standing import Standing
from orchestrator.rundir.directory import RunDirectory
from orchestrator.rundir.status import run_status
from orchestrator.system.errors import RunError, SolverError, Stopped
from orchestrator.system.stopping import StopRequest

__all__ = [
    "Audited",
    "Case",
    "CaseError",
    "Comparison",
    "Imported",
    "Results",
    "RunError",
    "Sampled",
    "Sampling",
    "SolverError",
    "Standing",
    "Stopped",
    "Verified",
    "audit",
    "check_case",
    "compare",
    "evaluate",
    "import_genx",
    "import_resolve",
    "import_rts_gmlc",
    "load_case",
    "multipliers",
    "report",
    "resume",
    "run_status",
    "sample_case",
    "solve",
    "trace",
    "verify",
    "write_case",
]


class ResumeSettings(TypedDict, total=False):
    gap: float
    time_limit_s: float
    max_iterations: int
    solver: Literal["highs", "gurobi"]
    workers: int
    threads: int
    solver_options: Mapping[str, str | float]
    gurobi_cl: str
    keep_inputs: bool


class SolveSettings(ResumeSettings, total=False):
    method: Literal["slblr", "paper", "direct", "linear"]
    scope: Literal["auto", "horizon", "period"]
    start: Literal["relaxed", "cold"]
    groups: int
    averages: int
    window_h: int
    whole_units: bool
    seed: int
    slblr: Mapping[str, float]


def solve(
    case: Case | str | Path,
    run: str | Path | None = None,
    *,
    constraints: str | Path | None = None,
    whole_year: bool = False,
    on_step: Callable[[Standing], None] | None = None,
    **settings: Unpack[SolveSettings],
) -> Results:
    """Solve a case, a folder, a workbook or a built-in case in the new directory `run` (default: one under ./runs).

    With `whole_year`, every hour is solved, and the case's [sampling] is ignored.

    A run that reaches its time or iteration limit returns what it has: see `summary["status"]`. Raises CaseError or
    RunError for bad input, SolverError for a solve that failed for good, and Stopped after a signal or on a full disk.
    """
    own = Path(constraints) if constraints else None
    return _finish(start_run(case, run, dict(settings), constraints=own, whole_year=whole_year), on_step)


def resume(
    run: str | Path, *, on_step: Callable[[Standing], None] | None = None, **settings: Unpack[ResumeSettings]
) -> Results:
    """Go on with a run. Settings stay as they were unless given, but earlier limits no longer hold."""
    return _finish(RunDirectory.open(run), on_step, dict(settings))


def evaluate(
    case: Case | str | Path,
    plan: str | Path,
    run: str | Path | None = None,
    *,
    sampling: Sampling | None = None,
    whole_year: bool = False,
    excess_usd_per_t: float | None = None,
    on_step: Callable[[Standing], None] | None = None,
    **settings: Unpack[SolveSettings],
) -> Results:
    """Hold the investments of `plan` (a run, a CSV file or RESOLVE's results) and operate them with unit commitment."""
    started = start_run(
        case,
        run,
        dict(settings),
        sampling=sampling,
        whole_year=whole_year,
        plan=Path(plan),
        excess_usd_per_t=excess_usd_per_t,
    )
    return _finish(started, on_step)


def _finish(
    run: RunDirectory, on_step: Callable[[Standing], None] | None, changes: dict[str, Any] | None = None
) -> Results:
    def pass_on(standing: Standing) -> None:
        if on_step:
            on_step(standing.model_copy(deep=True))  # the caller must not be able to change the run's own

    stop = StopRequest()
    with stop.on_signals():
        outcome = drive(run, stop, pass_on, changes)
    if outcome.status == "failed":
        raise SolverError(outcome.reason)
    if stop.signalled:  # or Ctrl-C would only move a loop over scenarios on to the next
        raise Stopped(f"{stop.reason}; {run.path} is saved and can be resumed")
    return Results(run.path)
