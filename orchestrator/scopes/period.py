"""Every model is one period, and all are solved side by side. Benders decomposition decides what links them."""

from functools import cached_property, partial

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.linear.sparse import Floats, Slots
from modelgen.operations.commitment import Fleet, commit_classes
from modelgen.operations.period import Detail
from modelgen.planning.timeline import Period
from modelgen.planning.windows import windows
from modelgen.problems.carry import Carry
from modelgen.problems.day import SHORT_H
from modelgen.problems.period import CachedPeriodProblem, PeriodProblem
from modelgen.problems.problem import Commit, Problem, Subproblems
from orchestrator.solvers.interface import Solve
from orchestrator.stages.benders.cuts import CutPool
from orchestrator.stages.benders.level_method import LevelMethod
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.benders.search import Search
from orchestrator.stages.benders.shares import periods_under_plan
from orchestrator.stages.point import Dispatched, Point, Prices, Schedules, Values
from orchestrator.stages.recover.dispatch import PeriodDispatcher, dispatch
from orchestrator.stages.recover.one_way import settled_from
from orchestrator.stages.relax.by_period import converge_in_units, fresh_search, hand_over
from orchestrator.stages.relax.coarse import ANY_GAP, RoughStart, rough_start
from orchestrator.stages.relax.durations import with_even_durations
from orchestrator.stages.relax.prices_by_cuts import policy_prices_by_cuts, with_hourly_prices
from orchestrator.stages.relax.relaxation import Relaxation
from orchestrator.stages.relax.sample import extra_cost
from orchestrator.stages.scope import Reductions, Scope
from orchestrator.stages.study import Study

_LARGE_UNIT = 0.01  # of the mean load


