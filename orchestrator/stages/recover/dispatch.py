"""The last dispatch: with each unit's schedule fixed, dispatch, continuous capacity and allocations are set anew.

If its first LPs leave load or reserves short, units are added, and it begins again. Where its plan has a store go both
ways at once, or flows go round a loop, the way that prevails is kept, and the plan is found again.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from modelgen.linear.sparse import Flags, Indices, Patch, Slots, relaxed
from modelgen.problems.mapping import PlanMapping
from modelgen.problems.opposed import Opposed, opposed
from modelgen.problems.problem import Problem
from modelgen.reductions.roster import commit_as_given
from modelgen.reductions.schedule import NOISE_MW
from orchestrator.solvers.interface import Solve
from orchestrator.stages.benders.held_boundaries import HeldBoundaries
from orchestrator.stages.benders.linking import LinkingColumns, shortfall_columns
from orchestrator.stages.benders.period_lps import AggregatedBases, PeriodLPs
from orchestrator.stages.benders.rounds import Aim, run_rounds
from orchestrator.stages.benders.search import Search
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.point import Dispatched, Point, Schedules, horizon_point
from orchestrator.stages.prices import horizon_prices
from orchestrator.stages.recover.disaggregate import with_schedules
from orchestrator.stages.recover.final_search import final_search, settle
from orchestrator.stages.recover.mend import mend
from orchestrator.stages.relax.relaxation import Relaxation
from orchestrator.stages.scope import Scope
from orchestrator.stages.study import Study

_SHORT_MW = 1e-5
_CLOSINGS_BY_HOUR = 3  # so many times only the offending hours are closed; after that, all hours of their subproblem


class _Unmended(NamedTuple):
    solves: list[str]
    built: dict[int, LinkingColumns]  # of the periods whose schedules stay as they are


@stage("dispatch")
def dispatch_horizon(scope: Scope, schedules: Schedules, may_mend: bool) -> Dispatched:
    """One LP."""
    study, (problem, _) = scope.study, with_schedules(scope, schedules, commit_as_given)
    horizon = problem.subproblem(0)
    lp, both_ways = relaxed(horizon.sparse), opposed(horizon, with_stores=True)
    shortfalls = {part.number: part.columns[shortfall_columns(part.model.sparse)] for part in horizon.parts}
    upper = lp.upper.copy()
    study.solver.add_model("dispatch-horizon", lp, Slots(bounds=both_ways.columns))
    for closings in count():
        patch = Patch(lower=np.zeros(len(both_ways.columns)), upper=upper[both_ways.columns])
        solution = study.solver.solution(_solved(study, Solve(horizon.name, "dispatch-horizon", patch), horizon.weight))
        short_hours = _short_hours(study, problem, [solution.id], lambda _: shortfalls)
        if may_mend and short_hours and not closings:
            return dispatch_horizon(scope, mend(scope, Point(), schedules, short_hours), may_mend=False)
        if not (closing := both_ways.to_close(solution.values(), closings >= _CLOSINGS_BY_HOUR)).any():
            break
        upper[both_ways.columns[closing]] = 0
    point, prices = horizon_point(horizon, solution), horizon_prices(study, problem, replace(lp, upper=upper), solution)
    return Dispatched(schedules=schedules, point=point, prices=prices, as_aggregated=point, is_short=bool(short_hours))


@stage("one LP")
def _solved(study: Study, solve: Solve, weight: float) -> str:
    (solution,) = study.solver.solve(study.batch("dispatch"), [solve])
    study.record("dispatch", None if solution.objective is None else weight * solution.objective)
    return solution.id


@stage("dispatch")
def dispatch_by_period(
    scope: Scope,
    relaxation: Relaxation,
    schedules: Schedules,
    tolerance: float,
    may_mend: bool,
    before_mending: _Unmended | None = None,
) -> Dispatched:
    """The level method, until a plan meets the annual targets exactly."""
    study, (problem, _) = scope.study, with_schedules(scope, schedules, commit_as_given)
    mapping, closed = PlanMapping(scope.aggregated, problem), dict[str, Flags]()
    search = final_search(study, problem, mapping, relaxation, schedules.planning, schedules.last_hydro_mw)
    first_plan = Point(planning=search.start, allocation_price=search.allocation_price)
    _let_capacity_only_grow(problem, first_plan)
    is_aggregated = bool(schedules.bases) and len(set(mapping.tranche_of.values())) < len(mapping.tranche_of)
    aggregated = AggregatedBases(schedules.bases, mapping.tranche_of) if is_aggregated else None
    lps = PeriodLPs(study, problem, "dispatch", closed, aggregated)
    search.bases = [] if aggregated else schedules.bases
    if before_mending:
        search.bases, lps.built = before_mending

    def short_hours() -> dict[int, list[Flags]]:
        return _short_hours(study, problem, search.bases, lambda number: {number: lps.linking(number).shortfalls})

    search = run_rounds(study, lps, search, Aim("dispatch", tolerance, most_rounds=1))
    if may_mend and (short := short_hours()):
        mended = mend(scope, first_plan, schedules, short)
        changed = {problem.periods[number].whole for number in short}
        built = {k: lps.linking(k) for k, period in enumerate(problem.periods) if period.whole not in changed}
        return dispatch_by_period(scope, relaxation, mended, tolerance, False, _Unmended(search.bases, built))
    first_excess = lps.excess(search.trials[0])[lps.allocations.is_target]
    for closings in count():
        search, point = settle(lps, search, tolerance)
        closing = _to_close(study, point, lambda number: lps.linking(number).opposed, closings >= _CLOSINGS_BY_HOUR)
        if not closing:
            break
        for number, columns in closing.items():
            closed[problem.period_name(number)] = columns | closed.get(problem.period_name(number), False)
        search = _tried_again(study, lps, search, list(closing))

    solves = lps.hourly_prices_from(f"{study.batch('dispatch')}-prices", point, relaxation.prices.target)
    as_aggregated = Point(
        planning=mapping.aggregation @ point.planning,
        allocation_price=mapping.prices_back(point.allocation_price),
        excess=first_excess,
    )
    prices = relaxation.prices.model_copy(update={"hourly_from": solves})
    return Dispatched(
        schedules=schedules, point=point, prices=prices, as_aggregated=as_aggregated, is_short=bool(short_hours())
    )


def _let_capacity_only_grow(problem: Problem, plan: Point) -> None:
    """The schedules lean on it for their reserves, in ways that no cut has seen."""
    for (family, resource, *_), column in problem.planning.column.items():
        if family in ("capacity_mw", "capacity_mwh") and resource not in problem.case.thermal.index:
            problem.planning.sparse.lower[column] = max(0, plan.planning[column] - NOISE_MW)


@stage("tried again")
def _tried_again(study: Study, lps: PeriodLPs, search: Search, periods: list[int]) -> Search:
    search = search.model_copy(deep=True)
    HeldBoundaries(lps, search).try_again(study.batch("dispatch"), periods)
    study.record("dispatch")
    return search


def _short_hours(
    study: Study, problem: Problem, solves: list[str], shortfalls: Callable[[int], Mapping[int, Indices]]
) -> dict[int, list[Flags]]:
    """For the subproblems that left load or reserves short: in which hours of each period.

    `shortfalls` gives a subproblem's columns for those, by period.
    """
    found: dict[int, list] = {}
    for number, solve in enumerate(solves):
        x = study.solver.solution(solve).values()
        is_short = [
            (x[columns] > _SHORT_MW).reshape(-1, problem.periods[period].hours).any(axis=0)
            for period, columns in shortfalls(number).items()
        ]
        if any(map(np.any, is_short)):
            found[number] = is_short
    return found


def _to_close(study: Study, point: Point, both_ways: Callable[[int], Opposed], in_all_hours: bool) -> dict[int, Flags]:
    closing = (
        both_ways(number).to_close(study.solver.solution(solve).values(), in_all_hours)
        for number, solve in enumerate(point.solves)
    )
    return {number: columns for number, columns in enumerate(closing) if columns.any()}
