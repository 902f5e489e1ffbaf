"""A system, cut down to what both decarb and PyPSA can state with their own components.

It keeps committed units with minimum output, minimum times and start costs; whole new units; wind, solar and four-hour
batteries by vintage; lines; and an emission cap for each year. It has one period a year, and no reserves, ramps,
margin, RPS, retirements, new lines or heat-rate curves. Start fuel is a cost, and hydro runs as its river does.
"""

import numpy as np
import pandas as pd

import decarb
from modelgen.case.build import build_case
from modelgen.case.schema import CaseSettings

BATTERY_H = 4
_FIRST_HOUR = 24 * 195  # mid-July
_CAP_T = {"california": {2023: 215e6, 2045: 130e6}}  # on all zones, where the system's own caps are not


def common_case(whole: decarb.Case, years: int, hours: int) -> decarb.Case:
    chosen = whole.years.index[np.linspace(-1, -len(whole.years), years).round().astype(int)].sort_values()

    def in_window(table: pd.DataFrame) -> pd.DataFrame:
        rows = table.reset_index().eval("hour = hour - @_FIRST_HOUR")
        return rows[rows["hour"].between(1, hours)]

    def in_years(table: pd.DataFrame) -> pd.DataFrame:
        return table[table["year"].isin(chosen)]

    shared, cap_t = ["zone", "technology"], _CAP_T.get(whole.settings.name, whole.years["emission_cap_t"].to_dict())
    fuel_usd = whole.thermal["fuel"].map(whole.fuel_prices["price_usd_per_mmbtu"].groupby("fuel").mean())
    thermal = whole.thermal[
        [*shared, "fuel", "unit_size_mw", "min_output_mw", "min_up_h", "min_down_h", "variable_cost_usd_per_mwh"]
    ].assign(
        heat_rate_mmbtu_per_mwh=whole.thermal.eval("heat_rate_mmbtu_per_mwh + no_load_fuel_mmbtu_per_h / unit_size_mw"),
        startup_cost_usd=whole.thermal["startup_cost_usd"] + fuel_usd * whole.thermal["start_fuel_mmbtu"],
    )
    renewables = pd.concat(
        [
            whole.renewables[[*shared, "profile"]],
            whole.hydro[shared].assign(profile=whole.hydro["energy_profile"]),
            whole.firm.loc[whole.firm["fuel"] == "", shared].assign(profile=whole.firm["availability_profile"]),
        ]
    )
    storage = whole.storage.query("technology == 'Battery'")[[*shared, "charge_efficiency", "discharge_efficiency"]]
    kept, second_year = [*thermal.index, *renewables.index, *storage.index], whole.years.index[1]
    existing = whole.existing.xs(second_year, level="year").reset_index()[["resource", "planned_mw"]]
    existing["planned_mwh"] = BATTERY_H * existing["planned_mw"] * existing["resource"].isin(storage.index)
    candidates = in_years(whole.candidates.reset_index())
    durations = [
        (f"duration of {battery} in {year}", quantity, battery, year, coefficient)
        for battery in storage.index
        for year in chosen
        for quantity, coefficient in (("capacity_mwh", 1), ("capacity_mw", -BATTERY_H))
    ]
    lines = whole.lines.xs(whole.years.index[3], level="year").assign(forward_emissions_t_per_mwh=0)
    return build_case(
        CaseSettings(name=f"{whole.settings.name}, {years} x {hours} h"),
        years=pd.DataFrame({"year": chosen, "emission_cap_t": np.interp(chosen, [*cap_t], [*cap_t.values()])}),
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
        constraints=pd.DataFrame({"constraint": [name for name, *_ in durations[::2]], "lower": 0, "upper": 0}),
        constraint_terms=pd.DataFrame(durations, columns=["constraint", "quantity", "resource", "year", "coefficient"]),
        load=in_years(in_window(whole.load)),
        profiles=in_window(whole.profiles[renewables["profile"].unique()]),
    )
