"""A planner's constraints that no plan can meet, found before a run begins.

Every hourly requirement has a slack, so the planning layer alone decides whether there is a plan.
"""

import logging
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import LinearConstraint, milp

from modelgen.case.case import Case
from modelgen.case.errors import CaseError, InputFault, shown
from modelgen.planning.layer import PlanningLayer

_NODES = 200  # a search that ends here has shown no conflict
_INFEASIBLE = 2  # SciPy's status
_LISTED = 10
_LIMITS = "the case's existing capacity, build limits, storage durations and transmission zones"

log = logging.getLogger("decarb")


def refuse_conflicts(case: Case, python_file_of: dict[str, Path] | None = None) -> None:
    """Raises CaseError, with the file of each constraint. `python_file_of` has those that were stated in Pyomo."""
    if not (hard := _hard(case)):
        return
    layer, place = PlanningLayer(case, []), partial(_place, case, python_file_of or {})
    if names := _conflict(partial(_has_plan, layer, hard, False), hard):
        raise CaseError(_told(names, place, f"within {_LIMITS}"))
    # The linear method builds fractions of units, so this is no fault of the case.
    if names := _conflict(partial(_has_plan, layer, hard, True), hard):
        log.warning("%s", _told(names, place, "in whole thermal units, so only --method linear can find a plan"))


def refuse_broken(case: Case, held: pd.DataFrame | None, source: Path | None) -> None:
    """Raises CaseError if a plan is to be held, and breaks a constraint that must be met."""
    if held is not None and (hard := _hard(case)):
        has_plan = partial(_has_plan, PlanningLayer(case, [], held), hard, False)
        if names := _conflict(has_plan, hard):
            raise CaseError(_told(names, partial(_place, case, {}), f"by the plan {source}"))


def _hard(case: Case) -> list[str]:
    return case.constraints.index[case.constraints["penalty_usd"].isna()].tolist()


def _has_plan(layer: PlanningLayer, hard: list[str], in_whole_units: bool, names: list[str]) -> bool:
    """With only these of the `hard` constraints."""
    model = layer.sparse
    lower, upper = model.lower.copy(), model.upper.copy()
    lifted = [layer.column["planner_sum", name] for name in set(hard) - set(names)]
    lower[lifted], upper[lifted] = -np.inf, np.inf
    sides = np.where(model.sense == "L", -np.inf, model.rhs), np.where(model.sense == "G", np.inf, model.rhs)
    found = milp(
        np.zeros(len(lower)),
        integrality=model.is_integer & in_whole_units,
        bounds=(lower, upper),
        constraints=LinearConstraint(model.matrix, *sides),
        options={"node_limit": _NODES},
    )
    return bool(found.status != _INFEASIBLE)


def _conflict(has_plan: Callable[[list[str]], bool], names: list[str]) -> list[str]:
    """An irreducible infeasible subset, by a deletion filter. Empty if there is a plan, or none even without them."""
    if has_plan(names) or not has_plan([]):
        return []
    size = len(names)
    while size > 1:
        size = (size + 1) // 2
        for dropped in [names[k : k + size] for k in range(0, len(names), size)]:
            if not has_plan(rest := [name for name in names if name not in dropped]):
                names = rest
    return names


def _place(case: Case, python_file_of: dict[str, Path], name: str) -> InputFault:
    if name in python_file_of:
        return InputFault("", str(python_file_of[name]))
    given = case.origin.source("constraints", name, "", None)
    row = int(given.rows.loc[name]) if given and given.numbered else None
    return case.origin.cell_names.placed(InputFault("", given.file if given else "constraints.csv", row))


def _told(names: list[str], place: Callable[[str], InputFault], where: str) -> InputFault:
    *others, last = names
    listed = [f"{shown(name)} ({str(place(name)).removesuffix(': ')})" for name in others[:_LISTED]]
    listed += [f"{len(others) - _LISTED:,} more"] * (len(others) > _LISTED)
    together = f"together with {', '.join(listed)}, " if others else ""
    return replace(place(last), message=f"constraint {shown(last)} cannot be met {together}{where}")
