"""From Pyomo to the sparse form that the hourly layer has."""

from collections.abc import Hashable
from itertools import groupby
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from scipy.sparse import csc_array

from modelgen.linear.sparse import Block, Labels, Scale, SparseModel

Key = tuple[Hashable, ...]  # a component's name, then its index, which ends with the year if it has one


def compile_pyomo(model: pyo.ConcreteModel, cost: Any) -> tuple[SparseModel, list[Key], list[Key]]:
    """The model, and the keys of its columns and rows."""
    variables = _entries(model, pyo.Var)
    number = {id(variable): k for k, (_, variable) in enumerate(variables)}
    rows: list[tuple[Key, str, float]] = []
    entries: list[tuple[int, int, float]] = []
    for key, constraint in _entries(model, pyo.Constraint):
        body = generate_standard_repn(constraint.body)
        sides = {"E": constraint.ub} if constraint.equality else {"G": constraint.lb, "L": constraint.ub}
        for sense, limit in sides.items():
            if limit is not None:
                terms = zip(body.linear_vars, body.linear_coefs, strict=True)
                entries += [(len(rows), number[id(variable)], coefficient) for variable, coefficient in terms]
                rows.append((key, sense, limit - body.constant))

    objective = generate_standard_repn(cost)
    costs = np.zeros(len(variables))
    costs[[number[id(variable)] for variable in objective.linear_vars]] = objective.linear_coefs
    row, column, value = np.array(entries).reshape(-1, 3).T
    column_keys, row_keys = [key for key, _ in variables], [key for key, _, _ in rows]
    sparse = SparseModel(
        matrix=csc_array((value, (row.astype(int), column.astype(int))), shape=(len(rows), len(variables))),
        sense=np.array([sense for _, sense, _ in rows], dtype=str),
        rhs=np.array([limit for _, _, limit in rows], float),
        cost=costs,
        offset=float(objective.constant),
        lower=np.array([-np.inf if variable.lb is None else variable.lb for _, variable in variables], float),
        upper=np.array([np.inf if variable.ub is None else variable.ub for _, variable in variables], float),
        is_integer=np.array([variable.is_integer() for _, variable in variables], bool),
        columns=_labels(column_keys),
        rows=_labels(row_keys),
        scale=Scale(1),
    )
    return sparse, column_keys, row_keys


def _entries(model: pyo.ConcreteModel, kind: type) -> list[tuple[Key, Any]]:
    found = []
    for component in model.component_objects(kind):
        keyed = [((component.name, *(i if isinstance(i, tuple) else (i,))), data) for i, data in component.items()]
        found += sorted(keyed, key=lambda entry: _year(entry[0]))
    return found


def _year(key: Key) -> int:
    return key[-1] if isinstance(key[-1], int) else 0


def _labels(keys: list[Key]) -> Labels:
    blocks = [
        Block(str(family), tuple(", ".join(map(str, key[1 : -1 if year else None])) for key in members), year=year)
        for (family, year), members in groupby(keys, lambda key: (key[0], _year(key)))
    ]
    return Labels(tuple(blocks), np.arange(len(keys)))
