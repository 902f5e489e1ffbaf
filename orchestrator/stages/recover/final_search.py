"""The search that ends in a plan, from where the relaxation ended."""

import numpy as np

from modelgen.linear.sparse import Floats
from modelgen.problems.mapping import PlanMapping
from modelgen.problems.problem import Problem
from orchestrator.stages.benders.allocations import trading_prices
from orchestrator.stages.benders.held_boundaries import HeldBoundaries
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.benders.rounds import Aim, run_rounds
from orchestrator.stages.benders.search import NARROWEST_SPREAD, Search
from orchestrator.stages.point import Point
from orchestrator.stages.relax.relaxation import Relaxation
from orchestrator.stages.study import Study


def final_search(
    study: Study,
    problem: Problem,
    mapping: PlanMapping,
    relaxation: Relaxation,
    planning: Floats,
    last_hydro_mw: dict[int, dict[str, float]],
) -> Search:
    """Fixing commitments only raises a period's cost, so the relaxation's cuts still hold.

    Those of averages or with boundary prices have other stamps. They are shifted onto the first new ones, and then steer.
    """
    allocations, price = problem.allocations, mapping.prices(relaxation.point.allocation_price)
    credit, charge = trading_prices(study, allocations, price, allocations.penalty)
    return Search(
        start=mapping.plan(planning, last_hydro_mw),
        allocation_price=price,
        charge=np.where(
            allocations.is_target,
            mapping.prices(relaxation.search.charge),
            np.minimum(allocations.penalty, 10 * charge),
        ),
        credit=np.where(allocations.is_target, 0, np.maximum(-allocations.penalty, 10 * credit)),
        spread=np.where(allocations.is_target, NARROWEST_SPREAD, 1),
        pool=relaxation.search.pool,
    )


def settle(lps: PeriodLPs, search: Search, tolerance: float) -> tuple[Search, Point]:
    """Until a plan meets every coupling, and the run's gap or this tolerance."""
    search = run_rounds(lps.study, lps, search, Aim("dispatch", tolerance))
    return search, HeldBoundaries(lps, search).point()
