"""What a case cannot state is refused by name, and bad input by its place."""

import re

import pytest

from modelgen.case.errors import CaseError
from modelgen.importers.genx import import_genx
from tests.importers.genx_folders import SETTINGS, genx_folder, one_period

ASSIGNED = "resources/policy_assignments/Resource_"


def refused(words):
    return pytest.raises(CaseError, match=re.escape(words))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("MultiStage: 1", "MultiStage = 1 asks for several stages"),
        ("DC_OPF: 1", "DC_OPF = 1 asks for power flow"),
        ("Trans_Loss_Segments: 3", "Trans_Loss_Segments = 3 asks for losses that grow"),
        ("HydrogenMinimumProduction: 1", "HydrogenMinimumProduction = 1 asks for a demand for hydrogen"),
        ("HydrogenHourlyMatching: 1", "HydrogenHourlyMatching = 1 asks for hourly matching"),
        ("HourlyMatching: true", "HourlyMatching = 1 asks for hourly matching"),
        ("HourlyMatchingRequirement: 1", "HourlyMatchingRequirement = 1 asks for hourly matching"),
        ("CO2Cap: 4", "The setting CO2Cap is '4', and must be a whole number from 0 to 3"),
        ("UCommit: [1, 2]", "The setting UCommit must have one value"),
        ('CO2Cap: "1"', "The setting CO2Cap is in quotes, so GenX takes it for text"),
        ("SystemFolder: grid", "SystemFolder is 'grid/', but"),
        ("UCommit: [", "is not valid YAML"),
        ("Made: 2030-13-45", "is not valid YAML"),
        ("UCommit = 1", "must have a line NAME: VALUE"),
    ],
)
def test_settings(tmp_path, line, words):
    (tmp_path / "genx_settings.yml").write_text(line)
    with refused(f"genx_settings.yml: {words}"):
        import_genx(tmp_path)


def test_a_mistyped_setting_gets_a_hint(tmp_path):
    with refused("'CO2Caps' is not a setting of GenX that shapes a case; did you mean 'CO2Cap'?"):
        import_genx(tmp_path, {"CO2Caps": 1})


def test_stages_are_seen_without_their_settings(tmp_path):
    stage = genx_folder(tmp_path / "inputs" / "inputs_p1", settings=None)
    with refused(f"has several stages, which a case cannot state; import one of them, such as {stage}"):
        import_genx(tmp_path)


def test_another_folder_is_refused(tmp_path):
    with refused("has no Generators_data.csv or Thermal.csv or Vre.csv"):
        import_genx(tmp_path)


@pytest.mark.parametrize(
    ("file", "what"),
    [
        ("Vre_stor", "co-located plants"),
        ("Electrolyzer", "electrolysers"),
        ("Allam_Cycle_LOX", "Allam-cycle plants"),
        ("CCS_solvent_storage", "capture with solvent storage"),
    ],
)
def test_files_of_what_cannot_be_stated(tmp_path, file, what):
    with refused(f"{file}.csv: has {what}"):
        import_genx(genx_folder(tmp_path, tables={f"resources/{file}": {"Resource": ["plant"]}}))


