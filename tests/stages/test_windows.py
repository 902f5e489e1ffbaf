"""A long period in windows: the bound and the plan are those of the uncut period."""

import numpy as np
import pandas as pd
import pytest

import decarb
from modelgen.case.build import build_case, rebuilt
from modelgen.case.schema import CaseSettings
from modelgen.planning.windows import windows
from modelgen.reductions.disaggregation import disaggregate, with_more_on
from orchestrator.run.plan import read_schedules
from tests.marks import seeds
from tests.model.test_commitment import one_zone
from tests.model.test_disaggregate import keeps_minimum_times
from tests.reference.pyomo_model import solve_reference
from tests.reference.random_cases import random_case
from tests.stages.solving import solve
from tests.stages.test_against_reference import TOLERANCE
from tests.stages.test_edges import best_plan, quick_for

both_methods = quick_for("method", "slblr", slblr="slblr", linear="linear")


def in_windows(case, path, window_h, **settings):
    assert len(windows(case, window_h)) > len(case.years) * len(case.periods)
    return solve(case, path, scope="period", window_h=window_h, **settings)


def assert_brackets(standing, optimum, within):
    assert optimum * (1 - within) <= standing.lower_bound_usd <= optimum * (1 + TOLERANCE)
    assert optimum * (1 - TOLERANCE) <= standing.best_cost_usd <= optimum * (1 + within)


def long_random_case(seed, years=1, features=()):
    size = {"hours": 30, "periods": 1, "years": years, "thermal_resources": 2, "units_per_resource": 1}
    case = random_case(seed, budget_windows=seed % 3 > 0, features=features, **size)
    case.thermal[["min_up_h", "min_down_h"]] = 1 + case.thermal[["min_up_h", "min_down_h"]] % 2
    for ramp in ("ramp_up_mw_per_h", "ramp_down_mw_per_h"):  # or the windows would have to be longer
        case.thermal[ramp] = np.maximum(case.thermal[ramp], 0.51 * case.thermal["unit_size_mw"])
    return case


@pytest.mark.parametrize("seed", seeds(range(6), in_ci=[0]))
def test_the_bound_and_the_cost_bracket_the_uncut_optimum(seed, tmp_path):
    case = long_random_case(seed)
    assert len(windows(case, 10)) == 3
    first = decarb.solve(case, tmp_path / "run", scope="period", window_h=10, gap=0.02, max_iterations=2, workers=1)
    optimum, summary = solve_reference(case), first.summary
    assert summary["lower_bound"] * (1 - TOLERANCE) <= optimum <= summary["objective"] * (1 + TOLERANCE)
    # Units are large against the load here, so with or without windows the bound is only the LP's.
    uncut_lp = solve(case, tmp_path / "uncut", method="linear", scope="horizon").standing().best_cost_usd
    assert summary["lower_bound"] > 0.95 * uncut_lp


@pytest.mark.parametrize("seed", seeds(range(6), in_ci=[0]))
def test_the_linear_method_brackets_the_uncut_lp(seed, tmp_path):
    case = long_random_case(seed)
    uncut = solve(case, tmp_path / "uncut", method="linear", scope="horizon").standing().best_cost_usd
    assert_brackets(in_windows(case, tmp_path / "run", 10, method="linear", gap=0.02).standing(), uncut, 0.02)


