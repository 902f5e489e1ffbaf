"""The thermal units of the six-zone system. Figures are round and made up."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from modelgen.examples.tables import ALL_RESERVES, Trend, follow, stack, yearly


class Design(NamedTuple):
    """What a kind of unit is like, per MW of its size."""

    technology: str
    min_output_fraction: float
    min_up_down_h: int
    no_load_share: float  # of the fuel burnt at full output
    start_fuel_mmbtu_per_mw: float
    startup_usd_per_mw: float
    variable_usd_per_mwh: float
    fixed_om_usd_per_mw_year: float


COMBINED_CYCLE = Design("Combined cycle", 0.5, 6, 0.12, 2.0, 60, 3, 28_000)
PEAKER = Design("Peaker", 0.4, 1, 0.2, 0.5, 35, 5, 22_000)
STEAM = Design("Steam turbine", 0.15, 12, 0.08, 5.0, 80, 4, 45_000)
ENGINE = Design("Reciprocating engine", 0.2, 1, 0.08, 0.1, 8, 6, 24_000)
COAL = Design("Coal", 0.4, 24, 0.1, 8.0, 110, 4, 50_000)


class Plant(NamedTuple):
    """A resource of identical units. Its name begins with its zone."""

    resource: str
    design: Design
    unit_size_mw: float
    full_load_mmbtu_per_mwh: float
    units: Trend | int  # planned or, with a capital cost, the most that may be built
    ramp_fraction_per_h: float | None = None  # most units cross their whole range within the hour
    capital_usd_per_mw_year: float | None = None


PLANTS = (
    Plant("CAISO large combined cycle", COMBINED_CYCLE, 500, 7.0, 26, ramp_fraction_per_h=0.45),
    Plant("CAISO small combined cycle", COMBINED_CYCLE, 240, 7.7, 14),
    Plant("CAISO peaker", PEAKER, 60, 9.8, 80),
    Plant("CAISO old peaker", PEAKER, 60, 12.0, 46),
    Plant("CAISO steam turbine", STEAM, 320, 10.5, {2025: 8, 2031: 0}, ramp_fraction_per_h=0.5),
    Plant("CAISO engine", ENGINE, 10, 8.8, 28),
    Plant("CAISO new combined cycle", COMBINED_CYCLE, 550, 6.5, 6, capital_usd_per_mw_year=125_000),
    Plant("CAISO new peaker", PEAKER, 100, 9.0, 24, capital_usd_per_mw_year=95_000),
    Plant("BANC combined cycle", COMBINED_CYCLE, 230, 7.4, 8),
    Plant("BANC peaker", PEAKER, 55, 10.4, {2023: 18, 2045: 24}),
    Plant("IID combined cycle", COMBINED_CYCLE, 130, 7.9, 3),
    Plant("IID peaker", PEAKER, 40, 10.8, 14),
    Plant("LADWP combined cycle", COMBINED_CYCLE, 290, 7.3, {2025: 9, 2027: 13}),
    Plant("LADWP peaker", PEAKER, 75, 10.0, 28),
    Plant("LADWP coal", COAL, 600, 9.7, {2025: 2, 2026: 0}),
    Plant("NW combined cycle", COMBINED_CYCLE, 380, 7.2, {2023: 28, 2041: 52}),
    Plant("NW peaker", PEAKER, 65, 10.6, {2023: 70, 2045: 90}),
    Plant("NW coal", COAL, 400, 10.4, {2023: 24, 2041: 0}, ramp_fraction_per_h=0.3),
    Plant("SW combined cycle", COMBINED_CYCLE, 420, 7.1, {2023: 42, 2039: 56}),
    Plant("SW peaker", PEAKER, 75, 10.7, {2023: 116, 2045: 136}),
    Plant("SW coal", COAL, 450, 10.1, {2023: 14, 2039: 0}, ramp_fraction_per_h=0.3),
)


def thermal() -> pd.DataFrame:
    return pd.DataFrame([_row(plant) for plant in PLANTS])


def planned_units(years: Sequence[int]) -> pd.DataFrame:
    return stack(
        [
            yearly(
                years,
                resource=plant.resource,
                planned_mw=follow(plant.units, years).round() * plant.unit_size_mw,
                # Upkeep grows with age, and the least efficient units are the oldest.
                fixed_om_usd_per_mw_year=plant.design.fixed_om_usd_per_mw_year
                * (2 if plant.full_load_mmbtu_per_mwh > 11 else 1),
            )
            for plant in PLANTS
            if plant.capital_usd_per_mw_year is None
        ]
    )


def candidate_units(years: Sequence[int]) -> pd.DataFrame:
    return stack(
        [
            yearly(
                years,
                resource=plant.resource,
                capital_usd_per_mw_year=plant.capital_usd_per_mw_year,
                fixed_om_usd_per_mw_year=0.6 * plant.design.fixed_om_usd_per_mw_year,
                max_new_mw=follow(plant.units, years) * plant.unit_size_mw,
            )
            for plant in PLANTS
            if plant.capital_usd_per_mw_year is not None
        ]
    )


def _row(plant: Plant) -> dict[str, Any]:
    design, size_mw, zone = plant.design, plant.unit_size_mw, plant.resource.split()[0]
    row = {
        "resource": plant.resource,
        "zone": zone,
        "technology": design.technology,
        "fuel": "Coal" if design is COAL else f"{zone} gas" if zone in ("NW", "SW") else "California gas",
        "unit_size_mw": size_mw,
        "min_output_mw": round(design.min_output_fraction * size_mw),
        "min_up_h": design.min_up_down_h,
        "min_down_h": design.min_up_down_h,
        "heat_rate_mmbtu_per_mwh": round((1 - design.no_load_share) * plant.full_load_mmbtu_per_mwh, 2),
        "no_load_fuel_mmbtu_per_h": round(design.no_load_share * plant.full_load_mmbtu_per_mwh * size_mw),
        "start_fuel_mmbtu": round(design.start_fuel_mmbtu_per_mw * size_mw),
        "variable_cost_usd_per_mwh": design.variable_usd_per_mwh,
        "startup_cost_usd": design.startup_usd_per_mw * size_mw,
        "shutdown_cost_usd": design.startup_usd_per_mw * size_mw / 10,
    }
    if zone == "CAISO":
        row |= ALL_RESERVES | {"qualifying_fraction": 0.95, "can_retire": plant.capital_usd_per_mw_year is None}
    if plant.ramp_fraction_per_h:
        ramp_mw = round(plant.ramp_fraction_per_h * size_mw)
        first_hour_mw = round(design.min_output_fraction * size_mw + ramp_mw / 2)
        row |= {"ramp_up_mw_per_h": ramp_mw, "ramp_down_mw_per_h": ramp_mw}
        row |= {"startup_limit_mw": first_hour_mw, "shutdown_limit_mw": first_hour_mw}
    return row
