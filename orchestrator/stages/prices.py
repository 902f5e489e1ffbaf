"""Prices as the cost of the last MWh, tonne or MW.

Where a requirement is met with nothing to spare, every price from the cost of the last unit up to the penalty is a
valid dual. So prices come from one more LP, in which each slack that the plan leaves unused may take a sliver for
nothing. Its duals are duals of the plan's LP too, and of those they are the nearest to zero.
"""

from dataclasses import replace

import numpy as np

from modelgen.case.case import Case
from modelgen.linear.sparse import Floats, Indices, Slots, SparseModel
from modelgen.operations import reserves
from modelgen.problems.problem import Problem
from orchestrator.solvers.interface import Solution, Solve
from orchestrator.stages.point import Prices, policy_prices
from orchestrator.stages.study import Study

SHORTFALLS = ("unserved", *(f"{family}_shortfall" for family in reserves.FAMILIES))
HOURLY_SLACKS = (*SHORTFALLS, "overgeneration", "margin_shortfall")


def sliver_mw(case: Case) -> float:
    """Far above a solver's tolerances, and far below any amount that matters."""
    return max(1e-5, 1e-6 * float(case.load.to_numpy().max()))


def free_sliver(cost: Floats, upper: Floats, used: Floats, sliver: Floats | float) -> tuple[Floats, Floats]:
    """New costs and upper bounds for slack columns, of which the plan has `used` so much."""
    is_unused = used < sliver / 10
    return np.where(is_unused, 0, cost), np.where(is_unused, np.minimum(upper, sliver), upper)


def horizon_prices(study: Study, problem: Problem, lp: SparseModel, solution: Solution) -> Prices:
    """From an LP of the whole horizon and its solution."""
    cost, upper, x, sliver = lp.cost.copy(), lp.upper.copy(), solution.values(), sliver_mw(study.case)
    slivers: list[tuple[Indices, float]] = [
        (lp.columns.of(*HOURLY_SLACKS, "capacity_shortfall"), sliver),
        # Much more than the hourly slivers can do for a target, so that it is eased in any case.
        (lp.columns.of("over_share"), 10 * sliver * study.case.periods["hours"].max()),
    ]
    for columns, amount in slivers:
        cost[columns], upper[columns] = free_sliver(cost[columns], upper[columns], x[columns], amount)
    lower, (sums, per_mw) = lp.lower.copy(), problem.planning.constraint_sums(study.case)
    lower[sums], upper[sums] = lower[sums] - 10 * sliver * per_mw, upper[sums] + 10 * sliver * per_mw
    batch = f"{solution.id.partition('/')[0]}-prices"
    study.solver.add_model(batch, replace(lp, cost=cost, lower=lower, upper=upper), Slots())
    (priced,) = study.solver.solve(batch, [Solve("horizon", batch, basis_from=solution.id)])
    prices = policy_prices(study, problem, priced.duals() * problem.subproblem(0).weight)
    return prices.model_copy(update={"hourly_from": [priced.id]})