class PeriodScope(Scope):
    _cuts_prove = True

    def __init__(self, study: Study, fleet: Fleet, tranche_of: pd.Series | None = None) -> None:
        """`tranche_of` names the store that each runs as, until the last dispatch."""
        super().__init__(study, fleet)
        self._tranche_of, self._windows = tranche_of, windows(study.case, study.settings.window_h)
        self.reductions = Reductions(folds_tranches=tranche_of is not None)

    @cached_property
    def folded(self) -> Problem:
        return self._folded_on(self.study.case, self.fleet, self._windows, CachedPeriodProblem)

    @property
    def has_long_periods(self) -> bool:
        return self.may_free_all and max(period.hours for period in self._windows) > SHORT_H

    def problem(self, commit: Commit, held: pd.DataFrame) -> Problem:
        return PeriodProblem(self.study.case, commit, held, Detail(holds_across_seams=True), self._windows)

    def relax(self, tolerance: float, earlier: Relaxation | None = None) -> Relaxation:
        return self.relax_from(self._search(earlier), tolerance)

    def relax_from(self, search: Search, tolerance: float) -> Relaxation:
        relaxation = self._relaxation(self._converged(search, tolerance, whole_units=True))
        return self._proven(self._handed_over(relaxation, self._with_even_durations(relaxation.point)))

    def relax_early(self, search: Search) -> Relaxation:
        """At the coarse model's plan. A later pass goes on with the search."""
        assert search.early_plan and search.coarse_prices
        point = hand_over(self.study, self._lps, self._with_even_durations(search.early_plan), ANY_GAP)
        unfinished = search.model_copy(update={"is_cut_short": True, "early_plan": None})
        return self._proven(
            Relaxation(point=point, prices=search.coarse_prices, duals_from=point.solves, search=unfinished)
        )

    def search_near_the_optimum(self, tolerance: float) -> Search:
        """From the coarse model, if there is one. Without one, only folded tranches need a good plan this soon."""
        search = self._search(None)
        if len(search.start) or not self.reductions.folds_tranches:
            return search
        return self._converged(search, tolerance, whole_units=False)

    def taking_over(self, other: "PeriodScope", search: Search) -> Search:
        """The search of a scope with more reductions, as one of this."""
        carry = Carry(other._lps.problem, self._lps.problem)
        plan = other._with_even_durations(other._plan_of(search)).planning
        by_coupling = {
            name: carry.prices(getattr(search, name)) for name in ("share_price", "charge", "credit", "spread")
        }
        # Folded tranches are a relaxation, so their cuts hold. Those of other averages do not.
        keeps_cuts = self._cuts_prove and other._cuts_prove
        pool = search.pool.in_terms_of(carry.folding) if keeps_cuts else CutPool()
        afresh = {"start": carry.plan(plan, {}), "pool": pool, "trials": [], "bound": -np.inf, "whole_units": False}
        return search.model_copy(update=by_coupling | afresh | {"early_plan": None})

    def costs_more_than(self, other: "PeriodScope", search: Search, taken_over: Search) -> float:
        """At the search's plan, as a part of its cost."""
        stands_as = {} if other._tranche_of is None else dict(other._tranche_of)
        theirs, ours = other._plan_of(search), self._plan_of(taken_over)
        return extra_cost(self.study, other._lps.problem, theirs, self._lps.problem, ours, stands_as)

    def with_room_for(self, relaxation: Relaxation, added: Floats, tolerance: float) -> Relaxation:
        """The relaxation at a plan that meets each target though the periods use so much more of it.

        Its cuts hold whatever the targets are, so they raise the bound too.
        """
        earlier, lps, shares = relaxation.search, self._lps_at(relaxation.search), self.folded.shares
        tightened, tolerance = lps.with_targets_eased(-added), min(tolerance, earlier.tolerance)
        search = earlier.model_copy(update={"bound": -np.inf, "whole_units": False})
        search = converge_in_units(tightened, search, tolerance, whole_units=True, proves=self._cuts_prove)
        point = self._with_even_durations(LevelMethod(tightened, search, exact=False).point())
        point.planning = shares.given_out(point.planning, point.planning[shares.column])
        bound = max(earlier.bound, search.stated_bound)
        point.cost += bound - search.bound  # without the room, the plan would lie about as far above its bound
        search = search.model_copy(update={"bound": bound})
        prices = policy_prices_by_cuts(self.study, lps, search, point) if earlier.is_cut_short else relaxation.prices
        roomy = Relaxation(point=point, prices=prices, duals_from=point.solves, search=search)
        return self._proven(self._handed_over(roomy, point))

    def relax_clusters(self, tolerance: float, earlier: Relaxation | None = None) -> Relaxation:
        search, whole_units = self._search(earlier), self.study.settings.whole_units
        return self._relaxation(converge_in_units(self._lps, search, tolerance, whole_units, proves=True, exact=True))

    def plan_of_clusters(self, relaxation: Relaxation, tolerance: float) -> tuple[Problem, Point, Prices]:
        problem, lps, point = self.folded, self._lps, relaxation.point
        if point.misses_a_seam:  # the levels of linked stores
            problem = problem.with_units_held(point.planning) if self.study.settings.whole_units else problem
            point = settled_from(self, problem, point, relaxation, tolerance)
            lps = PeriodLPs(self.study, problem, "dispatch")
        return problem, point, with_hourly_prices(self.study, lps, point, relaxation.prices)

    def rebase(self, relaxation: Relaxation, dispatched: Point) -> Relaxation:
        changes = {"planning": dispatched.planning, "share_price": dispatched.share_price}
        return self._handed_over(relaxation, relaxation.point.model_copy(update=changes))

    def under_plan(self, problem: Problem, plan: Point) -> Subproblems:
        return periods_under_plan(self.study, problem, plan)

    def held_cost(self, plan: Point) -> float:
        planning = self.folded.planning.sparse
        return float(planning.cost @ plan.planning + planning.offset)

    def investments(self, plan: Point, x: list[Values]) -> Floats:
        return plan.planning

    @property
    def is_separable(self) -> bool:
        return not self.folded.has_links

    def bound_from(self, of_milps: Floats, of_starts: Floats) -> float:
        solver = self.study.solver
        solver.add_model("planning", self.folded.planning.sparse, Slots())
        (least,) = solver.solve(f"{self.study.batch('recover')}-planning", [Solve("planning", "planning")])
        floors = [self.folded.least_operating_cost(number) for number in range(len(of_milps))]
        return (least.bound or 0) + float(np.maximum(np.maximum(of_milps, of_starts), floors).sum())

    def dispatch(self, relaxation: Relaxation, schedules: Schedules, tolerance: float, may_mend: bool) -> Dispatched:
        return dispatch(self, partial(PeriodDispatcher, relaxation), schedules, tolerance, may_mend)

    def _converged(self, search: Search, tolerance: float, whole_units: bool) -> Search:
        return converge_in_units(self._lps_at(search), search, tolerance, whole_units, self._cuts_prove)

    def _proven(self, relaxation: Relaxation) -> Relaxation:
        """For a scope whose cuts prove nothing by themselves."""
        return relaxation

    def _with_even_durations(self, point: Point) -> Point:
        if self._tranche_of is None or self.study.run.held is not None:
            return point
        return with_even_durations(self.study, self.folded, self._tranche_of, point)

    def _relaxation(self, search: Search) -> Relaxation:
        point = self._best(search)
        prices = policy_prices_by_cuts(self.study, self._lps_at(search), search, point)
        return Relaxation(point=point, prices=prices, duals_from=point.solves, search=search)

    def _handed_over(self, relaxation: Relaxation, point: Point) -> Relaxation:
        point = hand_over(self.study, self._lps_at(relaxation.search), point)
        return relaxation.model_copy(update={"point": point, "duals_from": point.solves})

    def _lps_at(self, search: Search) -> PeriodLPs:
        """The LPs whose cuts the search has."""
        return self._lps

    def _plan_of(self, search: Search) -> Point:
        plan = self._best(search).planning if search.trials else search.start
        return Point(planning=plan, share_price=search.share_price, solves=search.bases)

    def _best(self, search: Search) -> Point:
        return LevelMethod(self._lps, search, exact=False).point()

    def _search(self, earlier: Relaxation | None) -> Search:
        if earlier:
            return earlier.search
        rough = rough_start(self.study, self._lps, self._relaxed_on, self._cuts_prove, self._plans_early)
        return self._from_rough_start(rough) if rough else fresh_search(self._lps)

    @property
    def _plans_early(self) -> bool:
        """Large units mostly need a second plan anyway, so their first does not wait for the search to end."""
        size_mw, load_mw = self.fleet.classes["unit_size_mw"], self.study.case.load.sum(axis=1).mean()
        has_large_units = (size_mw**2).sum() > _LARGE_UNIT * load_mw * size_mw.sum()
        has_seams = bool(self.folded.shares.seam_columns.size) or not all(each.is_circle for each in self._windows)
        return bool(has_large_units) and not has_seams and self._commits_units

    @property
    def _commits_units(self) -> bool:
        """The linear method's plan is the relaxation's own point, and so needs every class in it."""
        return self.study.settings.method != "linear"

    def _from_rough_start(self, rough: RoughStart) -> Search:
        return rough.search

    @cached_property
    def _lps(self) -> PeriodLPs:
        return PeriodLPs(self.study, self.folded, "relax", is_on_demand=self._commits_units)

    def _relaxed_on(self, case: Case) -> Problem:
        """What the relaxation solves, for the case on any periods."""
        return self._folded_on(case, self.fleet)

    def _folded_on(
        self, case: Case, fleet: Fleet, cut: list[Period] | None = None, kind: type[Problem] = PeriodProblem
    ) -> Problem:
        commit = partial(commit_classes, fleet=fleet)
        return kind(case, commit, self.study.run.held, Detail(tranche_of=self._tranche_of), cut)
