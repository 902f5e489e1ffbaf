"""How each kind of resource runs. Each function takes the RESOLVE technology of its resources, by resource."""

import numpy as np
import pandas as pd

from modelgen.case.spreadsheets.hours import HOURS_PER_YEAR
from modelgen.importers.profiles import Profiles
from modelgen.importers.resolve.flexible_params import must_run
from modelgen.importers.resolve.inputs import Inputs
from modelgen.importers.resolve.units import whole_unit_sizes
from modelgen.importers.source import Sheet

_SMALLEST_SHAPE = 1e-4  # RESOLVE takes anything less as zero
_PROVIDES = {
    "provides_frequency_response": "contributes_to_freq_resp_total",
    "provides_spinning": "can_provide_spin",
    "provides_regulation": "can_provide_reg",
    "provides_load_following": "can_provide_lf_reserves",
}


def thermal(
    inputs: Inputs, technology: pd.Series, existing: pd.DataFrame, derates: pd.DataFrame, profiles: Profiles
) -> pd.DataFrame:
    unit = inputs.sheet("tech_dispatchable_params.tab", technology=str)
    burn = inputs.sheet("tech_thermal_params.tab", technology=str)
    reserves = inputs.sheet("reserve_resources.tab", resource=str)
    typical_mw = unit.number("unit_size_mw", technology, between=(1e-6, np.inf))
    size_mw = whole_unit_sizes(typical_mw, existing)
    min_output_mw = size_mw * unit.number("min_stable_level_fraction", technology, between=(0, 1))
    ramp = unit.number("ramp_rate_fraction", technology)
    # A ramp that covers the unit's range within the time that reserves have to respond limits nothing.
    provides = _provides(inputs, technology.index)
    hours = np.where(provides.any(axis=1), inputs.setting("reserve_timeframe_fraction_of_hour"), 1)
    ramp_mw = (size_mw * ramp).where(size_mw * ramp * hours < size_mw - min_output_mw)
    # A unit that needs over an hour for its whole size spends its first and last hour at minimum output.
    start_mw = min_output_mw.where(ramp < 1, size_mw.where(ramp_mw.notna()))
    return provides.assign(
        fuel=burn.name("fuel", inputs.sheet("fuels.tab", fuels=str), technology),
        unit_size_mw=size_mw,
        min_output_mw=min_output_mw,
        min_up_h=unit.integer("min_up_time_hours", technology).clip(lower=1),
        min_down_h=unit.integer("min_down_time_hours", technology).clip(lower=1),
        ramp_up_mw_per_h=ramp_mw,
        ramp_down_mw_per_h=ramp_mw,
        startup_limit_mw=start_mw,
        shutdown_limit_mw=start_mw,
        heat_rate_mmbtu_per_mwh=burn.number("fuel_burn_slope_mmbtu_per_mwh", technology),
        no_load_fuel_mmbtu_per_h=size_mw / typical_mw * burn.number("fuel_burn_intercept_mmbtu_per_hr", technology),
        start_fuel_mmbtu=size_mw * unit.number("start_fuel_mmbtu_per_mw", technology),
        startup_cost_usd=size_mw * unit.number("startup_cost_per_mw", technology),
        shutdown_cost_usd=size_mw * unit.number("shutdown_cost_per_mw", technology),
        frequency_response_fraction=reserves.number("thermal_freq_response_fraction_of_commitment", provides.index, 0),
        availability_profile=profiles.add(derates[technology.index], "availability", blank=1),
        must_run=must_run(inputs, technology.index),
    )


