"""SLBLR's step size and level rule (Bragin and Tucker, 2022)."""

import numpy as np
from scipy.optimize import linprog

from modelgen.linear.sparse import Floats
from orchestrator.stages.checkpoints import Saved

ZETA = 0.5
_LONGEST_WINDOW = 50
HEADROOM = 0.01  # of the surrogate value, for a level that it has overtaken


class Level(Saved):
    """An overestimate of the best dual value, and the window of steps since it was last set."""

    value: float
    directions: list[np.ndarray] = []
    thresholds: list[float] = []
    candidates: list[float] = []
    resets: int = 0

    def step(
        self,
        multipliers: Floats,
        residual: Floats,
        weights: Floats,
        surrogate: float,
        gamma: float,
        largest_move: float = np.inf,
    ) -> Floats:
        """The change in the multipliers: Polyak's step towards the level, shortened to the largest move allowed."""
        norm_squared = weights @ residual**2
        if norm_squared == 0:
            return np.zeros_like(multipliers)
        if surrogate >= self.value:
            self._reset(surrogate + HEADROOM * max(abs(surrogate), 1))
        size = min(ZETA * gamma * (self.value - surrogate) / norm_squared, largest_move / abs(residual).max())
        change = size * residual

        # A step that is not too long brings the multipliers nearer to the optimum x: d . (x - old) >= |d|^2 / 2.
        direction = weights * residual / np.linalg.norm(weights * residual)
        self.directions = [*self.directions, direction][-_LONGEST_WINDOW:]
        self.thresholds = [*self.thresholds, float(direction @ (multipliers + change / 2))][-_LONGEST_WINDOW:]
        self.candidates = [*self.candidates, float(surrogate + size * norm_squared / gamma)][-_LONGEST_WINDOW:]
        if not self._could_converge():
            self._reset(max(self.candidates))
            self.resets += 1
        return change

    def _could_converge(self) -> bool:
        """Whether any x meets all of the window's rows. If one does, one lies in the span of their directions."""
        directions = np.array(self.directions)
        gram = directions @ directions.T
        if np.linalg.eigvalsh(gram)[0] > 1e-9:  # independent rows can always be met
            return True
        test = linprog(np.zeros(len(gram)), A_ub=-gram, b_ub=-np.array(self.thresholds), bounds=(None, None))
        return test.status != 2

    def _reset(self, value: float) -> None:
        self.value, self.directions, self.thresholds, self.candidates = float(value), [], [], []
