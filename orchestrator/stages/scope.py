"""The case as the stages solve it: as one model of the whole horizon, or as a model for each period."""

from dataclasses import replace
from functools import cached_property, partial

import pandas as pd

from modelgen.operations.builder import Detail
from modelgen.operations.commitment import Fleet, commit_classes
from modelgen.planning.windows import boundaries
from modelgen.problems.horizon import HorizonProblem
from modelgen.problems.problem import Commit, Problem, Subproblems
from modelgen.problems.resolution import Resolution
from modelgen.reductions.aggregation import aggregate
from orchestrator.stages.benders.allocations import periods_under_plan
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.benders.search import Search
from orchestrator.stages.point import Point
from orchestrator.stages.study import Study


class Scope:
    """A model of the horizon decides the investments. For the periods, a master problem does."""

    def __init__(self, study: Study, resolution: Resolution | None = None, is_horizon: bool = False) -> None:
        """`resolution` is that of the relaxation."""
        self.study, self.checkpoints, self.resolution = study, study.checkpoints, resolution or Resolution()
        self.is_horizon = is_horizon or study.options.scope == "horizon"
        self._priced: PeriodLPs | None = None

    @cached_property
    def fleet(self) -> Fleet:
        case = self.study.case
        if not self.study.commits_units:
            has_start_limits = case.settings.rules.linear_start_limits
            return replace(aggregate(case, merge=False), has_start_limits=has_start_limits, has_reserve_cuts=False)
        # The bound by pricing needs the same system rows for the units as for their averages.
        return replace(aggregate(case), has_reserve_cuts=not self.resolution.averages)

    @cached_property
    def aggregated(self) -> Problem:
        """The case with each class of identical units as one integer count."""
        if self.is_horizon:
            return self.problem(partial(commit_classes, fleet=self.fleet), self.study.run.held)
        return self.problem_at(replace(self.resolution, averages=None))

    def problem_at(self, resolution: Resolution) -> Problem:
        return resolution.problem(self.study.case, self.fleet, self.study.run.held, self.study.settings.window_h)

    def problem(self, commit: Commit, held: pd.DataFrame | None) -> Problem:
        """The case as a plan must keep it, with this statement of the commitment, and with some capacity held."""
        if self.is_horizon:
            return HorizonProblem(self.study.case, commit, held)
        return Problem(self.study.case, commit, held, Detail(holds_across_boundaries=True), self.aggregated.periods)

    def under_plan(self, problem: Problem, plan: Point) -> Subproblems:
        """The subproblems, with all that they do not decide themselves held as in `plan`."""
        return problem.subproblem if self.is_horizon else periods_under_plan(self.study, problem, plan)

    def held_cost(self, plan: Point) -> float:
        """The part of the plan's cost that is in no subproblem."""
        planning = self.aggregated.planning.sparse
        return 0 if self.is_horizon else float(planning.cost @ plan.planning + planning.offset)

    @property
    def may_price_boundaries(self) -> bool:
        return not self.is_horizon and self.resolution.is_relaxation and bool(boundaries(self.aggregated.periods))

    def lps(self, search: Search | None = None) -> PeriodLPs:
        """The relaxation's, at the search's boundary prices. The last are kept, since they take long to build."""
        if not (search and search.boundary_prices):
            return self._lps
        priced = self._lps.with_boundary_prices(search.boundary_prices)
        if self._priced is None or self._priced.stamps != priced.stamps:
            self._priced = priced
        return self._priced

    @cached_property
    def coarse_lps(self) -> PeriodLPs:
        days = self.study.options.relax.coarse_days
        return PeriodLPs(self.study, self.problem_at(replace(self.resolution, days=days)), "coarse")

    @cached_property
    def _lps(self) -> PeriodLPs:
        problem = self.problem_at(self.resolution) if self.resolution.averages else self.aggregated
        return PeriodLPs(
            self.study, problem, "relax", self.resolution.is_relaxation, self.study.options.relax.units_on_demand
        )