def firm(inputs: Inputs, technology: pd.Series, derates: pd.DataFrame, profiles: Profiles) -> pd.DataFrame:
    kinds = inputs.sheet("technologies.tab", technology=str)
    burners = technology[kinds.flag("thermal", technology) & kinds.flag("must_run", technology)]
    burn = inputs.sheet("tech_thermal_params.tab", technology=str)
    burners = burners[burn.number("fuel_burn_slope_mmbtu_per_mwh", burners) != 0]
    columns = {
        "availability_profile": profiles.add(derates[technology.index], "availability", blank=1),
        "fuel": burn.name("fuel", inputs.sheet("fuels.tab", fuels=str), burners),
        "heat_rate_mmbtu_per_mwh": burn.number("fuel_burn_slope_mmbtu_per_mwh", burners),
        "rps_eligible": inputs.resources.flag("rps_eligible"),
    }
    return pd.DataFrame(columns, index=technology.index).fillna({"fuel": "", "heat_rate_mmbtu_per_mwh": 0})


def renewables(inputs: Inputs, technology: pd.Series, derates: pd.DataFrame, profiles: Profiles) -> pd.DataFrame:
    names = technology.index
    sheet = inputs.sheet("shapes.tab", resource=str, day_id=int, hr_of_day=int)
    rows = pd.MultiIndex.from_product([names, inputs.days, range(24)])

    def shapes(column: str) -> pd.DataFrame:
        values = sheet.number(column, rows, between=(0, 1)).to_numpy()
        return pd.DataFrame(values.reshape(len(names), len(inputs.day_hours)).T, inputs.day_hours, names)

    output = shapes("cap_factor")
    zone = inputs.resources.name("zone", inputs.zones, names)
    following = inputs.zones.flag("include_in_load_following", zone)
    eligible = inputs.resources.flag("rps_eligible", names)
    costs = inputs.by_year("zone_curtailment_costs.tab", "zone")
    curtailable = inputs.sheet("resource_variable_renewable.tab", resource=str).flag("curtailable", names)
    # Curtailing a resource that counts for the RPS is paid for through the target instead.
    charged = zone[curtailable & ~eligible]
    cost = costs.number("curtailment_cost_per_mwh", inputs.each_year(pd.Index(charged.unique()), "zone"))
    cost = charged.map(_steady(cost, costs, "curtailment cost")).astype(float)
    columns = {
        "profile": profiles.add(output.where(output >= _SMALLEST_SHAPE, 0) * derates[names]),
        "curtailable": curtailable,
        "curtailment_cost_usd_per_mwh": cost.reindex(names, fill_value=0),
        "rps_eligible": eligible,
        "load_following_up_profile": profiles.add(shapes("upward_lf_req") * following, "up", blank=0),
        "load_following_down_profile": profiles.add(shapes("downward_lf_req") * following, "down", blank=0),
    }
    return pd.DataFrame(columns)


def hydro(inputs: Inputs, technology: pd.Series, derates: pd.DataFrame, profiles: Profiles) -> pd.DataFrame:
    names = technology.index
    sheet = inputs.sheet("hydro_daily_params.tab", hydro_resource=str, day_id=int)

    def daily(column: str) -> pd.DataFrame:
        values = sheet.number(column, pd.MultiIndex.from_product([names, inputs.days]), between=(0, 1)).to_numpy()
        return pd.DataFrame(values.reshape(len(names), len(inputs.days)).T.repeat(24, 0), inputs.day_hours, names)

    limited = names[inputs.sheet("hydro_resources_ramp_limited.tab", hydro_resource=str).holds(names)]
    ramps = inputs.sheet("hydro_ramps.tab", hydro_resource=str, ramp_duration=int)
    one_hour = pd.MultiIndex.from_product([limited, [1]])
    if longer := int((ramps.index.get_level_values(1) > 1).sum()):
        inputs.skipped.append(f"hydro_ramps.tab: {longer} rows with a ramp_duration over one hour")
    ramp = ramps.number("ramp_up", one_hour).droplevel(1)
    for name in limited[ramp != ramps.number("ramp_down", one_hour).droplevel(1)][:1]:
        raise ramps.error(f"differs from ramp_up for {name}, but a case has one ramp for both ways", "ramp_down")
    return _provides(inputs, names).assign(
        energy_profile=profiles.add(daily("hydro_energy_budget"), "energy"),
        min_profile=profiles.add(daily("min_hydro") * derates[names], "min", blank=0),
        max_profile=profiles.add(daily("max_hydro") * derates[names], "max", blank=1),
        ramp_fraction_per_h=ramp,
        can_spill=inputs.switch("allow_hydro_spill"),
    )


