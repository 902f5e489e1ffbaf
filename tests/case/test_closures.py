"""Capacity that changes in a year which years.csv does not have."""

import pytest

from modelgen.case.build import rebuilt
from modelgen.case.checks import check_case
from modelgen.case.errors import CaseError
from modelgen.planning.timeline import year_weights
from tests.case.plain import plain, scenario
from tests.case.small import assert_same

YEARS = "year,emission_cap_t|2030,9e5|2040,8e5"
END = "[discounting]\nend_year = 2050\n"


def closing(tmp_path, rows, settings=END, years=YEARS, **tables):
    return plain(tmp_path, settings, years=years, existing=f"resource,year,planned_mw,closing_year|{rows}", **tables)


@pytest.mark.parametrize(
    ("rows", "planned_mw"),
    [
        ("ct,,400,2033", {2030: 400, 2033: 0, 2040: 0}),
        ("ct,,400,2040", {2030: 400, 2040: 0}),
        ("ct,2030,400,2043|ct,2040,200,", {2030: 400, 2040: 200, 2043: 0}),
        ("ct,2044,0,|ct,,600,|ct,2031,400,|ct,2037,200,", {2030: 600, 2031: 400, 2037: 200, 2040: 200, 2044: 0}),
        ("ct,2020,400,|ct,2035,400,|ct,2050,0,", {2030: 400, 2040: 400}),
    ],
)
def test_the_year_of_a_change_is_modelled(tmp_path, rows, planned_mw):
    case = closing(tmp_path, rows)
    assert case.existing["planned_mw"]["ct"].to_dict() == planned_mw
    assert case.years["emission_cap_t"].to_dict() == {year: 9e5 if year < 2040 else 8e5 for year in planned_mw}
    assert_same(rebuilt(case), case)


@pytest.mark.parametrize("formula", ["calendar_years", "paper"])
def test_an_added_year_takes_its_weight_from_the_one_before(tmp_path, formula):
    whole, divided = (
        year_weights(closing(tmp_path, f"ct,,200,{year}", f'{END}formula = "{formula}"')) for year in ("", 2033)
    )
    assert divided[2030] + divided[2033] == pytest.approx(whole[2030])
    assert divided[2030] == pytest.approx(3 if formula == "paper" else 1 + 1 / 1.05 + 1 / 1.05**2)


def test_a_stated_weight_is_not_divided(tmp_path):
    case = closing(tmp_path, "ct,,200,2033", years="year,weight|2030,1|2040,1")
    assert case.existing["planned_mw"]["ct"].to_dict() == {2030: 200, 2040: 0}
    assert "in 2033, which counts from the next modelled year" in check_case(case)[0]


def test_an_added_year_is_no_way_round_a_limit(tmp_path):
    case = closing(
        tmp_path,
        "ct,,200,2033",
        candidates="resource,capital_usd_per_mw_year,max_new_mw|ct,90000,800",
        constraints="constraint,lower,upper|rate,,200|site,,400|order,200,",
        constraint_terms="constraint,quantity,resource,year,coefficient|rate,built_mw,ct,2030,1|site,capacity_mw,ct,2030,1|order,built_mw,ct,2030,1",
    )
    assert case.constraint_terms.index.droplevel(["quantity", "resource"]).tolist() == [
        ("order", 2030),
        ("rate", 2030),
        ("rate", 2033),
        ("site", 2030),
        ("site in 2033", 2033),
    ]
    assert case.constraints.loc["site in 2033"].dropna().to_dict() == {"upper": 400}


def test_a_constraint_with_both_signs_holds_in_an_added_year_unless_the_closure_could_break_it(tmp_path):
    case = plain(
        tmp_path,
        END,
        years=YEARS,
        firm="resource,zone,technology|a,A,x|b,A,x",
        existing="resource,planned_mw,closing_year|ct,200,2033|a,1,|b,1,",
        constraints="constraint,lower,upper|pair,,0|floor,100,",
        constraint_terms="constraint,quantity,resource,year,coefficient|pair,capacity_mw,a,2030,1"
        "|pair,capacity_mw,b,2030,-1|floor,capacity_mw,ct,2030,1",
    )
    assert case.constraints.index.tolist() == ["pair", "floor", "pair in 2033"]
    assert case.constraint_terms["coefficient"]["pair in 2033"].tolist() == [1, -1]


def test_a_later_closing_year_needs_the_capacity_that_it_keeps(tmp_path):
    case = closing(tmp_path, "ct,,200,2040")
    case.existing["closing_year"] = 2045.0
    with pytest.raises(CaseError, match="has no capacity left in 2040"):
        rebuilt(case)
    base = {"years": YEARS, "existing": "resource,planned_mw,closing_year|ct,200,2045"}
    earlier = scenario(tmp_path, base, existing="resource,year,planned_mw|ct,2040,0")
    assert rebuilt(earlier).existing["planned_mw"].tolist() == [200, 0]
