"""A case small enough to read, and to solve whole under Gurobi's size-limited licence."""

import numpy as np
import pandas as pd

from modelgen.case.build import build_case
from modelgen.case.case import Case
from modelgen.case.schema import CaseSettings, Discounting
from modelgen.examples.tables import ALL_RESERVES, monthly_prices, stack, yearly

YEARS = (2030, 2040)

#: Two periods of six hours, each a day in miniature: night, morning, noon, afternoon, evening, late evening.
HOURS = pd.DataFrame({"period": np.repeat(["summer", "winter"], 6), "hour": np.tile(np.arange(1, 7), 2)})
COAST_MW = np.array([330, 400, 480, 560, 620, 450, 320, 420, 410, 400, 520, 430])
INLAND_MW = np.array([130, 150, 190, 230, 240, 170, 140, 180, 160, 150, 200, 170])
PROFILES = {
    "solar": [0, 0.35, 0.90, 0.65, 0.05, 0, 0, 0.15, 0.60, 0.35, 0, 0],
    "wind": [0.55, 0.30, 0.15, 0.20, 0.35, 0.50, 0.40, 0.25, 0.30, 0.45, 0.15, 0.30],
    "river": [0.45] * 6 + [0.30] * 6,
    "river minimum": [0.10] * 12,
}

THERMAL = {
    "resource": ["Coast combined cycle", "Coast peaker", "Coast new peaker", "Inland coal"],
    "zone": ["Coast", "Coast", "Coast", "Inland"],
    "technology": ["Combined cycle", "Peaker", "Peaker", "Coal"],
    "fuel": ["Gas", "Gas", "Gas", "Coal"],
    "can_retire": [False, True, False, False],
    "qualifying_fraction": [0.95, 0.9, 0.95, 0],
    "unit_size_mw": [160, 60, 80, 140],
    "min_output_mw": [50, 15, 20, 40],
    "min_up_h": [3, 1, 1, 3],
    "min_down_h": [2, 1, 1, 2],
    "ramp_up_mw_per_h": [None, None, None, 60],
    "ramp_down_mw_per_h": [None, None, None, 60],
    "startup_limit_mw": [None, None, None, 80],
    "shutdown_limit_mw": [None, None, None, 80],
    "heat_rate_mmbtu_per_mwh": [6.7, 11.5, 8.7, 9.7],
    "no_load_fuel_mmbtu_per_h": [70, 50, 40, 60],
    "start_fuel_mmbtu": [50, 10, 10, 100],
    "variable_cost_usd_per_mwh": [3, 6, 5, 4],
    "startup_cost_usd": [800, 200, 150, 1500],
    "shutdown_cost_usd": [100, 0, 0, 200],
} | {column: [True, True, True, False] for column in ALL_RESERVES}

RENEWABLES = {
    "resource": ["Coast solar", "Coast wind"],
    "zone": "Coast",
    "technology": ["Solar", "Wind"],
    "profile": ["solar", "wind"],
    "elcc_axis": ["solar", "wind"],
    "qualifying_fraction": 1,
    "rps_eligible": True,
}

HYDRO = {
    "resource": ["Coast hydro"],
    "zone": "Coast",
    "technology": "Hydro",
    "qualifying_fraction": 0.8,
    "energy_profile": "river",
    "min_profile": "river minimum",
} | ALL_RESERVES

STORAGE = {
    "resource": ["Coast battery"],
    "zone": "Coast",
    "technology": "Battery",
    "qualifying_fraction": 1,
    "charge_efficiency": 0.92,
    "discharge_efficiency": 0.92,
    "min_duration_h": 1,
} | ALL_RESERVES

RESERVES = {
    "zone": "Coast",
    "product": ["frequency_response", "spinning", "regulation_up", "regulation_down"],
    "fixed_mw": [10, 0, 0, 0],
    "load_fraction": [0, 0.03, 0.01, 0.01],
}


