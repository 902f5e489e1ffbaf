"""A planner's slips. Those in one list do not touch each other, so one case shows them all, and nothing else."""

import pytest

from modelgen.case.checks import check_case
from modelgen.case.read import read_case
from tests.case.small import FILES, edited, problems_of, write_files

ERRORS = [
    [
        ("case.toml", "2050", "2040", "discounting.end_year = 2040: must come after the last year, 2040"),
        ("existing.csv", ",1600,", ",1601,", "row 2, column planned_mw, value '1601': is 4.0025 units of 400 MW"),
        ("existing.csv", ",50,200,", ",50,90,", "row 6, column planned_mwh, value '90': is below the 100 MWh"),
        ("existing.csv", "dam,,300,,", "dam,,300,,301", "row 5, column min_kept_mw, value '301': is above planned_mw"),
        ("existing.csv", "smelter,,", "smelter,2040,", "'smelter' has no row for 2030"),
        ("thermal.csv", "24000,200", "24000,150", "column startup_limit_mw, value '150': is below min_output_mw"),
        ("candidates.csv", ",,,500", ",,,", "row 2, column max_new_mw: is blank, but thermal and storage"),
        ("candidates.csv", "2030,70000", "2030,", "row 3, column min_new_mw, value '100': cannot be reached"),
        ("profiles.csv", "0.3,0.3,0.2", "0.3,0.05,0.2", "gives 0.35 MWh per MW in period 'summer', below the 0.4"),
        ("lines.csv", "Côte Sud,NA", "NA,NA", "a line joins two zones"),
        ("fuel_prices.csv", "gas,,,", "gas,2030,1,", "'gas' has no price in 2030 for month 2, 3,"),
        ("reserve_needs.csv", "winter,2,NA,12\n", "", "period 'winter', zone 'NA' lacks hour 2"),
        ("constraints.csv", ",,4500", ",,", "is blank and so is lower"),
        ("elcc.csv", "wind_solar,2", "storage,2", "applies to the surface wind_solar only"),
    ],
    [
        (
            "firm.csv",
            "geothermal,",
            "Dam,NA,x\ngeothermal,",
            "hydro.csv, row 2, column resource, value 'dam': is in firm",
        ),
        ("thermal.csv", "peaker,", "peaker,NA,ct,gas,50,20,10,0,,no,1,,\nPeaker,", "has the same resource as row 3"),
        ("renewables.csv", "\nsolar,", "\nwind,NA,wind,sun,,,\nsolar,", "'wind': is in neither existing.csv nor"),
        ("candidates.csv", ",,,500", ",,60,90", "cannot be reached in whole units of 50 MW within 90 MW"),
        ("candidates.csv", "100,5000", "0,50", "value '100': is above a later year's max_new_mw of 50"),
        ("candidates.csv", "0,50", "0,50", "column max_new_mw, value '50': falls from 3000"),
        ("profiles.csv", "0.55,0.4,0.1,0.9", "0.55,0.4,0.1,0.05", "first in period 'winter', hour 2"),
        ("profiles.csv", "0.125", "12.5", "row 4, column sun, value '12.5': must be a fraction"),
        (
            "flexible_demand.csv",
            "fraction\nsmelter,NA,demand,shed,0.1",
            "fraction,min_fraction\nsmelter,NA,d,shed,0.1,0.2",
            "is above energy_fraction",
        ),
        (
            "storage.csv",
            "min_duration_h\nbattery,NA,battery,0.92,0.92,2",
            "min_charge_fraction\nbattery,NA,b,1,1,1",
            "must be below max_charge",
        ),
        ("fuel_prices.csv", "gas,2040,1,", "gas,,1,", "add a row for that year and month"),
        ("load.csv", "2040,summer,2", "2040,summer,3", "row 7, column hour, value '3': is past the end of period"),
        ("constraints.csv", ",,4500", ",51,", "cannot be reached: its terms add up to 50 at most"),
        ("interface_lines.csv", "imports,tie\n", "", "has no lines in interface_lines.csv"),
        ("existing.csv", "dam,,300,,", "dam,,300,5,", "column planned_mwh, value '5': applies to storage only"),
    ],
    [
        ("lines.csv", "line,", "year,line,", "lines.csv, row 3, column from_zone, value 'NA': differs from the line's"),
        (
            "lines.csv",
            "tie,Côte Sud,NA,1200,450.5",
            "2030,tie,Côte Sud,NA,1,1\n2040,tie,NA,Côte Sud,1,1",
            "row 3, column to_zone",
        ),
        ("interfaces.csv", "interface,limit_mw\n", "year,interface,limit_mw\n2040,", "'imports' has no row for 2030"),
        ("firm.csv", "geothermal,", "geothermal #1,", "value 'geothermal #1': ends in ' #' and a number"),
        ("existing.csv", "geothermal,,80", "geothermal #1,,80%", "is a percentage, and this column is not a fraction"),
        (
            "hydro.csv",
            "max_profile\ndam,Côte Sud,hydro,water,low,high",
            "max_profile,can_spill\ndam,NA,h,water,,low,no",
            "can_spill is false",
        ),
        ("candidates.csv", ",,,500", ",,,5e9", "part of 100,000,000 units"),
        ("fuel_prices.csv", FILES["fuel_prices.csv"], "fuel,price_usd_per_mmbtu", "is burnt, but has no price"),
        ("constraint_terms.csv", "land,capacity_mw,solar,2040,1\n", "", "has no terms"),
        ("reserves.csv", "spinning", "spining", "is not a known word; did you mean 'spinning'?"),
        ("load.csv", "2040,summer", "2041,summer", "row 7, column year, value '2041': is not in years.csv"),
        ("renewables.csv", ",sun,", ",son,", "is not in profiles.csv; did you mean 'sun'?"),
        ("storage.csv", "NA,battery", "NA,a;=1+1", "where some spreadsheets would begin a formula"),
        ("transmission_zones.csv", "desert", "#REF!", "is a spreadsheet's error"),
    ],
]

