"""Where SLBLR stands."""

from dataclasses import dataclass

import numpy as np

from orchestrator.stages.checkpoints import Saved
from orchestrator.stages.coordinate.level import Level
from orchestrator.stages.point import Point, Values


@dataclass(frozen=True)
class Pace:
    first_penalty: float  # as a fraction of the mean price
    growth: float  # of the penalty, in each iteration
    largest_move: float  # of a multiplier in one step, as a fraction of the penalty
    most_sweeps: int  # before a plan is recovered


WARM = Pace(first_penalty=0.5, growth=1.15, largest_move=0.1, most_sweeps=1)
COLD = Pace(first_penalty=0.125, growth=1.04, largest_move=0.5, most_sweeps=24)


class Incumbent(Saved):
    """The best point in balance that a subproblem has had."""

    x: Values
    value: float


class Iterate(Saved):
    """One subproblem's part of the algorithm. Values are in the units of its objective."""

    x: Values
    price: np.ndarray  # undiscounted, by zone and hour: the multipliers with their sign changed
    penalty: float
    level: Level
    surrogate: float
    weight: float
    basis: str = ""  # its latest LP, if its start came from one
    residual_mw: float = 0
    relaxed_value: float | None = None  # a cold start has none
    bound: float = 0
    incumbent: Incumbent | None = None
    is_open: bool = True  # false once it meets its share of the gap


class Coordination(Saved):
    plan: Point  # what the subproblems hold
    iterates: list[Iterate]
    pace: Pace
    grouping: int  # seeds the split into groups, and names their files
    turns: int = 0  # iterations since the last recovery

    def allowance(self, fraction: float) -> float:
        """One subproblem's even part of this fraction of the whole cost, as a present value."""
        cost = self.plan.cost or abs(self.iterates[0].surrogate) * self.iterates[0].weight
        return fraction * cost / len(self.iterates)

    def reopened(self, grouping: int, fraction: float) -> "Coordination":
        """For another sweep, with new groups, in the subproblems that may be off by more than their allowance."""

        def is_open(iterate: Iterate) -> bool:
            if len(self.iterates) == 1 or iterate.incumbent is None or iterate.relaxed_value is None:
                return True
            least = max(iterate.relaxed_value, iterate.bound or -np.inf)
            return (iterate.incumbent.value - least) * iterate.weight > self.allowance(fraction)

        iterates = [iterate.model_copy(update={"is_open": is_open(iterate)}) for iterate in self.iterates]
        return self.model_copy(update={"iterates": iterates, "grouping": grouping, "turns": 0})
