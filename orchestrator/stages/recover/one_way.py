"""In the linear method's plan too, no energy goes round a loop of lossy lines."""

from collections import defaultdict
from itertools import count

import numpy as np

from modelgen.linear.sparse import Slots, relaxed
from modelgen.problems.horizon import HorizonProblem
from modelgen.problems.mapping import PlanMapping
from modelgen.problems.opposed import opposed
from modelgen.problems.problem import Problem
from orchestrator.solvers.interface import Solve
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.checkpoints import Saved, stage
from orchestrator.stages.point import Point, horizon_point
from orchestrator.stages.recover.final_search import final_search, settle
from orchestrator.stages.relax.relaxation import Relaxation
from orchestrator.stages.scope import Scope
from orchestrator.stages.study import Study

_TIMES_BY_HOUR = 3  # so many times only the offending hours are closed; after that, all hours of their subproblem


class _Closing(Saved):
    columns: dict[int, np.ndarray]  # by period


def one_way(scope: Scope, problem: Problem, point: Point, relaxation: Relaxation, tolerance: float) -> Point:
    """Where energy goes both ways on a line or round a loop, the least flow is closed, and the plan is found again."""
    study = scope.study
    if not study.case.lines["loss_fraction"].any():
        return point
    for times in count():
        if not (closing := _both_ways(study, problem, point, times >= _TIMES_BY_HOUR).columns):
            break
        problem = problem.with_closed(closing)
        if study.settings.whole_units:
            problem = problem.with_units_held(point.planning)
        if isinstance(problem, HorizonProblem):
            point = _horizon_again(study, problem, point)
        else:
            point = settled_from(scope, problem, point, relaxation, tolerance)
    return point


def settled_from(scope: Scope, problem: Problem, point: Point, relaxation: Relaxation, tolerance: float) -> Point:
    """A plan of the linear method that meets every coupling, sought from this point."""
    study, mapping = scope.study, PlanMapping(scope.aggregated, problem)
    search = final_search(study, problem, mapping, relaxation, mapping.aggregation @ point.planning, defaultdict(dict))
    search.start, search.bases = point.planning, point.solves
    return settle(PeriodLPs(study, problem, "dispatch"), search, tolerance)[1]


@stage("both ways")
def _both_ways(study: Study, problem: Problem, point: Point, in_all_hours: bool) -> _Closing:
    closing: dict[int, np.ndarray] = {}
    for number, solve in enumerate(point.solves):
        subproblem, x = problem.subproblem(number), study.solver.solution(solve).values()
        flows = opposed(subproblem, with_stores=False)
        if len(lesser := flows.columns[flows.to_close(x, in_all_hours)]):
            closing |= {part.number: np.flatnonzero(np.isin(part.columns, lesser)) for part in subproblem.parts}
    return _Closing(columns=closing)


@stage("one way")
def _horizon_again(study: Study, problem: Problem, point: Point) -> Point:
    horizon, batch = problem.subproblem(0), study.batch("dispatch")
    study.solver.add_model(batch, relaxed(horizon.sparse), Slots())
    (lp,) = study.solver.solve(batch, [Solve("horizon", batch, basis_from=point.solves[0])])
    again = horizon_point(horizon, lp)
    study.record("dispatch", again.cost)
    return again
