"""The Benders cuts that a search keeps.

They know their periods and columns by name, and have no weights. So they serve any problem that has those periods.
"""

from collections.abc import Sequence
from itertools import compress

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, vstack

from modelgen.linear.sparse import Flags, Floats
from modelgen.problems.master import Cuts
from modelgen.problems.problem import Problem
from orchestrator.stages.checkpoints import Saved

_IDLE_ROUNDS = 8  # a cut that has bound nothing for so long is dropped


class CutPool(Saved):
    """Cut k says: the cost of operating period[k] once >= constant[k] + slope[k] . columns."""

    period: list[str] = []
    stamp: list[str] = []  # of the data that it was found for
    is_proven: np.ndarray = np.zeros(0, bool)  # for that data. Any other cut only steers.
    solve: list[str] = []  # the LP that it came from
    idle_rounds: np.ndarray = np.zeros(0, int)
    constant: np.ndarray = np.zeros(0)
    columns: list[str] = []
    slope: np.ndarray = np.zeros(0)
    slope_column: np.ndarray = np.zeros(0, int)
    slope_count: np.ndarray = np.zeros(0, int)

    @staticmethod
    def of(problem: Problem, cuts: Cuts, stamps: Sequence[str], is_proven: bool) -> "CutPool":
        """`stamps` are by period."""
        numbers = cuts.period.tolist()
        return CutPool(
            period=[problem.periods[number].key for number in numbers],
            stamp=[stamps[number] for number in numbers],
            is_proven=np.full(len(numbers), is_proven),
            solve=list(cuts.names),
            idle_rounds=np.zeros(len(numbers), int),
            constant=cuts.constant,
        )._with_slope(problem, cuts.slope)

    def __len__(self) -> int:
        return len(self.period)

    def cuts(self, problem: Problem) -> Cuts:
        """By the problem's own numbers for periods and columns."""
        number = {period.key: k for k, period in enumerate(problem.periods)}
        numbers = np.array([number[each] for each in self.period], int)
        return Cuts(numbers, self.constant, self._slope_in(problem), self.solve)

    def holds_for(self, stamps: Sequence[str]) -> Flags:
        return pd.Index(self.stamp).isin(stamps)

    def proves(self, stamps: Sequence[str]) -> Flags:
        return self.is_proven & self.holds_for(stamps)

    def only(self, is_kept: Flags) -> "CutPool":
        lists = {name: list(compress(getattr(self, name), is_kept)) for name in ("period", "stamp", "solve")}
        arrays = {name: getattr(self, name)[is_kept] for name in ("is_proven", "idle_rounds", "constant")}
        return self.model_copy(update=lists | arrays | _stored(self._slope[is_kept]))

    def operating_costs(self, problem: Problem, planning: Floats) -> Floats:
        """By period: the least that its cuts allow for this plan, each time that the period is operated."""
        cuts, by_period = self.cuts(problem), np.full(len(problem.periods), -np.inf)
        np.maximum.at(by_period, cuts.period, cuts.constant + cuts.slope @ planning)
        return by_period

    def shifted_onto(self, problem: Problem, new: "CutPool", planning: Floats) -> "CutPool":
        """Each period's cuts moved up or down together, to agree with its new one at this plan. They only steer."""
        shift = new.operating_costs(problem, planning) - self.operating_costs(problem, planning)
        stamp_of = dict(zip(new.period, new.stamp, strict=True))
        moved = {"constant": self.constant + shift[self.cuts(problem).period], "is_proven": np.zeros(len(self), bool)}
        return self.model_copy(update=moved | {"stamp": [stamp_of[each] for each in self.period]})

    def renewed(self, problem: Problem, is_binding: Flags | bool, new: "CutPool") -> "CutPool":
        both = CutPool(
            period=[*self.period, *new.period],
            stamp=[*self.stamp, *new.stamp],
            is_proven=np.append(self.is_proven, new.is_proven),
            solve=[*self.solve, *new.solve],
            idle_rounds=np.append(np.where(is_binding, 0, self.idle_rounds + 1), new.idle_rounds),
            constant=np.append(self.constant, new.constant),
        )._with_slope(problem, vstack([self._slope_in(problem), new._slope_in(problem)], format="csr"))
        return both.only((both.idle_rounds < _IDLE_ROUNDS) & ~pd.Index(both.solve).duplicated())

    @property
    def _slope(self) -> csr_array:
        starts = np.cumsum(np.append(0, self.slope_count))
        return csr_array((self.slope, self.slope_column, starts), (len(self), len(self.columns)))

    def _slope_in(self, problem: Problem) -> csr_array:
        """A column that the cuts have not heard of has no slope."""
        number = problem.column_named
        ours = np.flatnonzero([name in number for name in self.columns])
        theirs, shape = [number[self.columns[k]] for k in ours], (len(self.columns), len(number))
        return csr_array(self._slope @ csr_array((np.ones(len(ours)), (ours, np.array(theirs, int))), shape))

    def _with_slope(self, problem: Problem, slope: csr_array) -> "CutPool":
        """A column that is a sum of finer ones is filed under each of their names too."""
        named = [(name, k) for k in np.unique(slope.indices).tolist() for name in problem.names_of_columns[k]]
        by_name = csr_array(slope[:, [k for _, k in named]])
        return self.model_copy(update={"columns": [name for name, _ in named], **_stored(by_name)})


def _stored(slope: csr_array) -> dict[str, np.ndarray]:
    return {"slope": slope.data, "slope_column": slope.indices, "slope_count": np.diff(slope.indptr)}
