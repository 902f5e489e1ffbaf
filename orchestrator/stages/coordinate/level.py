"""SLBLR's step size and level rule (Bragin and Tucker, 2022)."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import LinearConstraint, minimize

from modelgen.linear.sparse import Floats
from orchestrator.stages.checkpoints import Saved

_LONGEST_WINDOW = 20
_MILDER = 0.75
_REACHED = 0.1  # of its first distance from the surrogate value: a level that is so near was no overestimate


@dataclass(frozen=True)
class StepRule:
    zeta: float  # the part of Polyak's step that is taken
    gamma: float  # allows for a surrogate value that lies above the dual value
    rho: float  # each step should leave at most this part of the distance to the best multipliers
    largest_move: float = np.inf  # of any multiplier


@dataclass(frozen=True)
class Move:
    change: Floats  # of the multipliers
    size: float = 0  # the change over the residual
    set_by: str = ""  # "level", or the safeguard that acted


class Level(Saved):
    """An estimate of the best dual value from above, and the steps since it was last set."""

    value: float
    ceiling: float = np.inf  # the cost of the cheapest plan
    change: str = ""  # why it last changed, until that is on record
    falls: int = 0
    first_distance: float = 0
    highest_surrogate: float = -np.inf
    steps: list[np.ndarray] = []  # scaled so that their plain lengths are the weighted ones

    def at_most(self, cost: float) -> None:
        self.ceiling = min(self.ceiling, cost)
        if self.value > self.ceiling:
            self._set(self.ceiling, "lowered to the cheapest plan", first_distance=0)

    def step(self, residual: Floats, weights: Floats, surrogate: float, rule: StepRule) -> Move:
        """Polyak's step towards the level. The level then falls if the steps do not close in on any point."""
        norm_squared = weights @ residual**2
        if norm_squared == 0:
            return Move(0 * residual)
        self.first_distance = self.first_distance or abs(self.value - surrogate)
        if self.value - surrogate <= _REACHED * self.first_distance and self.value < self.ceiling:
            self._set(min(surrogate + 2 * self.first_distance, self.ceiling), "raised, since it was reached", 0)
        if surrogate >= self.value:
            return Move(0 * residual, set_by="surrogate value above the level")

        polyak = rule.zeta * rule.gamma * (self.value - surrogate) / norm_squared
        size = float(min(polyak, rule.largest_move / abs(residual).max()))
        self.steps = [*self.steps, size * residual * np.sqrt(weights)][-_LONGEST_WINDOW:]
        self.highest_surrogate = max(self.highest_surrogate, surrogate)
        # Slow progress fails the test too. So it grows milder, towards the exact test of rho = 1.
        if not _could_converge(np.array(self.steps), 1 - (1 - rule.rho) * _MILDER**self.falls):
            distance = rule.zeta * (self.value - self.highest_surrogate)
            self._set(self.highest_surrogate + distance, "lowered, since the steps did not converge", distance)
            self.falls += 1
        return Move(size * residual, size, "level" if size == polyak else "largest step")

    def _set(self, value: float, why: str, first_distance: float) -> None:
        self.value, self.change, self.first_distance = float(value), why, first_distance
        self.steps, self.highest_surrogate = [], -np.inf


def _could_converge(steps: Floats, rho: float) -> bool:
    """Whether some x has |x - new| <= rho * |x - old| for every step.

    Each step allows a ball. The balls have no point in common if some weighted mean of their inequalities has none.
    """
    steps = steps / np.linalg.norm(steps, axis=1).max()
    # The balls are scaled by 1 - rho^2, so that they stay of the steps' size as rho nears 1.
    centres, radii = (1 - rho**2) * np.cumsum(steps, axis=0) + rho**2 * steps, rho * np.linalg.norm(steps, axis=1)
    gram, count = centres @ centres.T, len(steps)
    outside = np.diag(gram) - radii**2

    def room(weights: Floats) -> tuple[float, Floats]:
        """The squared radius of the mean ball, and its gradient."""
        return weights @ gram @ weights - outside @ weights, 2 * gram @ weights - outside

    sum_to_one = LinearConstraint(np.ones(count), 1, 1)
    least = minimize(
        room, np.full(count, 1 / count), jac=True, bounds=[(0, 1)] * count, constraints=sum_to_one, tol=1e-12
    )
    return bool(least.fun >= 0)
