"""The search that ends in a plan. What crosses each seam stays as at its start, unless a window cannot keep to it."""

import numpy as np

from modelgen.linear.sparse import Flags, Floats
from orchestrator.stages.benders.level_method import LevelMethod
from orchestrator.stages.benders.master import MasterRound
from orchestrator.stages.benders.period_lps import PeriodLPs, Trial
from orchestrator.stages.benders.search import Search

_MOST_CONCESSIONS = 60


class HeldSeams(LevelMethod):
    def __init__(self, lps: PeriodLPs, search: Search) -> None:
        super().__init__(lps, search, exact=True)
        self._may_get_cheaper = lps.shares.is_target

    def round(self, batch: str, tolerance: float, good_enough: float = -np.inf) -> bool:
        if self._search.trials and self._missed_seams(self._best()).any():
            return self._concede(batch)
        return super().round(batch, tolerance, good_enough)

    def _concede(self, batch: str) -> bool:
        """Where a window could not keep to a seam, its neighbours take up the difference. True when given up."""
        search, last = self._search, self._search.trials[-1]
        if search.concessions >= _MOST_CONCESSIONS:
            return True
        # A store that leaks and cannot recharge passes each miss on round the period, so later concessions go further.
        stride = 1.5 ** (search.concessions // 3)
        search.start = self._lps.shares.conceded(last.planning, last.usage, self._missed_seams(last), stride)
        search.trials, search.restorations, search.bound = [], 0, -np.inf
        search.concessions += 1
        self._try(batch, search.start, True)
        return False

    def _master(self, batch: str) -> MasterRound:
        master, seams = super()._master(batch), self._lps.shares.seam_columns
        master.hold(seams, self._search.start[seams])
        return master

    def _try(self, batch: str, plan: Floats, is_binding: Flags | bool, may_estimate: bool = False) -> Trial:
        plan, seams = plan.copy(), self._lps.shares.seam_columns
        plan[seams] = self._search.start[seams]
        trial = super()._try(batch, plan, is_binding, may_estimate)
        self._search.raise_charges(self._lps, self._missed_seams(trial), 10)  # no plan may miss a seam
        return trial

    def _rank(self, trial: Trial) -> tuple[float, ...]:
        return float(self._missed_seams(trial).any()), self._value(trial)
