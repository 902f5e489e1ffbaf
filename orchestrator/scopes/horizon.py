"""Every model spans all years and periods, and holds the investment decisions."""

from functools import cached_property, partial

import pandas as pd

from modelgen.linear.sparse import Floats
from modelgen.operations.commitment import commit_classes
from modelgen.problems.horizon import HorizonProblem
from modelgen.problems.problem import Commit, Problem, Subproblems
from orchestrator.stages.point import Dispatched, Point, Schedules, Values
from orchestrator.stages.recover.dispatch import dispatch_horizon
from orchestrator.stages.relax.horizon import relax_horizon
from orchestrator.stages.relax.relaxation import Relaxation
from orchestrator.stages.scope import Scope

_MILP_COLUMNS = 12_000


class HorizonScope(Scope):
    is_separable = True

    @cached_property
    def aggregated(self) -> Problem:
        return HorizonProblem(self.study.case, partial(commit_classes, fleet=self.fleet), self.study.run.held)

    @property
    def is_too_large_for_milps(self) -> bool:
        return len(self.aggregated.subproblem(0).sparse.cost) > _MILP_COLUMNS

    def problem(self, commit: Commit, held: pd.DataFrame) -> Problem:
        return HorizonProblem(self.study.case, commit, held)

    def relax(self, tolerance: float, earlier: Relaxation | None = None) -> Relaxation:
        return relax_horizon(self.study, self.aggregated, tolerance, whole_units=True)

    def relax_clusters(self, tolerance: float, earlier: Relaxation | None = None) -> Relaxation:
        return relax_horizon(self.study, self.aggregated, tolerance, self.study.settings.whole_units)

    def rebase(self, relaxation: Relaxation, dispatched: Point) -> Relaxation:
        return relaxation

    def under_plan(self, problem: Problem, plan: Point) -> Subproblems:
        return problem.subproblem

    def held_cost(self, plan: Point) -> float:
        return 0

    def investments(self, plan: Point, x: list[Values]) -> Floats:
        return x[0].read(self.study.solver)[self.aggregated.subproblem(0).links]

    def bound_from(self, of_milps: Floats, of_starts: Floats) -> float:
        return float(of_milps.sum())  # the relaxation's point is a MILP's incumbent, and so no bound

    def dispatch(self, relaxation: Relaxation, schedules: Schedules, tolerance: float, may_mend: bool) -> Dispatched:
        return dispatch_horizon(self, schedules, may_mend)
