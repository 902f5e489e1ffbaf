"""The primal problem: the balance is enforced, and commitments far from a residual stay as SLBLR left them."""

from dataclasses import replace
from functools import partial

import numpy as np

from modelgen.linear.sparse import Floats, Patch, Slots, relaxed
from modelgen.problems.problem import Subproblem, Subproblems
from modelgen.problems.rounding import rounded, rounded_up
from orchestrator.solvers.interface import Counted, Options, Records, Solve
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.coordinate.balance import Balance
from orchestrator.stages.coordinate.state import Coordination, Iterate
from orchestrator.stages.point import Incumbent, Values, objective_of
from orchestrator.stages.recover.fix_and_optimise import Neighbourhood, fix_and_optimise
from orchestrator.stages.scope import Scope

_NEAR_H = 2
_FLEXIBLE_H = 4  # a flexible unit's minimum up time is at most this
_NODES, _NODES_WHEN_PROVING = 50, 2000

_Numbered = tuple[int, Iterate]


@stage("recover")
def recover(scope: Scope, coordination: Coordination, gap_fraction: float) -> Coordination:
    """Leaves each subproblem at the best point in balance that it has had. A dive that has ended is at one already.

    An LP that may only add units comes first. Rounded up, it is a plan, and spares the MILP a slow search for one.
    """
    study, state, options = scope.study, coordination.model_copy(deep=True), scope.study.options.commit
    solver, batch, subproblems = study.solver, study.batch("recover"), scope.under_plan(scope.aggregated, state.plan)
    unsettled = [(k, each) for k, each in enumerate(state.iterates) if not (each.rounding and each.rounding.is_over)]
    for suffix, pose in (("more", _with_more_units), ("rounded", _rounded_up)):
        solves = Counted(solver.each(partial(pose, subproblems), unsettled), len(unsettled))
        for (_, iterate), lp in zip(unsettled, solver.solve(f"{batch}-{suffix}", solves), strict=True):
            value, iterate.basis = objective_of(lp), lp.id
            if suffix == "more":
                iterate.in_balance_by = lp.id
            else:
                iterate.keep_if_better(Incumbent(x=Values(solve=lp.id), value=value))
    if options.iteration == "milp" and options.neighbourhood == "subproblem" and study.deadline.allows("commit"):
        _solve_milps(scope, state, gap_fraction, is_near_residuals=True)
    study.record("recover")
    return state.at_incumbents()


@stage("improve freely")
def improve_freely(scope: Scope, coordination: Coordination, gap_fraction: float) -> Coordination:
    """The same MILP with nothing fixed. Where the subproblems are separable, its bounds prove one for the case."""
    study, state, problem = scope.study, coordination.model_copy(deep=True), scope.aggregated
    if study.deadline.allows("commit"):
        _solve_milps(scope, state, gap_fraction, is_near_residuals=False)
    if scope.is_horizon:  # its start was a MILP's incumbent, and so no bound
        study.prove(state.iterates[0].weight * state.iterates[0].bound)
    elif study.options.commit.is_separable:
        study.solver.add_model("planning", problem.planning.sparse, Slots())
        (planning,) = study.solver.solve(f"{study.batch('recover')}-planning", [Solve("planning", "planning")])
        bounds = (
            max(each.weight * each.least, problem.least_operating_cost(k)) for k, each in enumerate(state.iterates)
        )
        study.prove((planning.bound or 0) + sum(bounds))
    study.record("recover")
    return state.at_incumbents()


def _with_more_units(subproblems: Subproblems, records: Records, numbered: _Numbered) -> Solve:
    subproblem, x = subproblems(numbered[0]), numbered[1].x.read(records)
    counts = rounded(subproblem, x)  # they are fractional only where a limit cut the first sweep short
    most = np.minimum(counts + _freedom(subproblem, x), subproblem.sparse.upper)
    return _counts_lp(records, subproblem, counts, most, numbered[1].basis)