@pytest.mark.slow
@both_methods
def test_a_store_fills_in_the_first_window_and_empties_in_the_last(method, tmp_path):
    """Sun shines for four hours, and there is load only in the last four. Gas would cost $400 a MWh."""
    plain, hours = {"zone": "z", "technology": "any"}, {"period": "p", "hour": np.arange(1, 17)}
    case = build_case(
        CaseSettings(name="seasons"),
        years=pd.DataFrame({"year": [2030], "weight": 1}),
        periods=pd.DataFrame({"period": ["p"], "hours": 16, "weight": 1}),
        zones=pd.DataFrame({"zone": ["z"]}),
        renewables=pd.DataFrame([{"resource": "sun", **plain, "profile": "sun"}]),
        storage=pd.DataFrame([{"resource": "cavern", **plain, "charge_efficiency": 0.8, "discharge_efficiency": 1}]),
        flexible_demand=pd.DataFrame(
            [{"resource": "gas", **plain, "kind": "shed", "energy_fraction": 1, "variable_cost_usd_per_mwh": 400}]
        ),
        existing=pd.DataFrame({"resource": ["gas"], "planned_mw": 100}),
        candidates=pd.DataFrame(
            {"resource": ["sun", "cavern"], "capital_usd_per_mw_year": [60, 20], "capital_usd_per_mwh_year": [0, 5]}
        ).assign(max_new_mw=500),
        profiles=pd.DataFrame({**hours, "sun": [1] * 4 + [0] * 12}),
        load=pd.DataFrame({**hours, "z_mw": [0] * 12 + [100] * 4}),
    )
    run = in_windows(case, tmp_path / "run", 4, method=method, gap=0.002)
    optimum = 125 * (60 + 20) + 400 * 5
    assert solve_reference(case) == pytest.approx(optimum)
    assert_brackets(run.standing(), optimum, 0.002)
    ((_, _, schedule),) = read_schedules(best_plan(run))
    assert schedule["state_of_charge_mwh"].loc["cavern", [4, 8, 12, 16]].tolist() == pytest.approx(
        [400] * 3 + [0], abs=2
    )


@both_methods
def test_a_minimum_down_time_holds_across_a_boundary(method, tmp_path):
    """Either window alone would have the unit off in the hour of no load at its end."""
    slow = {"min_output_mw": 50, "min_down_h": 3}
    case = one_zone([80] * 11 + [0, 0] + [80] * 11, slow=slow, quick={"heat_rate_mmbtu_per_mwh": 30})
    run = in_windows(case, tmp_path / "run", 12, method=method, gap=0.1)
    assert solve_reference(case) == pytest.approx(80 * (21 * 40 + 120))
    assert run.standing().lower_bound_usd <= 80 * (21 * 40 + 120) + 1e-6
    if method == "slblr":
        assert run.standing().best_cost_usd == pytest.approx(80 * (21 * 40 + 120))


@pytest.mark.slow
@both_methods
def test_ramps_hold_across_a_boundary(method, tmp_path):
    slow = {"ramp_up_mw_per_h": 20, "ramp_down_mw_per_h": 20, "startup_limit_mw": 20, "shutdown_limit_mw": 20}
    case = one_zone([10] * 14 + [90] * 14, slow=slow, quick={"heat_rate_mmbtu_per_mwh": 12})
    run = in_windows(case, tmp_path / "run", 14, method=method, gap=0.05)
    assert_brackets(run.standing(), solve_reference(case), 0.05)


@pytest.mark.slow
@both_methods
def test_a_unit_that_never_starts_is_on_in_all_windows_or_in_none(method, tmp_path):
    must_run = {"min_output_mw": 10, "min_up_h": 8760, "no_load_fuel_mmbtu_per_h": 100}
    case = one_zone([20] * 6 + [90] * 6, base=must_run, quick={"heat_rate_mmbtu_per_mwh": 14})
    ((_, _, schedule),) = read_schedules(best_plan(in_windows(case, tmp_path / "run", 6, method=method, gap=0.1)))
    assert np.ptp(schedule["is_on"].filter(like="base", axis=0).to_numpy()) < 1e-6


def test_a_year_is_cut_into_weeks_that_leave_room_for_the_slowest_unit():
    def lengths(hours, **unit):
        return [window.hours for window in windows(one_zone([1] * hours, gas=unit), None)]

    assert lengths(8760) == [168] * 51 + [192]
    assert lengths(336) == [336]
    assert set(lengths(8760, min_up_h=72, min_down_h=72)[:-1]) == {288}


@pytest.mark.parametrize("seed", range(3))
def test_counts_of_a_long_period_disaggregate_to_schedules_that_keep_their_minimum_times(seed):
    count = np.random.default_rng(seed).integers(0, 6, 200).repeat(3)
    is_on = disaggregate(count, 5, 4, 5)
    assert (is_on.sum(axis=0) >= count).all() and all(keeps_minimum_times(row, 4, 5) for row in is_on)
    more = with_more_on(is_on, np.roll(count, 7), 4, 5)
    assert (more >= is_on).all() and (more.sum(axis=0) >= np.roll(count, 7)).all()
    assert all(keeps_minimum_times(row, 4, 5) for row in more)


