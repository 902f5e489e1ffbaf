"""Solves a case of common_case.py with PyPSA and HiGHS, and writes the outcome as JSON.

PyPSA's hours form one line through all years, where each of ours is cyclic. That changes a few starts at the ends.
In PyPSA 1.4 a minimum down time lets only one module of a generator run, so the modular form has none, and is easier.
"""

import json
from pathlib import Path

import click
import numpy as np
import pandas as pd
import pypsa
from common_case import BATTERY_H

import decarb
from modelgen.planning.timeline import year_weights


@click.command()
@click.argument("case", type=Path)
@click.argument("out", type=Path)
@click.argument("gap", type=float)
@click.argument("time_limit", type=float)
@click.argument("threads", type=int)
@click.option(
    "--modular", is_flag=True, help="One generator of many modules for each fleet, and not one for each unit."
)
def main(case: Path, out: Path, gap: float, time_limit: float, threads: int, modular: bool) -> None:
    network = build_network(decarb.load_case(case), modular)
    model = network.optimize.create_model(multi_investment_periods=True)
    if modular:  # those that start in the first hour were on already, and may stop at once
        min_up, starts = model.constraints["Generator-com-up-time"], model.variables["Generator-start_up"].labels
        min_up.coeffs = min_up.coeffs.where(~min_up.vars.isin(starts.isel(snapshot=0)), 0)
    model.solve("highs", io_api="direct", mip_rel_gap=gap, time_limit=time_limit, threads=threads)
    info = model.solver_model.getInfo()
    cost, bound = (
        value if np.isfinite(value) else None for value in (info.objective_function_value, info.mip_dual_bound)
    )
    outcome = {"objective": cost, "lower_bound": bound, "gap": info.mip_gap if cost and bound else None}
    out.write_text(json.dumps(outcome))


def build_network(case: decarb.Case, modular: bool) -> pypsa.Network:
    network, load = pypsa.Network(), case.load.droplevel("period")
    network.snapshots = load.index
    network.investment_periods = case.years.index
    network.investment_period_weightings["objective"] = pd.Series(year_weights(case))
    network.investment_period_weightings["years"] = 1
    network.snapshot_weightings[["objective", "generators"]] = case.periods["weight"].iloc[0]

    zones = case.zones.index
    network.add("Bus", zones)
    network.add("Load", zones, bus=zones, p_set=load.set_axis(network.snapshots).set_axis(zones, axis="columns"))
    unserved_usd = case.settings.penalties.unserved_usd_per_mwh
    network.add("Generator", zones + " unserved", bus=zones, p_nom=load.max().to_numpy(), marginal_cost=unserved_usd)
    for name, line in case.lines.xs(case.years.index[0], level="year").iterrows():
        for way, ends in (("forward", ("from_zone", "to_zone")), ("reverse", ("to_zone", "from_zone"))):
            limit_mw, cost_usd = line[f"{way}_limit_mw"], line[f"{way}_cost_usd_per_mwh"]
            start, end = line[list(ends)]
            network.add("Link", f"{name} {way}", bus0=start, bus1=end, p_nom=limit_mw, marginal_cost=cost_usd)

    for name, unit in case.thermal.iterrows():
        _add_thermal(network, case, name, unit, modular)
    for name, plant in case.renewables.iterrows():
        network.add("Carrier", name)
        shape = np.tile(case.profiles[plant["profile"]], len(case.years))
        for label, size in _capacities(case, name):
            network.add("Generator", label, bus=plant["zone"], carrier=name, p_max_pu=shape, **size)
    for name, battery in case.storage.iterrows():
        network.add("Carrier", name)
        for label, size in _capacities(case, name):
            network.add(
                "StorageUnit",
                label,
                bus=battery["zone"],
                carrier=name,
                max_hours=BATTERY_H,
                efficiency_store=battery["charge_efficiency"],
                efficiency_dispatch=battery["discharge_efficiency"],
                cyclic_state_of_charge=True,
                cyclic_state_of_charge_per_period=True,
                **size,
            )

    limits = [("primary_energy", "co2_emissions", year, t) for year, t in case.years["emission_cap_t"].items()]
    limits += [("tech_capacity_expansion_limit", *key, mw) for key, mw in case.candidates["max_new_mw"].items()]
    for kind, of, year, most in limits:
        network.add(
            "GlobalConstraint",
            f"{of} {year}",
            type=kind,
            carrier_attribute=of,
            investment_period=year,
            sense="<=",
            constant=most,
        )
    return network


def _capacities(case: decarb.Case, resource: str) -> list[tuple[str, dict]]:
    """The existing capacity and each vintage, as PyPSA's attributes."""
    found = []
    if resource in case.existing.index:
        found.append((resource, {"p_nom": case.existing.loc[resource, "planned_mw"].iloc[0]}))
    for year, row in case.candidates.loc[resource].iterrows() if resource in case.candidates.index else ():
        usd = row["capital_usd_per_mw_year"] + row["fixed_om_usd_per_mw_year"]
        usd += BATTERY_H * row["capital_usd_per_mwh_year"]
        size = {"p_nom_extendable": True, "p_nom_max": row["max_new_mw"], "build_year": year, "capital_cost": usd}
        found.append((f"{resource} {year}", size))
    return found


def _add_thermal(network: pypsa.Network, case: decarb.Case, name: str, unit: pd.Series, modular: bool) -> None:
    size_mw, heat_rate = unit["unit_size_mw"], unit["heat_rate_mmbtu_per_mwh"]
    network.add("Carrier", name, co2_emissions=heat_rate * case.fuels.at[unit["fuel"], "emissions_t_per_mmbtu"])
    year = network.snapshots.get_level_values(0)
    fuel_usd = case.fuel_prices["price_usd_per_mmbtu"].loc[unit["fuel"]].groupby("year").mean()[year].to_numpy()
    # PyPSA does not weight the cost of a start.
    weight = year.map(year_weights(case)).to_numpy() * case.periods["weight"].iloc[0]
    if modular:  # only one module can be on beforehand, so the others start for nothing in the first hour
        weight[0] = 0
    for label, size in _capacities(case, name):
        rating = "p_nom" if "p_nom" in size else "p_nom_max"
        count = 1 if modular else round(size[rating] / size_mw)
        names = pd.Index([f"{label} #{k + 1}" for k in range(count)])

        def hourly(values: np.ndarray, names: pd.Index = names) -> pd.DataFrame:
            return pd.DataFrame(dict.fromkeys(names, values), network.snapshots)

        network.add(
            "Generator",
            names,
            bus=unit["zone"],
            carrier=name,
            committable=True,
            p_nom_mod=size_mw if modular or rating == "p_nom_max" else 0,
            p_min_pu=unit["min_output_mw"] / size_mw,
            min_up_time=unit["min_up_h"],
            min_down_time=0 if modular else unit["min_down_h"],
            up_time_before=unit["min_up_h"] if rating == "p_nom" else 0,  # a unit that was on must be built
            marginal_cost=hourly(heat_rate * fuel_usd + unit["variable_cost_usd_per_mwh"]),
            start_up_cost=hourly(weight * unit["startup_cost_usd"]),
            **size | {rating: size[rating] / count},
        )


if __name__ == "__main__":
    main()
