"""The product against a plain, unit-by-unit Pyomo statement of the formulation."""

from functools import cache

import pytest

from tests.marks import exhaustive, seeds
from tests.reference.pyomo_model import solve_reference
from tests.reference.random_cases import random_case
from tests.stages.solving import solve

TOLERANCE = 1e-6


@cache
def optimum(seed, **size):
    return solve_reference(random_case(seed, **size))


@pytest.mark.parametrize("seed", seeds(range(30), quick=[0], in_ci=[1]))
def test_the_direct_model_has_the_same_optimum(seed, tmp_path):
    standing = solve(random_case(seed), tmp_path / "run", method="direct", gap=0).standing()
    assert standing.best_cost_usd == pytest.approx(optimum(seed), rel=TOLERANCE)
    assert standing.lower_bound_usd == pytest.approx(optimum(seed), rel=TOLERANCE)


@pytest.mark.parametrize("seed", seeds(range(15), quick=[0], in_ci=[1]))
def test_relaxation_bound_optimum_and_cost_are_in_order(seed, tmp_path):
    linear = solve(random_case(seed), tmp_path / "linear", method="linear", gap=0).standing()
    slblr = solve(random_case(seed), tmp_path / "slblr", scope="horizon", gap=0.002).standing()
    assert slblr.iterations > 0
    assert linear.best_cost_usd <= slblr.lower_bound_usd * (1 + TOLERANCE)
    assert slblr.lower_bound_usd <= optimum(seed) * (1 + TOLERANCE)
    assert optimum(seed) * (1 - TOLERANCE) <= slblr.best_cost_usd <= optimum(seed) * 1.01


@pytest.mark.slow
@pytest.mark.parametrize("start", ["relaxed", "cold"])
@pytest.mark.parametrize(
    ("seed", "formula"),
    [(0, "paper"), *(exhaustive(seed, "paper") for seed in range(1, 5)), exhaustive(2, "calendar_years")],
)
def test_period_by_period_the_bound_and_the_cost_bracket_the_optimum(seed, formula, start, tmp_path):
    case, least = random_case(seed, formula=formula), optimum(seed, formula=formula)
    standing = solve(case, tmp_path / "run", scope="period", start=start, gap=0.05).standing()
    assert standing.lower_bound_usd <= least * (1 + TOLERANCE)
    assert least * (1 - TOLERANCE) <= standing.best_cost_usd <= least * 1.05


@pytest.mark.parametrize("seed", seeds(range(8), in_ci=[0]))
def test_cuts_reach_the_optimum_of_the_whole_relaxation(seed, tmp_path):
    whole = solve(random_case(seed), tmp_path / "whole", method="linear", scope="horizon").standing().best_cost_usd
    by_cuts = solve(random_case(seed), tmp_path / "cuts", method="linear", scope="period", gap=1e-3).standing()
    assert whole * (1 - 1e-3) <= by_cuts.lower_bound_usd <= whole * (1 + TOLERANCE)
    assert whole * (1 - TOLERANCE) <= by_cuts.best_cost_usd <= whole * (1 + 1e-3)


@pytest.mark.parametrize("seed", seeds(range(4), in_ci=[0]))
def test_the_papers_cold_algorithm_ends_within_one_percent(seed, tmp_path):
    size = {"thermal_resources": 6, "hours": 4, "periods": 1}
    run = solve(random_case(seed, **size), tmp_path / "run", scope="horizon", start="cold", groups=3, gap=0.01)
    steps = run.standing().steps
    first_plan = next(k for k, step in enumerate(steps) if step.stage == "verify")
    residuals = [step.residual_mw for step in steps[:first_plan] if step.stage == "coordinate"]
    assert residuals[0] > 1  # from the relaxation's point there would be none
    assert residuals[-1] < 0.1 * residuals[0]
    assert optimum(seed, **size) * (1 - TOLERANCE) <= run.standing().best_cost_usd <= optimum(seed, **size) * 1.01


@pytest.mark.parametrize("seed", seeds(range(2), in_ci=[0]))
def test_the_papers_algorithm_by_rounding_brackets_the_optimum(seed, tmp_path, monkeypatch):
    monkeypatch.setattr("orchestrator.methods.set_up._MILP_COLUMNS", 0)
    size = {"thermal_resources": 6, "hours": 4, "periods": 1}
    standing = solve(random_case(seed, **size), tmp_path / "run", scope="horizon", start="cold", gap=0.1).standing()
    assert standing.lower_bound_usd <= optimum(seed, **size) * (1 + TOLERANCE)
    assert optimum(seed, **size) * (1 - TOLERANCE) <= standing.best_cost_usd <= optimum(seed, **size) * 1.1


@pytest.mark.slow
@pytest.mark.parametrize("way", [{"method": "direct"}, {"scope": "period"}], ids=["direct", "period"])
@pytest.mark.parametrize("seed", seeds(range(6), in_ci=[0]))
def test_where_the_limits_on_slacks_bind(seed, way, tmp_path):
    size = {"strained": True, "hours": 3, "periods": 1, "thermal_resources": 2, "units_per_resource": 1}
    standing = solve(random_case(seed, **size), tmp_path / "run", gap=0.01, **way).standing()
    assert standing.lower_bound_usd <= optimum(seed, **size) * (1 + TOLERANCE)
    assert optimum(seed, **size) * (1 - TOLERANCE) <= standing.best_cost_usd <= optimum(seed, **size) * 1.05


@pytest.mark.parametrize("seed", seeds(range(6), in_ci=[0]))
def test_budget_windows_and_targets_in_each_period(seed, tmp_path):
    size = {"hours": 5, "periods": 2, "years": 1, "budget_windows": True, "targets_in_each_period": True}
    way = {"scope": "period", "gap": 0.1} if seed % 2 else {"method": "direct", "gap": 0}
    standing, within = solve(random_case(seed, **size), tmp_path / "run", **way).standing(), 2 * way["gap"] + TOLERANCE
    assert optimum(seed, **size) * (1 - within) <= standing.lower_bound_usd <= optimum(seed, **size) * (1 + TOLERANCE)
    assert optimum(seed, **size) * (1 - TOLERANCE) <= standing.best_cost_usd <= optimum(seed, **size) * (1 + within)
