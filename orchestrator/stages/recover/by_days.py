"""Fix-and-optimise day by day. A solver's search gets far in a day's MILP, and hardly anywhere in a week's."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from modelgen.linear.sparse import Flags, Floats, Indices, Patch, Slots, relaxed
from modelgen.problems.day import DAY_H, one_day
from modelgen.problems.problem import Subproblem, Subproblems
from modelgen.problems.rounding import rounded
from modelgen.problems.running import running, without_idle
from orchestrator.solvers.interface import Counted, Options, Records, Solve
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.coordinate.state import Coordination, Incumbent, Iterate
from orchestrator.stages.point import Values, objective_of
from orchestrator.stages.scope import Scope

_NODES = 20
#: A solver cannot be told to stop within its root node, which takes long where many classes are in the running.
_SMALL_FLEET, _MOST_RUNNING = 24, 12  # classes
#: After so many MILPs, a sweep ends unless each day has saved this part of what sweeps can and must yet save.
_TRIAL_MILPS, _PAYS = 24, 0.02
_LATER_EACH_PASS_H = 5  # shares no factor with a day, so that the passes cut it in ever new places
_PART_OF_ALLOWANCE = 0.1  # for one day's gap


def improve_by_days(scope: Scope, coordination: Coordination, gap_fraction: float) -> Coordination:
    """Two sweeps, half a day apart, in the subproblems that miss their part of the gap. Each must have an incumbent."""
    for later_h in (0, DAY_H // 2):
        first_hour = (_LATER_EACH_PASS_H * coordination.grouping + later_h) % DAY_H
        coordination = _sweep(scope, coordination, gap_fraction, first_hour)
    return coordination


@stage("earlier commitments")
def with_earlier_commitments(scope: Scope, coordination: Coordination, earlier: Coordination) -> Coordination:
    """What the sweeps found under another plan is mostly better under this one, too, than a new rounding."""
    state = coordination.model_copy(deep=True)
    _dispatch(scope, state, {number: iterate.best for number, iterate in enumerate(earlier.iterates)}, "earlier")
    return state.at_incumbents()


@stage("days")
def _sweep(scope: Scope, coordination: Coordination, gap_fraction: float, first_hour: int) -> Coordination:
    study, state, periods = scope.study, coordination.model_copy(deep=True), scope.aggregated.periods
    subproblems, allowance = scope.under_plan(scope.aggregated, state.plan), state.allowance(gap_fraction)
    changed: dict[int, Iterate] = {}
    points = [(number, iterate.best) for number, iterate in enumerate(state.iterates)]
    is_small = list(study.solver.each(partial(_has_few_classes, subproblems), points))
    at_first, milps = state.above_relaxation or 0, 0
    to_save = min(at_first / 2, study.best_cost - study.cost_within(study.target_gap))
    for days, hour in enumerate(range(first_hour, max(period.hours for period in periods), DAY_H)):
        has_paid = at_first - (state.above_relaxation or 0) >= _PAYS * days * to_save
        if (milps >= _TRIAL_MILPS and not has_paid) or not study.deadline.allows("commit"):
            break
        unsettled = [
            (number, iterate)
            for number, iterate in enumerate(state.iterates)
            if is_small[number] and hour < periods[number].hours and iterate.may_be_off_by_more_than(allowance)
        ]
        milps += len(unsettled)
        for (number, iterate), found in zip(
            unsettled, _day(scope, subproblems, allowance, hour, unsettled), strict=True
        ):
            if iterate.keep_if_better(found):
                changed[number] = iterate

    # The days that were held can now answer the new commitments.
    _dispatch(scope, state, {number: iterate.best for number, iterate in changed.items()}, "days")
    if changed:
        study.record("recover")
    return state.at_incumbents()


def _may_run(subproblem: Subproblem, x: Floats) -> Flags:
    """By class: all of a small fleet, and of a large one those that run in the period."""
    runs = running(subproblem, x).max(axis=1)
    return runs | (len(runs) <= _SMALL_FLEET)


def _has_few_classes(subproblems: Subproblems, records: Records, point: tuple[int, Values]) -> bool:
    may_run = _may_run(subproblems(point[0]), point[1].read(records))
    return len(may_run) <= _SMALL_FLEET or bool(may_run.sum() <= _MOST_RUNNING)


def _day(
    scope: Scope, subproblems: Subproblems, allowance: float, hour: int, unsettled: list[tuple[int, Iterate]]
) -> list[Incumbent | None]:
    solver, batch = scope.study.solver, f"{scope.study.batch('recover')}-from-hour-{hour + 1:03}"
    held: list[tuple[Indices, float]] = []

    def solves() -> Iterator[Solve]:
        for solve, free, value in solver.each(partial(_pose, subproblems, allowance, hour), unsettled):
            held.append((free, value))
            yield solve

    found: list[Incumbent | None] = []
    for solution, (_, iterate), (free, value) in zip(
        solver.solve(batch, Counted(solves(), len(unsettled))), unsettled, held, strict=True
    ):
        if solution.objective is None:
            found.append(None)
        else:
            x = iterate.best.moved_to(solver, free, solution.values())
            found.append(Incumbent(x=x, value=solution.objective + value))
    return found


def _pose(
    subproblems: Subproblems, allowance: float, hour: int, records: Records, numbered: tuple[int, Iterate]
) -> tuple[Solve, Indices, float]:
    """With the day's columns among the subproblem's, and the cost of the other days."""
    subproblem, x = subproblems(numbered[0]), numbered[1].best.read(records)
    day = one_day(subproblem, hour, ~without_idle(subproblem, _may_run(subproblem, x)).columns)
    name, whole = f"day-from-hour-{hour + 1:03}-{subproblem.name}", subproblem.sparse.integers
    x[whole] = np.rint(x[whole])
    records.add_model(name, day.sparse, Slots(rhs=day.coupled))
    gap = _PART_OF_ALLOWANCE * allowance / subproblem.weight
    options = Options(absolute_gap=gap, relative_gap=0, node_limit=_NODES, effort="quick")
    solve = Solve(subproblem.name, name, Patch(rhs=day.rhs(x)), options, x[day.free], may_be_infeasible=True)
    return solve, day.free.astype(np.int32), float(subproblem.sparse.cost @ x - day.sparse.cost @ x[day.free])


def _dispatch(scope: Scope, state: Coordination, points: dict[int, Values], suffix: str) -> None:
    """Each subproblem's LP with the commitments of its point, which becomes its incumbent if it is better."""
    solver, asked = scope.study.solver, [(number, x, state.iterates[number].basis) for number, x in points.items()]
    solves = solver.each(partial(_with_counts_of, scope.under_plan(scope.aggregated, state.plan)), asked)
    for number, lp in zip(
        points, solver.solve(f"{scope.study.batch('recover')}-{suffix}", Counted(solves, len(asked))), strict=True
    ):
        if state.iterates[number].keep_if_better(Incumbent(x=Values(solve=lp.id), value=objective_of(lp))):
            state.iterates[number].basis = lp.id


def _with_counts_of(subproblems: Subproblems, records: Records, asked: tuple[int, Values, str]) -> Solve:
    number, point, basis = asked
    subproblem, x = subproblems(number), point.read(records)
    x[subproblem.links] = subproblem.sparse.lower[subproblem.links]  # this plan may have fewer units
    counts = rounded(subproblem, x)[subproblem.sparse.integers]
    x[subproblem.sparse.integers], name = counts, f"held-{subproblem.name}"
    kept = without_idle(subproblem, running(subproblem, x).max(axis=1))
    stated = np.flatnonzero(subproblem.sparse.is_integer & kept.columns)
    records.add_model(name, relaxed(subproblem.sparse), Slots(bounds=stated), kept)
    return Solve(subproblem.name, name, Patch(lower=x[stated], upper=x[stated]), basis_from=basis or None)
