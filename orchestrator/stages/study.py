"""The study in hand: its case, its solver, and where it stands."""

import time

import numpy as np

from modelgen.case.operating_rules import has_credits
from modelgen.planning.money import in_solver_money, typical_price
from modelgen.planning.timeline import year_weights
from orchestrator.run.method_options import MethodOptions
from orchestrator.run.standing import Step
from orchestrator.rundir.directory import RunDirectory
from orchestrator.solvers.interface import Solver
from orchestrator.stages.checkpoints import Checkpoints, stage
from orchestrator.stages.deadline import Deadline
from orchestrator.system.errors import SolverError

_FINEST_GAP = _SOLVER_TOLERANCE = 1e-6


class Study:
    """Costs inside the stages are in solver money, one unit of which is worth `money_unit_usd`."""

    def __init__(
        self, run: RunDirectory, solver: Solver, checkpoints: Checkpoints, began_s: float | None = None
    ) -> None:
        self.run, self.solver, self.checkpoints = run, solver, checkpoints
        self.settings, self.standing = run.settings, checkpoints.standing
        self.commits_units = self.settings.method != "linear"
        self.options = self.standing.options or MethodOptions()
        self.case, self.money_unit_usd = in_solver_money(run.case)
        self.typical_price = typical_price(self.case)
        self.year_weights = year_weights(self.case)
        self.target_gap = max(self.settings.gap, _FINEST_GAP)
        self._least_cost = -np.inf if has_credits(self.case) else 0.0
        self.deadline = Deadline(
            self.settings.time_limit_s, self.standing.best_plan is not None, began_s or time.monotonic()
        )

    @property
    def is_solved(self) -> bool:
        return self.standing.gap is not None and self.standing.gap <= self.target_gap

    @property
    def is_out_of_iterations(self) -> bool:
        return self.settings.max_iterations is not None and self.standing.iterations >= self.settings.max_iterations

    @property
    def lower_bound(self) -> float:
        return (self.standing.lower_bound_usd or 0) / self.money_unit_usd

    @property
    def best_cost(self) -> float:
        """Of the best plan or, with none yet, the bound."""
        cost_usd = self.standing.best_cost_usd
        return self.lower_bound if cost_usd is None else cost_usd / self.money_unit_usd

    def cost_within(self, gap: float) -> float:
        return self.lower_bound + gap * abs(self.lower_bound)

    def batch(self, stage: str) -> str:
        """The name for the solves of this stage's next step."""
        return f"{stage}-{self._next_number(stage):04}"

    def prove(self, bound: float | None) -> None:
        if bound is not None and np.isfinite(bound := max(bound, self._least_cost)):
            so_far_usd = self.standing.lower_bound_usd
            self.standing.lower_bound_usd = max(
                bound * self.money_unit_usd, -np.inf if so_far_usd is None else so_far_usd
            )
            self.hold_bound_to_cost()

    def hold_bound_to_cost(self) -> None:
        bound_usd, cost_usd = self.standing.lower_bound_usd, self.standing.best_cost_usd
        if bound_usd is None or cost_usd is None:
            return
        if bound_usd > cost_usd + _SOLVER_TOLERANCE * abs(cost_usd) + 1:
            raise SolverError(
                f"The bound {bound_usd:,.0f} exceeds the verified cost {cost_usd:,.0f}, "
                "so a solver's answer was unsound. Look for very large or very small numbers in the case."
            )
        self.standing.lower_bound_usd = min(bound_usd, cost_usd)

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
            trial_value_usd=None if value is None else value * self.money_unit_usd,
            level_usd=None if level is None else level * self.money_unit_usd,
            residual_mw=residual_mw,
        )
        standing.steps.append(step)

    def _next_number(self, stage: str) -> int:
        return 1 + sum(step.stage == stage for step in self.standing.steps)


@stage("is solved")
def is_solved(study: Study) -> bool:
    """As a stage, so that a method can branch on it."""
    return study.is_solved
