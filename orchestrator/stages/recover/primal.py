"""The primal problem, by fix-and-optimise (Helber and Sahling, 2010).

Balance is enforced, and all commitments but those near a residual stay as SLBLR left them.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from modelgen.linear.sparse import Floats, Patch, Slots
from modelgen.problems.problem import Subproblem, Subproblems
from modelgen.problems.rounding import rounded, rounded_up
from orchestrator.solvers.interface import Counted, Options, Records, Solution, Solve
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.coordinate.balance import Balance
from orchestrator.stages.coordinate.counts_lp import counts_lp
from orchestrator.stages.coordinate.state import Coordination, Incumbent, Iterate
from orchestrator.stages.point import Values, objective_of
from orchestrator.stages.scope import Scope
from orchestrator.stages.study import Study

_NEAR_H = 2
_FLEXIBLE_H = 4  # a flexible unit's minimum up time is at most this
_NODES = 50
_NODES_WHEN_PROVING = 2000


@dataclass(frozen=True)
class _Primal:
    """A subproblem's primal problem: how far each of its integer columns may move, and the point to start from."""

    number: int
    iterate: Iterate
    lower: Floats
    upper: Floats
    gap: float
    good_enough: float | None
    start: Values


@stage("recover")
def recover(scope: Scope, coordination: Coordination, gap_fraction: float) -> Coordination:
    """Leaves each subproblem at the best point in balance that it has had.

    An LP that may only add units comes first. Rounded up, it spares the MILP a slow search for a point in balance.
    """
    study, state = scope.study, coordination.model_copy(deep=True)
    solver, batch, subproblems = study.solver, study.batch("recover"), scope.under_plan(scope.aggregated, state.plan)
    unsettled = [(number, iterate) for number, iterate in enumerate(state.iterates) if iterate.is_open]
    primals: list[_Primal] = []

    def with_more_units() -> Iterator[Solve]:
        posed = solver.each(partial(_with_more_units, subproblems, state.allowance(gap_fraction)), unsettled)
        for (_, iterate), found in zip(unsettled, posed, strict=True):
            if isinstance(found, Incumbent):
                iterate.keep_if_better(found)
            else:
                primals.append(replace(found[0], iterate=iterate))
                yield found[1]

    added = solver.solve(f"{batch}-more", Counted(with_more_units(), len(unsettled)))
    primals = [_started_from(primal, solution) for primal, solution in zip(primals, added, strict=True)]
    for primal in primals:
        primal.iterate.in_balance_by = primal.start.solve
    primals = _after_rounding_up(study, subproblems, primals)
    # Any point in balance will do where it is then improved day by day, or where a MILP would take too long.
    if scope.dives or scope.is_too_large_for_milps or not study.deadline.allows("commit"):
        primals = [primal for primal in primals if not primal.iterate.incumbent]
    _solve_milps(study, subproblems, primals, is_proving=False)
    study.record("recover")
    return state.at_incumbents()


@stage("recover freely")
def recover_freely(scope: Scope, coordination: Coordination, gap_fraction: float) -> Coordination:
    """The same with nothing fixed. Where the subproblems are separable, the solver's bounds prove one for the case."""
    study, state = scope.study, coordination.model_copy(deep=True)
    allowance, anywhere = state.allowance(gap_fraction), np.array(np.inf)
    has_time = study.deadline.allows("commit")
    primals = [
        _Primal(number, each, -anywhere, anywhere, allowance / each.weight, None, each.best)
        for number, each in enumerate(state.iterates)
        if each.is_open and (each.incumbent is None or has_time)
    ]
    _solve_milps(study, scope.under_plan(scope.aggregated, state.plan), primals, is_proving=scope.is_separable)
    if scope.is_separable:
        of_milps = np.array([iterate.weight * iterate.bound for iterate in state.iterates])
        of_starts = np.array([iterate.weight * (iterate.relaxed_value or -np.inf) for iterate in state.iterates])
        study.prove(scope.bound_from(of_milps, of_starts))
    study.record("recover")
    return state.at_incumbents()


def _with_more_units(
    subproblems: Subproblems, allowance: float, records: Records, numbered: tuple[int, Iterate]
) -> Incumbent | tuple[_Primal, Solve]:
    """Or else the point itself, if it is in balance."""
    number, iterate = numbered
    subproblem, x = subproblems(number), iterate.x.read(records)
    model, residual_mw = subproblem.sparse, Balance(subproblem).residual_mw(x)
    is_balanced = not residual_mw.any() or (iterate.rounding is not None and iterate.rounding.is_over)
    if is_balanced and model.admits(x):
        return Incumbent(x=iterate.x, value=float(model.cost @ x + model.offset))
    counts = rounded(subproblem, x)  # they are fractional only where a limit cut the first sweep short
    freedom, gap = _freedom(subproblem, residual_mw), allowance / subproblem.weight
    lower, upper = (np.clip(counts + move, model.lower, model.upper)[model.integers] for move in (-freedom, freedom))
    good_enough = None if iterate.relaxed_value is None else iterate.relaxed_value + gap
    primal = _Primal(number, iterate, lower, upper, gap, good_enough, iterate.x)
    return primal, counts_lp(records, subproblem, counts[model.integers], upper, iterate.basis)


