"""A Lagrangian bound for a fleet that the relaxation saw only as averages.

At any prices for balance, reserves and targets, a period costs at least what each resource costs when it runs for
itself at those prices. A cut already holds that for all but the thermal units. So the averages' part is taken out of
it, and each real unit's own is put in.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, vstack

from modelgen.linear.sparse import Flags, Floats, Indices, Patch, Slots, relaxed
from modelgen.operations.thermal import THERMAL_FAMILIES, is_thermal
from modelgen.problems.group import GroupProblem, Groups
from modelgen.problems.master import Cuts
from modelgen.problems.problem import Problem, Subproblem
from orchestrator.solvers.interface import Solve
from orchestrator.stages.benders.cuts import CutPool
from orchestrator.stages.benders.master import MasterRound
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.point import objective_of
from orchestrator.stages.study import Study


@stage("price")
def prove_by_pricing(study: Study, lps: PeriodLPs, pool: CutPool, real: Problem, groups: Groups) -> None:
    """Each period is priced once, at the blend of its cuts' prices that holds the master at its optimum."""
    batch = study.batch("price")
    weights = MasterRound(lps, pool, f"{batch}-averages").cut_weights()
    constants: list[float] = []
    slopes: list[Floats] = []
    asked: list[_Group] = []

    def solves() -> Iterator[Solve]:
        for number in range(real.subproblem_count):
            constant, slope, prices = _without_thermal(lps, pool, weights, number)
            constants.append(constant)
            slopes.append(slope)
            yield from _self_schedules(study, real, groups, batch, number, prices, asked)

    for solution, group in zip(study.solver.solve(batch, solves()), asked, strict=True):
        objective_of(solution)
        cost_by_class = np.bincount(group.its_class, group.cost * solution.values(), len(group.units))
        cost_per_unit = np.divide(cost_by_class, group.units, out=np.zeros(len(group.units)), where=group.units > 0)
        constants[group.period] += float(cost_per_unit @ group.fixed_units)
        slopes[group.period] += cost_per_unit @ group.units_per_mw

    numbers, slope = np.arange(len(constants)), vstack([csr_array(each[None]) for each in slopes], "csr")
    cuts = Cuts(numbers, np.array(constants), slope, [f"{batch}/{real.period_name(k)}" for k in numbers.tolist()])
    proven = CutPool().renewed(np.zeros(0, bool), cuts)
    study.prove(MasterRound(lps, proven, f"{batch}-units").least_cost()[0])
    study.record("price")


def _without_thermal(lps: PeriodLPs, pool: CutPool, weights: Floats, number: int) -> tuple[float, Floats, Floats]:
    """A period's blended cut with the averages' part taken out, and the prices of its system rows."""
    subproblem, planning = lps.problem.subproblem(number), lps.problem.planning
    own = np.flatnonzero(pool.period == number)
    blend = weights[own] if weights[own].sum() > 0 else own == own[-1]
    blend = blend / blend.sum()
    cuts, system = pool.cuts(len(planning.column)), _is_system_row(subproblem)
    is_thermal_capacity = np.isin(planning.resource_of_columns(), lps.problem.case.thermal.index)
    constant, slope, prices = 0.0, np.zeros(len(planning.column)), np.zeros(system.sum())
    for cut, weight in zip(own[blend > 0], blend[blend > 0], strict=True):
        solution, its_slope = lps.study.solver.solution(pool.solve[cut]), cuts.slope[[cut]].toarray()[0]
        x, its_prices = solution.values(), solution.duals()[system]
        by_slope = (its_slope * is_thermal_capacity)[subproblem.linked] @ x[subproblem.links]
        # By complementary slackness, this is all that the thermal columns and rows add to the LP's optimum.
        thermal_cost = subproblem.weight * (_priced_cost(subproblem, its_prices) * is_thermal(subproblem.sparse)) @ x
        # Thermal capacity keeps only what it earns in the system's own rows, which are the hourly margins.
        earned = np.zeros(len(slope))
        earned[subproblem.linked] = subproblem.weight * _priced_cost(subproblem, its_prices)[subproblem.links]
        by_slope -= (earned * is_thermal_capacity)[subproblem.linked] @ x[subproblem.links]
        constant += weight * (cuts.constant[cut] + by_slope - thermal_cost)
        slope += weight * np.where(is_thermal_capacity, earned, its_slope)
        prices += weight * its_prices
    return constant, slope, prices


@dataclass(frozen=True)
class _Group:
    """What turns a group's self-schedule into its part of a cut, once its model is gone. Costs are present values."""

    period: int
    cost: Floats  # by column
    its_class: Indices  # by column
    units: Floats  # by class: how many were scheduled. A class's cost is proportional to this.
    fixed_units: Floats  # by class: in service whatever the plan
    units_per_mw: csr_array  # classes x planning columns


def _self_schedules(
    study: Study, real: Problem, groups: Groups, batch: str, number: int, prices: Floats, asked: list[_Group]
) -> Iterator[Solve]:
    """An LP for each group of units, with all that may be in service, and only their own rows."""
    subproblem = real.subproblem(number)
    model, own, in_service = (
        subproblem.sparse,
        ~_is_system_row(subproblem),
        subproblem.parts[0].model.commitment.in_service,
    )
    priced = replace(
        relaxed(model),
        matrix=model.matrix[own],
        sense=model.sense[own],
        rhs=model.rhs[own],
        rows=model.rows.take(own),
        cost=_priced_cost(subproblem, prices),
        offset=0,
    )
    x, planning_column, its_class = (np.zeros(len(model.cost), kind) for kind in (float, int, np.int32))
    x[subproblem.links], planning_column[subproblem.links] = model.upper[subproblem.links], subproblem.linked
    for block, index in model.columns.locate():
        if block.family in THERMAL_FAMILIES:
            its_class[index[index >= 0]] = np.nonzero(index >= 0)[0]
    units = in_service.value(x)[:, 0]
    terms = in_service.coefficient, (in_service.entry, planning_column[in_service.column])
    units_per_mw = csr_array(terms, shape=(len(units), len(real.planning.column)))

    for k, group in enumerate(groups.split(sweep=0), 1):
        group_problem = GroupProblem(replace(subproblem, sparse=priced), ~groups.columns_of(subproblem, set(group)))
        name, free = f"{subproblem.name}-group{k}", group_problem.free
        if len(free):
            study.solver.add_model(f"{batch}-{name}", group_problem.sparse, Slots(rhs=group_problem.coupled))
            cost = subproblem.weight * priced.cost[free]
            asked.append(_Group(number, cost, its_class[free], units, in_service.constant[:, 0], units_per_mw))
            yield Solve(name, f"{batch}-{name}", Patch(rhs=group_problem.rhs(x)))


def _is_system_row(subproblem: Subproblem) -> Flags:
    """All but the thermal units' own. These rows are the same, and in the same order, for any fleet of the case."""
    rows = subproblem.sparse.rows
    is_system = np.ones(len(rows.positions), bool)
    is_system[rows.of(*(block.family for block in rows.blocks if block.family.startswith("thermal_")))] = False
    return is_system


def _priced_cost(subproblem: Subproblem, prices: Floats) -> Floats:
    duals = np.zeros(len(subproblem.sparse.rhs))
    duals[_is_system_row(subproblem)] = prices
    return subproblem.sparse.cost - duals @ subproblem.sparse.matrix