WARNINGS = [
    [
        ("periods.csv", "2190", "1000", "the periods stand for 6,380 hours"),
        ("thermal.csv", "10.5", "10500", "row 3, column heat_rate_mmbtu_per_mwh, value 10500: is very high"),
        ("fuels.csv", "0.053", "53", "is it in kg or lb?"),
        ("candidates.csv", "90000", "90", "is very low; is it per kW?"),
        ("existing.csv", "dam,,300", "dam,,300000", "is over 50 times the system's peak load"),
        ("years.csv", "2500000", "2.5", "is it in millions of tonnes?"),
        # 1.6 x 1500 MW, against 0.95 x 1200 + 500 of gas and 450 from the surface.
        ("years.csv", "0.35,0.15", "0.35,0.6", "needs 2,400 MW, and all existing and possible capacity gives 2,090"),
        ("reserves.csv", "NA,", "Côte Sud,", "row 3: needs spinning, but none of its"),
    ],
    [
        ("load.csv", ",900,", ",900000,", "is the load in kW?"),
        ("years.csv", "2030,2500000,0.2,0.15", "2030,,0.2,", "row 2, column rps_fraction, value 0.2: needs"),
        ("years.csv", "0.35,0.15", "0.35,", "row 3, column rps_fraction, value 0.35: needs"),
        ("load.csv", ",110", ",-110", "is negative in 2 hours"),
    ],
    [
        ("lines.csv", "1200,450.5", "1200,0", "row 3: has load in 2030, but no generation"),
        ("years.csv", "0.35,0.15", "0.35,0.05", ""),
        ("firm.csv", "Côte Sud", "NA", ""),
        ("hydro.csv", "Côte Sud", "NA", ""),
        ("storage.csv", "0.92,2", "0.92,0", ""),
        ("existing.csv", "50,200", "50,0", "is zero, so the planned_mw of this storage is of no use"),
    ],
]


def assert_matched(lines, slips):
    messages = [message for *_, message in slips if message]
    assert [message for message in messages if not any(message in line for line in lines)] == [], lines
    assert [line for line in lines if not any(message in line for message in messages)] == []


@pytest.mark.parametrize("slips", ERRORS)
def test_contradictions_are_errors(tmp_path, slips):
    assert_matched(problems_of(write_files(tmp_path, edited(*(slip[:3] for slip in slips)))), slips)


@pytest.mark.parametrize("slips", WARNINGS)
def test_likely_slips_are_warnings(tmp_path, slips):
    assert_matched(check_case(read_case(write_files(tmp_path, edited(*(slip[:3] for slip in slips))))), slips)


@pytest.mark.parametrize("factor", [1000, 10_000])
def test_load_in_kw_is_caught_though_a_candidate_has_no_limit(small, factor):
    small.candidates.loc["solar", "max_new_mw"] = float("nan")
    small.load["NA_mw"] *= factor
    if factor > 1000:
        small.existing[["planned_mw", "min_kept_mw"]] = 0.0
    assert any("is the load in kW?" in warning for warning in check_case(small))


def test_a_year_with_no_load_is_named(tmp_path):
    load = FILES["load.csv"].replace("\n,", "\n2030,").removesuffix("2040,summer,2,1500,160\n")
    problems = problems_of(write_files(tmp_path, FILES | {"load.csv": load}))
    assert problems == [f"load.csv: has no rows for year 2040, period {name!r}" for name in ("winter", "summer")]


def test_a_sound_case_has_no_warnings(small):
    small.years["reserve_margin_fraction"] = 0.05
    assert check_case(small) == []


def test_the_reserve_margin_counts_the_lowest_elcc_facet(small):
    small.renewables["qualifying_fraction"] = 1.0
    small.years["reserve_margin_fraction"] = 0.5
    # 2040: 1,640 MW of gas, and min(0.4 x 5000, 200 + 0.05 x 5000) for solar, against 1.5 x 1500.
    [warning] = check_case(small)
    assert warning.partition(". Nothing counts")[0].endswith(
        "needs 2,250 MW, and all existing and possible capacity gives 2,090: at least 160 MW short"
    )
