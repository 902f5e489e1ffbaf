"""The case laid out as arrays, once, so that checking a period needs no table look-up."""

import copy
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.resources import RESOURCE_KINDS
from modelgen.case.schema import ELIGIBILITY, PRODUCTS
from orchestrator.run.plan import Plan
from orchestrator.verify.capacity import Capacity
from orchestrator.verify.credits import credits_mw
from orchestrator.verify.scope import scopes
from orchestrator.verify.tally import period_shares

MONTH_OF_DAY = np.repeat(np.arange(12), [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
Row = dict[str, Any]  # of policies.csv
STANDBY = ("standby_mw", "standby_recharge_mw", "held_back_mwh")


class Group:
    """One resource table's resources or, for thermal, units. `group[column]` has a row for each."""

    def __init__(self, case: Case, table: pd.DataFrame, names: pd.Index, first_row: int, resources: pd.Index) -> None:
        self.names = names
        self._first_row = first_row
        self.rows: slice | np.ndarray = slice(first_row, first_row + len(names))
        self.resource = resources.get_indexer(table.index)
        self.zone = case.zones.index.get_indexer(table["zone"])
        self._columns = {column: values.to_numpy()[:, None] for column, values in table.items()}
        # A blank name gives position -1, where the arrays of profiles and fuels have a spare row.
        self.profiles = {
            column: case.profiles.columns.get_indexer(table[column]) for column in table if column.endswith("profile")
        }
        self.fuel = case.fuels.index.get_indexer(table.get("fuel", [""] * len(table)))

    def __getitem__(self, column: str) -> np.ndarray:
        return self._columns[column]

    def __contains__(self, column: str) -> bool:
        return column in self._columns

    def parts(self, size: int) -> Iterator[Self]:
        """The group, at most `size` rows at a time."""
        for first in range(0, len(self.names), size):
            end = min(first + size, len(self.names))
            yield self._part(slice(first, end), slice(self._first_row + first, self._first_row + end))

    def where(self, is_chosen: np.ndarray) -> Self:
        """The part of a whole group for which a column is true."""
        positions = np.flatnonzero(is_chosen)
        return self._part(positions, self._first_row + positions)

    def _part(self, chosen: slice | np.ndarray, rows: slice | np.ndarray) -> Self:
        part = copy.copy(self)
        part.names, part.resource, part.zone = self.names[chosen], self.resource[chosen], self.zone[chosen]
        part.rows, part.fuel = rows, self.fuel[chosen]
        part.profiles = {column: positions[chosen] for column, positions in self.profiles.items()}
        part._columns = {column: values[chosen] for column, values in self._columns.items()}
        return part

    def limit(self, column: str, blank: float | np.ndarray = np.inf) -> np.ndarray:
        """A limit that may be blank, which is no limit unless `blank` gives one."""
        values = self[column].astype(float)
        return np.where(np.isnan(values), blank, values)


class UnservedSteps:
    """The rows of unserved_steps.csv, under their names in a schedule."""

    def __init__(self, case: Case) -> None:
        steps = case.unserved_steps
        self.names = pd.Index([f"{zone}, step {step}" for zone, step in steps.index], dtype=str)
        zones = case.zones.index.to_numpy()[:, None]
        self.in_zone = (zones == steps.index.get_level_values(0).to_numpy()).astype(float)
        self.load_fraction, self.price_usd_per_mwh = (
            steps.reindex(columns=[column]).to_numpy(float) for column in ("load_fraction", "price_usd_per_mwh")
        )


class System:
    """What all years share. `items` holds every group's names, one group after another."""

    def __init__(self, case: Case, plan: Plan, capacity: Capacity) -> None:
        self.case, self.plan, self.capacity = case, plan, capacity
        self.groups: dict[str, Group] = {}
        names: list[str] = []
        for name in RESOURCE_KINDS:
            table = getattr(case, name)
            items = table.index
            if name == "thermal" and not plan.clustered:
                table, items = table.loc[plan.units["resource"]], pd.Index(plan.units["unit"])
            self.groups[name] = Group(case, table, items, len(names), capacity.resources.index)
            names.extend(items)
        self.items = pd.Index(names, dtype=str)
        self.resource = np.concatenate([group.resource for group in self.groups.values()])
        zone = np.concatenate([group.zone for group in self.groups.values()])
        self.in_zone = (np.arange(len(case.zones))[:, None] == zone).astype(float)
        self.lines = case.lines.index.unique("line")
        self.in_margin = case.zones["in_reserve_margin"].to_numpy(bool)

        hydro, stores, demand = (self.groups[name] for name in ("hydro", "storage", "flexible_demand"))
        has_reservoir, is_shift = np.isfinite(hydro.limit("reservoir_h")), demand["kind"] == "shift"
        self.reservoirs, self.budgeted_hydro = hydro.where(has_reservoir), hydro.where(~has_reservoir)
        self.shifts, self.budgeted_demand = demand.where(is_shift), demand.where(~is_shift)
        linked = [name for group in (hydro, stores) for name in group.where(group["links_periods"]).names]
        self.linked = pd.Index(linked, dtype=str)
        self.may_stand_by = stores.names.append(hydro.names)
        self.steps = UnservedSteps(case)
        self.share = period_shares(case).to_dict()
        self.scopes = scopes(case, capacity.resources)

        self.emissions_t_per_mmbtu = np.append(case.fuels["emissions_t_per_mmbtu"].to_numpy(float), 0)
        self.biogenic_fraction = np.append(case.fuels["biogenic_fraction"].to_numpy(float), 0)
        self.fuel_price_profile = np.append(case.profiles.columns.get_indexer(case.fuels["price_profile"]), -1)
        self.heat_rate_steps = _heat_rate_steps(case, capacity.resources.index)

        host = case.zones["reserve_zone"].where(case.zones["reserve_zone"] != "", case.zones.index)
        self.pooled = (case.zones.index.to_numpy()[:, None] == host.to_numpy()).astype(float)  # host x zone
        self.in_pool = self.pooled @ self.in_zone
        self.eligible = {product: np.zeros((len(names), 1), bool) for product in PRODUCTS}
        for product, eligible in self.eligible.items():
            for name in (name for name, kind in RESOURCE_KINDS.items() if kind.provides_reserves):
                eligible[self.groups[name].rows] = self.groups[name][ELIGIBILITY[product]]
        self.eligible["load_following_down"][self.groups["renewables"].rows] = True  # up to `renewable_footroom`
        self.needs = {product: f"{product} in " + case.zones.index for product in PRODUCTS}
        needs = case.reserves.reindex(pd.MultiIndex.from_product([case.zones.index, PRODUCTS]), fill_value=0)
        self.need_fixed_mw, self.need_load_fraction = (
            needs[column].to_numpy(float).reshape(len(case.zones), len(PRODUCTS), 1)
            for column in ("fixed_mw", "load_fraction")
        )

        self._load = case.load[[f"{zone}_mw" for zone in case.zones.index]].to_numpy(float)
        self._load_rows = case.load.groupby(level=["year", "period"]).indices
        self._profiles = case.profiles.to_numpy(float)
        self._profile_rows = case.profiles.groupby(level="period").indices
        self._needs = case.reserve_needs[[f"{product}_mw" for product in PRODUCTS]].astype(float).fillna(0).to_numpy()
        self._need_rows = case.reserve_needs.groupby(level=["year", "period"]).indices
        self._need_zone = case.zones.index.get_indexer(case.reserve_needs.index.get_level_values("zone"))
        self._need_hour = case.reserve_needs.index.get_level_values("hour").to_numpy(int) - 1

    def load_mw(self, year: int, period: str) -> np.ndarray:
        """Zone x hour."""
        return self._load[self._load_rows[year, period]].T

    def profiles(self, period: str, hours: int) -> np.ndarray:
        """Profile x hour, with a spare last row."""
        values = np.zeros((self._profiles.shape[1] + 1, hours))
        if len(values) > 1:
            values[:-1] = self._profiles[self._profile_rows[period]].T
        return values

    def listed_need_mw(self, year: int, period: str, hours: int) -> np.ndarray:
        """Zone x product x hour, from reserve_needs.csv."""
        need = np.zeros((len(self.case.zones), len(PRODUCTS), hours))
        if (rows := self._need_rows.get((year, period))) is not None:
            need[self._need_zone[rows], :, self._need_hour[rows]] = self._needs[rows]
        return need


class Year:
    """What the periods of one year share: capacity in service, fuel prices, the network and named policies."""

    def __init__(self, system: System, year: int) -> None:
        case, capacity, units = system.case, system.capacity, system.plan.units
        self.year = year
        position = capacity.years.get_loc(year)
        resource_mw, resource_mwh = capacity.mw.total[:, position], capacity.mwh.total[:, position]
        self.capacity_mw = resource_mw[system.resource, None]
        self.capacity_mwh = resource_mwh[system.resource, None]
        thermal = system.groups["thermal"]  # the first group, so its rows count from 0
        if system.plan.clustered:
            self.units_in_service = self.capacity_mw[thermal.rows] / thermal["unit_size_mw"]
        else:
            self.units_in_service = ((units["first_year"] <= year) & (year <= units["last_year"])).to_numpy(float)[
                :, None
            ]

        months = pd.MultiIndex.from_product([case.fuels.index, [year], range(1, 13)])
        prices = case.fuel_prices["price_usd_per_mmbtu"].reindex(months, fill_value=0).to_numpy(float)
        self.fuel_usd_per_mmbtu = np.vstack([prices.reshape(-1, 12), np.zeros(12)])

        lines = _of_year(case.lines, year).reindex(system.lines)  # a line with no row in this year carries nothing
        zones = case.zones.index.to_numpy()[:, None]
        self.line_from = (zones == lines.pop("from_zone").to_numpy()).astype(float)
        self.line_to = (zones == lines.pop("to_zone").to_numpy()).astype(float)
        self.lines = {column: values.astype(float).fillna(0).to_numpy()[:, None] for column, values in lines.items()}
        new_mw = capacity.new_line_mw(system.lines)[:, position, None]
        for direction in ("forward", "reverse"):
            self.lines[f"{direction}_limit_mw"] = self.lines[f"{direction}_limit_mw"] + new_mw
        self.policies = {
            name: row | {"policy": name}
            for (name, its_year), row in case.policies.to_dict("index").items()
            if its_year == year
        }
        self.peak_credit_mw: dict[str, float] = {}  # of each named margin on the peak
        for name, row in self.policies.items():
            if row["kind"] == "peak_margin":
                scope = system.scopes[name]
                credits = credits_mw(case, capacity, year, resource_mw, scope.weight, scope.covers, row["peak_load_mw"])
                self.peak_credit_mw[name] = credits.sum()

        interfaces = _of_year(case.interfaces, year)
        self.interfaces, self.interface_limit_mw = interfaces.index, interfaces[["limit_mw"]].to_numpy(float)
        self.interface_signs = np.zeros((len(interfaces), len(system.lines)))
        for (interface, line), direction in case.interface_lines["direction"].items():
            if interface in interfaces.index:
                place = interfaces.index.get_loc(interface), system.lines.get_loc(line)
                self.interface_signs[place] = 1 if direction == "forward" else -1


def _heat_rate_steps(case: Case, resources: pd.Index) -> np.ndarray:
    """For each step: where it begins, and by how much the heat rate rises there. Step x 2 x resource."""
    steps = np.zeros((max((step for _, step in case.heat_rates.index), default=0), 2, len(resources)))
    rate_before = case.thermal["heat_rate_mmbtu_per_mwh"].to_dict()
    for (resource, step), row in sorted(case.heat_rates.to_dict("index").items()):
        rate = row["heat_rate_mmbtu_per_mwh"]
        steps[step - 1, :, resources.get_loc(resource)] = row["from_mw"], rate - rate_before[resource]
        rate_before[resource] = rate
    return steps


def _of_year(table: pd.DataFrame, year: int) -> pd.DataFrame:
    return table[table.index.get_level_values("year") == year].droplevel("year")
