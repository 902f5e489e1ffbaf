"""What each of GenX's conventions becomes. The figures are worked out from those in genx_folders.py."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from pytest import approx

import decarb
from modelgen.case.assembly import KEYS
from modelgen.case.limits import THERMAL_UNITS
from modelgen.importers.genx.hours import Hours
from modelgen.importers.genx.inputs import Inputs
from modelgen.importers.genx.settings import Settings
from orchestrator.cli import main
from tests.importers.genx_folders import LOAD_MW, SETTINGS, genx_folder, one_period

LINE = "line 1, south to north"


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    folder = genx_folder(tmp_path_factory.mktemp("genx"), tables={"notes": {"remark": ["mine"]}})
    genx_folder(folder / "Results_1", settings=None)
    (folder / "Results_1" / "genx_settings.yml").write_text("UCommit: 0\n")
    (folder / "CO2_cap.csv").write_text("CO_2_Cap_Zone_1\n0\n0\n")  # left from version 0.3
    return decarb.import_genx(folder)


@pytest.fixture(scope="module")
def case(imported):
    return imported.case


def row(table, key, *columns):
    return table.loc[key, list(columns)].tolist()


def profile(case, table, name, column):
    return case.profiles[getattr(case, table).loc[name, column]].tolist()


def noted(imported, words):
    return any(words in note for note in imported.notes)


def test_both_layouts_give_the_same_case(case, tmp_path):
    older = decarb.import_genx(genx_folder(tmp_path, "0.3")).case
    assert (older.settings.penalties, older.settings.rules) == (case.settings.penalties, case.settings.rules)
    for table in KEYS:
        pd.testing.assert_frame_equal(getattr(older, table), getattr(case, table), obj=table)


def test_a_period_weighs_its_hours_in_the_year_over_its_length(case):
    assert case.years["weight"].tolist() == [1]
    assert case.periods[["hours", "weight", "first_day"]].to_numpy().tolist() == [[3, 2190, 1], [3, 730, 3]]
    assert case.load["north_mw"].tolist() == LOAD_MW[1]
    assert case.period_order["period"].tolist() == ["period 1", "period 1", "period 2", "period 1"]


def test_demand_segments_are_priced_as_shares_of_voll(case):
    assert case.settings.penalties.unserved_usd_per_mwh == 5000
    assert case.unserved_steps.to_numpy().tolist() == [[0.04, 500]] * 2


def test_a_fleet_becomes_whole_units_with_figures_for_each(case):
    # 220 MW in units of 100 are two of 110.
    assert row(case.thermal, "gas", "unit_size_mw", "min_output_mw", "must_run") == approx([110, 44, False])
    assert row(case.thermal, "gas", "startup_cost_usd", "start_fuel_mmbtu") == [5500, 220]
    assert row(case.thermal, "gas", "min_up_h", "min_down_h") == [2, 1]


def test_a_unit_starts_and_stops_within_its_ramp_or_at_its_minimum(case):
    assert row(case.thermal, "gas", "ramp_up_mw_per_h", "startup_limit_mw") == approx([55, 55])
    assert row(case.thermal, "gas", "ramp_down_mw_per_h", "shutdown_limit_mw") == approx([33, 44])
    assert not case.settings.rules.linear_start_limits and not case.settings.rules.stores_go_one_way


def test_fuel_pieces_take_the_place_of_the_heat_rate_and_grow_with_the_unit(case):
    assert row(case.thermal, "gas", "heat_rate_mmbtu_per_mwh", "no_load_fuel_mmbtu_per_h") == approx([6, 44])
    assert case.heat_rates.index.tolist() == [("gas", 1)]
    assert row(case.heat_rates, ("gas", 1), "from_mw", "heat_rate_mmbtu_per_mwh") == approx([77, 8])


def test_a_plant_without_commitment_must_run_and_never_starts(case):
    assert row(case.thermal, "wood", "must_run", "min_output_mw", "startup_cost_usd") == [True, 5, 0]


def test_fuels_keep_their_hourly_prices_and_biomass_is_biogenic(case):
    price_usd = case.fuel_prices.loc[("methane", 2030, 1), "price_usd_per_mmbtu"]
    assert price_usd * np.array(profile(case, "fuels", "methane", "price_profile")) == approx([4, 4, 4, 5, 5, 2])
    assert row(case.fuels, "methane", "emissions_t_per_mmbtu", "biogenic_fraction") == [0.05, 0]
    assert row(case.fuels, case.thermal.loc["wood", "fuel"], "emissions_t_per_mmbtu", "biogenic_fraction") == [0.1, 1]
    capture = "capture_fraction", "start_capture_fraction", "capture_cost_usd_per_t"
    assert row(case.thermal, "wood", *capture) == [0.9, 0.5, 15]


def test_profiles_match_by_name_and_a_missing_one_is_1(case):
    assert profile(case, "renewables", "wind", "profile") == [0.1, 0.2, 0.3, 0.4, 0.5, 0.6]
    assert profile(case, "firm", "roofs", "availability_profile") == [0, 0.8, 0, 0, 0.6, 0]
    assert case.thermal.loc["gas", "availability_profile"] == ""


def test_a_bin_has_the_cost_and_the_share_of_its_first(case):
    assert case.renewables.loc["far_wind", "variable_cost_usd_per_mwh"] == 0.5
    assert case.policy_resources.loc[("energy share 1", "far_wind"), "fraction"] == 1


def test_water_counts_after_the_turbines_losses(case):
    assert profile(case, "hydro", "river", "energy_profile") == approx([0.4, 0.4, 0.1, 1, 0.4, 0.4])
    assert profile(case, "hydro", "river", "min_profile") == approx([0.2] * 6)
    assert row(case.hydro, "river", "reservoir_h", "ramp_fraction_per_h", "links_periods") == [4, 0.4, False]


def test_storage_and_flexible_demand(case):
    losses = "charge_efficiency", "discharge_efficiency", "self_discharge_fraction_per_h"
    assert row(case.storage, "battery", *losses) == [0.9, 0.95, 0.01]
    assert row(case.storage, "battery", "min_duration_h", "max_duration_h", "links_periods") == [1, 8, True]
    assert row(case.storage, "battery", "variable_cost_usd_per_mwh", "charge_cost_usd_per_mwh") == [0.2, 0.1]
    shift = "kind", "max_delay_h", "max_advance_h", "variable_cost_usd_per_mwh"
    assert row(case.flexible_demand, "cars", *shift) == ["shift", 2, 1, 3]


def test_what_exists_and_what_it_costs(case):
    existing, candidates = case.existing.droplevel("year"), case.candidates.droplevel("year")
    assert existing["planned_mw"].to_dict() == {"cars": 30, "gas": 220, "river": 40, "roofs": 10}
    assert case.resources().query("can_retire").index.tolist() == ["gas"]
    assert existing.loc["gas", "fixed_om_usd_per_mw_year"] == 9000
    assert row(candidates, "gas", "capital_usd_per_mw_year", "fixed_om_usd_per_mw_year") == [60000, 9000]
    assert row(candidates, "battery", "capital_usd_per_mwh_year", "fixed_om_usd_per_mwh_year") == [15000, 400]


def test_limits_on_building(case):
    # Gas has 1.5 * (300 + 80 + 120) MW in whole units. The battery can take in the 3 * 630 + 870 MWh of the four
    # periods that it links, with its losses.
    most_mw = {"gas": 770, "battery": np.ceil(2760 / 0.9 / 0.95), "wind": 400, "wood": 60, LINE: 120}
    assert case.candidates["max_new_mw"].droplevel("year").dropna().to_dict() == most_mw
    assert case.constraints["upper"].dropna().to_dict() == {"MW of wood": 50, "MWh of battery": 9000, "maximum 1": 600}
    assert case.constraints["lower"].dropna().to_dict() == {"minimum 1: stores": 1500}
    assert case.constraints["penalty_usd"].dropna().to_dict() == {"maximum 1": 7000}
    assert set(case.constraint_terms.loc["maximum 1"].index.get_level_values("resource")) == {"wind", "far_wind"}


def test_a_line_has_one_limit_both_ways(case):
    columns = "from_zone", "to_zone", "forward_limit_mw", "reverse_limit_mw", "loss_fraction"
    assert row(case.lines, (LINE, 2030), *columns) == ["south", "north", 80, 80, 0.02]
    assert case.candidates.loc[(LINE, 2030), "capital_usd_per_mw_year"] == 11000


def test_policies_keep_each_zones_figure(case):
    policies, factors = case.policies.droplevel("year"), case.policy_zones["factor"]
    cap = "rate_t_per_mwh", "rate_of", "counts_storage_losses", "penalty_usd"
    assert row(policies, "CO2 cap 1", *cap) == [0.2, "load", True, 250]
    assert factors["CO2 cap 1"].to_dict() == {"north": 1, "south": 0.25}
    share = "share_fraction", "share_of", "counts_storage_losses", "counts_line_losses"
    assert row(policies, "energy share 1", *share) == [0.4, "gross_load", False, False]
    assert factors["energy share 1"].to_dict() == {"north": 0.5, "south": 1}
    assert row(policies, "reserve margin 1", "margin_fraction", "penalty_usd") == [0.15, 500_000]
    assert not policies.loc["reserve margin 1", "counts_hydro_standby"]
    assert factors["reserve margin 1"].to_dict() == {"north": 1}
    fractions = case.policy_resources["fraction"]
    assert fractions["energy share 1"].to_dict() == {"wind": 1, "far_wind": 1, "river": 0.5}
    assert fractions["reserve margin 1"].to_dict() == {"gas": 0.9, "battery": 0.8, LINE: 0.95}


def test_reserves_are_pooled_and_the_contingency_counts_once(case):
    assert case.zones["reserve_zone"].tolist() == ["north", "north"]
    needs = {"regulation_up": 0.01, "regulation_down": 0.01, "load_following_up": 0.03}
    assert case.reserves.loc["south", "load_fraction"].to_dict() == needs
    assert case.reserves.query("fixed_mw > 0")["fixed_mw"].to_dict() == {("north", "load_following_up"): 25}
    assert row(case.thermal, "gas", "max_up_reserve_fraction", "max_down_reserve_fraction") == approx([0.3, 0.1])
    assert case.settings.penalties.reserve_shortfall_usd_per_mwh == 900


def test_what_was_not_used_is_listed(imported):
    assert sorted(imported.unused) == [
        "CO2_cap.csv: the whole file; columns of zeros: CO_2_Cap_Zone_1",
        "Results_1: the whole folder of results",
        "notes.csv: the whole file; columns with data: remark",
        "policies/CO2_cap.csv: columns with data: CO_2_Max_Mtons_1",
        "resources/Thermal.csv: columns with data: PWFU_Load_Point_MW_2",
        "settings: ParameterScale",
        "system/Demand_data.csv: columns with data: $/MWh",
        "system/Fuels_data.csv: columns with data: Time_Index",
        "system/Generators_variability.csv: columns with data: Time_Index",
        "system/Network.csv: columns with data: Network_zones",
        "system/Operational_reserves.csv: columns with data: Reg_Req_Percent_VRE; "
        "columns of zeros: Rsv_Req_Percent_VRE",
    ]


def test_the_command_writes_nothing_where_it_refuses(tmp_path):
    words = ["import", "genx", str(tmp_path), str(tmp_path / "case"), "--setting", "DC_OPF=1"]
    result = CliRunner().invoke(main, words, catch_exceptions=False)
    assert result.exit_code != 0 and "DC_OPF = 1 asks for power flow" in result.output
    assert not (tmp_path / "case").exists()


@pytest.mark.slow
def test_the_command_takes_settings_and_weeks(tmp_path):
    source = genx_folder(tmp_path / "genx", cells={"battery": {"LDS": 0}}, tables=one_period(3 * 168))
    weeks = tmp_path / "weeks.csv"
    weeks.write_text("week,weight_h\n3,6720\n1,2016\n")
    settings = [f"--setting={each}" for each in ("co2cap=1", "NetworkExpansion=0", "WriteShadowPrices=1")]
    words = ["import", "genx", str(source), str(tmp_path / "case"), *settings, "--weeks-file", str(weeks)]
    result = CliRunner().invoke(main, words, catch_exceptions=False)
    assert result.exit_code == 0, result.output
    assert "settings: ParameterScale, WriteShadowPrices" in result.output

    def written(table):
        return pd.read_csv(tmp_path / "case" / f"{table}.csv")

    assert written("periods").to_numpy().tolist() == [["week 01", 168, 12, 1], ["week 03", 168, 40, 15]]
    hours = np.r_[1:169, 337:505]
    assert written("load")["north_mw"].tolist() == hours.tolist()
    assert written("profiles")["wind"].tolist() == approx(hours / 1000)
    assert written("profiles")["methane price"].tolist() == approx(hours / 504)
    assert written("policies")["cap_t"].dropna().tolist() == approx([400_000])
    assert LINE not in written("candidates")["resource"].tolist()


@pytest.mark.slow
def test_without_settings_or_a_sample_all_hours_are_taken_and_no_policy_holds(tmp_path):
    imported = decarb.import_genx(
        genx_folder(tmp_path, settings=None, tables=one_period(24)), {"TimeDomainReduction": 1}
    )
    case = imported.case
    assert row(case.periods, "year", "hours", "weight") == [24, 365]
    assert case.policies.empty and case.reserves.empty and not case.thermal.loc["gas", "must_run"]
    assert noted(imported, "no genx_settings.yml") and noted(imported, "holds no sample")
    assert any(line.startswith("policies/CO2_cap.csv: the whole file") for line in imported.unused)


@pytest.mark.slow
def test_the_folders_own_sample_comes_first_wherever_the_settings_put_it(tmp_path):
    settings = SETTINGS | {"TimeDomainReduction": 1, "TimeDomainReductionFolder": "Sample", "SystemFolder": "./grid/"}
    settings |= {"CO2Cap": 3, "EnergyShareRequirement": 2, "IncludeLossesInESR": "true"}
    folder = genx_folder(tmp_path / "genx", settings=settings)
    (folder / "system").rename(folder / "sample")
    (genx_folder(tmp_path / "year", tables=one_period(168)) / "system").rename(folder / "grid")
    (folder / "sample" / "Period_map.csv").unlink()
    (tmp_path / "weeks.csv").write_text("week,weight_h\n1,8760\n")
    imported = decarb.import_genx(folder, weeks_file=tmp_path / "weeks.csv")
    assert imported.case.load["north_mw"].tolist() == LOAD_MW[1]
    assert imported.case.storage.loc["battery", "links_periods"]
    assert "weeks.csv: the whole file, since the folder has a sample of its own" in imported.unused
    policies = imported.case.policies.droplevel("year")
    assert row(policies, "CO2 cap 1", "rate_of", "counts_storage_losses") == ["generation", False]
    assert policies.loc["energy share 1", "counts_storage_losses"]


@pytest.mark.slow
def test_the_ways_of_older_cases(tmp_path):
    tables = {
        "system/Demand_data": {"Rep_Periods": None, "Timesteps_per_Rep_Period": None, "Sub_Weights": None},
        "system/Network": {"Start_Zone": None, "End_Zone": None, "z1": [-1], "z2": [1]},
        "system/Fuels_data": {"Time_Index": None, "methane": None, "chips": None, "Fuel": ["chips", "methane"]}
        | {"Cost_per_MMBtu": [3, 4.5], "CO2_content_tons_per_MMBtu": [0.1, 0.05]},
        "system/Generators_variability": {"far_wind": None, "wind_4": [0.7] * 6},
    }
    cells = {"far_wind": {"Resource": "wind"}, "roofs": {"MUST_RUN": 0}, "river": {"New_Build": 0}}
    imported = decarb.import_genx(genx_folder(tmp_path, "0.3", SETTINGS | {"OperationWrapping": 0}, cells, tables))
    case = imported.case
    assert row(case.periods, "year", "hours", "weight") == [6, 1]
    assert row(case.lines, (LINE, 2030), "from_zone", "to_zone") == ["south", "north"]
    assert case.fuel_prices.loc[("methane", 2030, 1), "price_usd_per_mmbtu"] == 4.5
    assert [profile(case, "renewables", name, "profile")[0] for name in ("wind_3", "wind_4")] == [0.1, 0.7]
    assert case.hydro.loc["river", "can_retire"]
    assert profile(case, "firm", "roofs", "availability_profile") == [0] * 6 and noted(imported, "are of no kind")


@pytest.mark.slow
def test_the_defaults_and_short_forms_of_version_4(tmp_path):
    assigned = "resources/policy_assignments/Resource_"
    tables = {
        f"{assigned}minimum_capacity_requirement": {"Min_Cap_1": None, "Min_Cap": [2]},
        f"{assigned}maximum_capacity_requirement": {"Max_Cap_1": [0, 0]},
        "system/Operational_reserves": {"Dynamic_Contingency": [1]},
        "system/Period_map": {"Rep_Period_Index": [1, 5, 2, 1]},
        "system/Demand_data": {"Max_Demand_Curtailment": [0.5, 0.04]},
    }
    cells = {
        "river": {"Can_Retire": None},
        "gas": {"Reg_Max": 0},
        "wood": {"ESR_1": 0.3},
        "battery": {"LDS": 0, "Max_Cap_MW": 0, "Existing_Cap_MW": 2000, "Existing_Cap_MWh": 2000},
        "cars": {"Max_Flexible_Demand_Delay": 0.5, "Max_Flexible_Demand_Advance": 0},
    }
    imported = decarb.import_genx(genx_folder(tmp_path, cells=cells, tables=tables), {"UCommit": 2})
    case = imported.case
    assert not case.hydro.loc["river", "can_retire"]
    assert case.constraint_terms.loc["minimum 1: stores", "coefficient"].tolist() == [1]
    assert "capacity requirement maximum 1, for which no resource is tagged" in imported.unused
    assert case.policy_resources.loc[("energy share 1", "wood"), "fraction"] == 0.3
    assert row(case.candidates, ("battery", 2030), "max_new_mw", "capital_usd_per_mwh_year") == [0, 15000]
    assert case.reserves.index.unique("product").tolist() == ["load_following_up"]
    assert case.reserves["fixed_mw"].sum() == 25
    assert case.flexible_demand.empty and case.period_order.empty
    assert case.settings.penalties.unserved_usd_per_mwh == 50_000
    assert case.unserved_steps.loc["north"].to_numpy().tolist() == [[0.5, 5000], [0.04, 500]]


@pytest.mark.slow
def test_a_large_system_without_commitment_or_lines_stays_within_the_limit_on_units(tmp_path):
    tables = {
        "system/Demand_data": {"Demand_MW_z1": [400_000] * 6, "Demand_MW_z2": [100_000] * 6},
        "system/Network": {"Network_Lines": [None]},
    }
    cells = {
        "gas": {"Cap_Size": None, "Existing_Cap_MW": 0, "Ramp_Up_Percentage": 0},
        "wood": {"Cap_Size": 1.25, "Max_Cap_MW": -1},
        "battery": {"New_Build": 0, "Existing_Cap_MW": 50, "Existing_Cap_MWh": 30},
    }
    imported = decarb.import_genx(genx_folder(tmp_path, settings={"UCommit": 0}, cells=cells, tables=tables))
    case = imported.case
    assert case.lines.empty and case.heat_rates.empty
    assert row(case.thermal, "gas", "unit_size_mw", "must_run", "heat_rate_mmbtu_per_mwh") == [1000, True, 7]
    assert case.candidates.loc[["gas", "wood"], "max_new_mw"].tolist() == [600_000, 1.25 * THERMAL_UNITS / 2]
    assert row(case.existing, ("battery", 2030), "planned_mw", "planned_mwh") == [30, 30]
    assert noted(imported, "above 50,000 units")


@pytest.mark.parametrize(
    ("lines", "given", "commits", "reserves"),
    [
        ("ucommit: 1\noperationalreserves: 1", {}, 0, 0),
        ("Reserves: 1\nOperationalReserves: 0", {"ucommit": 1}, 1, 1),
        ("OperationalReserves: 1\nReserves: 0", {}, 0, 0),
        ("Reserves: 0", {"OperationalReserves": 1}, 0, 1),
    ],
)
def test_settings_are_matched_as_genx_matches_them(tmp_path, lines, given, commits, reserves):
    (tmp_path / "genx_settings.yml").write_text(lines)
    settings = Settings(tmp_path, given)
    assert (settings.switch["UCommit"], settings.switch["OperationalReserves"]) == (commits, reserves)
    assert ("ucommit" in settings.unused) == ("ucommit" in lines)


@pytest.mark.parametrize(
    ("wraps", "hours", "cells", "periods"),
    [
        (0, 6, (2, 3, [6570, 2190]), [[3, 2190], [3, 730]]),
        (None, 8760, (1, 168, [1]), [[8760, 1]]),
        (None, 24, (1, 24, [1]), [[24, 1]]),
        (0, 24, (1, 168, [1]), [[24, 1]]),
        (1, 24, (1, 24, [12]), [[24, 0.5]]),
    ],
)
def test_a_single_files_periods_hold_where_they_describe_its_hours(tmp_path, wraps, hours, cells, periods):
    tables, (count, length_h, weights_h) = one_period(hours), cells
    stated = {"Rep_Periods": [count], "Timesteps_per_Rep_Period": [length_h], "Sub_Weights": weights_h}
    tables["system/Demand_data"] |= stated
    settings = {} if wraps is None else {"OperationWrapping": wraps}
    found = Hours(Inputs(genx_folder(tmp_path, "0.3", settings, tables=tables), {}), None, True, False)
    assert found.periods[["hours", "weight"]].to_numpy().tolist() == periods


@pytest.mark.slow
def test_figures_that_have_no_effect_in_genx_are_left_out(tmp_path):
    cells = {
        "roofs": {"Fuel": "methane", "CO2_Capture_Fraction": 0.5, "CCS_Disposal_Cost_per_Metric_Ton": 9},
        "gas": {"CCS_Disposal_Cost_per_Metric_Ton": 9, "New_Build": "false", "Can_Retire": "True"},
        "battery": {"Max_Charge_Cap_MW": 5, "Max_Duration": None, "Max_Cap_MWh": -1, "Inv_Cost_per_MWhyr": None},
    }
    case = decarb.import_genx(genx_folder(tmp_path, cells=cells)).case
    assert row(case.firm, "roofs", "fuel", "capture_fraction", "capture_cost_usd_per_t") == ["", 0, 0]
    assert row(case.thermal, "gas", "capture_cost_usd_per_t", "can_retire") == [0, True]
    assert "gas" not in case.candidates.index
