"""The planning layer as a whole, and the plan that a solution of it stands for."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Self

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from modelgen.case.case import Case
from modelgen.linear.sparse import Floats, Indices
from modelgen.planning.adequacy import add_deliverability, add_named_margins, add_reserve_margin
from modelgen.planning.assets import assets
from modelgen.planning.capacity import add_capacity, hold
from modelgen.planning.compile import compile_pyomo
from modelgen.planning.costs import present_cost
from modelgen.planning.couplings import Coupling
from modelgen.planning.policy import add_couplings, add_planner_constraints


class PlanningLayer:
    """Its costs are present values. `column` and `row` look an entry up by its Pyomo name and index."""

    def __init__(self, case: Case, couplings: Sequence[Coupling], held: pd.DataFrame | None = None) -> None:
        model, offered = pyo.ConcreteModel(), assets(case)
        self._service = add_capacity(model, case, offered)
        add_deliverability(model, case, self._service)
        add_reserve_margin(model, case, self._service)
        add_named_margins(model, case)
        add_couplings(model, case, couplings)
        add_planner_constraints(model, case, self._service)
        if held is not None:
            hold(model, case, held)
        self.sparse, column_keys, row_keys = compile_pyomo(model, present_cost(model, case, offered, self._service))
        self.column = {key: k for k, key in enumerate(column_keys)}
        self.row = {key: k for k, key in enumerate(row_keys)}
        self._model = model

    def __getstate__(self) -> dict[str, object]:
        """A copy serves to build periods and masters, and needs no Pyomo model."""
        return {"sparse": self.sparse, "column": self.column, "row": self.row}

    def constraint_sums(self, case: Case) -> tuple[Indices, Floats]:
        """For each of the planner's constraints: the column that has its limits, and the most that a MW moves it."""
        largest = case.constraint_terms["coefficient"].abs().groupby("constraint").max()
        return np.array([self.column["planner_sum", name] for name in largest.index], int), largest.to_numpy(float)

    def with_units_held(self, x: Floats) -> Self:
        held, model = object.__new__(type(self)), self.sparse  # `copy` would leave out the Pyomo model
        lower, upper = (np.where(model.is_integer, np.rint(x), limit) for limit in (model.lower, model.upper))
        vars(held).update(vars(self), sparse=replace(model, lower=lower, upper=upper))
        return held

    def in_whole_units(self, x: Floats) -> Floats:
        return np.where(self.sparse.is_integer, np.rint(x), x)

    def capacity(self, x: Floats) -> pd.DataFrame:
        """resource, vintage, year, in_service_mw and in_service_mwh."""
        for (family, *index), k in self.column.items():
            if family in ("kept", "built", "new"):
                self._model.component(family)[tuple(index)].set_value(max(0.0, x[k]), skip_validation=True)
        rows = [
            (
                resource,
                vintage,
                year,
                pyo.value(mw),
                pyo.value(self._service.get(("mwh", resource, year), {}).get(vintage, 0)),
            )
            for (measure, resource, year), vintages in self._service.items()
            if measure == "mw"
            for vintage, mw in vintages.items()
        ]
        table = pd.DataFrame(rows, columns=["resource", "vintage", "year", "in_service_mw", "in_service_mwh"])
        return table.astype({"vintage": int, "year": int, "in_service_mw": float, "in_service_mwh": float})

    def deliverable(self, x: Floats) -> pd.DataFrame:
        rows = [(*key[1:], max(0.0, x[k])) for key, k in self.column.items() if key[0] == "deliverable"]
        types = {"resource": str, "year": int, "deliverable_mw": float}
        return pd.DataFrame(rows, columns=list(types)).astype(types)

    def resource_of_columns(self) -> np.ndarray:
        """The resource whose capacity each column decides, or ""."""
        families = ("kept", "built", "new", "capacity_mw", "capacity_mwh")
        return np.array([key[1] if key[0] in families else "" for key in self.column], dtype=object)
