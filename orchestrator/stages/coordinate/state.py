"""Where SLBLR stands."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from orchestrator.stages.checkpoints import Saved
from orchestrator.stages.coordinate.level import Level
from orchestrator.stages.point import Incumbent, Point, Values


@dataclass(frozen=True)
class Pace:
    first_penalty: float  # as a fraction of the mean price
    growth: float  # of the penalty, in each iteration
    largest_move: float  # of a multiplier in one step, as a fraction of the penalty
    most_sweeps: int  # before a plan is recovered
    first_move: float = 0  # the first limit on a power's move, as a fraction of the peak load


WARM = Pace(first_penalty=0.5, growth=1.15, largest_move=0.1, most_sweeps=1)
COLD = Pace(first_penalty=0.125, growth=1.04, largest_move=0.5, most_sweeps=24)
#: Over the horizon, where SLBLR must find the investments too: until the first plan, and then from plan to plan.
COLD_HORIZON = Pace(first_penalty=0.25, growth=1.12, largest_move=0.5, most_sweeps=4, first_move=0.05)
AGAIN = Pace(first_penalty=0.15, growth=1.15, largest_move=0.25, most_sweeps=3)
MOVE_LIMIT_MW = 500.0  # the paper's, to which a wider one narrows as the penalty grows


class Rounding(Saved):
    """Where a subproblem's dive stands."""

    may_run: np.ndarray  # classes x hours: the counts that its LP has
    least: np.ndarray  # of each count
    most: np.ndarray
    fractional: int = 0  # how many counts were at the start
    units_added: float = 0  # in all hours together
    enforces_balance: bool = False  # once the counts have been whole
    is_over: bool = False


class Iterate(Saved):
    """One subproblem's part of the algorithm. Values are in the units of its objective."""

    x: Values
    price: np.ndarray  # undiscounted, by zone and hour: the multipliers with their sign changed
    penalty: float
    level: Level
    surrogate: float
    weight: float
    basis: str = ""  # its latest LP
    in_balance_by: str = ""  # the last LP that added units until it was
    group_bases: dict[str, str] = {}  # each group's own last LP
    move_limit_mw: float = MOVE_LIMIT_MW
    residual_mw: float = 0
    relaxed_value: float | None = None  # a cold start has none
    bound: float = -np.inf
    incumbent: Incumbent | None = None
    rounding: Rounding | None = None

    @property
    def least(self) -> float:
        """Its LP's optimum, or more if a MILP has proven that."""
        return max(self.bound, -np.inf if self.relaxed_value is None else self.relaxed_value)

    def good_enough(self, allowance: float) -> float:
        """The value that meets its part of the gap, which is a present value."""
        return self.least + allowance / self.weight

    def keep_if_better(self, found: Incumbent | None) -> None:
        if found and (self.incumbent is None or found.value < self.incumbent.value):
            self.incumbent = found


class Coordination(Saved):
    plan: Point  # what the subproblems hold
    iterates: list[Iterate]
    pace: Pace
    grouping: int  # seeds the split into groups, and names their files
    turns: int = 0  # iterations since the last recovery
    is_careful: bool = False  # its dive tries both ways

    @property
    def above_relaxation(self) -> float | None:
        """What whole commitments have added to the cost, as far as no MILP has proven that they must."""
        total = 0.0
        for each in self.iterates:
            if each.incumbent is None or each.relaxed_value is None:
                return None
            total += (each.incumbent.value - each.least) * each.weight
        return total

    def allowance(self, fraction: float) -> float:
        """One subproblem's even part of this fraction of the whole cost, as a present value."""
        cost = abs(self.plan.cost) or abs(self.iterates[0].surrogate) * self.iterates[0].weight
        return fraction * cost / len(self.iterates)

    def at_incumbents(self) -> Self:
        for iterate in self.iterates:
            if incumbent := iterate.incumbent:
                iterate.x, iterate.residual_mw = incumbent.x, 0
                iterate.level.value = min(iterate.level.value, incumbent.value)
        return self
