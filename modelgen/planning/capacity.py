"""Builds and retirements."""

from collections import defaultdict
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from modelgen.case.case import Case
from modelgen.case.schema import EXISTING
from modelgen.planning.assets import Asset

#: (measure, resource, year) -> vintage -> MW or MWh in service, as a number or a Pyomo expression
Service = dict[tuple[str, str, int], dict[int, Any]]


def add_capacity(model: pyo.ConcreteModel, case: Case, assets: list[Asset]) -> Service:
    """The variables `kept`, `built` and `new` count units of thermal resources, and MW or MWh of others."""
    years = case.years.index.tolist()
    for name in ("kept", "built", "new", "capacity_mw", "capacity_mwh"):
        model.add_component(name, pyo.Var(pyo.Any, dense=False, within=pyo.NonNegativeReals))
    for name in ("retired_for_good", "vintage_in_service", "build_limits", "capacity_in_service", "storage_duration"):
        model.add_component(name, pyo.Constraint(pyo.Any))

    service: Service = defaultdict(dict)
    for asset in assets:
        _add_existing(model, asset, years, service)
        _add_vintages(model, asset, years, service)
        for year in years:
            capacity = model.component(f"capacity_{asset.measure}")[asset.resource, year]
            in_service = sum(service[asset.measure, asset.resource, year].values())
            model.capacity_in_service[asset.resource, asset.measure, year] = capacity == in_service

    model.storage_upkeep = pyo.Constraint(pyo.Any)
    for store in case.storage.itertuples():
        leak = store.self_discharge_fraction_per_h * store.min_charge_fraction
        for year in years:
            power, energy = model.capacity_mw[store.Index, year], model.capacity_mwh[store.Index, year]
            model.storage_duration[store.Index, year] = energy >= store.min_duration_h * power
            if not np.isnan(store.max_duration_h):
                model.storage_duration[store.Index, "most", year] = energy <= store.max_duration_h * power
            if leak:  # implied by the hourly rows; stated here so that no trial plan makes a period infeasible
                model.storage_upkeep[store.Index, year] = store.charge_efficiency * power >= leak * energy
    _add_shed_minimum(model, case)
    return service


def _add_shed_minimum(model: pyo.ConcreteModel, case: Case) -> None:
    """Implied by the hourly rows too."""
    model.shed_minimum, demand = pyo.Constraint(pyo.Any), case.flexible_demand
    for zone, must_shed in demand[(demand["kind"] == "shed") & (demand["min_fraction"] > 0)].groupby("zone"):
        for year, lowest_mw in case.load[f"{zone}_mw"].groupby("year").min().items():
            least_mw = sum(part * model.capacity_mw[name, year] for name, part in must_shed["min_fraction"].items())
            model.shed_minimum[zone, year] = least_mw <= max(0, lowest_mw)


def _add_existing(model: pyo.ConcreteModel, asset: Asset, years: list[int], service: Service) -> None:
    size, name = asset.unit_size or 1, (asset.resource, asset.measure)
    planned = np.rint(asset.planned / size) if asset.unit_size else asset.planned
    previous = 0
    for k, year in enumerate(years):
        kept = planned[k]
        if asset.can_retire and planned.any():
            kept = _decision(model.kept[*name, year], asset)
            kept.bounds = (_at_least(asset, asset.min_kept[k]), planned[k])
            if k:
                model.retired_for_good[*name, year] = kept <= previous + max(0, planned[k] - planned[k - 1])
        service[*name[::-1], year][EXISTING] = size * kept
        previous = kept


def _add_vintages(model: pyo.ConcreteModel, asset: Asset, years: list[int], service: Service) -> None:
    size, name = asset.unit_size or 1, (asset.resource, asset.measure)
    built = {}
    for k, vintage in enumerate(years):
        if asset.can_build[k]:
            new = built[k] = _decision(model.built[*name, vintage], asset)
            for year in compress(years, asset.is_alive[k]):
                if asset.can_retire and year > vintage:
                    previous, new = new, _decision(model.new[*name, vintage, year], asset)
                    model.vintage_in_service[*name, vintage, year] = new <= previous
                service[*name[::-1], year][vintage] = size * new
        most = np.floor(asset.max_new[k] / size + 1e-6) if asset.unit_size else asset.max_new[k]
        built_so_far = [amount for v, amount in built.items() if asset.is_alive[v, k]]
        if built_so_far and (asset.min_new[k] > 0 or most < np.inf):
            model.build_limits[*name, vintage] = (_at_least(asset, asset.min_new[k]), sum(built_so_far), most)


def _decision(variable: Any, asset: Asset) -> Any:
    if asset.unit_size:
        variable.domain = pyo.NonNegativeIntegers
    return variable


def _at_least(asset: Asset, amount: float) -> float:
    return np.ceil(amount / asset.unit_size - 1e-6) if asset.unit_size else amount


def hold(model: pyo.ConcreteModel, case: Case, held: pd.DataFrame) -> None:
    """Fix the builds and retirements of the resources that a plan's capacity table names."""
    amounts, named = held.set_index(["resource", "vintage", "year"]).to_dict(), set(held["resource"])
    sizes = case.thermal["unit_size_mw"].to_dict()
    for family in (model.kept, model.built, model.new):
        for (resource, measure, *years), variable in family.items():
            if resource in named:
                vintage = EXISTING if family is model.kept else years[0]
                amount = amounts[f"in_service_{measure}"].get((resource, vintage, years[-1]), 0)
                variable.bounds = (round(amount / sizes[resource]) if resource in sizes else amount,) * 2