@pytest.mark.slow
@both_methods
def test_slow_hydro_keeps_its_ramp_across_a_boundary_though_load_goes_unserved(method, tmp_path):
    hours = {"period": "p", "hour": np.arange(1, 49)}
    plant = {"resource": "dam", "zone": "z", "technology": "any", "energy_profile": "wet", "ramp_fraction_per_h": 0.02}
    case = build_case(
        CaseSettings(name="slow hydro"),
        years=pd.DataFrame({"year": [2030], "weight": 1}),
        periods=pd.DataFrame({"period": ["p"], "hours": 48, "weight": 1}),
        zones=pd.DataFrame({"zone": ["z"]}),
        hydro=pd.DataFrame([plant]),
        existing=pd.DataFrame({"resource": ["dam"], "planned_mw": 100}),
        profiles=pd.DataFrame({**hours, "wet": 1.0}),
        load=pd.DataFrame({**hours, "z_mw": [0] * 24 + [100] * 24}),
    )
    standing, optimum = in_windows(case, tmp_path / "run", 24, method=method, gap=0.1).standing(), solve_reference(case)
    assert standing.lower_bound_usd <= optimum <= standing.best_cost_usd * (1 + TOLERANCE) <= 1.1 * optimum


@pytest.mark.slow
@both_methods
def test_a_store_that_is_just_large_enough_puts_no_penalty_into_the_price(method, tmp_path):
    case = one_zone([50] * 12 + [130] * 12, gas={})
    store = {"zone": "z", "technology": "any", "charge_efficiency": 0.9, "discharge_efficiency": 1}
    case.storage = pd.DataFrame([{"resource": "cell", **store}])
    case.existing = pd.DataFrame({"resource": ["gas", "cell"], "planned_mw": [100, 50], "planned_mwh": [0, 360]})
    run = in_windows(rebuilt(case), tmp_path / "run", 12, method=method)
    ((_, _, schedule),) = read_schedules(best_plan(run))
    assert (
        40 - 1e-6 <= schedule["price_usd_per_mwh"].min(axis=None) <= schedule["price_usd_per_mwh"].max(axis=None) <= 45
    )


@pytest.mark.slow
def test_a_strained_case_whose_boundaries_are_worth_far_more_than_any_penalty(tmp_path):
    case = random_case(3, hours=24, periods=1, years=1, thermal_resources=2, units_per_resource=1, strained=True)
    case.thermal[["min_up_h", "min_down_h"]] = 1 + case.thermal[["min_up_h", "min_down_h"]] % 2
    assert_brackets(in_windows(case, tmp_path / "run", 12, gap=0.1).standing(), solve_reference(case), 0.1)


@pytest.mark.slow
def test_prices_of_scarcity_at_a_boundary_do_not_steer_the_builds(tmp_path):
    """The outage takes three units just after a boundary, while a fourth must rest. The coarse days miss it."""
    load_mw, available = np.tile([100] * 23 + [0], 20), np.ones(480)
    available[240] = 0.4
    case = one_zone(load_mw, planned_mw=0, gas={"min_down_h": 2, "min_output_mw": 20})
    case.thermal["availability_profile"] = "outage"
    case.profiles = pd.DataFrame({"period": "p", "hour": np.arange(480) + 1, "outage": available})
    case.candidates = pd.DataFrame({"resource": ["gas"], "capital_usd_per_mw_year": 5000, "max_new_mw": 3000})
    standing = in_windows(rebuilt(case), tmp_path / "run", 24, gap=0.01).standing()
    optimum = 400 * 5000 + 40 * load_mw.sum()
    assert_brackets(standing, optimum, 0.15)  # about one unit; at the prices of scarcity, all 30 are built
    assert min(step.trial_value_usd for step in standing.steps if step.stage == "coordinate") > 0.85 * optimum
