"""Verify, report on and audit a run that is there, for the commands and the Python API alike."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from orchestrator.audit import selection
from orchestrator.audit.export import export
from orchestrator.audit.hashes import check_hashes
from orchestrator.audit.replay import replay as replay_solves
from orchestrator.launch.local import usable_cores
from orchestrator.lifecycle.publish import has_sound_results, publish, result_hashes
from orchestrator.report import write_report
from orchestrator.results.reader import FOLDER, PLAN, SUMMARY, Results
from orchestrator.rundir.directory import EARLIER_MODEL, RunDirectory
from orchestrator.rundir.invocations import note_results
from orchestrator.rundir.journal import Journal
from orchestrator.rundir.status import run_status
from orchestrator.system.errors import RunError
from orchestrator.verify import Verification
from orchestrator.verify import verify as verify_plan


@dataclass(frozen=True)
class Verified:
    """The verdict on a plan. Its costs are discounted, and None if it breaks a rule."""

    plan: Path
    problems: list[str]
    objective_usd: float | None
    slack_cost_usd: float | None
    uses_slack: bool

    @property
    def passed(self) -> bool:
        return not self.problems


@dataclass(frozen=True)
class Audited:
    """`models` and `solves` count those whose hashes were checked. `replayed` counts solves by their verdict."""

    problems: list[str]
    models: int
    solves: int
    exported: list[Path] = field(default_factory=list)
    replayed: dict[str, int] = field(default_factory=dict)

    @property
    def passed(self) -> bool:
        return not self.problems


def verify(run: str | Path) -> Verified:
    """Check a run's plan against its case, unit by unit and hour by hour, and its cost against the one reported."""
    directory = RunDirectory.open(run)
    if (plan := directory.path / FOLDER / PLAN).exists() and plan.with_name(SUMMARY).exists():
        reported_usd = Results(directory.path).summary["objective"]
    elif (standing := directory.standing()).best_plan:
        plan, reported_usd = directory.path / standing.best_plan, standing.best_cost_usd
    else:
        raise RunError(f"{directory.path} has no plan yet. Go on with `decarb resume`.")
    found = verify_plan(directory.case, plan)
    advice = [EARLIER_MODEL] * directory.is_of_an_earlier_format
    if problems := [str(violation) for violation in found.violations]:
        problems.append(f"Violations in all: {sum(found.violation_counts.values()):,}.")
        return Verified(plan, problems + advice, None, None, bool(len(found.slacks)))
    if reported_usd is None or not math.isclose(found.objective_usd, reported_usd, rel_tol=1e-9):
        reported = "none" if reported_usd is None else f"${reported_usd:,.0f}"
        problems.append(f"The plan costs ${found.objective_usd:,.2f}, but the run reports {reported}.")
        problems += _changed_costs(plan, found) + advice if advice else []
    return Verified(plan, problems, found.objective_usd, found.slack_cost_usd, bool(len(found.slacks)))


def _changed_costs(plan: Path, found: Verification) -> list[str]:
    """The kinds of cost that today's rules count otherwise than the results beside the plan."""
    if not plan.with_name("costs.csv").exists():
        return []
    sides = {"then": Results(plan.parent).costs, "now": found.costs}
    usd = pd.DataFrame(
        {side: rows.groupby("kind")["discounted_cost_usd"].sum() for side, rows in sides.items()}
    ).fillna(0)
    return [
        f"The cost of the kind {kind} is ${now:,.0f} under today's rules, and was ${then:,.0f}."
        for kind, then, now in usd.itertuples()
        if abs(now - then) >= 1
    ]


def report(run: str | Path, *, colours: Mapping[str, str] | None = None) -> Path:
    """Draw a run's report again, and return its path. `colours` are by technology, and go before the case's.

    Results that are out of date, as after a kill, or were deleted or changed, are first written again from the plan.
    """
    directory, status = RunDirectory.open(run), run_status(run)["status"]
    is_due = status not in ("new", "running") and not has_sound_results(directory)
    if is_due and not directory.is_of_an_earlier_format:  # that would set today's cost beside an earlier bound
        with directory.locked():
            publish(directory, "stopped" if status == "killed" else status)
            note_results(directory.path, result_hashes(directory))
    return write_report(run, colours)


def audit(
    run: str | Path,
    *,
    iteration: int | None = None,
    batch: str | None = None,
    solve: str | None = None,
    out: str | Path | None = None,
    replay: bool = False,
    workers: int | None = None,
    gurobi_cl: str | None = None,
) -> Audited:
    """Check every hash of a run. If all match, write the exact inputs of some solves to `out`, or solve them again.

    `iteration` or `batch`, and within those `solve`, choose the solves. With none chosen, `replay` takes them all.
    """
    if iteration is not None and batch is not None:
        raise RunError("Give an iteration or a batch, not both.")
    which = batch if iteration is None else str(iteration)
    if which is None and (out or solve):
        raise RunError("`out` and `solve` need an iteration or a batch.")
    directory = RunDirectory.open(run)
    found = check_hashes(directory)
    if found.problems or not (which or replay):
        return Audited(found.problems, found.models, found.attempts)
    journal = Journal(directory.path)
    records, exported = selection.take(journal, which, solve), []
    if out:
        exported = export(directory, journal, records, Path(out))
    results = list(replay_solves(journal, records, workers or usable_cores(), gurobi_cl)) if replay else []
    problems = [f"{each.solve_id}: different: {each.detail}" for each in results if each.verdict == "different"]
    return Audited(problems, found.models, found.attempts, exported, dict(Counter(each.verdict for each in results)))
