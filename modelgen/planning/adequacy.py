"""The planning reserve margin, with deliverability and the two ELCC surfaces, and the named margins on the peak."""

from typing import Any

import numpy as np
import pandas as pd
import pyomo.environ as pyo

from modelgen.case.case import Case
from modelgen.case.demand import derived_peak_mw, load_at_peak_mw, policy_peaks_mw
from modelgen.case.schema import EXISTING
from modelgen.planning.capacity import Service
from modelgen.planning.named_policies import policies


def add_deliverability(model: pyo.ConcreteModel, case: Case, service: Service) -> None:
    model.deliverable = pyo.Var(pyo.Any, dense=False, within=pyo.NonNegativeReals)
    model.upgrade = pyo.Var(pyo.Any, dense=False, within=pyo.NonNegativeReals)
    for name in ("deliverability", "energy_only_limit", "transmission_upgrade"):
        model.add_component(name, pyo.Constraint(pyo.Any))

    its_zone = case.resources()["transmission_zone"]
    for zone in case.transmission_zones.itertuples():
        members = its_zone.index[its_zone == zone.Index].tolist()
        for year in case.years.index.tolist() if members else []:
            new = {name: model.capacity_mw[name, year] - service["mw", name, year][EXISTING] for name in members}
            for name in members:
                model.deliverability[name, year] = model.deliverable[name, year] <= new[name]
            deliverable = sum(model.deliverable[name, year] for name in members)
            model.energy_only_limit[zone.Index, year] = sum(new.values()) - deliverable <= zone.energy_only_mw
            upgrade = model.upgrade[zone.Index, year]
            upgrade.setub(0 if np.isnan(zone.upgrade_usd_per_mw_year) else None)
            model.transmission_upgrade[zone.Index, year] = upgrade >= deliverable - zone.deliverable_mw


def add_reserve_margin(model: pyo.ConcreteModel, case: Case, service: Service) -> None:
    for name in ("credit", "elcc", "capacity_shortfall"):
        model.add_component(name, pyo.Var(pyo.Any, dense=False, within=pyo.NonNegativeReals))
    for name in ("storage_credit_limit", "demand_credit_limit", "wind_solar_elcc", "storage_elcc", "reserve_margin"):
        model.add_component(name, pyo.Constraint(pyo.Any))

    for row in case.years.dropna(subset="reserve_margin_fraction").itertuples():
        year = row.Index
        axes = _qualifying_capacity(model, case, service, year)
        wind_solar = _elcc(model, case, "wind_solar", year, {"wind": axes["wind"], "solar": axes["solar"]})
        storage = _elcc(model, case, "storage", year, {"storage": axes["storage"]})
        peak_mw = derived_peak_mw(case, year) if np.isnan(row.peak_load_mw) else row.peak_load_mw
        model.reserve_margin[year] = (
            axes[""] + wind_solar + storage + row.firm_import_mw + model.capacity_shortfall[year]
            >= (1 + row.reserve_margin_fraction) * peak_mw
        )


def _qualifying_capacity(model: pyo.ConcreteModel, case: Case, service: Service, year: int) -> dict[str, Any]:
    """By ELCC axis; "" is the capacity that counts directly."""
    resources, zones = case.resources(), case.zones.index[case.zones["in_reserve_margin"]]
    resources = resources[resources["zone"].isin(zones) & (resources["qualifying_fraction"] > 0)]
    connected_mw = {
        name: service["mw", name, year][EXISTING] + model.deliverable[name, year]
        if transmission_zone
        else model.capacity_mw[name, year]
        for name, transmission_zone in resources["transmission_zone"].items()
    }
    load_mw = load_at_peak_mw(case, year, zones, case.years.at[year, "peak_load_mw"])
    axis_of = case.renewables["elcc_axis"].to_dict() | dict.fromkeys(case.storage.index, "storage")
    axes: dict[str, Any] = dict.fromkeys(("", "wind", "solar", "storage"), 0)
    for name, credit in _at_the_peak(model, case, "reserve margin", year, connected_mw, load_mw).items():
        axes[axis_of.get(name, "")] += resources.at[name, "qualifying_fraction"] * credit
    return axes


def _at_the_peak(
    model: pyo.ConcreteModel, case: Case, margin: str, year: int, capacity_mw: dict[str, Any], load_mw: pd.Series
) -> dict[str, Any]:
    """What each resource can deliver of this capacity. `load_mw` is each zone's in the peak hour, which is its name."""
    credit_mw = dict(capacity_mw)
    for store in case.storage[case.storage.index.isin(list(capacity_mw))].itertuples():
        credit = credit_mw[store.Index] = model.credit[margin, store.Index, year]
        usable_mwh = (store.max_charge_fraction - store.min_charge_fraction) * model.capacity_mwh[store.Index, year]
        duration_h = np.nan_to_num(store.elcc_duration_h, nan=case.settings.rules.storage_elcc_duration_h)
        model.storage_credit_limit[margin, store.Index, "power", year] = credit <= capacity_mw[store.Index]
        model.storage_credit_limit[margin, store.Index, "energy", year] = (
            credit <= store.discharge_efficiency * usable_mwh / duration_h
        )
    for zone, demand in case.flexible_demand[case.flexible_demand.index.isin(list(capacity_mw))].groupby("zone"):
        gives_way = (demand["kind"] != "load") & (demand["energy_fraction"] != 0)
        for name, profile in demand["availability_profile"].items():
            available = float(gives_way[name]) * (case.profiles.at[load_mw.name, profile] if profile else 1)
            credit = credit_mw[name] = model.credit[margin, name, year]
            model.demand_credit_limit[margin, name, "power", year] = credit <= available * capacity_mw[name]
        model.demand_credit_limit[margin, zone, "load", year] = (
            sum(credit_mw[name] for name in demand.index) <= load_mw[zone]
        )
    return credit_mw


def _elcc(model: pyo.ConcreteModel, case: Case, surface: str, year: int, axes: dict[str, Any]) -> Any:
    facets = [(key[2], facet) for key, facet in case.elcc.to_dict("index").items() if key[:2] == (surface, year)]
    for name, facet in facets:
        height = facet["intercept_mw"] + sum(facet[f"{axis}_slope"] * amount for axis, amount in axes.items())
        model.component(f"{surface}_elcc")[name, year] = model.elcc[surface, year] <= height
    return model.elcc[surface, year] if facets else sum(axes.values())


def add_named_margins(model: pyo.ConcreteModel, case: Case) -> None:
    model.margin_shortfall = pyo.Var(pyo.Any, dense=False, within=pyo.NonNegativeReals)
    model.policy_peak_margin = pyo.Constraint(pyo.Any)
    peaks_mw = case.policies["peak_load_mw"].fillna(policy_peaks_mw(case))
    for margin in (each for each in policies(case) if each.kind == "peak_margin"):
        year, weight = margin.year, margin.weight[margin.weight > 0]
        capacity_mw = {name: model.capacity_mw[name, year] for name in weight.index}
        load_mw = load_at_peak_mw(case, year, case.zones.index[margin.covers], margin.row.peak_load_mw)
        credit_mw = _at_the_peak(model, case, margin.target, year, capacity_mw, load_mw)
        model.policy_peak_margin[margin.name, year] = (
            sum(weight[name] * credit for name, credit in credit_mw.items()) + model.margin_shortfall[margin.name, year]
            >= (1 + margin.row.margin_fraction) * peaks_mw[margin.name, year]
        )