@pytest.mark.parametrize(
    ("flag", "what"),
    [
        ("VRE_STOR", "co-located plants"),
        ("ELECTROLYZER", "electrolysers"),
        ("RETRO", "retrofits"),
        ("Retrofit", "retrofits"),
        ("Can_Retrofit", "retrofits"),
        ("MULTI_FUELS", "plants that burn several fuels"),
        ("MAINT", "scheduled maintenance"),
        ("Fusion", "fusion plants"),
    ],
)
def test_flags_of_what_cannot_be_stated(tmp_path, flag, what):
    (tmp_path / "Generators_data.csv").write_text(f"Resource,{flag}\nplain,0\nodd,1\n")
    with refused(f"Generators_data.csv, row 3, column {flag}, value '1': asks for {what}"):
        import_genx(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("version", "name", "cells", "words"),
    [
        ("0.4", "wood", {"Resource": None}, "Thermal.csv, row 3, column Resource: is blank"),
        ("0.4", "wood", {"Model": 3}, "Thermal.csv, row 3, column Model, value '3': must be from 1 to 2"),
        ("0.3", "wood", {"VRE": 1}, "row 3, column VRE, value '1': is a second kind"),
        ("0.4", "river", {"Zone": 3}, "Hydro.csv, row 2, column Zone, value '3': is a zone that has no column of load"),
        ("0.3", "battery", {"Eff_Up": 92}, "Generators_data.csv, row 8, column Eff_Up, value '92': must be from"),
        ("0.3", "battery", {"Max_Duration": 0.5}, "row 8, column Max_Duration, value '0.5': is below Min_Duration"),
        ("0.3", "gas", {"Fuel": "coal"}, "Fuels_data.csv, row 1: has no column 'coal'"),
        ("0.3", "battery", {"STOR": 2, "Inv_Cost_Charge_per_MWyr": 5}, "the charging of asymmetric storage apart"),
        ("0.4", "battery", {"Model": 2, "Max_Charge_Cap_MW": 5}, "column Max_Charge_Cap_MW, value '5': sizes the"),
        ("0.4", "battery", {"Model": 2}, "column Model, value '2': sizes the charging"),
        ("0.4", "battery", {"Max_Duration": 0}, "column Max_Duration, value '0': lets the store hold no energy"),
        ("0.4", "river", {"Ramp_Up_Percentage": 0.6}, "Ramp_Dn_Percentage, value '0.4': differs from Ramp_Up"),
        ("0.4", "river", {"Min_Power": 0.35}, "column Min_Power, value '0.35': asks for more than the inflow"),
        ("0.4", "river", {"Eff_Down": 1}, "row 5, column river, value '1.25': is above 1, the most that a case"),
        ("0.4", "cars", {"Flexible_Demand_Energy_Eff": 0.9}, "Energy_Eff, value '0.9': changes the energy"),
        ("0.4", "wind", {"Num_VRE_Bins": 1}, "row 3, column Num_VRE_Bins, value '0': is 0 for a site"),
        ("0.3", "battery", {"Fuel": "methane", "Heat_Rate_MMBTU_per_MWh": 4}, "row 8, column Fuel, value 'methane'"),
        ("0.3", "gas", {"PWFU_Heat_Rate_MMBTU_per_MWh_2": 5}, "name decarb's tables\n  heat_rates.csv, row ('gas', 1)"),
    ],
)
def test_cells_of_resources(tmp_path, version, name, cells, words):
    with refused(words):
        import_genx(genx_folder(tmp_path, version, {"UCommit": 1}, {name: cells}))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("table", "columns", "words"),
    [
        ("system/Demand_data", {"Rep_Periods": [3]}, "makes 9 hours in all periods, but Time_Index counts 6"),
        ("system/Demand_data", {"Sub_Weights": [8760]}, "Demand_data.csv, row 3, column Sub_Weights"),
        ("system/Fuels_data", {"methane": [1] * 9}, "Fuels_data.csv: has 8 hours, and the load has 6"),
        ("system/Generators_variability", {"wind": [35] * 6}, "row 2, column wind, value '35': is above 1"),
        ("system/Generators_variability", {"wood": [0.2] * 6}, "Min_Power, value '0.25': is above the plant's avail"),
        ("system/Fuels_data", {"methane": [0.05, -1, *[4] * 5]}, "value 'methane': has prices both below and above 0"),
        ("system/Period_map", None, "column LDS, value '1': links the periods, but this sample has no Period_map"),
        ("system/Network", {"CapRes_Excl_1": [1]}, "column CapRes_Excl_1, value '1': must be -1 or 0"),
        ("resources/Thermal", {"Reg_Cost": [3, 0]}, "column Reg_Cost, value '3': puts a price on holding a reserve"),
        (f"{ASSIGNED}energy_share_requirement", {"Resource": ["wind", "battery"]}, "ESR_1: counts battery, which"),
        ("system/Period_map", {"Rep_Period_Index": [1] * 4}, "column Rep_Period_Index: never names period 2"),
        ("system/Network", None, "has no Network.csv, and a case of several zones has one"),
        ("system/Network", {"End_Zone": [2]}, "row 2, column End_Zone, value '2': is where the line starts too"),
        ("system/Network", {"Start_Zone": None, "z1": [1], "z2": [1]}, "row 2, column Network_Lines, value '1': needs"),
        ("system/Operational_reserves", {"Dynamic_Contingency": [2]}, "asks for a reserve that follows the largest"),
        ("system/Operational_reserves", {"Unmet_Rsv_Penalty_Dollar_per_MW": [0]}, "per_MW, value '0': must be from"),
        ("policies/CO2_cap", None, "has no CO2_cap.csv, and CO2Cap is on"),
        ("policies/CO2_cap", {"CO_2_Cap_Zone_1": None}, "has no column 'CO_2_Cap_Zone_1', so it states no policy"),
        ("policies/CO2_cap_slack", {"PriceCap": [None]}, "CO2_cap_slack.csv, column PriceCap: needs 1 row, and has 0"),
        ("policies/Energy_share_requirement", {"ESR_1": [0.2]}, "needs a row for each of the 2 zones, and has 1"),
        ("policies/Energy_share_requirement", {"ESR_1": [0, 0, 1]}, "row 4, column ESR_1, value '1': is for zone 3"),
        (f"{ASSIGNED}energy_share_requirement", {"ESR_1": [0, 0]}, "ESR_1: cannot be met, since no plant is tagged"),
        (f"{ASSIGNED}minimum_capacity_requirement", {"Min_Cap_1": [0]}, "Min_MW, value '1500': cannot be met"),
        (f"{ASSIGNED}minimum_capacity_requirement", {"Resource": ["batery"]}, "value 'batery': is in none of the"),
    ],
)
def test_tables(tmp_path, table, columns, words):
    with refused(words):
        import_genx(genx_folder(tmp_path, tables={table: columns}))


