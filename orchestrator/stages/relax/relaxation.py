"""What the relaxation hands on."""

import numpy as np

from modelgen.linear.sparse import Floats
from modelgen.problems.problem import Problem
from orchestrator.stages.benders.search import Search
from orchestrator.stages.checkpoints import Saved
from orchestrator.stages.point import Point, Prices


class Estimate(Saved):
    """A first plan from a few days of each year."""

    on_days: Search
    search: Search  # in the real periods, after one trial of that plan
    prices: Prices | None = None  # those of the days, if the plan held up there


class Relaxation(Saved):
    point: Point
    prices: Prices
    duals_from: list[str]  # LP solves whose balance duals start the multipliers
    search: Search = Search()  # the horizon needs none
    on_days: Search | None = None  # for an early plan: the search of its estimate

    def with_policy_prices(self, dispatched: Prices) -> Prices:
        """With the fleet held, a dispatch cannot tell what a target costs in builds. The relaxation can."""
        return self.prices.model_copy(update={"hourly_from": dispatched.hourly_from})


def has_fractions_of_units(problem: Problem, planning: Floats) -> bool:
    units = planning[problem.planning.sparse.is_integer]
    return bool((abs(units - np.rint(units)) > 1e-6).any())