def _started_from(primal: _Primal, lp: Solution) -> _Primal:
    objective_of(lp)
    if primal.iterate.basis:
        primal.iterate.basis = lp.id
    return replace(primal, start=Values(solve=lp.id))


def _after_rounding_up(study: Study, subproblems: Subproblems, primals: list[_Primal]) -> list[_Primal]:
    """Those that still need a MILP. Where it can, an LP tells what their start costs."""
    solver, tried, untried = study.solver, [], []

    def solves() -> Iterator[Solve]:
        for primal, found in zip(primals, solver.each(partial(_rounded_up, subproblems), primals), strict=True):
            if isinstance(found, Solve):
                tried.append(primal)
                yield found
            elif isinstance(found, Incumbent):
                primal.iterate.keep_if_better(found)
            else:
                untried.append(replace(primal, start=found))

    solutions = solver.solve(f"{study.batch('recover')}-rounded", Counted(solves(), len(primals)))
    for asked, lp in zip(tried, solutions, strict=True):
        primal, value = _started_from(asked, lp), objective_of(lp)
        primal.iterate.keep_if_better(Incumbent(x=primal.start, value=value))
        if value > (primal.good_enough or -np.inf):
            untried.append(primal)
    return sorted(untried, key=lambda primal: primal.number)


def _rounded_up(subproblems: Subproblems, records: Records, primal: _Primal) -> Incumbent | Solve | Values:
    """The start itself if it is whole and good enough; else its counts rounded up, in an LP or as the MILP's start."""
    subproblem, lp = subproblems(primal.number), records.solution(primal.start.solve)
    whole, x, value = subproblem.sparse.integers, lp.values(), objective_of(lp)
    counts = rounded_up(x[whole])
    is_whole, x[whole] = np.array_equal(counts, -rounded_up(-x[whole])), counts
    if is_whole and value <= (primal.good_enough or -np.inf):
        return Incumbent(x=primal.start.moved_to(records, whole, counts), value=value)
    if any(subproblem.invests_in) and not primal.iterate.basis:  # rounded investments may not fit together
        return primal.start.moved_to(records, whole, counts)
    counts = rounded(subproblem, x)[whole]
    return counts_lp(records, subproblem, counts, counts, lp.id)


def _solve_milps(study: Study, subproblems: Subproblems, primals: list[_Primal], is_proving: bool) -> None:
    solves = Counted(study.solver.each(partial(_milp, subproblems, is_proving), primals), len(primals))
    for primal, solution in zip(primals, study.solver.solve(study.batch("recover"), solves), strict=True):
        if solution.objective is not None or primal.iterate.incumbent is None:
            primal.iterate.keep_if_better(Incumbent(x=Values(solve=solution.id), value=objective_of(solution)))
        if is_proving and solution.bound is not None:
            primal.iterate.bound = max(solution.bound, primal.iterate.bound)


def _milp(subproblems: Subproblems, is_proving: bool, records: Records, primal: _Primal) -> Solve:
    subproblem, x = subproblems(primal.number), primal.start.read(records)
    model, name, whole = subproblem.sparse, f"recover-{subproblem.name}", subproblem.sparse.integers
    start = np.where(model.is_integer, np.rint(x), x) if model.admits(x) else rounded(subproblem, x)
    records.add_model(name, model, Slots(bounds=whole))
    options = Options(
        absolute_gap=primal.gap,
        relative_gap=0,
        good_enough=primal.good_enough,
        node_limit=_NODES_WHEN_PROVING if is_proving else _NODES,
        effort="full" if is_proving else "quick",
    )
    lower = np.minimum(np.maximum(primal.lower, model.lower[whole]), start[whole])
    upper = np.maximum(np.minimum(primal.upper, model.upper[whole]), start[whole])
    return Solve(subproblem.name, name, Patch(lower=lower, upper=upper), options, start)


def _freedom(subproblem: Subproblem, residual_mw: Floats) -> Floats:
    """By column: how many units a count may move. Near a residual that is one, or any number of flexible units."""
    freedom, zones = np.zeros(len(subproblem.sparse.cost)), subproblem.case.zones.index
    ends = np.cumsum([len(zones) * part.model.builder.period.hours for part in subproblem.parts])[:-1]
    for part, residual in zip(subproblem.parts, np.split(residual_mw, ends), strict=True):
        units, is_on = part.model.commitment.units, part.model.commitment.is_on
        unbalanced = residual.reshape(len(zones), -1) != 0
        near = np.any([np.roll(unbalanced, lag, axis=1) for lag in range(-_NEAR_H, _NEAR_H + 1)], axis=0)
        is_flexible = units["min_up_h"].to_numpy()[:, None] <= _FLEXIBLE_H
        near_here = near[zones.get_indexer(units["zone"])]
        moves = np.where(is_flexible & near.any(axis=0), np.inf, near_here)
        freedom[part.columns[is_on.column]] = moves.ravel()[is_on.entry]
    return freedom
