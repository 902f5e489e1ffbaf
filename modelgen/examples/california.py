"""`demo` and `california`: one made-up system of California's size, with its neighbours, over a full year."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from modelgen.case.build import build_case
from modelgen.case.case import Case
from modelgen.case.schema import CaseSettings, Sampling
from modelgen.examples import clean_fleet, thermal_fleet
from modelgen.examples.tables import follow, monthly_prices, stack, yearly
from modelgen.examples.weather import HOURS, Climate, Weather, bump

SEED = 2045

#: zone -> climate, and TWh a year before electric vehicles
ZONES = {
    "CAISO": (Climate(11, 23, 0.06, 0.008), {2023: 240, 2045: 285}),
    "BANC": (Climate(9, 25, 0.06, 0.012), {2023: 18, 2045: 21}),
    "IID": (Climate(14, 33, 0.07, 0.005), {2023: 4, 2045: 5}),
    "LADWP": (Climate(14, 23, 0.055, 0.006), {2023: 27, 2045: 32}),
    "NW": (Climate(2, 20, 0.025, 0.024), {2023: 235, 2045: 265}),
    "SW": (Climate(10, 31, 0.048, 0.012), {2023: 140, 2045: 165}),
}
CAISO_VEHICLES_TWH = {2023: 4, 2031: 20, 2045: 60}

#: from, to, MW forward and in reverse, $/MWh either way
LINES = (
    ("NW", "CAISO", 5000, 3500, 5),
    ("SW", "CAISO", 7000, 5000, 5),
    ("BANC", "CAISO", 2500, 2500, 2),
    ("IID", "CAISO", 800, 800, 3),
    ("LADWP", "CAISO", 3500, 3500, 4),
    ("NW", "BANC", 1200, 1000, 4),
    ("NW", "LADWP", 2500, 2000, 5),
    ("SW", "LADWP", 3000, 3000, 5),
    ("SW", "IID", 400, 400, 4),
    ("NW", "SW", 2000, 2000, 5),
)
IMPORT_T_PER_MWH = 0.43

FUEL_USD_PER_MMBTU = {
    "California gas": {2023: 5.0, 2045: 6.5},
    "NW gas": {2023: 3.8, 2045: 5.2},
    "SW gas": {2023: 4.0, 2045: 5.4},
    "Coal": {2023: 2.0, 2045: 2.3},
}
GAS_BY_MONTH = (1.15, 1.1, 1.0, 0.92, 0.9, 0.92, 0.97, 0.98, 0.95, 0.95, 1.04, 1.12)

#: product -> MW, and the fraction of load on top
RESERVES = {
    "frequency_response": (750, 0),
    "spinning": (0, 0.03),
    "regulation_up": (0, 0.01),
    "regulation_down": (0, 0.01),
    "load_following_up": (400, 0.02),
    "load_following_down": (400, 0.02),
}

#: Diminishing returns: (where a stretch begins, as a fraction of the peak load; MW of ELCC for each MW along it)
ELCC_STRETCHES = {
    "solar": ((0, 1.2), (0.08, 0.3), (0.2, 0.05)),
    "wind": ((0, 0.7), (0.08, 0.4)),
    "storage": ((0, 1.0), (0.2, 0.7), (0.35, 0.35), (0.55, 0.1)),
}


def demo() -> Case:
    return _system("demo", (2025, 2035, 2045), Sampling(periods=4, hours=24))


def california() -> Case:
    return _system("california", tuple(range(2023, 2046, 2)), Sampling(periods=8, hours=168))


def _system(name: str, years: Sequence[int], sampling: Sampling) -> Case:
    description = "Illustrative: six zones of the size of California and its neighbours. All figures are made up."
    weather = Weather(SEED)
    hours = pd.DataFrame({"period": "year", "hour": np.arange(1, HOURS + 1)})
    load, shapes = _load(years, hours, weather), clean_fleet.profiles(weather)
    in_caiso = [zone == "CAISO" for zone in ZONES]
    return build_case(
        CaseSettings(name=name, description=description, sampling=sampling),
        years=yearly(
            years,
            emission_cap_t=follow({2023: 43e6, 2029: 36e6, 2035: 29e6, 2045: 10e6}, years).round(-5),
            rps_fraction={2023: 0.32, 2031: 0.52, 2045: 0.75},
            reserve_margin_fraction=0.15,
            firm_import_mw=6000,
        ),
        periods=pd.DataFrame({"period": ["year"], "hours": HOURS, "weight": 1}),
        zones=pd.DataFrame(
            {"zone": list(ZONES), "in_emission_cap": in_caiso, "in_rps": in_caiso, "in_reserve_margin": in_caiso}
        ),
        **_network(years),
        fuels=pd.DataFrame(
            [(fuel, 0.095 if fuel == "Coal" else 0.053) for fuel in FUEL_USD_PER_MMBTU],
            columns=["fuel", "emissions_t_per_mmbtu"],
        ),
        fuel_prices=monthly_prices(years, FUEL_USD_PER_MMBTU, GAS_BY_MONTH),
        thermal=thermal_fleet.thermal(),
        **clean_fleet.resource_tables(shapes),
        existing=stack([thermal_fleet.planned_units(years), clean_fleet.planned_capacity(years)]),
        candidates=stack([thermal_fleet.candidate_units(years), clean_fleet.candidate_capacity(years)]),
        reserves=pd.DataFrame(
            [("CAISO", reserve, *need) for reserve, need in RESERVES.items()],
            columns=["zone", "product", "fixed_mw", "load_fraction"],
        ),
        elcc=_elcc(years, load.groupby("year")["CAISO_mw"].max().to_numpy()),
        load=load,
        profiles=hours.assign(**shapes).round(4),
    )


def _load(years: Sequence[int], hours: pd.DataFrame, weather: Weather) -> pd.DataFrame:
    mw_per_twh = 1e6 / HOURS
    load = {zone: np.outer(follow(twh, years), weather.load(climate)) for zone, (climate, twh) in ZONES.items()}
    charging = 0.3 + bump(22, 3) + 0.6 * bump(11, 3)
    load["CAISO"] += np.outer(follow(CAISO_VEHICLES_TWH, years), charging / charging.mean())
    keys = pd.DataFrame({"year": years}).merge(hours, how="cross")
    return keys.assign(**{f"{zone}_mw": (mw_per_twh * twh).round(1).ravel() for zone, twh in load.items()})


def _network(years: Sequence[int]) -> dict[str, pd.DataFrame]:
    lines = [
        yearly(
            years,
            line=f"{start} to {end}",
            from_zone=start,
            to_zone=end,
            forward_limit_mw=forward_mw,
            reverse_limit_mw=reverse_mw,
            forward_cost_usd_per_mwh=usd,
            reverse_cost_usd_per_mwh=usd,
            forward_emissions_t_per_mwh=IMPORT_T_PER_MWH if end == "CAISO" else 0,
        )
        for start, end, forward_mw, reverse_mw, usd in LINES
    ]
    limits = {"CAISO imports": ("forward", 11_000), "CAISO exports": ("reverse", 5000)}
    members = [
        (interface, f"{start} to {end}", direction)
        for interface, (direction, _) in limits.items()
        for start, end, *_ in LINES
        if end == "CAISO"
    ]
    return {
        "lines": stack(lines),
        "interfaces": stack([yearly(years, interface=name, limit_mw=mw) for name, (_, mw) in limits.items()]),
        "interface_lines": pd.DataFrame(members, columns=["interface", "line", "direction"]),
    }


def _elcc(years: Sequence[int], peak_mw: np.ndarray) -> pd.DataFrame:
    """A surface is the sum of its axes' curves, so it has a facet for each choice of one stretch on every axis."""
    facets = []
    for surface, axes in {"wind_solar": ("wind", "solar"), "storage": ("storage",)}.items():
        for number, lines in enumerate(product(*(_tangents(axis) for axis in axes)), 1):
            intercept_mw = (peak_mw * sum(intercept for intercept, _ in lines)).round()
            slopes = {f"{axis}_slope": slope for axis, (_, slope) in zip(axes, lines, strict=True)}
            facets.append(yearly(years, surface=surface, facet=f"facet {number}", intercept_mw=intercept_mw, **slopes))
    return stack(facets)


def _tangents(axis: str) -> list[tuple[float, float]]:
    """The intercept and slope of each stretch's straight line."""
    begins, slopes = np.array(ELCC_STRETCHES[axis]).T
    intercepts = np.cumsum(begins * -np.diff(slopes, prepend=slopes[0]))
    return list(zip(intercepts.tolist(), slopes.tolist(), strict=True))
