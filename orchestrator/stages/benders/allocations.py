"""A period's allocation of a coupling is elastic: it pays for what it uses above it, and earns for what it leaves."""

from dataclasses import replace
from functools import partial

import numpy as np

from modelgen.linear.sparse import Floats
from modelgen.problems.allocations import Allocations
from modelgen.problems.boundary_terms import with_boundary_prices
from modelgen.problems.problem import Problem, Subproblem, Subproblems
from orchestrator.stages.point import Point
from orchestrator.stages.study import Study

#: Around its allocation, a period trades a target with the rest of its year within this much of the price.
_SPREAD = 0.1


def trading_prices(study: Study, allocations: Allocations, price: Floats, most: Floats) -> tuple[Floats, Floats]:
    """By coupling: what a period earns below its allocation, and what it pays above it.

    Only targets are traded. Across a boundary the prices lie far apart, so that windows keep to what was agreed.
    """
    typical = study.typical_price
    credit = np.where(
        allocations.is_target, (1 - _SPREAD) * price, (np.minimum(0, 4 * price) - typical) * allocations.is_equality
    )
    charge = np.where(
        allocations.is_target, price + _SPREAD * (price + typical), np.maximum(0, 4 * price) + 4 * typical
    )
    most = np.where(allocations.is_target, most, allocations.penalty)
    return np.clip(credit, -most, most), np.minimum(most, charge)


def periods_under_plan(study: Study, problem: Problem, plan: Point) -> Subproblems:
    """With the plan's capacities and allocations held, and the allocations traded at the plan's prices."""
    prices = trading_prices(study, problem.allocations, plan.allocation_price, problem.allocations.penalty)
    return partial(_period_under_plan, problem, plan, *prices)


def _period_under_plan(problem: Problem, plan: Point, credit: Floats, charge: Floats, number: int) -> Subproblem:
    subproblem, allocations = (
        with_boundary_prices(problem.subproblem(number), plan.boundary_prices.get(number)),
        problem.allocations,
    )
    model, couplings = subproblem.sparse, allocations.coupling[allocations.among(subproblem.linked)]
    lower, upper, cost = model.lower.copy(), model.upper.copy(), model.cost.copy()
    lower[subproblem.links] = upper[subproblem.links] = plan.planning[subproblem.linked]
    cost[model.columns.of("over_share")], cost[model.columns.of("under_share")] = charge[couplings], -credit[couplings]
    return replace(subproblem, sparse=replace(model, lower=lower, upper=upper, cost=cost))
