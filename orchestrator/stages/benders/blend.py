"""A weighted mean of trials. The periods are LPs, so it can be run at no more than the same mean of their costs."""

import numpy as np
from scipy.optimize import linprog

from modelgen.linear.sparse import Floats
from orchestrator.stages.benders.period_lps import PeriodLPs, Trial


def cheapest_blend(lps: PeriodLPs, trials: list[Trial]) -> tuple[Floats, float] | None:
    """The plan and the cost of the cheapest mean that meets each target as well as the last trial does."""
    allocations, cost = lps.allocations, np.array([trial.cost for trial in trials])
    excess = np.array([lps.excess(trial) for trial in trials]).T[allocations.is_target]
    found = linprog(
        cost - cost[-1], A_ub=excess, b_ub=np.maximum(0, excess[:, -1]), A_eq=np.ones((1, len(trials))), b_eq=[1]
    )
    if not found.success:
        return None
    planning = found.x @ np.array([trial.planning for trial in trials])
    return allocations.given_out(planning, found.x @ np.array([trial.usage for trial in trials])), float(found.x @ cost)
