"""Where a run stands: what the stages tell the terminal, `decarb status` and the results."""

from collections.abc import Callable

from pydantic import BaseModel, Field

from orchestrator.run.method_options import MethodOptions


def relative_gap(cost_usd: float | None, bound_usd: float | None) -> float | None:
    if cost_usd is None or bound_usd is None:
        return None
    return max(0.0, cost_usd - bound_usd) / max(abs(cost_usd), 1.0)


class Step(BaseModel):
    """One round of cuts, one SLBLR iteration or one verified plan."""

    stage: str  # as docs/method.md names it
    number: int  # within its stage, from 1; in `coordinate` it is the SLBLR iteration
    lower_bound_usd: float | None = None  # proven
    best_cost_usd: float | None = None  # verified
    trial_value_usd: float | None = None  # a trial point's value or the surrogate value: neither cost nor bound
    level_usd: float | None = None
    residual_mw: float | None = None  # root mean square of the zonal imbalance


class Standing(BaseModel):
    """The bound and the best plan hold for one version of the model: its rules, hours, weights and targets."""

    stage: str = "start"
    lower_bound_usd: float | None = None
    best_cost_usd: float | None = None
    best_plan: str | None = None  # the verified plan's file, relative to the run directory
    iterations: int = 0
    steps: list[Step] = Field(default_factory=list)
    options: MethodOptions | None = None  # once the method has begun

    @property
    def gap(self) -> float | None:
        return relative_gap(self.best_cost_usd, self.lower_bound_usd)

    def for_another_version(self, verified_cost_usd: Callable[[str], float | None]) -> "Standing":
        """With no bound, which must be proven again, and with the plan only if it passes there, at its cost there."""
        cost_usd = verified_cost_usd(self.best_plan) if self.best_plan else None
        steps = [Step(stage=each.stage, number=each.number) for each in self.steps]
        plan = None if cost_usd is None else self.best_plan
        return Standing(best_cost_usd=cost_usd, best_plan=plan, iterations=self.iterations, steps=steps)


#: What each stage does, in a planner's words. docs/method.md has both names.
STAGE_NAMES = {
    "start": "Building the models",
    "coarse": "First estimate",
    "relax": "Sizing the fleet",
    "price": "Raising the bound",
    "coordinate": "Committing units",
    "recover": "Balancing the load",
    "join": "Joining the weeks",
    "unfold": "Scheduling units",
    "dispatch": "Dispatching",
    "mend": "Mending shortages",
    "verify": "Checking the plan",
    "branch": "Proving the gap",
    "improve": "Revising builds",
    "direct": "Solving all at once",
    "results": "Writing results",
}
