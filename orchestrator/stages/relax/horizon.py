"""The relaxation of the whole horizon: one LP and, if it builds fractions of units, a MILP in the investments alone."""

from dataclasses import replace

import numpy as np

from modelgen.linear.sparse import Slots, relaxed
from orchestrator.solvers.interface import Options, Solve
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.point import horizon_point, objective_of
from orchestrator.stages.prices import horizon_prices
from orchestrator.stages.relax.relaxation import Relaxation, has_fractions_of_units
from orchestrator.stages.scope import Scope


@stage("relax")
def relax_horizon(scope: Scope, tolerance: float, whole_units: bool) -> Relaxation:
    study, problem = scope.study, scope.aggregated
    horizon, batch = problem.subproblem(0), study.batch("relax")
    study.solver.add_model("relax-horizon", relaxed(horizon.sparse), Slots())
    (lp,) = study.solver.solve(batch, [Solve("horizon", "relax-horizon", may_be_infeasible=True)])
    study.prove(objective_of(lp) * horizon.weight)
    best = lp
    if whole_units and has_fractions_of_units(problem, lp.values()[horizon.links]):
        is_integer = np.zeros_like(horizon.sparse.is_integer)
        is_integer[horizon.links] = problem.planning.sparse.is_integer
        study.solver.add_model("relax-horizon-whole", replace(horizon.sparse, is_integer=is_integer), Slots())
        solve = Solve("horizon", "relax-horizon-whole", options=Options(relative_gap=tolerance), may_be_infeasible=True)
        (best,) = study.solver.solve(f"{batch}-whole", [solve])
    point, prices = horizon_point(horizon, best), horizon_prices(study, problem, relaxed(horizon.sparse), lp)
    study.prove(best.bound and best.bound * horizon.weight)
    study.record("relax", point.cost)
    return Relaxation(point=point, prices=prices, duals_from=[lp.id])
