"""Utilities of any number of distinct units: real units of the WECC Anchor Data Set, on hours of EIA-930.

Load, candidates, prices and caps are made up, in proportion to the fleet. There are three zones, three years and eight
weeks.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import decarb
from modelgen.case.build import build_case
from modelgen.case.schema import CaseSettings
from modelgen.importers.resolve.ads import read_units
from modelgen.importers.source import Source

#: By zone: the balancing authority whose load, solar and wind it has.
_AUTHORITY = {"California": "CISO", "Northwest": "PACE", "Southwest": "AZPS"}
_ZONE_OF = {"NW": "Northwest", "SW": "Southwest"}  # all others are in California
_CAP_T_PER_MWH = {2030: 0.30, 2037: 0.18, 2045: 0.06}
_GROWTH_PER_YEAR = 0.015
#: Each takes one class in each zone: MW, least MW, minimum times, MMBtu/MWh, no-load and start MMBtu, $/MW-year.
_NEW_UNITS = {"Combined cycle": (355, 170, 6, 5.7, 270, 3000, 140e3), "Peaker": (110, 35, 1, 8.2, 150, 400, 100e3)}
_FIXED_USD_PER_MW_YEAR = {"Coal": 55e3, "Combined cycle": 25e3}  # of existing units; others cost 18,000


def real_fleet(data: Path, classes: int) -> decarb.Case:
    units = _units(data, classes - len(_NEW_UNITS) * len(_AUTHORITY))
    fleet_mw = units.groupby("zone")["unit_size_mw"].sum()
    # The zones' peaks follow their own fleets only in part, so that the lines matter.
    peak_mw = 0.9 * (fleet_mw.reindex(list(_AUTHORITY), fill_value=0) + fleet_mw.sum() / 3) / 2
    shapes = {kind: _shapes(data, kind) for kind in ("load", "solar", "wind")}
    growth = {year: (1 + _GROWTH_PER_YEAR) ** (year - 2030) for year in _CAP_T_PER_MWH}
    load_mw, hour = (shapes["load"] * peak_mw).round(1).add_suffix("_mw"), np.arange(1, 8761)
    thermal, renewables, storage, existing, candidates = [units], [], [], [], []
    reserves = {"provides_spinning": True, "provides_regulation": True, "qualifying_fraction": 0.95}
    for zone, mw in peak_mw.items():
        for kind, (size, least, times_h, heat_rate, no_load, start, usd) in _NEW_UNITS.items():
            name = f"{zone} new {kind.lower()}"
            figures = {"unit_size_mw": size, "min_output_mw": least, "min_up_h": times_h, "min_down_h": times_h}
            fuel = {
                "heat_rate_mmbtu_per_mwh": heat_rate,
                "no_load_fuel_mmbtu_per_h": no_load,
                "start_fuel_mmbtu": start,
            }
            thermal.append(pd.DataFrame([{"resource": name, "zone": zone, "technology": kind, **figures, **fuel}]))
            candidates.append((name, usd, None, size * np.ceil(0.2 * mw / size)))
        for kind, usd, credit in (("solar", 100e3, 0.2), ("wind", 185e3, 0.15)):
            renewables.append((f"{zone} {kind}", zone, kind.title(), f"{zone} {kind}", credit))
            existing.append((f"{zone} {kind}", round(0.15 * mw), 0))
            candidates.append((f"{zone} {kind}", usd, None, round(4 * mw)))
        storage.append({"resource": f"{zone} battery", "zone": zone, "technology": "Battery", **reserves})
        candidates.append((f"{zone} battery", 55e3, 30e3, round(2 * mw)))
    fixed_usd = units["technology"].map(_FIXED_USD_PER_MW_YEAR).fillna(18e3)
    existing += zip(units["resource"], units["unit_size_mw"], fixed_usd, strict=True)
    plants = pd.concat(thermal, ignore_index=True).assign(**reserves)
    pairs = [(a, b) for a in _AUTHORITY for b in _AUTHORITY if a < b]
    line_mw = round(0.06 * peak_mw.sum())
    settings = {"name": f"{classes} classes", "discounting": {"rate": 0.05, "end_year": 2050}}
    return build_case(
        CaseSettings.model_validate(settings | {"sampling": {"periods": 8}}),
        years=pd.DataFrame(
            [(year, round(t * growth[year] * load_mw.sum().sum()), 0.15) for year, t in _CAP_T_PER_MWH.items()],
            columns=["year", "emission_cap_t", "reserve_margin_fraction"],
        ),
        periods=pd.DataFrame({"period": ["year"], "hours": 8760, "weight": 1}),
        zones=pd.DataFrame({"zone": list(_AUTHORITY), "in_emission_cap": True, "in_reserve_margin": True}),
        lines=pd.DataFrame(
            [(f"{a} to {b}", a, b, line_mw, line_mw) for a, b in pairs],
            columns=["line", "from_zone", "to_zone", "forward_limit_mw", "reverse_limit_mw"],
        ),
        reserves=pd.DataFrame(
            [
                (zone, product, part)
                for zone in _AUTHORITY
                for product, part in (("spinning", 0.03), ("regulation_up", 0.01), ("regulation_down", 0.01))
            ],
            columns=["zone", "product", "load_fraction"],
        ),
        fuels=pd.DataFrame({"fuel": ["Gas", "Coal"], "emissions_t_per_mmbtu": [0.0531, 0.0953]}),
        fuel_prices=pd.DataFrame({"fuel": ["Gas", "Coal"], "price_usd_per_mmbtu": [3.9, 2.1]}),
        thermal=plants.assign(
            fuel=np.where(plants["technology"] == "Coal", "Coal", "Gas"),
            can_retire=plants["resource"].isin(units["resource"]),
        ),
        renewables=pd.DataFrame(
            renewables, columns=["resource", "zone", "technology", "profile", "qualifying_fraction"]
        ),
        storage=pd.DataFrame(storage).assign(charge_efficiency=0.92, discharge_efficiency=0.92, min_duration_h=1),
        existing=pd.DataFrame(existing, columns=["resource", "planned_mw", "fixed_om_usd_per_mw_year"]),
        candidates=pd.DataFrame(
            candidates, columns=["resource", "capital_usd_per_mw_year", "capital_usd_per_mwh_year", "max_new_mw"]
        ),
        load=pd.concat([(load_mw * times).round(1).assign(year=year, hour=hour) for year, times in growth.items()]),
        profiles=pd.concat([shapes[kind].add_suffix(f" {kind}") for kind in ("solar", "wind")], axis=1).assign(
            hour=hour
        ),
    )


def _units(data: Path, count: int) -> pd.DataFrame:
    """So many that all differ, spread evenly from the newest to the oldest."""
    units = read_units(Source(data / "wecc-ads-units"), response_h=1 / 6)
    units = units.assign(zone=units["zone"].map(_ZONE_OF).fillna("California")).drop_duplicates()
    if count > len(units):
        raise SystemExit(f"The data has only {len(units)} distinct units.")
    return units.iloc[np.linspace(0, len(units) - 1, count).round().astype(int)].reset_index(names="resource")


def _shapes(data: Path, kind: str) -> pd.DataFrame:
    """By zone, as fractions of the year's highest hour."""
    mw = pd.read_csv(data / "eia930-wecc-2019-2021" / f"BA_{kind}_2021.csv")[list(_AUTHORITY.values())].clip(lower=0)
    return (mw / mw.quantile(0.9995)).clip(upper=1).round(3).set_axis(list(_AUTHORITY), axis=1)
