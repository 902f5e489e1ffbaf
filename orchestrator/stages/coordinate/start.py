"""SLBLR's first point, multipliers, penalty and level."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from modelgen.linear.sparse import Floats, Slots, relaxed
from modelgen.operations.thermal import is_thermal
from modelgen.problems.problem import Subproblem, Subproblems
from orchestrator.solvers.interface import Options, Records, Solve
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.coordinate.balance import Balance
from orchestrator.stages.coordinate.level import Level
from orchestrator.stages.coordinate.state import COLD, MOVE_LIMIT_MW, WARM, Coordination, Iterate, Pace
from orchestrator.stages.point import Point, Values, objective_of
from orchestrator.stages.relax.relaxation import Relaxation, Start
from orchestrator.stages.scope import Scope


@stage("warm start")
def warm_start(scope: Scope, relaxation: Relaxation, grouping: int, is_careful: bool) -> Coordination:
    """From the relaxation's point and duals."""
    subproblems, numbers = (
        scope.under_plan(scope.aggregated, relaxation.point),
        range(scope.aggregated.subproblem_count),
    )
    task = partial(_warm_iterate, subproblems, scope.starts, relaxation, scope.study.typical_price)
    iterates = list(scope.study.solver.each(task, numbers))
    return Coordination(plan=relaxation.point, iterates=iterates, pace=WARM, grouping=grouping, is_careful=is_careful)


def _warm_iterate(
    subproblems: Subproblems,
    start_of: Callable[[Records, Relaxation, int, Subproblem], Start],
    relaxation: Relaxation,
    typical_price: float,
    records: Records,
    number: int,
) -> Iterate:
    subproblem = subproblems(number)
    start = start_of(records, relaxation, number, subproblem)
    price = start.balance_duals / Balance(subproblem).weights
    iterate = _first_iterate(records, subproblem, start.x, price, typical_price, WARM)
    iterate.relaxed_value, iterate.basis = iterate.surrogate, start.basis
    iterate.level.value += 0.01 * abs(iterate.surrogate)
    return iterate


@stage("cold start")
def cold_start(scope: Scope, plan: Point, grouping: int, pace: Pace = COLD) -> Coordination:
    """From an idle fleet and a flat price."""
    study, batch = scope.study, f"{scope.study.batch('coordinate')}-idle"
    subproblems = scope.under_plan(scope.aggregated, plan)

    def with_idle_fleet() -> Iterator[Solve]:
        for number in range(scope.aggregated.subproblem_count):
            subproblem = subproblems(number)
            model, balance = subproblem.sparse, Balance(subproblem)
            upper, cost, name = model.upper.copy(), model.cost.copy(), f"{batch}-{subproblem.name}"
            may_idle = scope.fleet.classes.index[~scope.fleet.classes["must_run"]]
            upper[is_thermal(model) & scope.groups.columns_of(subproblem, set(may_idle))] = 0
            cost[balance.slacks] = balance.slack_costs(np.zeros(len(balance.rows)), study.typical_price)
            idle = replace(model, upper=upper, cost=cost)
            study.solver.add_model(name, relaxed(idle) if scope.is_too_large_for_milps else idle, Slots())
            yield Solve(subproblem.name, name, options=Options(relative_gap=0.01), may_be_infeasible=True)

    iterates = []
    for number, idle in enumerate(study.solver.solve(batch, with_idle_fleet())):
        objective_of(idle)
        subproblem = subproblems(number)
        price = np.full(len(subproblem.sparse.rows.of("balance")), study.typical_price)
        iterates.append(
            _first_iterate(study.solver, subproblem, Values(solve=idle.id), price, study.typical_price, pace)
        )
        iterates[-1].move_limit_mw = max(MOVE_LIMIT_MW, pace.first_move * study.case.load.sum(axis=1).max())
        iterates[-1].basis = idle.id if scope.is_too_large_for_milps else ""
    return Coordination(plan=plan, iterates=iterates, pace=pace, grouping=grouping)


@stage("restart")
def restart(scope: Scope, coordination: Coordination, pace: Pace) -> Coordination:
    """From the best plan and the primal problem's prices, with a low penalty again.

    Under a high one no group can move unless the rest of the system makes up for it, and so the plan jams.
    """
    study, state = scope.study, coordination.model_copy(deep=True, update={"pace": pace})
    for number, iterate in enumerate(state.iterates):
        if iterate.in_balance_by:
            balance = Balance(scope.aggregated.subproblem(number))
            duals = study.solver.solution(iterate.in_balance_by).duals()[balance.rows]
            iterate.price = balance.within_range(duals / balance.weights)
        iterate.penalty = _first_penalty(iterate.price, study.typical_price, pace)
    return state


def _first_penalty(price: Floats, typical_price: float, pace: Pace) -> float:
    return pace.first_penalty * max(np.clip(price, 0, 10 * typical_price).mean(), typical_price / 2)


def _first_iterate(
    records: Records, subproblem: Subproblem, x: Values, price: Floats, typical_price: float, pace: Pace
) -> Iterate:
    value = float(subproblem.sparse.cost @ x.read(records) + subproblem.sparse.offset)
    penalty = _first_penalty(price, typical_price, pace)
    return Iterate(
        x=x, price=price, penalty=penalty, level=Level(value=value), surrogate=value, weight=subproblem.weight
    )
