"""SLBLR subproblems: a period or the horizon, with one group of thermal units free and the others fixed."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from modelgen.linear.extend import part_of
from modelgen.linear.sparse import Flags, Floats
from modelgen.operations.commitment import Fleet
from modelgen.operations.thermal import THERMAL_FAMILIES
from modelgen.problems.problem import Subproblem


@dataclass(frozen=True)
class Groups:
    """How a fleet's classes are dealt into groups."""

    fleet: Fleet
    count: int
    seed: int

    def split(self, sweep: int) -> list[list[str]]:
        """At random, but dealt out zone by zone, so that every group can answer every zone's residual."""
        shuffled = self.fleet.classes.sample(frac=1, random_state=np.random.default_rng([self.seed, sweep]))
        names = shuffled.sort_values("zone", kind="stable").index.tolist()
        count = max(1, min(self.count, len(names)))
        return [names[k::count] for k in range(count)]

    def columns_of(self, subproblem: Subproblem, classes: Collection[str]) -> Flags:
        """The columns that belong to these classes. Over the horizon, that includes their builds and retirements."""
        belongs, class_of = np.zeros(len(subproblem.sparse.cost), bool), self.fleet.class_of
        for block, index in subproblem.sparse.columns.locate():
            if block.family in THERMAL_FAMILIES:
                chosen = index[np.array([item in classes for item in block.items], bool)]
                belongs[chosen[chosen >= 0]] = True
        resources = set(class_of.index[class_of.isin(classes)])
        belongs[subproblem.links] = [name in resources for name in subproblem.invests_in]
        return belongs


class GroupProblem:
    """The fixed columns leave the model. Their values reach it through the right sides of the `coupled` rows."""

    def __init__(self, subproblem: Subproblem, is_fixed: Flags) -> None:
        whole = subproblem.sparse
        self.free, self._fixed = np.flatnonzero(~is_fixed), np.flatnonzero(is_fixed)
        free_part, self._fixed_part = whole.matrix[:, self.free], whole.matrix[:, self._fixed]
        rows = np.flatnonzero(np.bincount(free_part.indices, minlength=len(whole.rhs)))
        self.coupled = np.flatnonzero(np.bincount(self._fixed_part.indices, minlength=len(whole.rhs))[rows])
        self._coupled_rows = rows[self.coupled]
        self.sparse = part_of(whole, rows, self.free)

    def rhs(self, x: Floats) -> Floats:
        """Of the coupled rows, with the fixed columns at their values in the subproblem's point x."""
        return self.sparse.rhs[self.coupled] - (self._fixed_part @ x[self._fixed])[self._coupled_rows]
