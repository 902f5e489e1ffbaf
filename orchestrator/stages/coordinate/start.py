"""SLBLR's first point, multipliers, penalty and level."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from modelgen.linear.sparse import Floats, Slots
from modelgen.operations.thermal import THERMAL_FAMILIES
from modelgen.problems.problem import Subproblem, Subproblems
from orchestrator.solvers.interface import Options, Records, Solve
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.coordinate.balance import Balance
from orchestrator.stages.coordinate.level import Level
from orchestrator.stages.coordinate.state import COLD, WARM, Coordination, Iterate, Pace
from orchestrator.stages.point import Point, Values, objective_of
from orchestrator.stages.relax.relaxation import Relaxation, Start
from orchestrator.stages.scope import Scope


@stage("warm start")
def warm_start(scope: Scope, relaxation: Relaxation, grouping: int) -> Coordination:
    """From the relaxation's point and duals."""
    subproblems, numbers = scope.under_plan(scope.folded, relaxation.point), range(scope.folded.subproblem_count)
    chore = partial(_warm_iterate, subproblems, scope.starts, relaxation, scope.study.typical_price)
    iterates = list(scope.study.solver.each(chore, numbers))
    return Coordination(plan=relaxation.point, iterates=iterates, pace=WARM, grouping=grouping)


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
def cold_start(scope: Scope, plan: Point, grouping: int) -> Coordination:
    """From an idle fleet and a flat price."""
    study, batch = scope.study, f"{scope.study.batch('coordinate')}-idle"
    subproblems = scope.under_plan(scope.folded, plan)

    def with_idle_fleet() -> Iterator[Solve]:
        for number in range(scope.folded.subproblem_count):
            subproblem = subproblems(number)
            model, balance = subproblem.sparse, Balance(subproblem)
            upper, cost, name = model.upper.copy(), model.cost.copy(), f"{batch}-{subproblem.name}"
            upper[model.columns.of(*THERMAL_FAMILIES)] = 0
            cost[balance.slacks] = balance.slack_costs(np.zeros(len(balance.rows)), study.typical_price)
            study.solver.add_model(name, replace(model, upper=upper, cost=cost), Slots())
            yield Solve(subproblem.name, name, options=Options(relative_gap=0.01), may_be_infeasible=True)

    iterates = []
    for number, idle in enumerate(study.solver.solve(batch, with_idle_fleet())):
        objective_of(idle)
        subproblem = subproblems(number)
        price = np.full(len(subproblem.sparse.rows.of("balance")), study.typical_price)
        iterates.append(
            _first_iterate(study.solver, subproblem, Values(solve=idle.id), price, study.typical_price, COLD)
        )
    return Coordination(plan=plan, iterates=iterates, pace=COLD, grouping=grouping)


def _first_iterate(
    records: Records, subproblem: Subproblem, x: Values, price: Floats, typical_price: float, pace: Pace
) -> Iterate:
    value = float(subproblem.sparse.cost @ x.read(records) + subproblem.sparse.offset)
    penalty = pace.first_penalty * max(np.clip(price, 0, 10 * typical_price).mean(), typical_price / 2)
    return Iterate(
        x=x, price=price, penalty=penalty, level=Level(value=value), surrogate=value, weight=subproblem.weight
    )
