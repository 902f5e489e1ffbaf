"""A period's share of a coupling is elastic: it pays for what it uses above it, and earns for what it leaves."""

from dataclasses import replace
from functools import partial

import numpy as np

from modelgen.linear.sparse import Floats
from modelgen.problems.problem import Problem, Subproblem, Subproblems
from modelgen.problems.seamed import with_seam_prices
from modelgen.problems.shares import Shares
from orchestrator.stages.point import Point
from orchestrator.stages.study import Study

#: Around its share, a period trades emissions and RPS energy with the rest of its year within this much of the price.
_SPREAD = 0.1


def trading_prices(study: Study, shares: Shares, price: Floats, most: Floats) -> tuple[Floats, Floats]:
    """By coupling: what a period earns below its share, and what it pays above it.

    Only targets are traded. Across a seam the prices lie far apart, so that windows keep to what was agreed.
    """
    typical = study.typical_price
    credit = np.where(
        shares.is_target, (1 - _SPREAD) * price, (np.minimum(0, 4 * price) - typical) * shares.is_equality
    )
    charge = np.where(shares.is_target, price + _SPREAD * (price + typical), np.maximum(0, 4 * price) + 4 * typical)
    most = np.where(shares.is_target, most, shares.penalty)
    return np.clip(credit, -most, most), np.minimum(most, charge)


def periods_under_plan(study: Study, problem: Problem, plan: Point) -> Subproblems:
    """With the plan's capacities and shares held, and the shares traded at the plan's prices."""
    prices = trading_prices(study, problem.shares, plan.share_price, problem.shares.penalty)
    return partial(_period_under_plan, problem, plan, *prices)


def _period_under_plan(problem: Problem, plan: Point, credit: Floats, charge: Floats, number: int) -> Subproblem:
    subproblem, shares = with_seam_prices(problem.subproblem(number), plan.seam_prices.get(number)), problem.shares
    model, couplings = subproblem.sparse, shares.coupling[shares.among(subproblem.linked)]
    lower, upper, cost = model.lower.copy(), model.upper.copy(), model.cost.copy()
    lower[subproblem.links] = upper[subproblem.links] = plan.planning[subproblem.linked]
    cost[model.columns.of("over_share")], cost[model.columns.of("under_share")] = charge[couplings], -credit[couplings]
    return replace(subproblem, sparse=replace(model, lower=lower, upper=upper, cost=cost))
