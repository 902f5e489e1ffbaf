"""The `california` system, cut down to what both decarb and PyPSA can state with their own components.

It keeps committed units with minimum output, minimum times and start costs; whole new units; wind, solar and four-hour
batteries by vintage; lines; and an emission cap for each year. It has one period a year, and no reserves, ramps,
margin, RPS, retirements or no-load fuel. Hydro runs as its river does.
"""

import numpy as np
import pandas as pd

import decarb
from modelgen.case.build import build_case
from modelgen.case.schema import CaseSettings

BATTERY, BATTERY_H = "CAISO battery", 4
_FIRST_HOUR = 24 * 195  # mid-July
_CAP_T = {2023: 215e6, 2045: 130e6}  # on all zones


def common_case(years: int, hours: int) -> decarb.Case:
    whole = decarb.load_case("california")
    chosen = whole.years.index[np.linspace(-1, -len(whole.years), years).round().astype(int)].sort_values()

    def in_window(table: pd.DataFrame) -> pd.DataFrame:
        rows = table.reset_index().eval("hour = hour - @_FIRST_HOUR")
        return rows[rows["hour"].between(1, hours)]

    def in_years(table: pd.DataFrame) -> pd.DataFrame:
        return table[table["year"].isin(chosen)]

    shared = ["zone", "technology"]
    thermal = whole.thermal[
        [*shared, "fuel", "unit_size_mw", "min_output_mw", "min_up_h", "min_down_h", "variable_cost_usd_per_mwh"]
    ].assign(
        heat_rate_mmbtu_per_mwh=whole.thermal.eval("heat_rate_mmbtu_per_mwh + no_load_fuel_mmbtu_per_h / unit_size_mw"),
        startup_cost_usd=whole.thermal["startup_cost_usd"],
    )
    renewables = pd.concat(
        [
            whole.renewables[[*shared, "profile"]],
            whole.hydro[shared].assign(profile=whole.hydro["energy_profile"]),
            whole.firm.loc[whole.firm["fuel"] == "", shared].assign(profile=whole.firm["availability_profile"]),
        ]
    )
    storage = whole.storage.loc[[BATTERY], [*shared, "charge_efficiency", "discharge_efficiency"]]
    kept = [*thermal.index, *renewables.index, BATTERY]
    existing = whole.existing.xs(2025, level="year").reset_index()[["resource", "planned_mw", "planned_mwh"]]
    candidates = in_years(whole.candidates.reset_index())
    durations = [
        (f"duration in {year}", quantity, BATTERY, year, coefficient)
        for year in chosen
        for quantity, coefficient in (("capacity_mwh", 1), ("capacity_mw", -BATTERY_H))
    ]
    lines = whole.lines.xs(2029, level="year").assign(forward_emissions_t_per_mwh=0)
    return build_case(
        CaseSettings(name=f"common, {years} x {hours} h"),
        years=pd.DataFrame({"year": chosen, "emission_cap_t": np.interp(chosen, [*_CAP_T], [*_CAP_T.values()])}),
        periods=pd.DataFrame({"period": ["year"], "hours": hours, "weight": 8760 / hours}),
        zones=pd.DataFrame({"zone": whole.zones.index, "in_emission_cap": True}),
        lines=lines,
        fuels=whole.fuels,
        fuel_prices=in_years(whole.fuel_prices.groupby(["fuel", "year"]).mean().reset_index()),
        thermal=thermal,
        renewables=renewables,
        storage=storage,
        existing=existing[existing["resource"].isin(kept)],
        candidates=candidates[candidates["resource"].isin(kept)],
        constraints=pd.DataFrame({"constraint": [f"duration in {year}" for year in chosen], "lower": 0, "upper": 0}),
        constraint_terms=pd.DataFrame(durations, columns=["constraint", "quantity", "resource", "year", "coefficient"]),
        load=in_years(in_window(whole.load)),
        profiles=in_window(whole.profiles[renewables["profile"].unique()]),
    )
