"""The paper's method as a researcher uses it: its parameters, its trace, and stops."""

import numpy as np
import pandas as pd
import pytest

import decarb
from orchestrator.rundir.journal import Journal
from tests.model.test_commitment import one_zone
from tests.runs.processes import succeed
from tests.stages.test_days import four_days

PAPER = {"method": "paper", "gap": 0.001, "workers": 1}
PATH = ["surrogate_value_usd", "level_usd", "residual_mw", "step_size", "penalty_usd_per_mwh"]


@pytest.fixture(scope="module")
def straight(tmp_path_factory):
    run = tmp_path_factory.mktemp("paper") / "straight"
    decarb.solve("tiny", run, max_iterations=18, **PAPER)
    return run


@pytest.mark.slow
def test_the_level_sets_the_steps_and_stays_below_the_cheapest_plan(straight):
    trace, results = decarb.trace(straight), decarb.Results(straight)
    assert trace["iteration"].tolist() == list(range(1, 19)) and set(trace["group"]) == {1, 2, 3, 4}
    assert (trace.query("step_size > 0")["step_set_by"] == "level").mean() >= 0.75
    assert trace["level_usd"].to_numpy() == pytest.approx(results.summary["objective"], rel=0.02)
    after_a_plan = results.convergence.query("stage == 'coordinate' and best_cost_usd > 0")
    assert len(after_a_plan) and (after_a_plan["level_usd"] <= after_a_plan["best_cost_usd"] * (1 + 1e-12)).all()
    assert (trace["cpu_s"] > 0).all()


@pytest.mark.slow
def test_the_multipliers_move_against_the_residual_by_the_recorded_step(straight, tmp_path):
    step = decarb.trace(straight).query("step_size > 0").iloc[0]
    before = decarb.multipliers(straight, step["iteration"])
    succeed("trace", straight, "--iteration", step["iteration"] + 1, "--out", tmp_path / "next.csv")
    moved = pd.read_csv(tmp_path / "next.csv")["multiplier_usd_per_mwh"] - before["multiplier_usd_per_mwh"]
    assert moved.to_numpy() == pytest.approx(-step["step_size"] * before["residual_mw"].to_numpy(), abs=1e-3)
    assert np.sqrt((before["residual_mw"] ** 2).mean()) == pytest.approx(step["residual_mw"], rel=1e-5)
    assert "The multipliers of SLBLR" in (straight / "results" / "report.html").read_text()
    with pytest.raises(decarb.RunError, match="It has iterations 1 to 18"):
        decarb.multipliers(straight, 19)


@pytest.mark.slow
def test_a_stop_changes_nothing(straight, tmp_path):
    stopped = decarb.solve("tiny", tmp_path / "run", max_iterations=6, **PAPER).summary
    assert (stopped["status"], stopped["verified"], stopped["iterations"]) == ("stopped", True, 6)
    resumed = decarb.resume(tmp_path / "run", max_iterations=18).summary
    pd.testing.assert_frame_equal(decarb.trace(tmp_path / "run")[PATH], decarb.trace(straight)[PATH])
    assert resumed["objective"] == decarb.Results(straight).summary["objective"]


@pytest.mark.slow
def test_another_zeta_gives_another_path_and_compare_says_so(straight, tmp_path):
    decarb.solve("tiny", tmp_path / "run", max_iterations=7, slblr={"zeta": 0.05}, **PAPER)
    sizes = [decarb.trace(run).query("step_size > 0")["step_size"].iloc[0] for run in (straight, tmp_path / "run")]
    assert sizes[1] == pytest.approx(sizes[0] / 10, rel=0.05)
    comparison = decarb.compare([straight, tmp_path / "run"])
    assert comparison.runs["method"].tolist() == ["paper", "paper"]
    assert "zeta 0.05" in comparison.text().replace("\n", " ")


@pytest.mark.slow
def test_each_parameter_acts(tmp_path):
    given = {"gamma": 0.1, "first_level_usd": 5e9, "penalty_usd_per_mwh": 7, "penalty_growth": 2}
    given |= {"iterations_before_recovery": 3}
    results = decarb.solve("tiny", tmp_path / "run", max_iterations=4, groups=2, slblr=given, **PAPER)
    trace = decarb.trace(tmp_path / "run")
    assert trace["penalty_usd_per_mwh"].tolist() == pytest.approx([7, 14, 28, 7])
    assert trace["group"].tolist() == [1, 2, 1, 1]
    assert trace["level_usd"][0] == pytest.approx(5e9)
    assert given.items() <= results.summary["settings"].items()


@pytest.mark.slow
def test_the_move_limit_and_the_residual_threshold_act_from_the_command_line(straight, tmp_path):
    parameters = "--slblr=move_limit_mw=1", "--slblr=residual_mw=1e4"
    succeed("solve", "tiny", "--run", tmp_path / "run", "--method=paper", "--gap=0.99", "--workers=1", *parameters)
    trace = decarb.trace(tmp_path / "run")
    assert trace["group"].tolist() == [1, 2, 3, 4]
    assert trace["residual_mw"][0] > 1.1 * decarb.trace(straight)["residual_mw"][0]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"groups": 3}, "--groups 3 is more than the case's 1 classes"),
        ({"scope": "horizon", "window_h": 12}, "--window is for solving period by period"),
        ({"scope": "horizon", "averages": 1}, "--averages is for solving period by period"),
        ({"method": "linear", "groups": 1}, "--method linear has no use for --groups"),
        ({"method": "linear", "start": "cold"}, "--start is for SLBLR"),
        ({"method": "direct", "slblr": {"zeta": 0.1}}, "--method direct has no use for --slblr"),
        ({"method": "direct", "scope": "period"}, "cannot go with --scope period"),
        ({"method": "paper", "start": "relaxed"}, "takes no other scope or start"),
        ({"slblr": {"first_level_usd": 1e6}}, "needs --method paper"),
        ({"scope": "period", "slblr": {"move_limit_mw": 5}}, "a dive, which has no move_limit_mw"),
        ({"slblr": {"zita": 0.1}}, "SLBLR has no parameter zita. It has zeta"),
        ({"slblr": {"zeta": 2}}, "zeta = 2: input should be less than 1"),
    ],
    ids=str,
)
def test_a_setting_that_would_not_be_used_is_refused(settings, message, tmp_path):
    with pytest.raises(decarb.RunError, match=message):
        decarb.solve(one_zone([50] * 72, gas={}), tmp_path / "run", **settings)
    assert not (tmp_path / "run").exists()


@pytest.mark.slow
def test_a_window_and_a_seed_are_used_in_a_case_of_any_size(tmp_path):
    results = decarb.solve(four_days(), tmp_path / "run", method="linear", window_h=48, seed=3, gap=0.1, workers=1)
    assert {"scope": "period", "window_h": 48, "seed": 3}.items() <= results.summary["settings"].items()
    assert {record.options["random_seed"] for record in Journal(tmp_path / "run").records("relax-0001")} == {"3"}
