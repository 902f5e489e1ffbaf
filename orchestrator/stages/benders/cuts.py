"""The Benders cuts that a search keeps."""

from itertools import compress

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, vstack

from modelgen.linear.sparse import Flags, Floats
from modelgen.problems.master import Cuts
from orchestrator.stages.checkpoints import Saved

_IDLE_ROUNDS = 8  # a cut that has bound nothing for so long is dropped


class CutPool(Saved):
    period: np.ndarray = np.zeros(0, int)
    solve: list[str] = []  # the LP that each came from
    constant: np.ndarray = np.zeros(0)
    idle_rounds: np.ndarray = np.zeros(0, int)
    slope: np.ndarray = np.zeros(0)
    slope_column: np.ndarray = np.zeros(0, int)
    slope_count: np.ndarray = np.zeros(0, int)

    def cuts(self, width: int) -> Cuts:
        starts = np.cumsum(np.append(0, self.slope_count))
        slope = csr_array((self.slope, self.slope_column, starts), (len(self.period), width))
        return Cuts(self.period, self.constant, slope, self.solve)

    def operating_costs(self, planning: Floats, periods: int) -> Floats:
        """By period: the least that its cuts allow for this plan."""
        cuts, by_period = self.cuts(len(planning)), np.full(periods, -np.inf)
        np.maximum.at(by_period, cuts.period, cuts.constant + cuts.slope @ planning)
        return by_period

    def shifted_onto(self, new: Cuts, planning: Floats) -> "CutPool":
        """Each period's cuts moved up or down together, to agree with its new one at this plan."""
        shift = new.constant + new.slope @ planning - self.operating_costs(planning, len(new.period))
        return self.model_copy(update={"constant": self.constant + shift[self.period]})

    def in_terms_of(self, folding: csr_array) -> "CutPool":
        """For other planning columns, where these are `folding` times those."""
        slope = csr_array(self.cuts(folding.shape[0]).slope @ folding)
        return self.model_copy(
            update={"slope": slope.data, "slope_column": slope.indices, "slope_count": np.diff(slope.indptr)}
        )

    def renewed(self, is_binding: Flags, new: Cuts) -> "CutPool":
        idle = np.append(np.where(is_binding, 0, self.idle_rounds + 1), np.zeros(len(new.period), int))
        kept = (idle < _IDLE_ROUNDS) & ~pd.Index([*self.solve, *new.names]).duplicated()
        slope = vstack([self.cuts(new.slope.shape[1]).slope, new.slope], format="csr")[kept]
        return CutPool(
            period=np.append(self.period, new.period)[kept],
            solve=list(compress([*self.solve, *new.names], kept)),
            constant=np.append(self.constant, new.constant)[kept],
            idle_rounds=idle[kept],
            slope=slope.data,
            slope_column=slope.indices,
            slope_count=np.diff(slope.indptr),
        )
