"""A later pass takes the step that may close the most of the gap."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import decarb
from modelgen.case.build import build_case
from modelgen.case.schema import CaseSettings
from modelgen.problems.resolution import Resolution
from orchestrator.methods import set_up
from orchestrator.methods.next_step import next_step
from orchestrator.methods.passes import Pass
from orchestrator.run.method_options import MethodOptions
from orchestrator.rundir.directory import RunDirectory
from orchestrator.rundir.journal import Journal
from orchestrator.stages.benders.search import Search
from orchestrator.stages.point import Point
from tests.stages.test_days import four_days


def chosen(cost=1020, relaxed=1000, bound=1000, whole_units_add=0, over_cap_t=0, taken=(), idle=0, averages=None):
    """After a pass with these costs, where the gap asked for is 1 % and a tonne is worth 1."""
    options = MethodOptions()
    study = SimpleNamespace(
        best_cost=cost,
        lower_bound=bound,
        target_gap=0.01,
        options=options,
        year_weights={2030: 1},
        settings=SimpleNamespace(averages=averages),
    )
    scope = SimpleNamespace(
        study=study,
        resolution=Resolution(averages=averages),
        is_horizon=False,
        may_price_boundaries=False,
        aggregated=SimpleNamespace(targets=[SimpleNamespace(year=2030)]),
    )
    point = Point(cost=relaxed, allocation_price=np.ones(1))
    last = SimpleNamespace(
        relaxation=SimpleNamespace(point=point, search=Search(bound=bound)),
        coordination=SimpleNamespace(plan=point, above_relaxation=whole_units_add, is_careful=False),
        excess=np.array([over_cap_t]),
        steps=list(taken),
        by_years=None,
    )
    return next_step.__wrapped__(scope, Pass(1, idle, 0.01, options), last)


@pytest.mark.parametrize(
    ("last_pass", "step"),
    [
        ({"bound": 985, "whole_units_add": 20}, "more cuts"),
        ({"bound": 997, "whole_units_add": 20}, "fix-and-optimise"),
        ({"bound": 997, "whole_units_add": 6, "over_cap_t": 5}, "tighter targets"),
        ({"whole_units_add": 6, "over_cap_t": 5, "taken": ["tighter targets"] * 2}, "tighter targets"),
        ({"whole_units_add": 6, "over_cap_t": 5, "taken": ["tighter targets"] * 2, "idle": 2}, "fix-and-optimise"),
        ({"whole_units_add": 20, "taken": ["fix-and-optimise"] * 2, "idle": 2}, None),
    ],
    ids=str,
)
def test_the_next_pass_goes_where_the_most_is_open_unless_that_has_been_idle(last_pass, step):
    assert chosen(**last_pass) == step


@pytest.mark.parametrize(
    ("last_pass", "step"),
    [
        pytest.param({"cost": 1009, "bound": 998}, "more cuts", id="a bound of 998.91 would do"),
        pytest.param({"cost": 1011, "bound": 998}, "fix-and-optimise", id="no bound up to 1000 would do"),
        pytest.param({"cost": 1010.05, "bound": 999.9}, "fix-and-optimise", id="the relaxation is all but solved"),
        pytest.param({"cost": 1009, "bound": 998, "averages": 40}, "fix-and-optimise", id="averages prove nothing"),
    ],
)
def test_more_cuts_come_first_where_they_could_prove_the_plan_in_hand(last_pass, step):
    assert chosen(whole_units_add=9, **last_pass) == step


@pytest.mark.slow
def test_a_run_records_its_options_and_status_shows_them(tmp_path):
    decarb.solve(four_days(), tmp_path / "run", scope="period", gap=0.35, workers=1)
    options = {each["name"]: each for each in decarb.run_status(tmp_path / "run")["options"]}
    assert (options["scope"]["value"], options["commit.neighbourhood"]["value"]) == ("period", "day")
    assert options["relax.gap_fraction"]["unit"] == "of the gap"
    assert all(each["reason"] for each in options.values())


def a_week_of_large_units():
    """Wind is worth building, and each unit is larger than the mean load."""
    case = four_days()
    hour = np.arange(1, 169)
    return build_case(
        CaseSettings(name="a week"),
        **{name: getattr(case, name) for name in ("zones", "fuels", "fuel_prices", "thermal", "renewables")},
        years=pd.DataFrame({"year": [2030], "weight": 1, "emission_cap_t": 4_200}),
        periods=pd.DataFrame({"period": ["p"], "hours": 168, "weight": 1}),
        existing=case.existing,
        candidates=case.candidates.assign(capital_usd_per_mw_year=5_000),
        profiles=pd.DataFrame({"period": "p", "hour": hour, "wind": 0.4 + 0.3 * np.sin(hour * np.pi / 12)}),
        load=pd.DataFrame({"period": "p", "hour": hour, "z_mw": np.resize(case.load["z_mw"].to_numpy(), 168)}),
    )


@pytest.mark.slow
def test_with_many_classes_the_first_estimate_begins_in_longer_steps(tmp_path, monkeypatch):
    monkeypatch.setattr(set_up, "_STEPPED_CLASSES", 1)
    results = decarb.solve(a_week_of_large_units(), tmp_path / "run", scope="period", method="linear", workers=1)
    models = Journal(tmp_path / "run").ledger.models
    assert 3 * models["coarse-steps-y2030-p001"].rows < models["coarse-y2030-p001"].rows
    whole = decarb.solve(a_week_of_large_units(), tmp_path / "whole", scope="horizon", method="linear", workers=1)
    assert results.summary["lower_bound"] <= whole.summary["objective"] * (1 + 1e-9)
    assert results.summary["objective"] == pytest.approx(whole.summary["objective"], rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("large_unit", "is_early"), [(0.01, True), (100, False)])
def test_with_large_units_a_plan_comes_before_the_search_has_ended(large_unit, is_early, tmp_path, monkeypatch):
    monkeypatch.setattr(set_up, "_LARGEST_YEAR", 0)
    monkeypatch.setattr(set_up, "_LARGE_UNIT", large_unit)

    def stop_at_a_plan(standing):
        if standing.best_plan:
            raise decarb.Stopped("there is a plan")

    decarb.solve(a_week_of_large_units(), tmp_path / "run", scope="period", workers=1, on_step=stop_at_a_plan)
    stages = [step.stage for step in RunDirectory.open(tmp_path / "run").standing().steps]
    assert (stages.count("relax") == 1) == is_early
    assert decarb.Results(tmp_path / "run").summary["verified"]
