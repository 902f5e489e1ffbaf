"""A planner's own constraints: written in Pyomo, kept in the case as data."""

import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from math import isfinite
from pathlib import Path
from runpy import run_path
from typing import Any

import pandas as pd
import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.repn import generate_standard_repn

from modelgen.case.build import rebuilt
from modelgen.case.case import Case
from modelgen.case.errors import CaseError, InputFault, shown
from modelgen.case.schema import TABLES
from modelgen.planning.conflicts import refuse_conflicts

QUANTITIES = ("capacity_mw", "capacity_mwh", "built_mw", "built_mwh")
_ALLOWED = (pyo.Constraint, pyo.Expression, pyo.Param, pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Block)


def with_constraints(case: Case, python_file: Path | str) -> Case:
    """Run the file's `add_constraints(model, case)`, and return the case with those rows in its constraint tables."""
    path, model = Path(python_file), _blank_model(case)
    offered = {
        id(variable): (quantity, *index)
        for quantity in QUANTITIES
        for index, variable in model.component(quantity).items()
    }
    _run(path, model, case)
    problems = _foreign_parts(model, offered)

    limits, terms = [], []
    for row in model.component_data_objects(pyo.Constraint, active=True):
        name = _row_name(row)
        try:
            lower, upper, coefficients = _linear_form(row, offered)
        except ValueError as error:
            problems.append(f"constraint {name!r}: {error}")
            continue
        if name in case.constraints.index:
            problems.append(f"constraint {name!r}: the case has a constraint of that name already")
        if lower is not None or upper is not None:
            limits.append((name, lower, upper, None))  # no penalty: it must hold
            terms += [(name, *key, coefficient) for key, coefficient in coefficients.items()]
    if not limits and not problems:
        problems.append("add_constraints added no constraint to the model")
    if problems:
        raise CaseError([f"{path}: {problem}" for problem in problems])
    added: dict[str, list] = {"constraints": limits, "constraint_terms": terms}
    try:
        extended = rebuilt(replace(case, **{name: _extended(case, name, rows) for name, rows in added.items()}))
    except CaseError as error:
        raise CaseError([_in_file(path, problem) for problem in error.problems]) from None
    extended.origin = replace(case.origin, notes=extended.origin.notes)
    refuse_conflicts(extended, {name: path for name, *_ in limits})
    return extended


def _in_file(path: Path, problem: InputFault) -> InputFault:
    """The case's rules speak of the rows of its tables, which the planner did not write."""
    limit = f"its {problem.column} limit of {shown(problem.value)} " if problem.column in ("lower", "upper") else ""
    constraint = f"constraint {str(problem.row).strip('()')}: " if problem.row else ""
    return InputFault(f"{constraint}{limit}{problem.message}", str(path))


def _blank_model(case: Case) -> pyo.ConcreteModel:
    model, years = pyo.ConcreteModel(), case.years.index.tolist()
    for quantity in QUANTITIES:
        resources = case.stores() if quantity.endswith("mwh") else case.resources().index
        model.add_component(quantity, pyo.Var(resources.tolist(), years))
    return model


def _run(path: Path, model: pyo.ConcreteModel, case: Case) -> None:
    if not path.is_file():
        raise CaseError([f"{path}: there is no such file of constraints"])
    with _blamed_on(path):
        add_constraints = run_path(str(path)).get("add_constraints")
    if not callable(add_constraints):
        raise CaseError([f"{path}: the file must define add_constraints(model, case)"])
    # Pyomo logs each error before it raises it, and only logs that one component has pushed out another.
    with LoggingIntercept(module="pyomo") as log, _blamed_on(path):
        add_constraints(model, deepcopy(case))
    if replaced := re.search(r"Implicitly replacing the Component attribute (\S+)", log.getvalue()):
        raise CaseError([f"{path}: model.{replaced[1]} is set twice, which would drop the first; use a new name"])


@contextmanager
def _blamed_on(path: Path) -> Iterator[None]:
    """Turn what goes wrong in the planner's code into a message with the line of their file."""
    try:
        yield
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        if isinstance(error, SyntaxError) and error.filename == str(path):
            lines.append(error.lineno)
        where = f"{path}, line {lines[-1]}" if lines else path
        raise CaseError([f"{where}: {type(error).__name__}: {' '.join(str(error).split())}"]) from error


def _foreign_parts(model: pyo.ConcreteModel, offered: dict[int, tuple]) -> list[str]:
    """Whatever the file did to the model that the constraint tables cannot hold, and would otherwise be lost."""
    problems = []
    for component in model.component_objects(active=True):
        if component.ctype is pyo.Var:
            if any(id(variable) not in offered for variable in component.values()):
                problems.append(f"{component.name!r} is a variable of its own; use only {', '.join(QUANTITIES)}")
            elif changed := [v for v in component.values() if v.fixed or v.has_lb() or v.has_ub() or v.is_integer()]:
                problems.append(f"{changed[0].name} was fixed, bounded or made integer; state limits as constraints")
        elif component.ctype is pyo.Objective:
            problems.append(f"{component.name!r} is an objective; the cost comes from the case alone")
        elif component.ctype not in _ALLOWED:
            problems.append(f"{component.name!r} is a {component.ctype.__name__}; only linear constraints can be kept")
    return problems


def _row_name(row: Any) -> str:
    """Pyomo's own name for a row, without the quotes that it puts round an index."""
    index = row.index()
    if index is None:
        return str(row.name)
    return f"{row.parent_component().name}[{', '.join(map(str, index if isinstance(index, tuple) else [index]))}]"


def _linear_form(row: Any, offered: dict[int, tuple]) -> tuple[float | None, float | None, dict[tuple, float]]:
    """Lower limit, upper limit, and the coefficient of each (quantity, resource, year)."""
    body = generate_standard_repn(row.body, quadratic=False)
    if not body.is_linear():
        raise ValueError("it is not linear; multiply a ratio out, as in a >= 0.25 * b")
    if strangers := [variable.name for variable in body.linear_vars if id(variable) not in offered]:
        raise ValueError(f"it uses {strangers[0]}, which is not a quantity of the plan")
    lower, upper = (None if limit is None else float(limit - body.constant) for limit in (row.lb, row.ub))
    coefficients = {offered[id(v)]: float(c) for v, c in zip(body.linear_vars, body.linear_coefs, strict=True)}
    if not all(isfinite(number) for number in (lower or 0, upper or 0, *coefficients.values())):
        raise ValueError("it holds a number that is not finite, perhaps from a blank cell of the case")
    if lower is not None and upper is not None and lower > upper:
        raise ValueError("its lower limit is above its upper limit")
    if not coefficients:
        raise ValueError("all its terms cancel")
    return lower, upper, coefficients


def _extended(case: Case, name: str, rows: list[tuple]) -> pd.DataFrame:
    table = TABLES[name]
    added = pd.DataFrame(rows, columns=list(table.row.model_fields)).set_index(list(table.key)).astype(float)
    present = getattr(case, name)
    return pd.concat([present, added]) if len(present) else added
