"""What is legal but almost never meant draws one warning, and what it says to type draws none."""

import re

import pytest

from modelgen.case.checks import check_case
from modelgen.case.read import read_case
from tests.case.small import write_files

FILES = {
    "case.toml": 'format_version = 2\nname = "a"',
    "years.csv": "year\n2030\n2035\n2040",
    "periods.csv": "period,hours,weight\nday,1,8760",
    "zones.csv": "zone\nA",
    "load.csv": "hour,A_mw\n1,50",
    "fuels.csv": "fuel,emissions_t_per_mmbtu\ngas,0.053",
    "fuel_prices.csv": "fuel,price_usd_per_mmbtu\ngas,4",
    "thermal.csv": (
        "resource,zone,technology,fuel,unit_size_mw,min_output_mw,ramp_up_mw_per_h,heat_rate_mmbtu_per_mwh\n"
        "ct,A,ct,gas,50,20,30,8.53"
    ),
    "firm.csv": "resource,zone,technology\nnuclear,A,nuclear",
    "storage.csv": "resource,zone,technology,charge_efficiency,discharge_efficiency,min_duration_h\nbat,A,b,1,1,4",
    "existing.csv": "resource,year,planned_mw,fixed_om_usd_per_mw_year\nct,,100,9000\n",
    "candidates.csv": (
        "resource,year,capital_usd_per_mw_year,capital_usd_per_mwh_year,max_new_mw\n"
        "bat,,0,25000,100\nnuclear,,900000,,40\nct,,70952,,200\n"
    ),
}


def warnings(tmp_path, name, old, new):
    """After an edit; with no `old`, rows are added."""
    text = FILES[name].replace(old, new) if old else FILES[name] + new
    return check_case(read_case(write_files(tmp_path, FILES | {name: text})))


def test_each_kind_is_told_in_one_check(tmp_path):
    files = FILES | {
        "thermal.csv": FILES["thermal.csv"].replace("20,30,8.53", "0.4,30,0.4"),
        "candidates.csv": FILES["candidates.csv"].replace("0,25000", "100000,0") + "ct,2040,1e6,,",
    }
    kinds = ("free and unlimited", "overnight", "a share", "an efficiency")
    lines = check_case(read_case(write_files(tmp_path, files)))
    assert [kind for kind, line in zip(kinds, lines, strict=True) if kind not in line] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "old", "new", "place", "advice"),
    [
        ("candidates.csv", "0,25000", "100000,0", "row 2", "4-hour storage, type 25000 here and 0 in"),
        ("candidates.csv", "900000,,40", "0,,", "row 3", "free and unlimited"),
        ("candidates.csv", "70952", "1000000", "row 4", "over 25 years at 5 %, type 70952"),
        ("candidates.csv", "900000", "7000000", "row 3", "overnight cost"),
        ("candidates.csv", "25000", "250000", "row 2", "overnight cost"),
        ("thermal.csv", ",20,", ",0.4,", "row 2, column min_output_mw", "for 40 % type 20"),
        ("thermal.csv", ",30,", ",0.6,", "row 2, column ramp_up_mw_per_h", "for 60 % type 30"),
        ("thermal.csv", "8.53", "0.4", "row 2", "For 40 %, type 8.53"),
        ("thermal.csv", "8.53", "40", "row 2", "For 40 %, type 8.53"),
        ("thermal.csv", "8.53", "2.5", "row 2", "In MMBtu/MWh, type 8.53"),
    ],
)
def test_the_warning_names_the_row_and_says_what_to_type(tmp_path, name, old, new, place, advice):
    [warning] = warnings(tmp_path, name, old, new)
    assert re.search(f"{name}, {place}[,:]", warning) and advice in warning


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("candidates.csv", "ct,2040,none,,200\nnuclear,2040,none,,"),
        ("existing.csv", "ct,2035,0,\nct,2040,0,"),
        ("existing.csv", "ct,2030,0,\nct,2035,50,0\nct,2040,50,0"),
    ],
)
def test_ending_a_plant_or_its_building_is_no_slip(tmp_path, name, rows):
    assert warnings(tmp_path, name, "", rows) == []


@pytest.mark.slow
def test_a_cell_mended_in_a_scenario_or_in_memory_draws_no_warning(tmp_path):
    write_files(tmp_path / "base", FILES | {"thermal.csv": FILES["thermal.csv"].replace("8.53", "0.4")})
    mended = {"case.toml": 'base = "../base"', "thermal.csv": "resource,heat_rate_mmbtu_per_mwh\nct,8.53"}
    case = read_case(tmp_path / "base")
    assert len(check_case(case)) == 1
    case.thermal.loc["ct", "heat_rate_mmbtu_per_mwh"] = 8.53
    assert check_case(case) == check_case(read_case(write_files(tmp_path / "scenario", mended))) == []
