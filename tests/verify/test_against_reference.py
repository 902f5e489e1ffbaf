"""The verifier and the Pyomo reference are two separate readings of the formulation, and must agree."""

from functools import cache
from itertools import chain

import pandas as pd
import pytest

from modelgen.case.build import build_case
from modelgen.case.schema import HOURLY_TABLES, TABLES, CaseSettings, Discounting
from orchestrator.verify import verify
from orchestrator.verify.tally import year_weights
from tests.marks import seeds
from tests.reference.pyomo_model import Reference, solve_reference
from tests.reference.random_cases import random_case
from tests.reference.random_features import FAMILIES, FEATURES
from tests.verify.test_families import BREAKS

QUICK_SEEDS = (0, 5, 10)
STRAINED_SEEDS = (0, 1, 4)
QUICK_FEATURE_SEED = 3
# The reference has no variable for ineligible reserve, and the others follow from other rows.
NEVER_BINDING = {"reserve_eligibility", "storage_rating", "storage_year", "hydro_year"}
# What binds only in a strained case, and the family that the verifier names when it is left out.
STRAINED = {name: name for name in ("shed_limit", "unserved_limit", "overgeneration_limit")} | {"dumped_energy": "rps"}
OF_FEATURES = set(chain(*FAMILIES.values()))  # left to test_features_against_reference.py
SMALL = {"hours": 3, "periods": 1, "thermal_resources": 2, "units_per_resource": 1}
TWO_PERIODS = SMALL | {"hours": 2, "periods": 2}
case_of = cache(random_case)


@cache
def optimum_of(seed, **options):
    return solve_reference(case_of(seed, **options))


def assert_agreement(case, path):
    reference = Reference(case)
    optimum = reference.solve()
    reference.write_plan(path)
    verification = verify(case, path)
    assert verification.violations == []
    assert verification.objective_usd == pytest.approx(optimum, rel=1e-9)
    parts = verification.costs.groupby(["year", "kind"])["cost_usd"].sum()
    assert parts[parts.abs() > 1].to_dict() == pytest.approx(
        {key: usd for key, usd in reference.cost_parts().items() if abs(usd) > 1}
    )
    assert sum(reference.year_weight(year) * usd for (year, _), usd in parts.items()) == pytest.approx(optimum)
    return verification


@pytest.mark.parametrize("seed", seeds(range(24), quick=QUICK_SEEDS, in_ci=[1]))
def test_the_optimal_plan_passes_at_the_same_cost(tmp_path, seed):
    assert_agreement(case_of(seed), tmp_path / "plan.h5")


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(range(12), in_ci=STRAINED_SEEDS))
def test_agreement_under_strain(tmp_path, seed):
    slacks = assert_agreement(case_of(seed, strained=True, **SMALL), tmp_path / "plan.h5").slacks
    used = set(zip(slacks["kind"], slacks["zone"], strict=True))
    assert {("unserved", "home"), ("unserved", "island"), ("overgeneration", "farm"), ("rps_shortfall", "")} <= used
    assert "hub" not in set(slacks["zone"])


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(range(6), in_ci=[0]))
@pytest.mark.parametrize("rule", STRAINED)
def test_each_rule_on_slacks_binds_under_strain(tmp_path, rule, seed):
    case, path = case_of(seed, strained=True, **SMALL), tmp_path / "plan.h5"
    forgetful = Reference(case, without=[rule])
    assert forgetful.solve() < optimum_of(seed, strained=True, **SMALL) * (1 - 1e-6)
    forgetful.write_plan(path)
    assert set(verify(case, path).violation_counts) == {STRAINED[rule]}


def test_the_strained_cases_in_ci_have_negative_load_and_demand_that_must_be_shed():
    cases = [case_of(seed, strained=True, **SMALL) for seed in STRAINED_SEEDS]
    assert any(case.load["town_mw"].min() < 0 for case in cases)
    assert any(case.flexible_demand.at["town shed", "min_fraction"] > 0 for case in cases)


