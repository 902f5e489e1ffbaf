"""From the relaxation to a plan of the linear method, which meets every target, and in which all windows agree."""

from collections import defaultdict
from functools import partial

import numpy as np

from modelgen.operations.commitment import commit_classes
from modelgen.problems.boundary_terms import WindowsProblem
from modelgen.problems.mapping import PlanMapping
from modelgen.problems.problem import Problem
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.point import Point, Prices, Values
from orchestrator.stages.recover.final_lps import FinalSearch, HorizonLP, one_way
from orchestrator.stages.relax.relaxation import Relaxation
from orchestrator.stages.scope import Scope
from orchestrator.stages.windows.boundary_models import THOROUGH_H
from orchestrator.stages.windows.join import join_windows


def dispatch_clusters(scope: Scope, relaxation: Relaxation, tolerance: float) -> tuple[Problem, Point, Prices]:
    study, point, has_losses = scope.study, relaxation.point, bool(scope.study.case.lines["loss_fraction"].any())
    if scope.is_horizon and not has_losses:
        return scope.aggregated, point, relaxation.prices
    problem = scope.problem(partial(commit_classes, fleet=scope.fleet), study.run.held)
    if study.settings.whole_units:
        problem.planning = problem.planning.with_units_held(_in_terms_of(problem, scope, point))
    if scope.is_horizon:
        return problem, one_way(HorizonLP(study, problem), point), relaxation.prices

    points = [Values(solve=each) for each in point.solves]
    joined = join_windows(study, scope.aggregated, point, points, allowance=None, free_h=THOROUGH_H)
    problem, mapping = WindowsProblem(problem, {}, joined.held), PlanMapping(scope.aggregated, problem)
    start, planning = mapping.plan(joined.planning, defaultdict(dict, joined.last_hydro_mw)), problem.planning
    if joined.held:  # the units that are held on beside the boundaries must stay in service
        is_thermal = np.isin(planning.resource_of_columns(), study.case.thermal.index)
        thermal_mw = np.intersect1d(planning.sparse.columns.of("capacity_mw"), np.flatnonzero(is_thermal))
        planning.sparse.lower[thermal_mw] = start[thermal_mw]
    if joined.held or has_losses:
        lps = PeriodLPs(study, problem, "dispatch", may_close=True)
    else:  # the relaxation's own files serve
        lps = PeriodLPs(study, problem, "relax")
        lps.built = scope.lps().built
    final = FinalSearch(lps, relaxation, mapping, start, tolerance)
    final.search.bases = point.solves
    point = one_way(final, final.plan())
    return problem, point, final.prices(point)


def _in_terms_of(problem: Problem, scope: Scope, point: Point) -> np.ndarray:
    return PlanMapping(scope.aggregated, problem).aggregation.T @ point.planning