def tiny() -> Case:
    settings = CaseSettings(
        name="tiny",
        description="Illustrative: two zones, two years and seven thermal units. All figures are made up.",
        discounting=Discounting(end_year=2050),
    )
    growth = dict(zip(YEARS, (1.0, 1.25), strict=True))
    return build_case(
        settings,
        years=yearly(
            YEARS,
            emission_cap_t=[700_000, 450_000],
            rps_fraction=[0.35, 0.6],
            reserve_margin_fraction=0.15,
            firm_import_mw=130,
        ),
        periods=pd.DataFrame({"period": ["summer", "winter"], "hours": 6, "weight": 730, "first_day": [196, 15]}),
        zones=pd.DataFrame(
            {"zone": ["Coast", "Inland"]}
            | {column: [True, False] for column in ("in_emission_cap", "in_rps", "in_reserve_margin")}
        ),
        lines=yearly(
            YEARS,
            line="Inland to Coast",
            from_zone="Inland",
            to_zone="Coast",
            forward_limit_mw=200,
            reverse_limit_mw=150,
            forward_cost_usd_per_mwh=3,
            reverse_cost_usd_per_mwh=3,
            forward_emissions_t_per_mwh=0.2,
        ),
        fuels=pd.DataFrame({"fuel": ["Gas", "Coal"], "emissions_t_per_mmbtu": [0.053, 0.095]}),
        fuel_prices=monthly_prices(YEARS, {"Gas": {2030: 4.5, 2040: 5.5}, "Coal": 2.2}, [1] * 12),
        thermal=pd.DataFrame(THERMAL),
        renewables=pd.DataFrame(RENEWABLES),
        hydro=pd.DataFrame(HYDRO),
        storage=pd.DataFrame(STORAGE),
        existing=_existing(),
        candidates=_candidates(),
        reserves=pd.DataFrame(RESERVES),
        elcc=_elcc(),
        load=stack(
            [
                HOURS.assign(year=year, Coast_mw=COAST_MW * factor, Inland_mw=INLAND_MW)
                for year, factor in growth.items()
            ]
        ),
        profiles=HOURS.assign(**PROFILES),
    )


def _existing() -> pd.DataFrame:
    return stack(
        [
            yearly(YEARS, resource="Coast combined cycle", planned_mw=320, fixed_om_usd_per_mw_year=15_000),
            yearly(YEARS, resource="Coast peaker", planned_mw=120, fixed_om_usd_per_mw_year=70_000),
            yearly(YEARS, resource="Inland coal", planned_mw=[280, 140], fixed_om_usd_per_mw_year=40_000),
            yearly(YEARS, resource="Coast solar", planned_mw=150, fixed_om_usd_per_mw_year=12_000),
            yearly(YEARS, resource="Coast wind", planned_mw=100, fixed_om_usd_per_mw_year=35_000),
            yearly(YEARS, resource="Coast hydro", planned_mw=80, fixed_om_usd_per_mw_year=30_000),
        ]
    )


def _candidates() -> pd.DataFrame:
    return stack(
        [
            yearly(YEARS, resource="Coast new peaker", capital_usd_per_mw_year=85_000, max_new_mw=80),
            yearly(YEARS, resource="Coast solar", capital_usd_per_mw_year=[115_000, 100_000], max_new_mw=2000),
            yearly(YEARS, resource="Coast wind", capital_usd_per_mw_year=[150_000, 140_000], max_new_mw=600),
            yearly(
                YEARS,
                resource="Coast battery",
                capital_usd_per_mw_year=[45_000, 35_000],
                capital_usd_per_mwh_year=[35_000, 28_000],
                max_new_mw=800,
            ),
        ]
    )


def _elcc() -> pd.DataFrame:
    return stack(
        [
            yearly(YEARS, surface="wind_solar", facet="first", intercept_mw=0, wind_slope=0.3, solar_slope=0.3),
            yearly(YEARS, surface="wind_solar", facet="later", intercept_mw=50, wind_slope=0.15, solar_slope=0.05),
            yearly(YEARS, surface="storage", facet="first", intercept_mw=0, storage_slope=1),
            yearly(YEARS, surface="storage", facet="later", intercept_mw=50, storage_slope=0.5),
        ]
    )
