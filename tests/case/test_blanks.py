"""A blank never voids what was stated: it takes the value that is meant, or the case is refused."""

from dataclasses import replace

import numpy as np
import pytest

from modelgen.case.build import rebuilt
from modelgen.case.checks import check_case
from modelgen.case.errors import CaseError
from tests.case.plain import LINES, STORAGE, THERMAL, plain, scenario
from tests.case.small import assert_same

YEARS = "year,weight|2030,1|2035,1|2040,1"
TWO_ZONES = {"zones": "zone|A|B", "load": "hour,A_mw,B_mw|1,100,0|2,100,0"}
EXISTING = "resource,year,planned_mw,fixed_om_usd_per_mw_year"
CANDIDATES = "resource,year,capital_usd_per_mw_year,overnight_usd_per_mw,lifetime_years,max_new_mw"
BATTERY = {"storage": f"{STORAGE}|bat,A,battery,1,1"}
WIND = {"profiles": "hour,w|1,1|2,1", "existing": "resource,planned_mw|ct,200|wind,10"}
MARGIN = "year,weight,reserve_margin_fraction|2030,1,0.1"
NONE = np.nan


@pytest.mark.parametrize(
    ("rows", "planned_mw", "fixed_om_usd"),
    [
        ("ct,,400,7|ct,2035,200,", [400, 200, 200], [7, 7, 7]),
        ("ct,,200,|ct,2035,0,", [200, 0, 0], [0, 0, 0]),
        ("ct,2040,200,|ct,2030,400,7|ct,2035,400,9", [400, 400, 200], [7, 9, 9]),
        ("ct,,200,7|ct,2035,0,0|ct,2040,200,", [200, 0, 200], [7, 0, 0]),
        ("ct,,400,7|ct,2034,200,", [400, 200, 200], [7, 7, 7]),
    ],
)
def test_existing_capacity_lasts_until_the_next_row(tmp_path, rows, planned_mw, fixed_om_usd):
    existing = plain(tmp_path, years=YEARS, existing=f"{EXISTING}|{rows}").existing
    assert existing["planned_mw"].tolist() == planned_mw
    assert existing["fixed_om_usd_per_mw_year"].tolist() == fixed_om_usd


def test_a_smaller_store_keeps_its_duration_and_no_more_is_kept_than_is_there(tmp_path):
    rows = "resource,year,planned_mw,planned_mwh,min_kept_mw|ct,,200,,|bat,,100,400,80|bat,2035,50,,"
    existing = plain(tmp_path, years=YEARS, existing=rows, storage=f"{STORAGE},can_retire|bat,A,b,1,1,true").existing
    assert existing.loc[("bat", 2040), ["planned_mwh", "min_kept_mw"]].tolist() == [200, 50]


def test_a_lines_upgrade_lasts_and_keeps_its_losses(tmp_path):
    lines = f"{LINES},year,loss_fraction|tie,A,B,10,10,,0.03|tie,A,B,50,50,2035,"
    case = plain(tmp_path, years=YEARS, lines=lines, **TWO_ZONES)
    assert case.lines[["forward_limit_mw", "loss_fraction"]].to_numpy().tolist() == [[10, 0.03], [50, 0.03], [50, 0.03]]


@pytest.mark.parametrize(
    ("row", "annuity_usd", "limit_mw"),
    [
        ("ct,2040,,,,400", 100, 400),
        ("ct,2040,70,,,", 70, 200),
        ("ct,2040,,500,10,", 50, 200),
        ("ct,2040,none,,,", NONE, 200),
    ],
)
def test_a_candidates_row_changes_only_what_it_states(tmp_path, row, annuity_usd, limit_mw):
    case = plain(tmp_path, "[discounting]\nrate = 0", years=YEARS, candidates=f"{CANDIDATES}|ct,,100,,,200|{row}")
    last = case.candidates.loc[("ct", 2040), ["capital_usd_per_mw_year", "max_new_mw"]]
    assert last.tolist() == pytest.approx([annuity_usd, limit_mw], nan_ok=True)


def test_a_policys_row_for_one_year_keeps_its_words_and_its_penalty(tmp_path):
    rows = "policy,year,kind,rate_t_per_mwh,rate_of,penalty_usd|cap,,emission_cap,0.6,generation,90"
    policies = plain(tmp_path, years=YEARS, policies=f"{rows}|cap,2040,emission_cap,0.3,,").policies
    assert policies.loc[("cap", 2040), ["rate_t_per_mwh", "rate_of", "penalty_usd"]].tolist() == [0.3, "generation", 90]


