"""SLBLR's first point, multipliers, penalty and level."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from modelgen.linear.sparse import Floats, Slots, relaxed
from modelgen.operations.thermal import is_thermal
from modelgen.problems.group import columns_of
from modelgen.problems.problem import Problem, Subproblem, Subproblems
from modelgen.reductions.averaging import average
from modelgen.reductions.merit_order import in_merit_order
from orchestrator.solvers.interface import Options, Records, Solve
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.coordinate.balance import Balance
from orchestrator.stages.coordinate.level import HEADROOM, Level
from orchestrator.stages.coordinate.state import AGAIN, COLD, MOVE_LIMIT_MW, WARM, Coordination, Iterate, Pace
from orchestrator.stages.point import Point, Values, objective_of
from orchestrator.stages.relax.relaxation import Relaxation
from orchestrator.stages.scope import Scope


@stage("warm start")
def warm_start(scope: Scope, relaxation: Relaxation, grouping: int, is_careful: bool) -> Coordination:
    """From the relaxation's point and duals."""
    study, averages = scope.study, scope.resolution.averages
    averaged = (scope.lps().problem, average(study.case, scope.fleet, averages)[1].class_of) if averages else None
    subproblems = scope.under_plan(scope.aggregated, relaxation.point)
    task = partial(_warm_iterate, subproblems, averaged, study.typical_price)
    iterates = list(
        study.solver.each(task, [*enumerate(zip(relaxation.point.solves, relaxation.duals_from, strict=True))])
    )
    return Coordination(plan=relaxation.point, iterates=iterates, pace=WARM, grouping=grouping, is_careful=is_careful)


def _warm_iterate(
    subproblems: Subproblems,
    averaged: tuple[Problem, pd.Series] | None,
    typical_price: float,
    records: Records,
    asked: tuple[int, tuple[str, str]],
) -> Iterate:
    """`averaged` is the relaxation's problem and each class's average, if it ran on averages."""
    number, (solve, lp) = asked
    subproblem, x = subproblems(number), Values(solve=solve)
    relaxed_one = averaged[0].subproblem(number) if averaged else subproblem
    if averaged:
        models = relaxed_one.parts[0].model, subproblem.parts[0].model
        x = Values(changed=in_merit_order(models[0], x.read(records), models[1], averaged[1]))
    price = records.solution(lp).duals()[relaxed_one.sparse.rows.of("balance")] / Balance(subproblem).weights
    iterate = _first_iterate(records, subproblem, x, price, typical_price, WARM)
    iterate.relaxed_value, iterate.basis = iterate.surrogate, "" if averaged else lp
    iterate.level.value += HEADROOM * abs(iterate.surrogate)
    return iterate


@stage("cold start")
def cold_start(scope: Scope, plan: Point, grouping: int, pace: Pace = COLD) -> Coordination:
    """From an idle fleet and a flat price."""
    study, batch = scope.study, f"{scope.study.batch('coordinate')}-idle"
    subproblems, rounds = scope.under_plan(scope.aggregated, plan), study.options.commit.iteration == "rounding"

    def with_idle_fleet() -> Iterator[Solve]:
        for number in range(scope.aggregated.subproblem_count):
            subproblem = subproblems(number)
            model, balance = subproblem.sparse, Balance(subproblem)
            upper, cost, name = model.upper.copy(), model.cost.copy(), f"{batch}-{subproblem.name}"
            may_idle = scope.fleet.classes.index[~scope.fleet.classes["must_run"]]
            upper[is_thermal(model) & columns_of(subproblem, scope.fleet, set(may_idle))] = 0
            cost[balance.slacks] = balance.slack_costs(np.zeros(len(balance.rows)), study.typical_price)
            idle = replace(model, upper=upper, cost=cost)
            study.solver.add_model(name, relaxed(idle) if rounds else idle, Slots())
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
        iterates[-1].basis = idle.id if rounds else ""
    return Coordination(plan=plan, iterates=iterates, pace=pace, grouping=grouping)


@stage("restart")
def restart(scope: Scope, coordination: Coordination, grouping: int) -> Coordination:
    """From the best plan and the primal problem's prices, with new groups and a low penalty again.

    Under a high one no group can move unless the rest of the system makes up for it, and so the plan jams.
    """
    study, state = (
        scope.study,
        coordination.model_copy(deep=True, update={"pace": AGAIN, "grouping": grouping, "turns": 0}),
    )
    for number, iterate in enumerate(state.iterates):
        if iterate.in_balance_by:
            balance = Balance(scope.aggregated.subproblem(number))
            duals = study.solver.solution(iterate.in_balance_by).duals()[balance.rows]
            iterate.price = balance.within_range(duals / balance.weights)
        iterate.penalty = _first_penalty(iterate.price, study.typical_price, AGAIN)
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
