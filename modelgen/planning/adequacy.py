"""The planning reserve margin, with deliverability and the two ELCC surfaces, and the named margins on the peak."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from modelgen.case.case import Case
from modelgen.case.demand import derived_peak_mw, policy_peaks_mw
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
            model.transmission_upgrade[zone.Index, year] = upgrade >= deliverable - zone.deliverable_mw


def add_reserve_margin(model: pyo.ConcreteModel, case: Case, service: Service) -> None:
    for name in ("storage_credit", "elcc", "capacity_shortfall"):
        model.add_component(name, pyo.Var(pyo.Any, dense=False, within=pyo.NonNegativeReals))
    for name in ("storage_credit_limit", "wind_solar_elcc", "storage_elcc", "reserve_margin"):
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
    axes: dict[str, Any] = dict.fromkeys(("", "wind", "solar", "storage"), 0)
    resources, axis_of = case.resources(), case.renewables["elcc_axis"].to_dict()
    for resource in resources[resources["zone"].isin(case.zones.index[case.zones["in_reserve_margin"]])].itertuples():
        name, axis = resource.Index, axis_of.get(resource.Index, "")
        counted = model.capacity_mw[name, year]
        if resource.transmission_zone:
            counted = service["mw", name, year][EXISTING] + model.deliverable[name, year]
        if resource.table == "storage":
            credit, duration_h = model.storage_credit[name, year], case.settings.rules.storage_elcc_duration_h
            model.storage_credit_limit[name, "power", year] = credit <= counted
            model.storage_credit_limit[name, "energy", year] = credit <= model.capacity_mwh[name, year] / duration_h
            counted, axis = credit, "storage"
        axes[axis] += resource.qualifying_fraction * counted
    return axes


def _elcc(model: pyo.ConcreteModel, case: Case, surface: str, year: int, axes: dict[str, Any]) -> Any:
    facets = [(key[2], facet) for key, facet in case.elcc.to_dict("index").items() if key[:2] == (surface, year)]
    for name, facet in facets:
        height = facet["intercept_mw"] + sum(facet[f"{axis}_slope"] * amount for axis, amount in axes.items())
        model.component(f"{surface}_elcc")[name, year] = model.elcc[surface, year] <= height
    return model.elcc[surface, year] if facets else sum(axes.values())


def add_named_margins(model: pyo.ConcreteModel, case: Case) -> None:
    for name in ("margin_shortfall", "peak_credit"):
        model.add_component(name, pyo.Var(pyo.Any, dense=False, within=pyo.NonNegativeReals))
    for name in ("peak_credit_limit", "policy_peak_margin"):
        model.add_component(name, pyo.Constraint(pyo.Any))
    duration_h, peaks_mw = (
        case.settings.rules.storage_elcc_duration_h,
        case.policies["peak_load_mw"].fillna(policy_peaks_mw(case)),
    )
    for margin in (each for each in policies(case) if each.kind == "peak_margin"):
        year, counted = margin.year, []
        for name, weight in margin.weight[margin.weight > 0].items():
            credit = model.capacity_mw[name, year]
            if name in case.storage.index:
                credit = model.peak_credit[name, year]
                if (name, "power", year) not in model.peak_credit_limit:
                    model.peak_credit_limit[name, "power", year] = credit <= model.capacity_mw[name, year]
                    model.peak_credit_limit[name, "energy", year] = (
                        credit <= model.capacity_mwh[name, year] / duration_h
                    )
            counted.append(weight * credit)
        required_mw = (1 + margin.row.margin_fraction) * peaks_mw[margin.name, year]
        model.policy_peak_margin[margin.name, year] = (
            sum(counted) + model.margin_shortfall[margin.name, year] >= required_mw
        )
