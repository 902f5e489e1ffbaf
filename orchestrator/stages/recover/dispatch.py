"""The last dispatch: with each unit's schedule fixed, dispatch, continuous capacity and allocations are set anew.

If its first LPs leave load or reserves short, units are added, and it begins again.
"""

from collections.abc import Mapping

import numpy as np

from modelgen.linear.sparse import Flags, Floats, Indices
from modelgen.problems.mapping import PlanMapping
from modelgen.problems.problem import Problem
from modelgen.reductions.roster import commit_as_given
from modelgen.reductions.schedule import NOISE_MW
from orchestrator.stages.benders.linking import shortfall_columns
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.point import Dispatched, Point, Schedules
from orchestrator.stages.recover.disaggregate import with_schedules
from orchestrator.stages.recover.final_lps import FinalSearch, HorizonLP, one_way
from orchestrator.stages.recover.mend import mend
from orchestrator.stages.relax.relaxation import Relaxation
from orchestrator.stages.scope import Scope

_SHORT_MW = 1e-5


def dispatch(
    scope: Scope, schedules: Schedules, relaxation: Relaxation, tolerance: float, may_mend: bool
) -> Dispatched:
    if scope.is_horizon:
        return dispatch_horizon(scope, schedules, may_mend)
    return _dispatch_by_period(scope, schedules, relaxation, tolerance, may_mend)


@stage("dispatch")
def dispatch_horizon(scope: Scope, schedules: Schedules, may_mend: bool) -> Dispatched:
    lp = HorizonLP(scope.study, with_schedules(scope, schedules, commit_as_given)[0])
    point, parts = lp.plan(), lp.problem.subproblem(0).parts
    shortfalls = {part.number: part.columns[shortfall_columns(part.model.sparse)] for part in parts}
    short = _short_hours(lp.problem, scope.study.solver.solution(point.solves[0]).values(), shortfalls)
    if may_mend and short:
        return dispatch_horizon(scope, mend(scope, Point(), schedules, {0: short}), may_mend=False)
    point = one_way(lp, point)
    return Dispatched(schedules=schedules, point=point, prices=lp.prices(point), is_short=bool(short))


@stage("dispatch")
def _dispatch_by_period(
    scope: Scope, schedules: Schedules, relaxation: Relaxation, tolerance: float, may_mend: bool
) -> Dispatched:
    final = _final_search(scope, schedules, relaxation, tolerance)
    final.first_trial()
    if may_mend and (short := _short_periods(final)):
        first_plan = Point(planning=final.search.start, allocation_price=final.search.box.price)
        schedules, unmended, periods = mend(scope, first_plan, schedules, short), final, final.lps.problem.periods
        final, changed = _final_search(scope, schedules, relaxation, tolerance), {periods[k].whole for k in short}
        final.search.bases = unmended.search.bases
        final.lps.built = {k: unmended.lps.linking(k) for k, each in enumerate(periods) if each.whole not in changed}
        final.first_trial()
    excess = final.lps.excess(final.search.trials[0])[final.lps.allocations.is_target]
    point = one_way(final, final.plan())
    return Dispatched(schedules=schedules, point=point, prices=final.prices(point), excess=excess)


def _final_search(scope: Scope, schedules: Schedules, relaxation: Relaxation, tolerance: float) -> FinalSearch:
    problem, _ = with_schedules(scope, schedules, commit_as_given)
    mapping = PlanMapping(scope.aggregated, problem)
    start = mapping.plan(schedules.planning, schedules.last_hydro_mw)
    # The schedules lean on other capacity for their reserves, in ways that no cut has seen. So it may only grow.
    for (family, resource, *_), column in problem.planning.column.items():
        if family in ("capacity_mw", "capacity_mwh") and resource not in problem.case.thermal.index:
            problem.planning.sparse.lower[column] = max(0, start[column] - NOISE_MW)
    lps = PeriodLPs(scope.study, problem, "dispatch", may_close=True)
    final = FinalSearch(lps, relaxation, mapping, start, tolerance)
    final.search.bases = [] if scope.resolution.aggregates_tranches else schedules.bases
    return final


def _short_periods(final: FinalSearch) -> dict[int, list[Flags]]:
    lps, values = final.lps, (final.study.solver.solution(solve).values() for solve in final.search.bases)
    by_period = (_short_hours(lps.problem, x, {k: lps.linking(k).shortfalls}) for k, x in enumerate(values))
    return {number: short for number, short in enumerate(by_period) if short}


def _short_hours(problem: Problem, x: Floats, shortfalls: Mapping[int, Indices]) -> list[Flags]:
    """If a subproblem left load or reserves short: in which hours of each period. `shortfalls` are columns."""
    is_short = [
        (x[columns] > _SHORT_MW).reshape(-1, problem.periods[period].hours).max(axis=0)
        for period, columns in shortfalls.items()
    ]
    return is_short if any(map(np.any, is_short)) else []