def test_agreement_over_four_years(tmp_path):
    case = random_case(1, years=4, hours=2, periods=1, thermal_resources=2, units_per_resource=2)
    assert_agreement(case, tmp_path / "plan.h5")


def test_agreement_on_slacks_in_a_period_that_runs_into_the_new_year(tmp_path):
    case = random_case(2, years=1, hours=26, periods=1, thermal_resources=1, units_per_resource=1)
    case.periods["first_day"] = 365
    case.candidates[["min_new_mw", "max_new_mw"]] = 0.0
    case.constraints["lower"] = float("nan")
    case.constraints["upper"] = 1e6
    case.years[["emission_cap_t", "rps_fraction", "reserve_margin_fraction"]] = [[0.0, 1.0, 1.0]]
    slacks = assert_agreement(case, tmp_path / "plan.h5").slacks
    assert {"emission_excess", "rps_shortfall", "capacity_shortfall", "reserve_shortfall"} <= set(slacks["kind"])


@pytest.mark.parametrize(
    ("formula", "rate", "given", "weights"),
    [
        ("calendar_years", 0.05, None, [8.1078, 9.0851]),
        ("calendar_years", 0.05, 7, [7, 9.0851]),
        ("calendar_years", 0, None, [10, 25]),
        ("paper", 0.05, None, [10, 15.3478]),
        ("paper", 0.05, 7, [7, 15.3478]),
    ],
)
def test_both_give_the_year_weights_worked_out_by_hand(formula, rate, given, weights):
    years = [2030, 2040]
    case = build_case(
        CaseSettings(name="weights", discounting=Discounting(rate=rate, end_year=2065, formula=formula)),
        years=pd.DataFrame({"year": years, "weight": [given, None]}),
        periods=pd.DataFrame({"period": ["p"], "hours": 1, "weight": 8760}),
        zones=pd.DataFrame({"zone": ["a"]}),
        firm=pd.DataFrame({"resource": ["plant"], "zone": "a", "technology": "geothermal"}),
        existing=pd.DataFrame({"resource": "plant", "year": years, "planned_mw": 1}),
        load=pd.DataFrame({"year": years, "period": "p", "hour": 1, "a_mw": 1}),
    )
    assert list(year_weights(case).values()) == pytest.approx(weights, abs=5e-5)
    assert [Reference(case).year_weight(year) for year in years] == pytest.approx(weights, abs=5e-5)


def test_the_quick_cases_use_both_discounting_formulas():
    cases = [case for case in map(case_of, QUICK_SEEDS) if case.years["weight"].isna().all()]
    assert {case.settings.discounting.formula for case in cases} == {"calendar_years", "paper"}


def test_the_quick_cases_use_every_table():
    cases = [*map(case_of, QUICK_SEEDS), case_of(QUICK_FEATURE_SEED, features=FEATURES, **TWO_PERIODS)]
    unused = {name for name in (*TABLES, *HOURLY_TABLES) if all(getattr(case, name).empty for case in cases)}
    # No model sees these: growth is part of the load once a case is loaded, and colours are the report's.
    assert unused == {"load_growth", "colours"}


@pytest.mark.slow
@pytest.mark.exhaustive
@pytest.mark.parametrize("family", sorted({row[0] for row in BREAKS} - NEVER_BINDING - set(STRAINED) - OF_FEATURES))
def test_a_model_that_forgets_a_family_is_caught(tmp_path, family):
    """This also shows that each family binds in some random case."""
    for seed in dict.fromkeys([*QUICK_SEEDS, *range(40)]):
        forgetful = Reference(case_of(seed), without=[family])
        if forgetful.solve() < optimum_of(seed) * (1 - 1e-6):
            forgetful.write_plan(tmp_path / "plan.h5")
            assert family in verify(case_of(seed), tmp_path / "plan.h5").violation_counts
            return
    pytest.fail(f"{family} binds in no random case")
