"""Periods of many days are improved a day at a time, and the plan makes room for what whole units emit."""

from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

from modelgen.case.build import build_case
from modelgen.case.schema import CaseSettings
from orchestrator.methods import commitment, next_step, set_up, steps
from orchestrator.rundir.directory import RunDirectory
from orchestrator.stages.recover import by_days, fix_and_optimise
from orchestrator.system.errors import Stopped
from tests.reference.pyomo_model import solve_reference
from tests.stages.solving import solve
from tests.stages.test_against_reference import TOLERANCE

pytestmark = pytest.mark.slow


def four_days(emission_cap_t=np.nan):
    """A large unit that is cheap only at high load, and small ones. The relaxation runs a part of the large one."""
    plain, hour = {"zone": "z", "technology": "any"}, np.arange(96)
    load_mw = 75 + 45 * np.sin(2 * np.pi * (hour - 12) / 24) + np.random.default_rng(0).uniform(0, 30, 96)
    thermal = {
        "resource": ["large", "small"],
        "unit_size_mw": [200, 25],
        "min_output_mw": [30, 5],
        "heat_rate_mmbtu_per_mwh": [5, 12],
        "no_load_fuel_mmbtu_per_h": [550, 5],
        "startup_cost_usd": [500, 20],
        "min_up_h": [4, 1],
        "min_down_h": [3, 1],
    }
    return build_case(
        CaseSettings(name="four days"),
        years=pd.DataFrame({"year": [2030], "weight": 1, "emission_cap_t": emission_cap_t}),
        periods=pd.DataFrame({"period": ["p"], "hours": 96, "weight": 1}),
        zones=pd.DataFrame({"zone": ["z"], "in_emission_cap": True}),
        fuels=pd.DataFrame({"fuel": ["gas"], "emissions_t_per_mmbtu": 0.05}),
        fuel_prices=pd.DataFrame({"fuel": ["gas"], "price_usd_per_mmbtu": 4}),
        thermal=pd.DataFrame(thermal).assign(fuel="gas", **plain),
        renewables=pd.DataFrame([{"resource": "wind", **plain, "profile": "wind"}]),
        existing=pd.DataFrame({"resource": ["large", "small"], "planned_mw": [200, 150]}),
        candidates=pd.DataFrame({"resource": ["wind"], "capital_usd_per_mw_year": 3000, "max_new_mw": 400}),
        profiles=pd.DataFrame({"period": "p", "hour": hour + 1, "wind": 0.4 + 0.3 * np.sin(hour / 7)}),
        load=pd.DataFrame({"period": "p", "hour": hour + 1, "z_mw": load_mw}),
    )


def plans_usd(run):
    return [step.trial_value_usd for step in run.standing().steps if step.stage == "verify"]


def days_from_hours(run):
    return {int(model.stem.partition("from-hour-")[2][:3]) for model in (run.path / "models").glob("*from-hour*.h5")}


@pytest.fixture
def only_days(monkeypatch):
    monkeypatch.setattr(set_up, "_LARGEST_YEAR", 0)  # as in a system that is too large to go by years
    monkeypatch.setattr(next_step, "SAVED_BY_CARE", 0)
    monkeypatch.setattr(commitment, "improve_freely", lambda scope, coordination, gap: coordination)


@pytest.mark.usefixtures("only_days")
def test_day_by_day_reaches_the_optimum_that_rounding_misses(tmp_path):
    case = four_days()
    run, optimum = solve(case, tmp_path / "run", scope="period"), solve_reference(case)
    assert run.standing().lower_bound_usd <= optimum * (1 + TOLERANCE)
    from_the_dive, after_the_days, *_ = plans_usd(run)
    assert from_the_dive > 1.02 * optimum
    assert after_the_days == pytest.approx(optimum, rel=0.002)


@pytest.mark.usefixtures("only_days")
def test_a_sweep_that_does_not_pay_is_cut_short(tmp_path, monkeypatch):
    monkeypatch.setattr(fix_and_optimise, "_TRIAL_MILPS", 1)
    monkeypatch.setattr(by_days, "_PAYS", 2)
    run = solve(four_days(), tmp_path / "run", scope="period")
    first_hours = days_from_hours(run)
    assert 0 < max(first_hours) <= 24


def test_a_first_plan_that_meets_the_gap_spares_the_days(tmp_path):
    run = solve(four_days(), tmp_path / "run", scope="period", gap=0.35)
    assert len(plans_usd(run)) == 1
    assert not days_from_hours(run)


def test_the_second_plan_has_room_for_what_whole_units_emit(tmp_path, monkeypatch):
    monkeypatch.setattr(set_up, "_LARGEST_YEAR", 0)
    improve, passes = steps.tighter_targets, []
    monkeypatch.setattr(steps, "tighter_targets", lambda *given: passes.append(given[1].number) or improve(*given))
    with suppress(Stopped):
        solve(four_days(emission_cap_t=2400), tmp_path / "run", scope="period", max_iterations=20)
    _from_the_dive, first, second, *_ = plans_usd(RunDirectory.open(tmp_path / "run"))
    assert passes[0] == 1
    assert second < 0.95 * first
