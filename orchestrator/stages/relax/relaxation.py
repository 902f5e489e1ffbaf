"""What the relaxation hands on."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from modelgen.linear.sparse import Floats
from modelgen.problems.problem import Problem, Subproblem
from modelgen.reductions.merit_order import in_merit_order
from orchestrator.solvers.interface import Records
from orchestrator.stages.benders.search import Search
from orchestrator.stages.checkpoints import Saved
from orchestrator.stages.point import Point, Prices, Values


class Relaxation(Saved):
    point: Point
    prices: Prices
    duals_from: list[str]  # LP solves whose balance duals start the multipliers
    search: Search = Search()  # the horizon needs none

    def is_looser_than(self, tolerance: float) -> bool:
        """Whether more rounds of cuts have that much of the gap to gain."""
        is_open = self.point.cost - self.search.bound > tolerance * abs(self.point.cost)
        return self.search.is_cut_short or (self.search.tolerance > tolerance and is_open)

    def with_policy_prices(self, dispatched: Prices) -> Prices:
        """With the fleet held, a dispatch cannot tell what a target costs in builds. The relaxation can."""
        return self.prices.model_copy(update={"hourly_from": dispatched.hourly_from})


class Start(NamedTuple):
    """What SLBLR takes from the relaxation for one subproblem."""

    x: Values
    balance_duals: Floats
    basis: str  # an LP that has the subproblem's own columns and rows, if any does


def relaxed_start(records: Records, relaxation: Relaxation, number: int, subproblem: Subproblem) -> Start:
    lp = relaxation.duals_from[number]
    duals = records.solution(lp).duals()[subproblem.sparse.rows.of("balance")]
    return Start(Values(solve=relaxation.point.solves[number]), duals, lp)


def start_in_merit_order(
    of_averages: Problem, average_of: pd.Series, records: Records, relaxation: Relaxation, number: int, real: Subproblem
) -> Start:
    """Where the relaxation ran on averages."""
    averaged = of_averages.subproblem(number)
    start = relaxed_start(records, relaxation, number, averaged)
    x = in_merit_order(averaged.parts[0].model, start.x.read(records), real.parts[0].model, average_of)
    return Start(Values(changed=x), start.balance_duals, basis="")


def has_fractions_of_units(problem: Problem, planning: Floats) -> bool:
    units = planning[problem.planning.sparse.is_integer]
    return bool((abs(units - np.rint(units)) > 1e-6).any())
