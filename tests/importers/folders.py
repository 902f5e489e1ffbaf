"""Source folders for the importers' tests: small made-up ones, and the public data where it is at hand."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

SHARED = Path(__file__).resolve().parents[3] / "shared" / "data"
needs_public_data = pytest.mark.skipif(not SHARED.is_dir(), reason="the public data is not in ../shared/data")

YEARS = (2020, 2030)
DAYS = {1: (1, 180.4), 2: (7, 174.3), 3: (7, 10.3)}  # month and weight: a winter day, a summer day and a hot one
LOAD_MW = {1: 600, 2: 700, 3: 1000}  # in 2020, before the daily swing; 2030 has half as much again
HOURS = [(year * 10000 + day * 100 + hour + 1, year, day, hour) for year, day, hour in product(YEARS, DAYS, range(24))]
SWING = 1 + 0.2 * np.sin(np.arange(24) * np.pi / 12)
SUN = np.clip(np.sin((np.arange(24) - 6) * np.pi / 12), 0, None).round(6)

_KINDS = "thermal dispatchable must_run variable storage hydro conventional_dr hydrogen_electrolysis electric_vehicle"
_TECHNOLOGIES = {
    "CAISO_CCGT": "thermal dispatchable",
    "CAISO_Aero_CT": "thermal dispatchable",
    "CAISO_Nuclear": "thermal must_run",
    "Solar": "variable",
    "Wind": "variable",
    "Offshore_Wind": "variable",
    "Hydro": "hydro",
    "Li_Battery": "storage",
    "CAISO_Conventional_DR": "thermal dispatchable conventional_dr",
    "Hydrogen_Electrolysis": "hydrogen_electrolysis",
    "Electric_Vehicle": "electric_vehicle",
}
# technology, zone, rps_eligible, can_build_new, capacity_limited, can_retire; then the planned MW of each year
_RESOURCES = {
    "Gas": ("CAISO_CCGT", "CAISO", 0, 0, 0, 1, (1100, 640)),
    "New_CT": ("CAISO_Aero_CT", "CAISO", 0, 1, 0, 1, (0, 0)),
    "Atom": ("CAISO_Nuclear", "CAISO", 0, 0, 0, 0, (100, 100)),
    "Old_Solar": ("Solar", "NW", 0, 0, 0, 0, (50, 50)),
    "New_Solar": ("Solar", "CAISO", 1, 1, 1, 0, (0, 0)),
    "Far_Wind": ("Wind", "CAISO", 1, 1, 1, 0, (0, 0)),
    "Sea_Wind": ("Offshore_Wind", "CAISO", 1, 0, 0, 0, (0, 0)),
    "River": ("Hydro", "NW", 0, 0, 0, 0, (400, 400)),
    "Battery": ("Li_Battery", "CAISO", 0, 1, 1, 0, (20, 30)),
    "Shed": ("CAISO_Conventional_DR", "CAISO", 0, 0, 0, 0, (40, 40)),
    "Hydrogen": ("Hydrogen_Electrolysis", "CAISO", 0, 0, 0, 0, (0, 80)),
    "Cars": ("Electric_Vehicle", "CAISO", 0, 0, 0, 0, (0, 0)),
}
_BUILDABLE = [name for name, row in _RESOURCES.items() if row[3]]
_SHAPES = {"Old_Solar": SUN, "New_Solar": SUN, "Far_Wind": [0.4] * 24, "Sea_Wind": [0.5] * 24}
_SYSTEM = {
    "unserved_energy_penalty": 40000,
    "overgen_penalty": 30000,
    "spin_violation_penalty_per_mw": 9000,
    **dict.fromkeys(("upward_reg_violation_penalty", "downward_reg_violation_penalty"), 9000),
    **dict.fromkeys(("upward_reserve_violation_penalty", "downward_reserve_violation_penalty"), 9000),
    "max_var_rnw_reserves": 1,
    "require_overbuild": True,
    "optimize_rps_banking": False,
    "enforce_ghg_targets": True,
    "elcc_hours": 4,
    "reg_dispatch_fraction": 0.2,
    "lf_reserve_dispatch_fraction": 0.2,
    "reserve_timeframe_fraction_of_hour": 1 / 6,
    "count_storage_losses_as_rps_curtailment": True,
    "allow_hydro_spill": False,
}


def each_year(names, *values):
    return [(name, year, *values) for name in names for year in YEARS]


# fmt: off
_FILES = {
    "system_params.tab": (" ".join(_SYSTEM), [tuple(_SYSTEM.values())]),
    "feature_toggles.csv": ("features enabled", [
        ("include_hydrogen_electrolysis", True), ("include_shed_dr", True), ("maintenance", True),
        ("allow_tx_build", True), ("debug", False)]),
    "period_discount_factors.tab": ("period discount_factor", [(2020, 4.5), (2030, 9.5)]),
    "day_weights.tab": ("day_id day_weight", [(day, weight) for day, (_, weight) in DAYS.items()]),
    "timepoints.tab": ("timepoint_id period_id month day_id hour_of_day",
        [(key, year, DAYS[day][0], day, hour) for key, year, day, hour in HOURS]),
    "zones.tab": (
        "zone spin_reserve_fraction_of_load include_in_rps_target include_in_load_following include_in_ghg_target "
        "include_in_prm", [("CAISO", 0.03, 1, 1, 1, 1), ("NW", 0, 0, 0, 0, 0)]),
    "zone_timepoint_params.tab": ("zone timepoint_id input_load_mw",
        [("CAISO", key, LOAD_MW[day] * SWING[hour] * (1 + (year - 2020) / 20)) for key, year, day, hour in HOURS]
        + [("NW", key, 100) for key, *_ in HOURS]),
    "reserve_timepoint_requirements.tab": (
        "timepoint_id upward_reg_mw downward_reg_mw upward_lf_reserves_mw downward_lf_reserves_mw "
        "min_gen_committed_mw freq_resp_total_req_mw freq_resp_partial_req_mw",
        [(key, 5, 6, 7, 8, 0, 10, 4) for key, *_ in HOURS]),
    "transmission_lines.tab": ("transmission_line transmission_from transmission_to min_flow max_flow",
        [("Tie", "NW", "CAISO", -150, 200), ("Closed", "NW", "CAISO", 0, 0)]),
    "hurdle_rates.tab": (
        "transmission_line period positive_direction_hurdle_rate_per_mw negative_direction_hurdle_rate_per_mw",
        each_year(["Tie", "Closed"], 12, 9)),
    "ghg_import_rates.tab": (
        "transmission_line period positive_direction_tco2_per_mwh negative_direction_tco2_per_mwh",
        each_year(["Tie"], 0.4, 0)),
    "simultaneous_flow_groups.tab": ("simultaneous_flow_group", [("Exports",)]),
    "simultaneous_flow_group_lines.tab": ("simultaneous_flows_group transmission_line direction",
        [("Exports", "Tie", -1), ("Exports", "Closed", -1)]),
    "simultaneous_flow_limits.tab": ("simultaneous_flow_group period simultaneous_flow_limit_mw",
        each_year(["Exports"], 120)),
    "tx_zones.tab": (
        "tx_zone tx_deliverability_cost_per_mw_yr fully_deliverable_new_tx_threshold_mw energy_only_tx_limit_mw",
        [("None", 9000, 300, 100)]),
    "resource_tx_zones.tab": (
        "resource tx_zone_of_resource import_on_existing_tx import_on_new_tx tx_import_capacity_fraction",
        [("New_Solar", "None", 0, 0, 0), ("Far_Wind", "None", 0, 1, 0.25)]),
    "fuels.tab": ("fuels tco2_per_mmbtu", [("Gas", 0.053), ("Uranium", 0)]),
    "fuel_prices.tab": ("fuel period month price",
        [(fuel, year, month, 4) for fuel, year, month in product(("Gas", "Uranium"), YEARS, range(1, 13))]),
    "ghg_targets.tab": ("period ghg_emissions_target_tco2_per_year ghg_emissions_credit_tco2_per_year",
        [(2020, 3e6, -5e5), (2030, 2e6, -5e5)]),
    "renewable_targets.tab": (
        "period non_modeled_rps_resources_mwh rps_bank_planned_spend_mwh retail_sales_mwh "
        "RPS_as_fractions_of_retail_sales", [(2020, 1000, 200, 5e6, 0.1), (2030, 1000, 0, 7e6, 0.3)]),
    "planning_reserve_margin.tab": (
        "period period_planning_reserve_margin prm_peak_load_mw prm_annual_load_mwh prm_planned_import_capacity_mw "
        "prm_import_resource_capacity_adjustment_mw allow_unspecified_import_contribution",
        [(2020, 0.15, 1200, 600 * 8760, 200, -50, 1), (2030, 0.15, 1800, 900 * 8760, 200, -50, 1)]),
    "elcc_surface.tab": ("elcc_surface_facet solar_coefficient wind_coefficient facet_intercept",
        [(1, 1.2, 0.3, 0), (2, 0.1, 0.4, 0.05)]),
    "technologies.tab": (f"technology {_KINDS} variable_cost_dollars_per_mwh",
        [(name, *(int(kind in its.split()) for kind in _KINDS.split()), 2) for name, its in _TECHNOLOGIES.items()]),
    "resources.tab": ("resource technology zone rps_eligible can_build_new capacity_limited can_retire",
        [(name, *row[:-1]) for name, row in _RESOURCES.items()]),
    "tech_dispatchable_params.tab": (
        "technology min_stable_level_fraction ramp_rate_fraction min_down_time_hours min_up_time_hours unit_size_mw "
        "startup_cost_per_mw shutdown_cost_per_mw start_fuel_mmbtu_per_mw",
        [("CAISO_CCGT", 0.4, 0.5, 3, 5, 200, 30, 20, 5), ("CAISO_Aero_CT", 0.3, 6, 1, 1, 50, 5, 5, 2)]),
    "tech_thermal_params.tab": ("technology fuel fuel_burn_slope_mmbtu_per_mwh fuel_burn_intercept_mmbtu_per_hr",
        [("CAISO_CCGT", "Gas", 6.5, 100), ("CAISO_Aero_CT", "Gas", 9, 40), ("CAISO_Nuclear", "Uranium", 10, 0)]),
    "tech_storage_params.tab": ("storage_technology charging_efficiency discharging_efficiency min_duration_h",
        [("Li_Battery", 0.9, 0.95, 1)]),
    "reserve_resources.tab": (
        "resource can_provide_spin can_provide_reg can_provide_lf_reserves contributes_to_freq_resp_total "
        "thermal_freq_response_fraction_of_commitment", [("Gas", 1, 1, 1, 1, 0.08), ("Battery", 0, 1, 1, 1, 0)]),
    "planned_installed_capacities.tab": (
        "resource period planned_installed_capacity min_operational_planned_capacity_mw "
        "planned_capacity_fixed_o_and_m_dollars_per_kw_yr",
        [(name, year, mw, 250 * (name == "Gas"), 11)
         for name, row in _RESOURCES.items() for year, mw in zip(YEARS, row[-1], strict=True)]),
    "planned_storage_energy_capacity.tab": (
        "storage_resource period planned_storage_energy_capacity_mwh "
        "planned_storage_energy_capacity_fixed_o_and_m_dollars_per_kwh_yr", each_year(["Battery"], 80, 0)),
    "resource_vintage_params.tab": ("resource vintage annual_fixed_cost_by_vintage fixed_o_and_m_dollars_per_kw_yr",
        each_year(_BUILDABLE, 100, 15)),
    "resource_vintage_storage_params.tab": (
        "storage_resource vintage energy_storage_cost_dollars_per_kwh_yr "
        "new_energy_capacity_fixed_o_and_m_dollars_per_kwh_yr", each_year(["Battery"], 25, 2)),
    "min_cumulative_new_build.tab": ("resource period min_cumulative_build_by_year", each_year(_BUILDABLE, 0)),
    "capacity_limits.tab": ("resource period capacity_limit_mw",
        [*each_year(["New_Solar", "Battery"], 3000), ("Far_Wind", 2020, 0), ("Far_Wind", 2030, 500)]),
    "resource_prm_nqc.tab": ("resource net_qualifying_capacity_fraction",
        [("Gas", 0.9), ("New_CT", 0.95), ("Atom", 1), ("Battery", 1), ("Shed", 1)]),
    "resource_variable_renewable.tab": ("resource curtailable", [(name, 1) for name in _SHAPES]),
    "resource_variable_renewable_prm.tab": ("resource capacity_factor elcc_solar_bin elcc_wind_bin",
        [("New_Solar", 0.3, 1, 0), ("Sea_Wind", 0.5, 0, 1)]),
    "shapes.tab": ("resource day_id hr_of_day cap_factor downward_lf_req upward_lf_req",
        [(name, day, hour, shape[hour], 0, shape[hour] / 20)
         for (name, shape), day, hour in product(_SHAPES.items(), DAYS, range(24))]),
    "zone_curtailment_costs.tab": ("zone period curtailment_cost_per_mwh", each_year(["CAISO", "NW"], 30)),
    "hydro_daily_params.tab": ("hydro_resource day_id hydro_energy_budget min_hydro max_hydro",
        [("River", day, 0.2 + day / 20, 0.1, 0.8) for day in DAYS]),
    "hydro_resources_ramp_limited.tab": ("hydro_resource", [("River",)]),
    "hydro_ramps.tab": ("hydro_resource ramp_duration ramp_up ramp_down",
        [("River", 1, 0.2, 0.2), ("River", 2, 0.3, 0.3)]),
    "conventional_dr_period_limits.tab": (
        "resource period conventional_dr_availability_hours_per_year conventional_dr_daily_capacity_factor",
        each_year(["Shed"], 87.6, 0.2)),
    "hydrogen_electrolysis_daily_params.tab": (
        "resource period day_id hydrogen_electrolysis_load_min_mw hydrogen_electrolysis_load_daily_mwh",
        [("Hydrogen", year, day, 8 * (year > 2020), 480 * (year > 2020)) for year, day in product(YEARS, DAYS)]),
    "flexible_params.csv": ("param resource period day hour_of_day_from hour_of_day_to value", [
        ("maintenance_derate", "Atom", "All", "All", 0, 23, 0.9), ("maintenance_derate", "Atom", "All", 1, 0, 11, 0.5),
        ("maintenance_derate", "Battery", "All", "All", 0, 23, 0.9)]),
    "ev_period_params.tab": ("ev_fleet period total_ev_battery_energy_capacity_mwh", each_year(["Cars"], 0)),
}
_RESULTS = {
    "resource_build.csv": (
        "period resource planned_capacity_mw operational_planned_capacity_mw cumulative_new_build_mw "
        "operational_new_capacity_mw",
        [(year, name, mw, mw, "", "") for name, row in _RESOURCES.items() if name not in (*_BUILDABLE, "Gas")
         for year, mw in zip(YEARS, row[-1], strict=True)]
        + [(2020, "Gas", 1100, 1100, "", ""), (2030, "Gas", 640, 540, "", ""),
           (2020, "New_CT", 0, 0, 70, 70), (2030, "New_CT", 0, 0, 100, 80),
           (2020, "New_Solar", 0, 0, 200, 200), (2030, "New_Solar", 0, 0, 1200, 1200),
           (2020, "Far_Wind", 0, 0, 0, 0), (2030, "Far_Wind", 0, 0, 500.01, 500.01),
           (2020, "Battery", 20, 20, 0, 0), (2030, "Battery", 30, 30, 100, 100)]),
    "storage_build.csv": ("period resource cumulative_new_build_mwh", [(2020, "Battery", 0), (2030, "Battery", 400)]),
}
# fmt: on


def _write(folder, files):
    folder.mkdir(parents=True)
    for name, (header, rows) in files.items():
        separator = "\t" if name.endswith(".tab") else ","
        lines = [separator.join(map(str, row)) for row in [header.split(), *rows]]
        (folder / name).write_text("\n".join(lines) + "\n", newline="\r\n")
    return folder


def resolve_inputs(folder):
    return _write(folder, _FILES)


def resolve_results(folder):
    return _write(folder / "summary", _RESULTS).parent


def observed_year(folder, hot_days):
    """EIA-930 series with a mild winter, a summer from April to September, and these days of the year hot."""
    day = np.arange(1, 366)
    level = np.where(np.isin(day, hot_days), 30_000, np.where((day > 90) & (day < 275), 21_000, 18_000))
    northwest = "AVA BPAT CHPD DOPD GCPD IPCO NWMT PACE PACW PGE PSEI SCL TPWR WAUW"
    folder.mkdir()
    for kind, mw in {"load": np.outer(level, SWING).ravel(), "solar": np.tile(SUN, 365), "wind": np.ones(8760)}.items():
        pd.DataFrame({"CISO": mw, **dict.fromkeys(northwest.split(), 1)}).to_csv(folder / f"BA_{kind}_2021.csv")
    return folder


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new, 1))
