"""The unit-level MILP in one solve, and its incumbent as a plan."""

from dataclasses import replace

import numpy as np
import pandas as pd

from modelgen.linear.sparse import Floats, Slots, relaxed
from modelgen.operations.commitment import Fleet
from modelgen.problems.problem import Part, Problem
from modelgen.reductions.roster import Roster, in_service, read_units
from orchestrator.solvers.interface import Options, Solution, Solve
from orchestrator.stages.deliver import deliver
from orchestrator.stages.point import horizon_point, objective_of, policy_prices
from orchestrator.stages.prices import horizon_prices
from orchestrator.stages.study import Study
from orchestrator.system.errors import Stopped

_UNTIL_STOPPED_S = 1e8  # a solve with a time limit hands back its incumbent and bound when the run is stopped


def solve_milp(study: Study, problem: Problem, incumbent: str | None) -> Solution:
    horizon = problem.subproblem(0)
    study.solver.add_model("direct", horizon.sparse, Slots())
    options = Options(relative_gap=study.settings.gap, absolute_gap=0, time_limit_s=_UNTIL_STOPPED_S)
    start = study.solver.solution(incumbent).values() if incumbent else None
    solve = Solve("horizon", "direct", options=options, start=start, may_be_infeasible=True)
    (solution,) = study.solver.solve(study.batch("direct"), [solve])
    if solution.status != "limit":
        objective_of(solution)
    if solution.bound is not None and np.isfinite(solution.bound):
        study.prove(solution.bound * horizon.weight)
    study.record("direct")
    return solution


def deliver_incumbent(study: Study, problem: Problem, fleet: Fleet, solution: Solution) -> None:
    """Hourly prices are of the LP with the binaries fixed, and policy prices of the relaxation.

    A run that is stopping has no time for them, and goes without.
    """
    horizon, x = problem.subproblem(0), solution.values()
    model = horizon.sparse
    lower, upper = (np.where(model.is_integer, np.rint(x), bound) for bound in (model.lower, model.upper))
    lp, batch = relaxed(replace(model, lower=lower, upper=upper)), solution.id.partition("/")[0]
    try:
        study.solver.add_model("direct-fixed", lp, Slots())
        (solution,) = study.solver.solve(f"{batch}-fixed", [Solve("horizon", "direct-fixed")])
        hourly_from = horizon_prices(study, problem, lp, solution).hourly_from
        study.solver.add_model("direct-relaxed", relaxed(model), Slots())
        (relaxation,) = study.solver.solve(f"{batch}-relaxed", [Solve("horizon", "direct-relaxed")])
        prices = horizon_prices(study, problem, relaxed(model), relaxation)
        prices.hourly_from = hourly_from
    except Stopped:
        prices = policy_prices(study, problem, np.full(len(lp.rhs), np.nan))

    def roster_of(part: Part, x: Floats, units: pd.DataFrame) -> Roster:
        return read_units(part.model, x, in_service(units, fleet, part.model.builder.period.year))

    deliver(study, problem, horizon_point(horizon, solution), prices, roster_of)
