"""A time limit ends with a plan."""

from itertools import count
from types import SimpleNamespace

import pytest

from orchestrator.results.summary import stall_lines
from orchestrator.stages.checkpoints import Checkpoints
from orchestrator.stages.deadline import Deadline
from orchestrator.stages.study import Study
from orchestrator.system.errors import SolverError
from tests.model.test_commitment import one_zone
from tests.reference.random_cases import random_case
from tests.stages.solving import solve


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now_s=0)
    clock.monotonic = lambda: clock.now_s
    monkeypatch.setattr("orchestrator.stages.deadline.time", clock)
    return clock


def searched_until_s(deadline, clock):
    while deadline.allows("search") and clock.now_s < 1000:
        clock.now_s += 10
    return clock.now_s


def test_the_first_plan_comes_early_and_the_last_in_time(clock):
    deadline = Deadline(1000, has_plan=False, began_s=0)
    assert searched_until_s(deadline, clock) == 300
    clock.now_s += 100  # to recover and verify
    deadline.end_pass(has_plan=True)
    assert searched_until_s(deadline, clock) == 1000 - 1.5 * 100 - 10
    clock.now_s += 100
    deadline.end_pass(has_plan=True)
    assert searched_until_s(deadline, clock) == 1000


def test_without_a_limit_nothing_is_cut_short(clock):
    deadline = Deadline(None, has_plan=False, began_s=0)
    assert searched_until_s(deadline, clock) == 1000 and not deadline.is_pressed


@pytest.mark.parametrize(
    "way",
    [
        pytest.param({"scope": "period"}, marks=pytest.mark.slow),
        pytest.param({"scope": "period", "method": "linear"}, marks=pytest.mark.slow),
        pytest.param({"scope": "horizon", "start": "cold"}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_a_pressed_run_verifies_a_plan_after_a_few_rounds_and_then_goes_on(way, tmp_path, clock, monkeypatch):
    ticks = count()
    clock.monotonic = lambda: 10 * next(ticks)
    monkeypatch.setattr("orchestrator.stages.study.time", clock)
    monkeypatch.setattr("orchestrator.methods.set_up._LARGEST_YEAR", 0)
    case = random_case(1, hours=3, years=1, periods=1, thermal_resources=2)
    standing = solve(case, tmp_path / "run", time_limit_s=70, gap=0.1, **way).standing()
    stages = [step.stage for step in standing.steps]
    assert sum(stage in ("relax", "coordinate") for stage in stages[: stages.index("verify")]) <= 7
    assert standing.gap <= 0.1


@pytest.mark.slow
@pytest.mark.parametrize("whole_units", [False, True])
def test_a_pressed_linear_run_makes_the_levels_of_linked_stores_agree(whole_units, tmp_path, clock, monkeypatch):
    ticks = count()
    clock.monotonic = lambda: 10 * next(ticks)
    monkeypatch.setattr("orchestrator.stages.study.time", clock)
    case = random_case(2, features=("linked_periods",), hours=3, years=1, periods=2, thermal_resources=2)
    settings = {"method": "linear", "scope": "period", "whole_units": whole_units}
    standing = solve(case, tmp_path / "run", time_limit_s=30, gap=0.5, **settings).standing()
    assert "dispatch" in [step.stage for step in standing.steps] and standing.gap <= 0.5


@pytest.mark.slow
def test_a_bound_above_the_plan_in_hand_is_an_error(tmp_path):
    run = solve(one_zone([50, 80], gas={}), tmp_path / "run", method="linear")
    study = Study(run, None, Checkpoints(run, print))
    with pytest.raises(SolverError, match="exceeds the verified cost"):
        study.prove(1.01 * study.best_cost)


def test_a_stalled_run_says_how_many_dollars_are_open():
    summary = {"objective": 1275e6, "lower_bound": 1250e6, "gap": 0.0196, "slack_cost": 0, "clustered": False}
    said = " ".join(stall_lines(summary, 0.005))
    assert "0.5 % was not met" in said and "at most $25.000 million less" in said and "--seed" in said
