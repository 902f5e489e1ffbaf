"""SLBLR subproblems: a period or the horizon, with one group of thermal units free and the others fixed."""

from collections.abc import Collection

import numpy as np

from modelgen.linear.extend import part_of
from modelgen.linear.sparse import Flags, Floats, SparseModel
from modelgen.operations.commitment import Fleet
from modelgen.operations.thermal import THERMAL_FAMILIES
from modelgen.problems.problem import Subproblem


def split_into_groups(fleet: Fleet, count: int, seed: list[int]) -> list[list[str]]:
    """At random, but dealt out zone by zone, so that every group can answer every zone's residual."""
    shuffled = fleet.classes.sample(frac=1, random_state=np.random.default_rng(seed))
    names = shuffled.sort_values("zone", kind="stable").index.tolist()
    count = max(1, min(count, len(names)))
    return [names[k::count] for k in range(count)]


def columns_of(subproblem: Subproblem, fleet: Fleet, classes: Collection[str]) -> Flags:
    """The columns that belong to these classes. Over the horizon, that includes their builds and retirements."""
    belongs = np.zeros(len(subproblem.sparse.cost), bool)
    for block, index in subproblem.sparse.columns.locate():
        if block.family in THERMAL_FAMILIES:
            chosen = index[np.array([item in classes for item in block.items], bool)]
            belongs[chosen[chosen >= 0]] = True
    belongs[subproblem.links] = np.isin(subproblem.invests_in, fleet.class_of.index[fleet.class_of.isin(classes)])
    return belongs


class RestrictedModel:
    """The fixed columns leave the model. Their values reach it through the right sides of the `coupled` rows."""

    def __init__(self, whole: SparseModel, is_fixed: Flags) -> None:
        self.free, self._fixed = np.flatnonzero(~is_fixed), np.flatnonzero(is_fixed)
        free_part, self._fixed_part = whole.matrix[:, self.free], whole.matrix[:, self._fixed]
        rows = np.flatnonzero(np.bincount(free_part.indices, minlength=len(whole.rhs)))
        self.coupled = np.flatnonzero(np.bincount(self._fixed_part.indices, minlength=len(whole.rhs))[rows])
        self._coupled_rows = rows[self.coupled]
        self.sparse = part_of(whole, rows, self.free)

    def rhs(self, x: Floats) -> Floats:
        """Of the coupled rows, with the fixed columns at their values in the whole model's point x."""
        return self.sparse.rhs[self.coupled] - (self._fixed_part @ x[self._fixed])[self._coupled_rows]
