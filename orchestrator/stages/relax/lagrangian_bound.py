"""A Lagrangian bound for a fleet that the relaxation saw only as averages.

At any prices for balance, reserves and targets, a period costs at least what each resource costs when it runs for
itself at those prices. A cut already holds that for all but the thermal units. So the averages' part is taken out of
it, and each real unit's own is put in.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.sparse import csr_array, vstack

from modelgen.linear.sparse import Floats, Indices, Kept, Slots, relaxed
from modelgen.operations.thermal import THERMAL_FAMILIES, is_own_row, is_thermal
from modelgen.problems.master import Cuts
from modelgen.problems.pricing import earnings, left_out
from modelgen.problems.problem import Problem, Subproblem
from modelgen.problems.running import without_idle
from modelgen.problems.stamps import period_stamps
from orchestrator.solvers.interface import Records, Solution, Solve
from orchestrator.stages.benders.cuts import CutPool
from orchestrator.stages.benders.master import MasterRound
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.point import objective_of
from orchestrator.stages.study import Study


@dataclass(frozen=True)
class _SelfSchedules:
    """What turns a period's LP of units into its cut, once its model is gone."""

    solve: Solve
    constant: float  # of the cut without thermal units, as is the next
    slope: Floats
    linked: Indices
    cost_per_unit: csr_array  # classes x columns. A class's cost is proportional to its units in service.
    fixed_units: Floats  # by class: in service whatever the plan
    units_per_mw: Floats  # classes x `linked`

    def cut(self, lp: Solution) -> tuple[float, Floats]:
        objective_of(lp)
        cost_per_unit, slope = self.cost_per_unit @ lp.values(), self.slope.copy()
        slope[self.linked] += cost_per_unit @ self.units_per_mw
        return self.constant + float(cost_per_unit @ self.fixed_units), slope


@stage("price")
def prove_by_pricing(study: Study, lps: PeriodLPs, pool: CutPool, real: Problem) -> None:
    """Each period is priced once, at the blend of its cuts' prices that holds the master at its optimum."""
    batch, numbers = study.batch("price"), range(real.subproblem_count)
    weights = MasterRound(lps, pool, f"{batch}-averages").cut_weights()
    asked = list(study.solver.each(partial(_self_schedules, lps.problem, real, pool, weights, batch), numbers))
    solutions = study.solver.solve(batch, [each.solve for each in asked])
    constants, slopes = zip(*(each.cut(lp) for each, lp in zip(asked, solutions, strict=True)), strict=True)
    names = [f"{batch}/{real.period_name(number)}" for number in numbers]
    cuts = Cuts(
        np.array(numbers), np.array(constants), vstack([csr_array(each[None]) for each in slopes], "csr"), names
    )
    proven = CutPool.of(real, cuts, period_stamps(real.case, real.periods, study.run.held), is_proven=True)
    study.prove(MasterRound(lps, proven, f"{batch}-units").least_cost().bound)
    study.record("price")


def _self_schedules(
    of_averages: Problem, real: Problem, pool: CutPool, weights: Floats, batch: str, records: Records, number: int
) -> _SelfSchedules:
    """An LP with only the units' own rows, and all that may be in service. It spares those that cannot earn."""
    constant, slope, prices = _without_thermal(of_averages, pool, weights, records, number)
    subproblem, name = real.subproblem(number), f"{batch}-{real.period_name(number)}"
    model, duals, links = subproblem.sparse, _as_duals(subproblem, prices), subproblem.links
    classes = left_out(subproblem, np.zeros(len(subproblem.parts[0].model.commitment.units), bool))
    (earned,) = earnings([(classes, lambda: duals)])
    kept = without_idle(subproblem, (earned > 0) | classes.must_run)
    cost, is_free = (model.cost - duals @ model.matrix) * is_thermal(model), kept.columns & is_thermal(model)
    lower, upper, is_stated = model.lower.copy(), model.upper.copy(), is_free.copy()
    lower[links] = upper[links] = np.where(classes.units_per_mw.any(axis=0), upper[links], 0)
    is_stated[links] = True
    priced = replace(relaxed(model), cost=cost, offset=0, lower=lower, upper=upper)
    records.add_model(name, priced, Slots(), Kept(is_stated, kept.rows & is_own_row(model)))

    its_class = np.zeros(len(cost), int)
    for block, index in model.columns.locate():
        if block.family in THERMAL_FAMILIES:
            its_class[index[index >= 0]] = np.nonzero(index >= 0)[0]
    units, free = classes.units(upper[links]), np.flatnonzero(is_free)
    per_unit = cost[free] / np.maximum(units[its_class[free]], 1e-9)
    cost_per_unit = csr_array((per_unit, (its_class[free], free)), (len(units), len(cost)))
    solve = Solve(subproblem.name, name)
    return _SelfSchedules(
        solve, constant, slope, subproblem.linked, cost_per_unit, classes.fixed_units, classes.units_per_mw
    )


def _without_thermal(
    problem: Problem, pool: CutPool, weights: Floats, records: Records, number: int
) -> tuple[float, Floats, Floats]:
    """A period's blended cut with the averages' part taken out, and the prices of its system rows."""
    subproblem, planning = problem.subproblem(number), problem.planning
    model, cuts = subproblem.sparse, pool.cuts(problem)
    own = np.flatnonzero(cuts.period == number)
    blend = weights[own] if weights[own].sum() > 0 else own == own[-1]
    blend = blend / blend.sum()
    system = ~is_own_row(model)
    is_thermal_capacity = np.isin(planning.resource_of_columns(), problem.case.thermal.index)
    constant, slope, prices = 0.0, np.zeros(len(planning.column)), np.zeros(system.sum())
    for cut, weight in zip(own[blend > 0], blend[blend > 0], strict=True):
        solution, its_slope = records.solution(pool.solve[cut]), cuts.slope[[cut]].toarray()[0]
        x, its_prices = solution.values(), solution.duals()[system]
        net_cost = model.cost - _as_duals(subproblem, its_prices) @ model.matrix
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
