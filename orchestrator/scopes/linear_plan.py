"""From the relaxation by period to a plan of the linear method, in which the periods and windows agree."""

from functools import partial

import numpy as np

from modelgen.operations.commitment import commit_classes
from modelgen.operations.period import Detail
from modelgen.problems.boundary_terms import WindowsProblem
from modelgen.problems.mapping import PlanMapping
from modelgen.problems.period import PeriodProblem
from modelgen.problems.problem import Problem
from orchestrator.scopes.boundary_prices import joined_by_lps
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.point import Point, Prices
from orchestrator.stages.recover.boundary_models import THOROUGH_H
from orchestrator.stages.recover.final_search import final_search, settle
from orchestrator.stages.recover.one_way import settled_from
from orchestrator.stages.relax.prices_by_cuts import with_hourly_prices
from orchestrator.stages.relax.relaxation import Relaxation
from orchestrator.stages.scope import Scope


def plan_of_periods(
    scope: Scope, lps: PeriodLPs, relaxation: Relaxation, tolerance: float
) -> tuple[Problem, Point, Prices]:
    study, problem, point = scope.study, scope.aggregated, relaxation.point
    if point.misses_a_boundary:  # the levels of linked stores
        problem = problem.with_units_held(point.planning) if study.settings.whole_units else problem
        point = settled_from(scope, problem, point, relaxation, tolerance)
        lps = PeriodLPs(study, problem, "dispatch")
    return problem, point, with_hourly_prices(study, lps, point, relaxation.prices)


def plan_of_windows(scope: Scope, relaxation: Relaxation, tolerance: float) -> tuple[Problem, Point, Prices]:
    study, joined = scope.study, joined_by_lps(scope, relaxation.point, THOROUGH_H)
    commit, detail = partial(commit_classes, fleet=scope.fleet), Detail(holds_across_boundaries=True)
    windows = PeriodProblem(study.case, commit, study.run.held, detail, scope.aggregated.periods)
    problem = WindowsProblem.of(windows, held=joined.held)
    mapping = PlanMapping(scope.aggregated, problem)
    search = final_search(study, problem, mapping, relaxation, joined.planning, joined.last_hydro_mw)
    search.bases = relaxation.point.solves
    # The units that are held on beside the boundaries must stay in service.
    is_thermal = np.isin(problem.planning.resource_of_columns(), study.case.thermal.index)
    thermal_mw = np.intersect1d(problem.planning.sparse.columns.of("capacity_mw"), np.flatnonzero(is_thermal))
    problem.planning.sparse.lower[thermal_mw] = search.start[thermal_mw]
    if study.settings.whole_units:
        whole = problem.planning.sparse.integers
        problem.planning.sparse.lower[whole] = problem.planning.sparse.upper[whole] = np.rint(search.start[whole])
    lps = PeriodLPs(study, problem, "dispatch")
    _, point = settle(lps, search, tolerance)
    return problem, point, with_hourly_prices(study, lps, point, relaxation.prices)
