"""What every stage works with: the case, the solver and the run's standing."""

from functools import cached_property, partial

import numpy as np
from pydantic import BaseModel, ConfigDict

from modelgen.fleet import fold
from modelgen.money import in_solver_money, typical_price
from modelgen.operations.commitment import commit_classes
from modelgen.problem import Problem
from modelgen.size import model_size
from modelgen.timeline import year_weights
from orchestrator.errors import RunError, SolverError
from orchestrator.rundir.directory import RunDirectory
from orchestrator.solvers.interface import Solution, Solver
from orchestrator.standing import Standing, Step

#: Up to about this many columns, one model for the whole horizon is quicker than one for each period.
_HORIZON_COLUMNS = 6_000


class Saved(BaseModel):
    """A part of the checkpoint."""

    model_config = ConfigDict(arbitrary_types_allowed=True, extra="forbid")


class Point(Saved):
    """A solution of a whole problem. The hourly values stay in the journal."""

    planning: np.ndarray
    solves: list[str]  # one for each piece
    cost: float
    target_price: np.ndarray  # undiscounted, in the order of Problem.targets
    capacity_price: np.ndarray  # undiscounted, by year


class Work:
    """Costs inside the stages are in solver money; `usd` is what one unit of it is worth."""

    def __init__(self, run: RunDirectory, solver: Solver, standing: Standing) -> None:
        self.run, self.solver, self.standing, self.settings = run, solver, standing, run.settings
        self.case, self.usd = in_solver_money(run.case)
        self.fleet = fold(self.case, merge=self.settings.method != "linear")
        self.typical_price = typical_price(self.case)
        self.year_weights = year_weights(self.case)
        is_large = model_size(self.case).folded_columns > _HORIZON_COLUMNS
        self.by_period = self.settings.scope == "period" or (self.settings.scope == "auto" and is_large)

    @cached_property
    def folded(self) -> Problem:
        return Problem(self.case, partial(commit_classes, fleet=self.fleet), self.by_period, self.run.held)

    def batch(self, stage: str) -> str:
        """The name for the solves of this stage's next step."""
        return f"{stage}-{self._next_number(stage):04}"

    def prove(self, bound: float) -> None:
        self.standing.lower_bound_usd = max(bound * self.usd, self.standing.lower_bound_usd or 0)

    def record(
        self, stage: str, value: float | None = None, level: float | None = None, residual_mw: float | None = None
    ) -> None:
        standing = self.standing
        standing.stage = stage
        step = Step(
            stage=stage,
            number=self._next_number(stage),
            lower_bound_usd=standing.lower_bound_usd,
            best_cost_usd=standing.best_cost_usd,
            trial_value_usd=None if value is None else value * self.usd,
            level_usd=None if level is None else level * self.usd,
            residual_mw=residual_mw,
        )
        standing.steps.append(step)

    def _next_number(self, stage: str) -> int:
        return 1 + sum(step.stage == stage for step in self.standing.steps)


def objective_of(solution: Solution) -> float:
    """Hourly rows all have slacks, so only the planning layer can leave a model without a solution."""
    if solution.objective is None and solution.status == "limit":
        raise SolverError(f"Solve {solution.id} reached a limit before it found a solution. Check the solver options.")
    if solution.objective is None:
        raise RunError(
            "No plan meets the case's limits on capacity. Look for a conflict among constraints.csv, the build limits, "
            f"storage durations and the transmission zones (solve {solution.id} has no solution)."
        )
    return solution.objective


def policy_prices(work: Work, problem: Problem, duals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The undiscounted prices of the targets and of the reserve margin, from the planning rows' duals."""
    row, weights = problem.planning.row, work.year_weights
    targets = [-duals[row["annual_target", t.name, t.year]] / weights[t.year] for t in problem.targets]
    margins = [
        duals[row["reserve_margin", y]] / weights[y] if ("reserve_margin", y) in row else np.nan for y in weights
    ]
    return np.maximum(0, targets), np.maximum(0, margins)
