"""The search that ends in a plan. What crosses each boundary stays as at its start, unless a window cannot keep to it."""

import numpy as np

from modelgen.linear.sparse import Flags, Floats
from orchestrator.stages.benders.level_method import LevelMethod
from orchestrator.stages.benders.master import MasterRound
from orchestrator.stages.benders.period_lps import PeriodLPs, Trial
from orchestrator.stages.benders.search import Search

_MOST_CONCESSIONS = 60


class HeldBoundaries(LevelMethod):
    def __init__(self, lps: PeriodLPs, search: Search) -> None:
        super().__init__(lps, search, exact=True)
        self._may_get_cheaper = lps.allocations.is_target

    def round(self, batch: str, tolerance: float, good_enough: float = -np.inf) -> bool:
        if self._search.trials and self._missed_boundaries(self._best()).any():
            return self._concede(batch)
        return super().round(batch, tolerance, good_enough)

    def _concede(self, batch: str) -> bool:
        """Where a window could not keep to a boundary, its neighbours take up the difference. True when given up."""
        search, last = self._search, self._search.trials[-1]
        if search.concessions >= _MOST_CONCESSIONS:
            return True
        # A store that leaks and cannot recharge passes each miss on round the period, so later concessions go further.
        stride = 1.5 ** (search.concessions // 3)
        search.start = self._lps.allocations.conceded(last.planning, last.usage, self._missed_boundaries(last), stride)
        search.trials, search.restorations, search.bound = [], 0, -np.inf
        search.concessions += 1
        self._try(batch, search.start, True)
        return False

    def _master(self, batch: str) -> MasterRound:
        master, boundaries = super()._master(batch), self._lps.allocations.boundary_columns
        master.hold(boundaries, self._search.start[boundaries])
        return master

    def _try(self, batch: str, plan: Floats, is_binding: Flags | bool, may_estimate: bool = False) -> Trial:
        plan, boundaries = plan.copy(), self._lps.allocations.boundary_columns
        plan[boundaries] = self._search.start[boundaries]
        trial = super()._try(batch, plan, is_binding, may_estimate)
        self._search.raise_charges(self._lps, self._missed_boundaries(trial), 10)  # no plan may miss a boundary
        return trial

    def _rank(self, trial: Trial) -> tuple[float, ...]:
        return float(self._missed_boundaries(trial).any()), self._value(trial)
