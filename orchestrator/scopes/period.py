"""Every model is one period or window, and all are solved side by side. A master decides what links them."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from modelgen.linear.sparse import Floats, Slots
from modelgen.operations.commitment import Fleet
from modelgen.operations.period import Detail
from modelgen.planning.windows import boundaries, windows
from modelgen.problems.day import SHORT_H
from modelgen.problems.period import CachedPeriodProblem, PeriodProblem
from modelgen.problems.problem import Commit, Problem, Subproblem, Subproblems
from modelgen.problems.resolution import Resolution
from modelgen.reductions.averaging import average
from orchestrator.scopes.boundary_prices import with_boundary_prices
from orchestrator.scopes.linear_plan import plan_of_periods, plan_of_windows
from orchestrator.solvers.interface import Records, Solve
from orchestrator.stages.benders.allocations import periods_under_plan
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.benders.search import Search
from orchestrator.stages.point import Dispatched, Point, Prices, Schedules, Values
from orchestrator.stages.recover.boundary_models import BRIEF_H, THOROUGH_H
from orchestrator.stages.recover.dispatch import dispatch_by_period
from orchestrator.stages.relax.by_period import best_point, converge, fresh_search, hand_over
from orchestrator.stages.relax.coarse import ANY_GAP, CoarseModel, coarser, corrected_start, tried_coarse_plan
from orchestrator.stages.relax.durations import with_even_durations
from orchestrator.stages.relax.lagrangian_bound import prove_by_pricing
from orchestrator.stages.relax.prices_by_cuts import policy_prices_by_cuts
from orchestrator.stages.relax.relaxation import Relaxation, Start, relaxed_start, start_in_merit_order
from orchestrator.stages.scope import Scope
from orchestrator.stages.study import Study

_LARGE_UNIT = 0.01  # of the mean load


class PeriodScope(Scope):
    def __init__(self, study: Study, fleet: Fleet, resolution: Resolution) -> None:
        """`resolution` is that of the relaxation."""
        # The bound by pricing needs the same system rows for the units as for their averages.
        super().__init__(study, replace(fleet, has_reserve_cuts=False) if resolution.averages else fleet, resolution)
        self._windows = windows(study.case, study.settings.window_h)
        self.has_boundaries = bool(boundaries(self._windows))
        self._commits_units = study.settings.method != "linear"
        self._priced: PeriodLPs | None = None

    @cached_property
    def aggregated(self) -> Problem:
        return self._problem_at(replace(self.resolution, averages=None), CachedPeriodProblem)

    def lps(self, search: Search | None = None) -> PeriodLPs:
        """The relaxation's, at the search's boundary prices. The last are kept, since they take long to build."""
        if not (search and search.boundary_prices):
            return self._lps
        priced = self._lps.with_boundary_prices(search.boundary_prices)
        if self._priced is None or self._priced.stamps != priced.stamps:
            self._priced = priced
        return self._priced

    def first_search(self) -> Search:
        """From a coarse model, where that pays.

        If its plan holds up in the real hours, it is near enough for a first set of boundary prices. Otherwise the boundaries'
        duals are prices of scarcity, which would pay the windows to build without end.
        """
        if self._coarse is None:
            return fresh_search(self._lps)
        tried = tried_coarse_plan(self._coarse, self._plans_early)
        if tried.early_plan and not self.resolution.aggregates_tranches:
            return tried
        search = self.corrected(tried)
        if self.prices_boundaries and search.coarse_prices:
            return with_boundary_prices(self, search, search.start, best_point(self._lps, tried), BRIEF_H)
        return search

    def corrected(self, search: Search) -> Search:
        """An early plan does not wait for this."""
        return corrected_start(self._coarse, search) if self._coarse and search.coarse else search

    @property
    def prices_boundaries(self) -> bool:
        return self.has_boundaries and self.resolution.is_relaxation

    def relax(self, tolerance: float, earlier: Relaxation | None = None) -> Relaxation:
        return self.relax_from(earlier.search if earlier else self.first_search(), tolerance)

    def relax_from(self, search: Search, tolerance: float) -> Relaxation:
        relaxation = self._relaxation(converge(self.lps(search), self.corrected(search), tolerance, whole_units=True))
        return self.proven(self.handed_over(relaxation, self.with_even_durations(relaxation.point)))

    def relax_early(self, search: Search) -> Relaxation:
        """At the coarse model's plan. A later pass goes on with the search."""
        assert search.early_plan and search.coarse_prices
        point = self.with_even_durations(search.early_plan)
        if point is not search.early_plan:  # else each period has the allocation that it used, and its LP stands
            point = hand_over(self.study, self._lps, point, ANY_GAP)
        unfinished = search.model_copy(update={"is_cut_short": True, "early_plan": None})
        return self.proven(
            Relaxation(point=point, prices=search.coarse_prices, duals_from=point.solves, search=unfinished)
        )

    def relax_with_new_boundary_prices(self, relaxation: Relaxation, tolerance: float, whole_units: bool) -> Relaxation:
        """Prices that prove less than the earlier ones lead to a worse plan too, so the search then goes back."""
        earlier = relaxation.search.model_copy(update={"has_thorough_boundary_prices": True})
        search = with_boundary_prices(self, earlier, relaxation.point.planning, relaxation.point, THOROUGH_H)
        search = converge(self.lps(search), search, tolerance, whole_units)
        if search.bound < earlier.bound and not search.is_cut_short:
            search = converge(self.lps(earlier), earlier, tolerance, whole_units)
        return self._relaxation(search)

    def relax_clusters(self, tolerance: float, earlier: Relaxation | None = None) -> Relaxation:
        whole_units = self.study.settings.whole_units
        if self.prices_boundaries and earlier and not earlier.search.is_cut_short:
            return self.relax_with_new_boundary_prices(earlier, tolerance, whole_units)
        search = earlier.search if earlier else self.first_search()
        return self._relaxation(
            converge(self.lps(search), search, tolerance, whole_units, exact=not self.has_boundaries)
        )

    def plan_of_clusters(self, relaxation: Relaxation, tolerance: float) -> tuple[Problem, Point, Prices]:
        if self.has_boundaries:
            return plan_of_windows(self, relaxation, tolerance)
        return plan_of_periods(self, self._lps, relaxation, tolerance)

    def rebase(self, relaxation: Relaxation, dispatched: Point) -> Relaxation:
        changes = {"planning": dispatched.planning, "allocation_price": dispatched.allocation_price}
        return self.handed_over(relaxation, relaxation.point.model_copy(update=changes))

    def handed_over(self, relaxation: Relaxation, point: Point) -> Relaxation:
        point = hand_over(self.study, self.lps(relaxation.search), point)
        return relaxation.model_copy(update={"point": point, "duals_from": point.solves})

    def proven(self, relaxation: Relaxation) -> Relaxation:
        """The cuts of averages prove nothing by themselves."""
        if self.resolution.averages:
            prove_by_pricing(self.study, self._lps, relaxation.search.pool, self.aggregated)
        return relaxation

    def with_even_durations(self, point: Point) -> Point:
        tranche_of = self.aggregated.detail.tranche_of
        if tranche_of is None or self.study.run.held is not None:
            return point
        return with_even_durations(self.study, self.aggregated, tranche_of, point)

    @property
    def has_long_periods(self) -> bool:
        return self.may_free_all and max(period.hours for period in self._windows) > SHORT_H

    @property
    def starts(self) -> Callable[[Records, Relaxation, int, Subproblem], Start]:
        if not self.resolution.averages:
            return relaxed_start
        _, averages = average(self.study.case, self.fleet, self.resolution.averages)
        return partial(start_in_merit_order, self._lps.problem, averages.class_of)

    def problem(self, commit: Commit, held: pd.DataFrame) -> Problem:
        return PeriodProblem(self.study.case, commit, held, Detail(holds_across_boundaries=True), self._windows)

    def under_plan(self, problem: Problem, plan: Point) -> Subproblems:
        return periods_under_plan(self.study, problem, plan)

    def held_cost(self, plan: Point) -> float:
        planning = self.aggregated.planning.sparse
        return float(planning.cost @ plan.planning + planning.offset)

    def investments(self, plan: Point, x: list[Values]) -> Floats:
        return plan.planning

    @property
    def is_separable(self) -> bool:
        return not self.aggregated.has_links

    def bound_from(self, of_milps: Floats, of_starts: Floats) -> float:
        solver = self.study.solver
        solver.add_model("planning", self.aggregated.planning.sparse, Slots())
        (least,) = solver.solve(f"{self.study.batch('recover')}-planning", [Solve("planning", "planning")])
        floors = [self.aggregated.least_operating_cost(number) for number in range(len(of_milps))]
        return (least.bound or 0) + float(np.maximum(np.maximum(of_milps, of_starts), floors).sum())

    def dispatch(self, relaxation: Relaxation, schedules: Schedules, tolerance: float, may_mend: bool) -> Dispatched:
        return dispatch_by_period(self, relaxation, schedules, tolerance, may_mend)

    def _relaxation(self, search: Search) -> Relaxation:
        point = best_point(self._lps, search)
        prices = policy_prices_by_cuts(self.study, self.lps(search), search, point)
        return Relaxation(point=point, prices=prices, duals_from=point.solves, search=search)

    @property
    def _plans_early(self) -> bool:
        """Large units mostly need a second plan anyway, so their first does not wait for the search to end."""
        size_mw, load_mw = self.fleet.classes["unit_size_mw"], self.study.case.load.sum(axis=1).mean()
        has_large_units = (size_mw**2).sum() > _LARGE_UNIT * load_mw * size_mw.sum()
        is_linked = self.has_boundaries or bool(self.aggregated.allocations.boundary_columns.size)
        return bool(has_large_units) and not is_linked and self._commits_units

    @cached_property
    def _lps(self) -> PeriodLPs:
        """The linear method's plan is the relaxation's own point, and so needs every class in it."""
        problem = self._problem_at(self.resolution) if self.resolution.averages else self.aggregated
        return PeriodLPs(
            self.study, problem, "relax", is_relaxation=self.resolution.is_relaxation, is_on_demand=self._commits_units
        )

    @cached_property
    def _coarse(self) -> CoarseModel | None:
        resolution = coarser(self._lps.problem, self.resolution)
        classes = self.resolution.averages or len(self.fleet.classes)
        return CoarseModel(self._lps, classes, resolution, self._problem_at) if resolution else None

    def _problem_at(self, resolution: Resolution, kind: type[Problem] = PeriodProblem) -> Problem:
        study = self.study
        return resolution.problem(study.case, self.fleet, study.run.held, study.settings.window_h, kind)
