"""By period, where long periods are cut into windows, and the thermal rows that cross a seam are priced."""

from functools import partial

import numpy as np

from modelgen.linear.sparse import Floats
from modelgen.operations.commitment import commit_classes
from modelgen.operations.period import Detail
from modelgen.problems.carry import Carry
from modelgen.problems.problem import Problem
from modelgen.problems.seamed import SeamedProblem, SeamPrices
from orchestrator.scopes.period import PeriodScope
from orchestrator.stages.benders.cuts import CutPool
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.benders.search import Search
from orchestrator.stages.point import Point, Prices, Values
from orchestrator.stages.recover.final_search import final_search
from orchestrator.stages.recover.join import Joined, join_windows
from orchestrator.stages.recover.seam_models import BRIEF_H, THOROUGH_H
from orchestrator.stages.relax.by_period import settle
from orchestrator.stages.relax.coarse import RoughStart
from orchestrator.stages.relax.prices_by_cuts import with_hourly_prices
from orchestrator.stages.relax.relaxation import Relaxation


class WindowedScope(PeriodScope):
    _priced: tuple[list, PeriodLPs] | None = None

    def relax_with_new_seam_prices(self, relaxation: Relaxation, tolerance: float, whole_units: bool) -> Relaxation:
        """Prices that prove less than the earlier ones lead to a worse plan too, so the search then goes back."""
        earlier = relaxation.search.model_copy(update={"has_thorough_seam_prices": True})
        search = self._with_seam_prices(earlier, relaxation.point.planning, relaxation.point, THOROUGH_H)
        search = self._converged(search, tolerance, whole_units)
        if search.bound < earlier.bound and not search.is_cut_short:
            search = self._converged(earlier, tolerance, whole_units)
        return self._relaxation(search)

    def relax_clusters(self, tolerance: float, earlier: Relaxation | None = None) -> Relaxation:
        if earlier and not earlier.search.is_cut_short:
            return self.relax_with_new_seam_prices(earlier, tolerance, self.study.settings.whole_units)
        return self._relaxation(self._converged(self._search(earlier), tolerance, self.study.settings.whole_units))

    def plan_of_clusters(self, relaxation: Relaxation, tolerance: float) -> tuple[Problem, Point, Prices]:
        study, joined = self.study, self._joined_by_lps(relaxation.point, THOROUGH_H)
        problem = self._seamed(Detail(holds_across_seams=True), {}, joined.held)
        carry = Carry(self.folded, problem)
        search = final_search(study, problem, carry, relaxation, joined.planning, joined.last_hydro_mw)
        search.bases = relaxation.point.solves
        # The units that are held on beside the seams must stay in service.
        is_thermal = np.isin(problem.planning.resource_of_columns(), study.case.thermal.index)
        thermal_mw = np.intersect1d(problem.planning.sparse.columns.of("capacity_mw"), np.flatnonzero(is_thermal))
        problem.planning.sparse.lower[thermal_mw] = search.start[thermal_mw]
        if study.settings.whole_units:
            whole = problem.planning.sparse.integers
            problem.planning.sparse.lower[whole] = problem.planning.sparse.upper[whole] = np.rint(search.start[whole])
        lps = PeriodLPs(study, problem, "dispatch")
        point = settle(study, lps, search, tolerance)
        return problem, point, with_hourly_prices(study, lps, point, relaxation.prices)

    def _from_rough_start(self, rough: RoughStart) -> Search:
        """Where the coarse plan holds up in the real hours, it is near enough for a first set of prices.

        Otherwise the seams' duals are prices of scarcity, which would pay the windows to build without end.
        """
        if rough.search.coarse_prices is None:
            return rough.search
        return self._with_seam_prices(rough.search, rough.search.start, rough.tried, BRIEF_H)

    def _with_seam_prices(self, search: Search, start: Floats, point: Point, free_h: int) -> Search:
        """The thermal rows that cross a seam are priced at their duals around this point. No earlier cut then holds.

        The LPs that give those duals also find better levels for the stores, and the search starts from them.
        """
        joined = self._joined_by_lps(point, free_h)
        afresh = {"pool": CutPool(), "trials": [], "bound": -np.inf, "whole_units": False, "seam_prices": joined.prices}
        return search.model_copy(update=afresh | {"start": self.folded.shares.as_full_as(start, joined.planning)})

    def _joined_by_lps(self, point: Point, free_h: int) -> Joined:
        return join_windows(self.study, self.folded, point, [Values(solve=each) for each in point.solves], None, free_h)

    def _seamed(self, detail: Detail, prices: dict[int, SeamPrices], held: dict[int, Floats]) -> SeamedProblem:
        commit = partial(commit_classes, fleet=self.fleet)
        problem = SeamedProblem(self.study.case, commit, self.study.run.held, detail, self._windows)
        problem.prices, problem.held = prices, held
        return problem

    def _lps_at(self, search: Search) -> PeriodLPs:
        """At the search's seam prices. The last are kept, since each takes a build of every window."""
        if not search.seam_prices:
            return self._lps
        key = [(number, each.hourly.tobytes()) for number, each in search.seam_prices.items()]
        if self._priced is None or self._priced[0] != key:
            problem = self._seamed(Detail(tranche_of=self._tranche_of), search.seam_prices, held={})
            self._priced = key, PeriodLPs(self.study, problem, "relax-priced", is_on_demand=self._commits_units)
        return self._priced[1]