def _rounded_up(subproblems: Subproblems, records: Records, numbered: _Numbered) -> Solve:
    subproblem, x = subproblems(numbered[0]), records.solution(numbered[1].basis).values()
    counts = rounded(subproblem, np.where(subproblem.sparse.is_integer, rounded_up(x), x))
    return _counts_lp(records, subproblem, counts, counts, numbered[1].basis)


def _counts_lp(records: Records, subproblem: Subproblem, least: Floats, most: Floats, basis: str) -> Solve:
    name, whole = f"counts-{subproblem.name}", subproblem.sparse.integers
    records.add_model(name, relaxed(subproblem.sparse), Slots(bounds=whole))
    return Solve(subproblem.name, name, Patch(lower=least[whole], upper=most[whole]), basis_from=basis or None)


def _solve_milps(scope: Scope, state: Coordination, gap_fraction: float, is_near_residuals: bool) -> None:
    """In the subproblems that miss their part of the gap."""
    study, allowance = scope.study, state.allowance(gap_fraction)
    is_proving = study.options.commit.is_separable and not is_near_residuals
    unsettled = [
        (number, each)
        for number, each in enumerate(state.iterates)
        if each.incumbent and (each.incumbent.value > each.good_enough(allowance) or (is_proving and scope.is_horizon))
    ]
    subproblems = scope.under_plan(scope.aggregated, state.plan)
    milp_of = partial(_neighbourhood, subproblems, allowance, is_near_residuals, is_proving)
    milps = fix_and_optimise(study.solver, study.batch("recover"), milp_of, unsettled)
    for (_, iterate), (found, bound) in zip(unsettled, milps, strict=True):
        iterate.keep_if_better(found)
        if is_proving:
            iterate.bound = max(iterate.bound, bound)


def _neighbourhood(
    subproblems: Subproblems,
    allowance: float,
    is_near_residuals: bool,
    is_proving: bool,
    records: Records,
    numbered: _Numbered,
) -> Neighbourhood:
    subproblem, iterate = subproblems(numbered[0]), numbered[1]
    assert iterate.incumbent
    model, start = subproblem.sparse, iterate.incumbent.x.read(records)
    start[model.integers] = np.rint(start[model.integers])
    options = Options(absolute_gap=allowance / iterate.weight, relative_gap=0, node_limit=_NODES, effort="quick")
    if is_proving:
        options = replace(options, node_limit=_NODES_WHEN_PROVING, effort="full")
    if is_near_residuals:
        x = iterate.x.read(records)
        counts, freedom = rounded(subproblem, x), _freedom(subproblem, x)  # NaN for the continuous columns
        lower = np.fmax(model.lower, np.minimum(counts - freedom, start))
        model = replace(model, lower=lower, upper=np.fmin(model.upper, np.maximum(counts + freedom, start)))
    return Neighbourhood(subproblem.name, model, options, start)


def _freedom(subproblem: Subproblem, x: Floats) -> Floats:
    """By column: how many units a count may move. Near a residual that is one, or any number of flexible units."""
    freedom, zones = np.zeros(len(x)), subproblem.case.zones.index
    ends = np.cumsum([len(zones) * part.model.builder.period.hours for part in subproblem.parts])[:-1]
    for part, residual in zip(subproblem.parts, np.split(Balance(subproblem).residual_mw(x), ends), strict=True):
        units, is_on = part.model.commitment.units, part.model.commitment.is_on
        unbalanced = residual.reshape(len(zones), -1) != 0
        near = np.any([np.roll(unbalanced, lag, axis=1) for lag in range(-_NEAR_H, _NEAR_H + 1)], axis=0)
        is_flexible = units["min_up_h"].to_numpy()[:, None] <= _FLEXIBLE_H
        near_here = near[zones.get_indexer(units["zone"])]
        moves = np.where(is_flexible & near.any(axis=0), np.inf, near_here)
        freedom[part.columns[is_on.column]] = moves.ravel()[is_on.entry]
    return freedom