def storage(inputs: Inputs, technology: pd.Series) -> pd.DataFrame:
    sheet = inputs.sheet("tech_storage_params.tab", storage_technology=str)
    buildable = inputs.resources.flag("can_build_new", technology.index)
    discharge_efficiency = sheet.number("discharging_efficiency", technology)
    return _provides(inputs, technology.index).assign(
        charge_efficiency=sheet.number("charging_efficiency", technology),
        discharge_efficiency=discharge_efficiency,
        min_duration_h=buildable * sheet.number("min_duration_h", technology),
        # RESOLVE's credit is the stored energy over elcc_hours, with nothing taken off for the losses of discharging.
        elcc_duration_h=inputs.setting("elcc_hours") * discharge_efficiency,
    )


def shed(inputs: Inputs, technology: pd.Series) -> pd.DataFrame:
    """RESOLVE limits calls by the day and by the year. Here each period gets its share of the year's hours."""
    if technology.empty:
        return pd.DataFrame({"energy_fraction": [], "kind": []})
    sheet = inputs.by_year("conventional_dr_period_limits.tab", "resource")
    rows = inputs.each_year(technology.index, "resource")
    fraction = np.minimum(
        sheet.number("conventional_dr_availability_hours_per_year", rows) / HOURS_PER_YEAR,
        sheet.number("conventional_dr_daily_capacity_factor", rows),
    )
    fraction = _steady(fraction, sheet, "limit on calls")
    return pd.DataFrame({"energy_fraction": fraction, "min_fraction": 0.0, "kind": "shed"})


def electrolysis(inputs: Inputs, technology: pd.Series, existing: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Its rows, and `existing` with the capacities that give each year's energy at one load factor."""
    if technology.empty:
        return pd.DataFrame(), existing
    sheet = inputs.sheet("hydrogen_electrolysis_daily_params.tab", resource=str, period=int, day_id=int)
    rows = pd.MultiIndex.from_product([technology.index, inputs.years, inputs.days], names=["resource", "year", "day"])
    weight = inputs.sheet("day_weights.tab", day_id=int).number("day_weight")

    def yearly_mean(column: str) -> pd.Series:
        return sheet.number(column, rows).unstack("day") @ (weight / weight.sum())

    existing = existing.set_index(["resource", "year"])
    mean_mw = yearly_mean("hydrogen_electrolysis_load_daily_mwh") / 24
    planned_mw = existing["planned_mw"].reindex(mean_mw.index)
    load_factor = (mean_mw / planned_mw)[planned_mw > 0]
    minimum = (yearly_mean("hydrogen_electrolysis_load_min_mw") / planned_mw)[planned_mw > 0]
    columns = {
        "energy_fraction": _steady(load_factor, sheet, "load factor"),
        "min_fraction": _steady(minimum, sheet, "minimum load for each MW"),
    }
    table = pd.DataFrame(columns, index=technology.index).fillna(0).assign(kind="load")
    existing.update({"planned_mw": mean_mw.div(table["energy_fraction"], level="resource").fillna(0)})
    return table, existing.reset_index()


def _steady(values: pd.Series, sheet: Sheet, what: str) -> pd.Series:
    """One figure for each name, where RESOLVE has one for each name and year and a case does not."""
    groups = values.groupby(level=0, sort=False)
    spread = groups.max() - groups.min()
    for name in spread.index[spread > 1e-6][:1]:
        raise sheet.error(f"gives {name} a {what} that varies by year, but a case has one for all years; make it equal")
    return groups.mean()


def _provides(inputs: Inputs, names: pd.Index) -> pd.DataFrame:
    sheet = inputs.sheet("reserve_resources.tab", resource=str)
    return pd.DataFrame({ours: sheet.flag(theirs, names, False) for ours, theirs in _PROVIDES.items()})