@pytest.mark.slow
def test_a_margin_without_the_standby_of_stores(tmp_path):
    with refused("genx_settings.yml: StorageVirtualDischarge = 0 keeps a store's standby out of the reserve margin"):
        import_genx(genx_folder(tmp_path, "0.3", SETTINGS | {"StorageVirtualDischarge": 0}))


@pytest.mark.slow
def test_a_dear_standby(tmp_path):
    with refused("genx_settings.yml: VirtualChargeDischargeCost raises the price of a store's standby"):
        import_genx(genx_folder(tmp_path, settings=SETTINGS | {"VirtualChargeDischargeCost": 20.5}))


def test_a_sample_that_lost_hours_is_not_taken_for_a_whole_year(tmp_path):
    with refused("Time_Index counts 6\n  To take the hours as one period and weigh each 1, give --setting Operation"):
        import_genx(genx_folder(tmp_path, "0.3", tables={"system/Demand_data": {"Rep_Periods": [3]}}))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("week,weight_h\n0,8760\n", "row 2, column week, value '0': must be from 1 to 2"),
        ("week,weight_h\n2,4380\n2,4380\n", "row 3, column week, value '2': repeats an earlier week"),
        ("week,weight\n1,8760\n", "row 1: has no column 'weight_h'"),
    ],
)
def test_weeks(tmp_path, text, words):
    (tmp_path / "weeks.csv").write_text(text)
    with refused(f"weeks.csv, {words}"):
        import_genx(genx_folder(tmp_path / "genx", "0.3", tables=one_period(336)), weeks_file=tmp_path / "weeks.csv")
