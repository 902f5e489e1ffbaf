"""The horizon cut into years. What links them, the builds and retirements, is priced."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack

from modelgen.linear.extend import part_of, summed_hour_by_hour, with_columns, with_rows
from modelgen.linear.sparse import Block, Floats, Indices, SparseModel, relaxed
from modelgen.operations.commitment import Fleet
from modelgen.planning.assets import assets
from modelgen.planning.couplings import TARGET_FAMILIES
from modelgen.planning.timeline import DAY_H, SHORT_PERIOD_H
from modelgen.problems.horizon import HorizonProblem
from modelgen.problems.problem import Part

_INVESTMENTS = ("kept", "built", "new")
_NUDGE = 1e-6  # of the peak load


@dataclass(frozen=True)
class Year:
    """One year's periods, targets and reserve margin. It buys its own capacity, and thermal units whole."""

    name: str
    sparse: SparseModel
    parts: list[Part]
    linked: Indices  # the planning columns that its first columns are
    units: Indices  # by class: the column of the units in service

    @cached_property
    def is_on(self) -> Indices:
        return self.sparse.columns.of("is_on")

    @cached_property
    def capacities(self) -> Indices:
        """The columns of those that are continuous and open to choice."""
        model, thermal = self.sparse, self.parts[0].model.builder.case.thermal.index
        columns = model.columns.of("capacity_mw", "capacity_mwh")
        is_open = model.lower[columns] < model.upper[columns]
        return columns[is_open & ~model.columns.describe(columns)["item"].isin(thermal).to_numpy()]

    @cached_property
    def day_of(self) -> Indices:
        """For each of `is_on`, from 0. A short period is not cut, and very short ones allocation a day."""
        hours, days, used_h = self.sparse.columns.hours(), np.zeros(len(self.sparse.cost), int), 0
        for part in self.parts:
            period_h = part.model.builder.period.hours
            days[part.columns] = used_h // DAY_H + (hours[part.columns] // DAY_H if period_h > SHORT_PERIOD_H else 0)
            used_h += period_h
        return np.unique(days[self.is_on], return_inverse=True)[1]

    @property
    def days(self) -> list[int]:
        return np.unique(self.day_of).tolist()

    def distance_to_feasible(self) -> SparseModel:
        """An LP whose optimum is the number of units by which the limits on `units` must be missed."""
        model = relaxed(replace(self.sparse, cost=np.zeros(len(self.sparse.cost)), offset=0))
        rows = eye_array(len(model.rhs), format="csc")[:, model.rows.of("units")]
        classes = tuple(model.columns.describe(self.units)["item"])
        model = with_columns(model, Block("units_above", classes), entries=-rows, cost=1)
        return with_columns(model, Block("units_below", classes), entries=rows, cost=1)

    def whole_on(self, days: Collection[int]) -> SparseModel:
        """With fractions of units in all other days, which relaxes it."""
        is_integer = self.sparse.is_integer.copy()
        is_integer[self.is_on] = np.isin(self.day_of, list(days))
        return replace(self.sparse, is_integer=is_integer)


