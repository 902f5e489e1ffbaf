"""A planner's own constraints on capacity. One with a penalty may be missed, at that price."""

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from orchestrator.verify.capacity import Capacity
from orchestrator.verify.findings import Findings, sum_tolerance
from orchestrator.verify.tally import Miss, Tally


def check_constraints(case: Case, capacity: Capacity, findings: Findings, tallies: dict[int, Tally]) -> None:
    terms, names = case.constraint_terms.reset_index(), case.constraints.index
    quantities = pd.Index(["capacity_mw", "capacity_mwh", "built_mw", "built_mwh"])
    values = np.stack([capacity.mw.total, capacity.mwh.total, capacity.mw.built, capacity.mwh.built])[
        quantities.get_indexer(terms["quantity"]),
        capacity.resources.index.get_indexer(terms["resource"]),
        capacity.years.get_indexer(terms["year"]),
    ]
    row, coefficient = names.get_indexer(terms["constraint"]), terms["coefficient"].to_numpy(float)
    total, size, largest = np.zeros((3, len(names)))
    np.add.at(total, row, coefficient * values)
    np.add.at(size, row, np.abs(coefficient * values))
    np.maximum.at(largest, row, np.abs(coefficient))
    lower = case.constraints["lower"].astype(float).fillna(-np.inf).to_numpy()
    upper = case.constraints["upper"].astype(float).fillna(np.inf).to_numpy()
    excess, tolerance = np.maximum(lower - total, total - upper), sum_tolerance(size, largest)

    penalty_usd = case.constraints["penalty_usd"].to_numpy(float)
    must_hold = np.isnan(penalty_usd)
    findings.require("planner_constraint", names, np.where(must_hold, excess, 0), None, tolerance=tolerance)
    for missed in np.flatnonzero(~must_hold & (excess > tolerance)):
        its_terms, amount = terms[row == missed], float(excess[missed])
        miss = Miss("constraint_miss", names[missed], amount, _unit(its_terms), amount * penalty_usd[missed])
        tallies[int(its_terms["year"].max())].misses.append(miss)


def _unit(terms: pd.DataFrame) -> str:
    """Only a plain sum has a known unit: a coefficient may turn MW into dollars or acres."""
    is_energy = terms["quantity"].str.endswith("_mwh")
    if (terms["coefficient"].abs() != 1).any() or is_energy.nunique() > 1:
        return "units"
    return "MWh" if is_energy.all() else "MW"