@pytest.mark.parametrize(
    ("flags", "expected"),
    [(",", [True, True]), ("false,", [False, True]), ("true,", [True, False])],
)
def test_a_target_that_names_no_zone_covers_all_that_are_not_ruled_out(tmp_path, flags, expected):
    zones = "zone,in_emission_cap|A,{}|B,{}".format(*flags.split(","))
    assert (
        plain(tmp_path, years="year,emission_cap_t|2030,9", **TWO_ZONES | {"zones": zones})
        .zones["in_emission_cap"]
        .tolist()
        == expected
    )


def test_a_store_of_fixed_duration_needs_no_energy_capacity(tmp_path):
    storage = f"{STORAGE},min_duration_h,max_duration_h|bat,A,battery,1,1,4,4"
    case = plain(tmp_path, storage=storage, existing="resource,planned_mw|ct,200|bat,10")
    assert case.existing.at[("bat", 2030), "planned_mwh"] == 40


def test_a_year_inside_a_load_forecast_lies_on_the_line_between_its_neighbours(tmp_path):
    case = plain(tmp_path, years=YEARS, load_growth="zone,year,annual_mwh|A,2030,1100000|A,2040,1250000")
    assert (4380 * case.load["A_mw"].groupby("year").sum()).tolist() == pytest.approx([1.1e6, 1.175e6, 1.25e6])


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"years": YEARS, "existing": f"{EXISTING}|ct,,200,|ct,2030,0,"}, "row for every year would hold in none"),
        ({"years": YEARS, "candidates": f"{CANDIDATES}|ct,,100,,,200|ct,2040,,,,200"}, "type none for its cost"),
        ({"years": YEARS, "candidates": f"{CANDIDATES}|ct,,100,,,200|ct,2040,,,,0"}, "falls from 200"),
        ({"years": YEARS, "candidates": f"{CANDIDATES}|ct,,100,,20,200|ct,2035,,,,400"}, "falls from 400"),
        ({"years": YEARS, "load_growth": "zone,year,factor|A,2035,1.2"}, "Give a row for 2040"),
        ({"years": "year,emission_cap_t|2030,9", "zones": "zone,in_emission_cap|A,false"}, "false for every zone"),
        ({"fuel_prices": "fuel,month,price_usd_per_mmbtu|gas,,5|gas,7,15"}, "first_day: is blank"),
        ({"thermal": None, "firm": "resource,zone,technology,fuel|ct,A,chp,gas"}, "would burn none of its fuel"),
        ({"thermal": f"{THERMAL},capture_cost_usd_per_t|ct,A,ct,gas,200,10,-85"}, "applies to nothing"),
        ({"existing": "resource,planned_mw,min_kept_mw|ct,400,200"}, "min_kept_mw in existing.csv has no effect"),
        (
            BATTERY
            | {"existing": "resource,planned_mw,planned_mwh|ct,200,|bat,1,1", "period_order": "position,period|1,day"},
            "period_order.csv has no effect",
        ),
        ({"candidates": f"{CANDIDATES}|ct,,100,,,none"}, "is not a number"),
        (
            {
                "years": YEARS,
                "candidates": f"{CANDIDATES},fixed_om_usd_per_mw_year"
                "|ct,2030,1,,,200,7|ct,2035,1,,,200,|ct,2040,1,,,200,7",
            },
            "an earlier year has a cost",
        ),
        ({"transmission_zones": "transmission_zone,deliverable_mw|north,20"}, "limits nothing"),
        (BATTERY | {"existing": "resource,planned_mw|ct,200|bat,10"}, "the store could hold nothing"),
        (BATTERY | {"candidates": "resource,capital_usd_per_mw_year,max_new_mw|bat,9,9"}, "free and unlimited"),
        (BATTERY | {"candidates": "resource,capital_usd_per_mwh_year,max_new_mw|bat,9,9"}, "Type 0 if a MW costs"),
        (
            {"policies": "policy,kind,cap_t|cap,emission_cap,9", "policy_zones": "policy,zone,factor|cap,A,0.5"},
            "this policy has none",
        ),
        (
            WIND
            | {"renewables": "resource,zone,technology,profile,qualifying_fraction|wind,A,w,w,0.2", "years": MARGIN},
            "blank for every thermal unit",
        ),
        (
            WIND
            | {"renewables": "resource,zone,technology,profile|wind,A,w,w"}
            | {"elcc": "surface,facet,intercept_mw,wind_slope|wind_solar,a,0,0.3"},
            "every elcc_axis is blank",
        ),
        (
            {"years": f"{MARGIN}|2040,1,0.1", "elcc": "surface,year,facet,intercept_mw|storage,2030,a,0"},
            "has no facet in 2040",
        ),
        (
            WIND | {"hydro": "resource,zone,technology,energy_profile,reservoir_h,budget_window_h|wind,A,dam,w,9,24"},
            "takes the place of its budget",
        ),
        (
            {"thermal": f"{THERMAL},transmission_zone|ct,A,ct,gas,200,10,north"}
            | {"transmission_zones": "transmission_zone,deliverable_mw|north,20"}
            | {"candidates": "resource,capital_usd_per_mw_year,min_new_mw,max_new_mw|ct,9,200,200"},
            "there is no upgrade",
        ),
        (
            {"fuel_prices": "fuel,price_usd_per_mmbtu|gas,-1"}
            | {"heat_rates": "resource,step,from_mw,heat_rate_mmbtu_per_mwh|ct,1,50,12"},
            "can gain from burning fuel",
        ),
        (
            {"thermal": None, "firm": "resource,zone,technology|ct,A,geothermal"}
            | {"candidates": "resource,capital_usd_per_mw_year,fixed_om_usd_per_mw_year|ct,5,-6"},
            "build without end",
        ),
    ],
)
def test_what_has_no_one_meaning_is_refused(tmp_path, tables, words):
    with pytest.raises(CaseError) as caught:
        plain(tmp_path, **tables)
    (problem,) = caught.value.problems
    assert words in str(problem)


