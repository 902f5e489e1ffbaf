"""A first case, as a planner would type it: an island that burns oil, and must reach its renewable targets."""

import numpy as np
import pandas as pd

from modelgen.case.build import Draft, build_case
from modelgen.case.case import Case
from modelgen.case.schema import CaseSettings, Discounting, Rules

HOUR = np.arange(24)
#: For each kind of day: how many a year has, its first day, and its load, sun and wind beside a usual day's.
DAYS = {
    "trade winds": (200, 32, 1.0, 1.0, 1.15),
    "rainy season": (150, 244, 1.04, 0.7, 0.75),
    "hot and still": (15, 213, 1.15, 0.9, 0.15),
}

THERMAL = {
    "resource": ["Harbour steam", "Valley engines", "New engines"],
    "zone": "Island",
    "technology": ["Oil steam", "Oil engine", "Diesel engine"],
    "fuel": ["Fuel oil", "Fuel oil", "Diesel"],
    "unit_size_mw": [15, 8, 5],
    "min_output_mw": [6, 3, 1.5],
    "min_up_h": [6, 2, 1],
    "min_down_h": [4, 1, 1],
    "heat_rate_mmbtu_per_mwh": [11, 8.2, 8],
    "no_load_fuel_mmbtu_per_h": [14, 4, 2],
    "variable_cost_usd_per_mwh": [6, 11, 10],
    "startup_cost_usd": [2500, 200, 80],
    "qualifying_fraction": [0.9, 0.95, 0.95],
    "can_retire": [True, True, False],
    "provides_spinning": True,
}
RENEWABLES = {
    "resource": ["Solar farms", "Ridge wind"],
    "zone": "Island",
    "technology": ["Solar PV", "Onshore wind"],
    "profile": ["sun", "wind"],
    "qualifying_fraction": [0, 0.05],
    "rps_eligible": True,
}
STORAGE = {
    "resource": ["Battery"],
    "zone": "Island",
    "technology": "Li-ion battery",
    "charge_efficiency": 0.93,
    "discharge_efficiency": 0.93,
    "min_duration_h": 4,
    "max_duration_h": 4,
    "qualifying_fraction": 0.8,
    "provides_spinning": True,
}
EXISTING = {
    "resource": ["Harbour steam", "Valley engines", "Solar farms"],
    "planned_mw": [30, 40, 5],
    "fixed_om_usd_per_mw_year": [70_000, 40_000, 22_000],
    "closing_year": [2035, None, None],
    "notes": ["Its permit ends with 2034.", "Five engines of 8 MW.", ""],
}
CANDIDATES = {
    "resource": ["Solar farms", "Ridge wind", "Battery", "New engines"],
    "overnight_usd_per_mw": [1_500_000, 2_600_000, 400_000, 1_700_000],
    "overnight_usd_per_mwh": [None, None, 330_000, None],
    "lifetime_years": [25, 25, 15, 25],
    "fixed_om_usd_per_mw_year": [22_000, 55_000, 25_000, 30_000],
    "max_new_mw": [150, 24, 80, 30],
}


def island() -> Case:
    draft = island_draft()
    return build_case(draft.settings, **draft.tables)


def island_draft() -> Draft:
    settings = CaseSettings(
        name="island",
        description="Illustrative: an island that burns oil, with a peak of about 55 MW. All figures are made up.",
        discounting=Discounting(rate=0.07, end_year=2045),
        rules=Rules(storage_losses_count_against_rps=True),  # or the battery would waste energy to meet the share
    )
    count, first_day, load, sun, wind = np.array(list(DAYS.values())).T
    hours = pd.DataFrame({"period": np.repeat(list(DAYS), 24), "hour": np.tile(HOUR + 1, len(DAYS))})
    load_mw = 27 + 14 * np.exp(-(((HOUR - 12.5) / 4.5) ** 2)) + 19 * np.exp(-(((HOUR - 19.5) / 2.6) ** 2))
    sunshine = 0.82 * np.maximum(0, np.cos(np.pi * (HOUR - 12) / 12)) ** 1.3
    breeze = 0.38 + 0.1 * np.cos(2 * np.pi * (HOUR - 16) / 24)
    tables = {
        "years": {"year": [2030, 2035, 2040], "rps_fraction": [0.35, 0.55, 0.75], "reserve_margin_fraction": 0.25},
        "periods": {"period": list(DAYS), "hours": 24, "weight": count, "first_day": first_day},
        "zones": {"zone": ["Island"], "in_rps": True, "in_reserve_margin": True},
        "load": hours.assign(Island_mw=np.outer(load, load_mw).ravel().round(1)),
        "load_growth": {"zone": ["Island"], "growth_fraction_per_year": 0.015},
        "profiles": hours.assign(
            sun=np.outer(sun, sunshine).ravel().round(3), wind=np.outer(wind, breeze).ravel().round(3)
        ),
        "fuels": {"fuel": ["Fuel oil", "Diesel"], "emissions_t_per_mmbtu": [0.075, 0.074]},
        "fuel_prices": {"fuel": ["Fuel oil", "Diesel"], "price_usd_per_mmbtu": [13, 20]},
        "thermal": THERMAL,
        "renewables": RENEWABLES,
        "storage": STORAGE,
        "existing": EXISTING,
        "candidates": CANDIDATES,
        "reserves": {"zone": ["Island"], "product": "spinning", "fixed_mw": 8},
    }
    return Draft(settings, {name: pd.DataFrame(table) for name, table in tables.items()})
