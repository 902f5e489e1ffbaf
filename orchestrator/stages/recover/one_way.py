"""In the linear method's plan too, a lossy line has one direction in each hour."""

from collections import defaultdict
from itertools import count

import numpy as np

from modelgen.linear.sparse import Slots, relaxed
from modelgen.problems.carry import Carry
from modelgen.problems.horizon import HorizonProblem
from modelgen.problems.opposed import lossy_flows
from modelgen.problems.problem import Problem
from modelgen.reductions.schedule import NOISE_MW
from orchestrator.solvers.interface import Solve
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.checkpoints import Saved, stage
from orchestrator.stages.point import Point, horizon_point
from orchestrator.stages.recover.final_search import final_search
from orchestrator.stages.relax.by_period import settle
from orchestrator.stages.relax.relaxation import Relaxation
from orchestrator.stages.scope import Scope
from orchestrator.stages.study import Study

_TIMES_BY_HOUR = 3  # so many times only the offending hours are closed; after that, all hours of their subproblem


class _Closing(Saved):
    columns: dict[int, np.ndarray]  # by period


def one_way(scope: Scope, problem: Problem, point: Point, relaxation: Relaxation, tolerance: float) -> Point:
    """Where a line sends energy both ways, the lesser way is closed, and the plan is found again."""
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
    study, carry = scope.study, Carry(scope.folded, problem)
    search = final_search(study, problem, carry, relaxation, carry.folding @ point.planning, defaultdict(dict))
    search.start, search.bases = point.planning, point.solves
    return settle(study, PeriodLPs(study, problem, "dispatch"), search, tolerance)


@stage("both ways")
def _both_ways(study: Study, problem: Problem, point: Point, in_all_hours: bool) -> _Closing:
    closing: dict[int, np.ndarray] = {}
    for number, solve in enumerate(point.solves):
        subproblem, x = problem.subproblem(number), study.solver.solution(solve).values()
        pairs = lossy_flows(subproblem)
        if (both := x[pairs].min(axis=0) > NOISE_MW).any():
            is_open = (subproblem.sparse.upper[pairs] > 0).all(axis=0)
            lesser = np.where(x[pairs[0]] < x[pairs[1]], *pairs)[both | (in_all_hours & is_open)]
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
