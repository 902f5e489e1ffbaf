"""Annual targets and other couplings, and the planner's own constraints."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from modelgen.case.case import Case
from modelgen.planning.capacity import Service
from modelgen.planning.couplings import LINKS, Coupling
from modelgen.planning.links import add_links, room_mwh


def add_couplings(model: pyo.ConcreteModel, case: Case, couplings: Sequence[Coupling]) -> None:
    """Each is divided among its periods or windows. One that overruns its allocation pays the penalty."""
    model.share = pyo.Var(pyo.Any, dense=False, within=pyo.Reals)
    for name in ("annual_target", "seam", "seam_level_limit"):
        model.add_component(name, pyo.Constraint(pyo.Any))
    model.carried = pyo.Var(pyo.Any, dense=False, within=pyo.NonNegativeReals)
    for coupling in couplings:
        (family, *index), year = coupling.row_key, coupling.year
        allocations = [model.share[coupling.name, member.label, year] for member in coupling.members]
        total = pyo.quicksum(
            member.per_year * allocation for member, allocation in zip(coupling.members, allocations, strict=True)
        )
        by_capacity = coupling.per_mw * model.capacity_mw[coupling.resource, year] if coupling.per_mw else 0
        if coupling.kind in LINKS:
            (period,) = coupling.members
            total -= period.per_year * model.carried[coupling.resource, coupling.kind, period.name, year]
        model.component(family)[tuple(index)] = total - by_capacity == coupling.ceiling
        if coupling.stores:  # the later window's allocation is the level above the lowest charge
            allocations[1].setlb(0)
            room = sum(room_mwh(model, case, store, year) for store in coupling.stores)
            model.seam_level_limit[tuple(index)] = allocations[1] - room <= 0
    add_links(model, case, couplings)


def add_planner_constraints(model: pyo.ConcreteModel, case: Case, service: Service) -> None:
    sums: dict[str, Any] = dict.fromkeys(case.constraints.index, 0)
    for (constraint, quantity, resource, year), coefficient in case.constraint_terms["coefficient"].items():
        kind, measure = quantity.split("_")
        vintages = service.get((measure, resource, year), {})
        sums[constraint] += coefficient * (sum(vintages.values()) if kind == "capacity" else vintages.get(year, 0))

    # Through a variable, so that a constraint on constants alone is still a row that can fail.
    model.planner_sum = pyo.Var(pyo.Any, dense=False, within=pyo.Reals)
    model.planner_constraint = pyo.Constraint(pyo.Any)
    model.planner_miss = pyo.Var(pyo.Any, dense=False, within=pyo.NonNegativeReals)
    for row in case.constraints.itertuples():
        if not np.isnan(row.penalty_usd):
            year = int(case.constraint_terms.loc[row.Index].index.get_level_values("year").max())
            sums[row.Index] += (
                model.planner_miss[row.Index, "below", year] - model.planner_miss[row.Index, "above", year]
            )
        total = model.planner_sum[row.Index]
        total.bounds = tuple(None if np.isnan(limit) else limit for limit in (row.lower, row.upper))
        model.planner_constraint[row.Index] = total == sums[row.Index]
