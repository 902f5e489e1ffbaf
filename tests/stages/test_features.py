"""Each optional part of the model against the Pyomo reference, in every method and in windows."""

from functools import cache

import pytest

from modelgen.planning.windows import windows
from tests.marks import seeds
from tests.reference.pyomo_model import solve_reference
from tests.reference.random_cases import random_case
from tests.reference.random_features import FEATURES, TOGETHER
from tests.stages.solving import solve
from tests.stages.test_windows import long_random_case

SMALL = {"years": 2, "hours": 3, "periods": 2, "thermal_resources": 2, "units_per_resource": 1}
CYCLIC = tuple(each for each in TOGETHER if each != "linked_periods")


@cache
def case_and_optimum(seed, features):
    case = random_case(seed, features=features, **SMALL)
    return case, solve_reference(case)


def assert_brackets(standing, optimum, within):
    noise = 1e-6 * abs(optimum)
    assert standing.lower_bound_usd <= optimum + noise
    assert optimum - noise <= standing.best_cost_usd <= optimum + noise + within * abs(optimum)


@pytest.mark.slow
def test_stores_that_may_go_both_ways(tmp_path):
    case = random_case(1, features=("negative_costs",), **SMALL)
    case.settings.rules.stores_go_one_way = False
    optimum = solve_reference(case)
    assert optimum < case_and_optimum(1, ("negative_costs",))[1]
    assert_brackets(solve(case, tmp_path / "run", method="direct", gap=0).standing(), optimum, within=0)
    # One unit is most of the load here, so the bound by years lies 14 % below the optimum.
    assert_brackets(solve(case, tmp_path / "by-period", scope="period", gap=0.2).standing(), optimum, within=0.15)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "features"),
    [
        pytest.param(2, TOGETHER, id="all"),
        *(pytest.param(seed % 12, (each,), id=each) for seed, each in enumerate(FEATURES)),
    ],
)
def test_the_direct_model_has_the_same_optimum(seed, features, tmp_path):
    case, optimum = case_and_optimum(seed, features)
    standing = solve(case, tmp_path / "run", method="direct", gap=0).standing()
    assert [standing.lower_bound_usd, standing.best_cost_usd] == pytest.approx([optimum] * 2, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    "way",
    [
        {"scope": "horizon"},
        {"scope": "period"},
        {"scope": "horizon", "start": "cold"},
        {"scope": "period", "averages": 1},
    ],
    ids=["horizon", "period", "paper", "averages"],
)
def test_the_bound_and_the_cost_bracket_the_optimum(way, tmp_path):
    case, optimum = case_and_optimum(2, TOGETHER)
    # Credits pay for burning energy here. The bound allows that, and lies 9 % below the optimum.
    assert_brackets(solve(case, tmp_path / "run", gap=0.2, **way).standing(), optimum, 0.15)


@pytest.mark.slow
@pytest.mark.parametrize("scope", ["horizon", "period"])
@pytest.mark.parametrize("seed", seeds(range(4), in_ci=[1]))
def test_where_it_would_pay_to_burn_energy_round_a_loop(seed, scope, tmp_path):
    case, optimum = case_and_optimum(seed, ("loops",))
    assert_brackets(solve(case, tmp_path / "run", scope=scope, gap=0.1).standing(), optimum, 0.1)


@pytest.mark.slow
def test_the_linear_method_has_one_optimum_in_both_scopes(tmp_path):
    case, optimum = case_and_optimum(2, TOGETHER)
    whole = solve(case, tmp_path / "whole", method="linear", scope="horizon", gap=0.1).standing()
    by_cuts = solve(case, tmp_path / "cuts", method="linear", scope="period", gap=0.1).standing()
    assert max(whole.lower_bound_usd, by_cuts.lower_bound_usd) <= optimum
    assert by_cuts.lower_bound_usd == pytest.approx(whole.lower_bound_usd, rel=0.01)
    assert by_cuts.best_cost_usd == pytest.approx(whole.best_cost_usd, rel=0.03)


@pytest.mark.slow
def test_in_windows_the_bound_and_the_plan_are_those_of_the_uncut_period(tmp_path):
    """Once joined, the windows miss a target that did not bind, so the last search must find its price."""
    case = long_random_case(0, features=CYCLIC)
    assert len(windows(case, 10)) == 3
    uncut = solve(case, tmp_path / "uncut", method="linear", scope="horizon", gap=0.1).standing()
    for method in ("linear", "slblr"):
        cut = solve(case, tmp_path / method, method=method, scope="period", window_h=10, gap=0.15).standing()
        assert 0.95 * uncut.lower_bound_usd <= cut.lower_bound_usd <= uncut.lower_bound_usd
        assert uncut.lower_bound_usd <= cut.best_cost_usd <= 1.12 * uncut.best_cost_usd