def test_a_limit_may_fall_once_the_earlier_vintage_has_worn_out(tmp_path):
    case = plain(tmp_path, years=YEARS, candidates=f"{CANDIDATES}|ct,,100,,5,400|ct,2040,,,,200")
    assert case.candidates["max_new_mw"].tolist() == [400, 400, 200]


def test_a_target_that_lapses_is_pointed_out(tmp_path):
    (warning,) = check_case(plain(tmp_path, years="year,weight,emission_cap_t|2030,1,9e5|2035,1,|2040,1,9e5"))
    assert "holds in 2030, but not in 2035" in warning


def test_a_scenarios_blank_lifts_a_value_only_where_it_can_mean_nothing_else(tmp_path):
    base = {"years": "year,weight,emission_cap_t|2030,1,9e5"}
    for rows in (
        "year,emission_cap_t|2030,",
        "year,weight,emission_cap_t|2030,1,",
        "year,weight,emission_cap_t|2030,2,none",
    ):
        assert scenario(tmp_path, base, years=rows).years["emission_cap_t"].isna().all()
    with pytest.raises(CaseError, match="emission_cap_t: is blank, and the base has a value here"):
        scenario(tmp_path, base, years="year,weight,emission_cap_t|2030,2,")


@pytest.mark.parametrize(
    ("base", "row", "planned_mw"),
    [
        ("ct,,400,", "ct,2035,200", [400, 200, 200]),
        ("ct,,600,|ct,2040,200,", "ct,2030,400", [400, 400, 200]),
        ("ct,,600,|ct,2040,200,", "ct,2035,0", [600, 0, 0]),
        ("ct,,600,|ct,2040,400,", "ct,2035,200", [600, 200, 200]),
    ],
)
def test_a_scenarios_change_lasts_until_its_base_has_one(tmp_path, base, row, planned_mw):
    base = {"years": YEARS, "existing": f"{EXISTING}|{base}"}
    case = scenario(tmp_path, base, existing=f"resource,year,planned_mw|{row}")
    assert case.existing["planned_mw"].tolist() == planned_mw


def test_a_scenarios_cost_replaces_that_of_its_base_however_that_is_stated(tmp_path):
    base = {"years": YEARS, "candidates": f"{CANDIDATES},cost_of_capital_fraction|ct,,,1000,10,200,0"}
    case = scenario(tmp_path, base, candidates="resource,year,capital_usd_per_mw_year|ct,2035,70|ct,2040,none")
    assert case.candidates["capital_usd_per_mw_year"].tolist() == pytest.approx([100, 70, NONE], nan_ok=True)


def test_a_copy_of_a_case_is_the_same_case(tmp_path):
    case = plain(tmp_path, hydro="resource,zone,technology,energy_profile|wind,A,dam,w", **WIND)
    assert_same(rebuilt(replace(case)), case)