class Years:
    """A year's cost at any prices, and what the prices leave of the investments' cost, add up to a plan's cost."""

    def __init__(self, problem: HorizonProblem, fleet: Fleet) -> None:
        self.problem, self.fleet, self.horizon = problem, fleet, problem.subproblem(0)
        self.calendar: list[int] = problem.case.years.index.tolist()
        model = self.horizon.sparse
        self._of_column = np.zeros(len(model.cost), int)
        for key, column in problem.planning.column.items():
            self._of_column[column] = key[-1] if key[0] not in _INVESTMENTS and isinstance(key[-1], int) else 0
        for part in self.horizon.parts:
            self._of_column[part.columns] = part.model.builder.period.year
        self._of_row, terms = np.zeros(len(model.rhs), int), abs(model.matrix)
        for year in self.calendar:
            self._of_row[terms @ (self._of_column != year) == 0] = year
        self._of_row[model.rows.of("capacity_in_service")] = 0

    def pricing_lp(self, nudged: bool) -> SparseModel:
        """The LP whose duals price the links.

        With each capacity `nudged` off its limits, a little more in the way that the years allow, a price is that
        year's own cost wherever it can be. The year then keeps to the limit by itself, and gains nothing by leaving it.
        """
        model, case = relaxed(self.horizon.sparse), self.problem.case
        lower, upper = model.lower.copy(), model.upper.copy()
        rising = _NUDGE * max(1.0, case.load.sum(axis=1).max()) * np.arange(1, len(self.calendar) + 1)
        for asset in assets(case) if nudged else ():
            columns, least, most = self._range(asset.measure, asset.resource)
            nudge = np.where(most - least > 4 * rising[-1], rising if asset.can_build.any() else rising[::-1], np.nan)
            lower[columns], upper[columns] = np.fmax(least, least + nudge), np.fmin(most, most + nudge - 2 * rising[-1])
        return replace(model, lower=lower, upper=upper)

    def prices(self, duals: Floats) -> Floats:
        """By planning column: what its year pays for it."""
        model, links = self.horizon.sparse, self.horizon.links
        prices = (model.cost - (duals * (self._of_row == 0)) @ model.matrix)[links]
        return np.where(self._of_column[links] > 0, prices, 0)

    def units_per_mw(self, year: int) -> csr_array:
        """classes x planning columns."""
        classes, class_of, column = self.fleet.classes, self.fleet.class_of, self.problem.planning.column
        at = (
            classes.index.get_indexer(class_of),
            np.array([column["capacity_mw", each, year] for each in class_of.index], int),
        )
        return csr_array((1 / classes["unit_size_mw"][class_of].to_numpy(float), at), (len(classes), len(column)))

    def year(self, year: int, prices: Floats) -> Year:
        model, width = self.horizon.sparse, len(prices)
        lower, upper, cost = model.lower.copy(), model.upper.copy(), np.append(prices, model.cost[width:])
        for asset in assets(self.problem.case):
            columns, least, most = self._range(asset.measure, asset.resource)
            lower[columns], upper[columns] = least, most
        rows, columns = np.flatnonzero(self._of_row == year), np.flatnonzero(self._of_column == year)
        parts = [
            replace(part, columns=np.searchsorted(columns, part.columns), rows=np.searchsorted(rows, part.rows))
            for part in self.horizon.parts
            if part.model.builder.period.year == year
        ]
        offset = (
            sum(part.model.sparse.offset * part.model.builder.period.weight for part in parts) / self.horizon.weight
        )
        own = part_of(replace(model, lower=lower, upper=upper, cost=cost, offset=offset), rows, columns)

        linked, classes = columns[columns < width], Block("units", tuple(self.fleet.classes.index), year=year)
        per_mw = self.units_per_mw(year)
        fewest, most = np.ceil(per_mw @ lower[:width] - 1e-4), np.floor(per_mw @ upper[:width] + 1e-4)
        own = with_columns(own, classes, lower=fewest, upper=most, integer=True)
        hourly = csr_array((classes.size, len(columns) - len(linked)))
        own = with_rows(own, classes, hstack([per_mw[:, linked], hourly, -eye_array(classes.size)]), "E")
        targets = own.rows.of(*TARGET_FAMILIES)
        return Year(
            f"y{year}", summed_hour_by_hour(own, targets), parts, linked, len(columns) + np.arange(classes.size)
        )

    def _range(self, measure: str, resource: str) -> tuple[Indices, Floats, Floats]:
        columns = [self.problem.planning.column[f"capacity_{measure}", resource, year] for year in self.calendar]
        least, most = np.array([self.problem.ranges[measure, resource, year] for year in self.calendar]).T
        return np.array(columns), least, most
