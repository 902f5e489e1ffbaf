"""A Lagrangian bound for a fleet that the relaxation saw only as averages.

At any prices for balance, reserves and targets, a period costs at least what each resource costs when it runs for
itself at those prices. A cut already holds that for all but the thermal units. So the averages' part is taken out of
it, and each real unit's own is put in.
"""

from functools import partial

import numpy as np
from scipy.sparse import csr_array, vstack

from modelgen.linear.sparse import Floats
from modelgen.operations.thermal import is_own_row, is_thermal
from modelgen.problems.master import Cuts
from modelgen.problems.pricing import left_out
from modelgen.problems.problem import Problem, Subproblem
from orchestrator.solvers.interface import Records
from orchestrator.stages.benders.cuts import CutPool
from orchestrator.stages.benders.master import MasterRound
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.study import Study


@stage("price")
def prove_by_pricing(study: Study, lps: PeriodLPs, pool: CutPool, real: Problem) -> None:
    """Each period is priced once, at the blend of its cuts' prices that holds the master at its optimum."""
    batch, numbers = study.batch("price"), range(real.subproblem_count)
    weights = MasterRound(lps, pool, f"{batch}-averages").cut_weights()
    constants, slopes = zip(*study.solver.each(partial(_cut, lps.problem, real, pool, weights), numbers), strict=True)
    names = [f"{batch}/{real.period_name(number)}" for number in numbers]
    cuts = Cuts(
        np.array(numbers), np.array(constants), vstack([csr_array(each[None]) for each in slopes], "csr"), names
    )
    study.prove(MasterRound(lps, CutPool().renewed(np.zeros(0, bool), cuts), f"{batch}-units").least_cost()[0])
    study.record("price")


def _cut(
    of_averages: Problem, real: Problem, pool: CutPool, weights: Floats, records: Records, number: int
) -> tuple[float, Floats]:
    constant, slope, prices = _without_thermal(of_averages, pool, weights, records, number)
    subproblem = real.subproblem(number)
    units = left_out(subproblem, np.zeros(len(subproblem.parts[0].model.commitment.units), bool))
    earnings = subproblem.weight * units.earnings(_as_duals(subproblem, prices))
    slope[subproblem.linked] -= earnings @ units.units_per_mw
    return constant - float(earnings @ units.fixed_units), slope


def _without_thermal(
    problem: Problem, pool: CutPool, weights: Floats, records: Records, number: int
) -> tuple[float, Floats, Floats]:
    """A period's blended cut with the averages' part taken out, and the prices of its system rows."""
    subproblem, planning = problem.subproblem(number), problem.planning
    model, own = subproblem.sparse, np.flatnonzero(pool.period == number)
    blend = weights[own] if weights[own].sum() > 0 else own == own[-1]
    blend = blend / blend.sum()
    cuts, system = pool.cuts(len(planning.column)), ~is_own_row(model)
    is_thermal_capacity = np.isin(planning.resource_of_columns(), problem.case.thermal.index)
    constant, slope, prices = 0.0, np.zeros(len(planning.column)), np.zeros(system.sum())
    for cut, weight in zip(own[blend > 0], blend[blend > 0], strict=True):
        solution, its_slope = records.solution(pool.solve[cut]), cuts.slope[[cut]].toarray()[0]
        x, its_prices = solution.values(), solution.duals()[system]
        net_cost = subproblem.weight * (model.cost - _as_duals(subproblem, its_prices) @ model.matrix)
        # By complementary slackness, this is all that the thermal columns and rows add to the LP's optimum.
        thermal_cost = (net_cost * is_thermal(model)) @ x
        # Thermal capacity keeps only what it earns in the system's own rows, which are the hourly margins.
        earned = np.zeros(len(slope))
        earned[subproblem.linked] = net_cost[subproblem.links]
        by_slope = ((its_slope - earned) * is_thermal_capacity)[subproblem.linked] @ x[subproblem.links]
        constant += weight * (cuts.constant[cut] + by_slope - thermal_cost)
        slope += weight * np.where(is_thermal_capacity, earned, its_slope)
        prices += weight * its_prices
    return constant, slope, prices


def _as_duals(subproblem: Subproblem, prices: Floats) -> Floats:
    """The rows that are not the thermal units' own are the same, and in the same order, for any fleet of the case."""
    duals = np.zeros(len(subproblem.sparse.rhs))
    duals[~is_own_row(subproblem.sparse)] = prices
    return duals
