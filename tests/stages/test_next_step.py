"""A later pass takes the improvement that may close the most of the gap."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import decarb
from modelgen.case.build import build_case
from modelgen.case.schema import CaseSettings
from orchestrator.methods import default
from orchestrator.methods.by_years import ByYears
from orchestrator.methods.open_cost import OpenCost, open_cost_after
from orchestrator.methods.passes import Pass
from orchestrator.rundir.directory import RunDirectory
from orchestrator.rundir.journal import Journal
from orchestrator.scopes import period
from orchestrator.stages.relax import coarse
from tests.stages.test_days import four_days


def last_pass(relaxed, whole_units_add, improvements=()):
    return SimpleNamespace(
        relaxation=SimpleNamespace(point=SimpleNamespace(cost=relaxed)),
        coordination=SimpleNamespace(above_relaxation=whole_units_add),
        improvements=list(improvements),
    )


def test_the_gap_is_split_among_the_bound_the_commitments_and_the_investments():
    study = SimpleNamespace(best_cost=1020, lower_bound=997)
    assert open_cost_after(study, last_pass(1000, 8)) == OpenCost(bound=3, commitments=8, investments=12)
    assert open_cost_after(study, last_pass(1000, None)) == OpenCost(bound=3, commitments=20, investments=0)


@pytest.mark.parametrize(
    ("relaxed", "whole_units_add", "taken", "idle", "chosen"),
    [
        (1015, 3, [], 0, "bound"),
        (1000, 15, [], 0, "commitments"),
        (1000, 3, [], 0, "investments"),
        (1000, 3, ["investments"], 0, "investments"),
        pytest.param(1000, 5, ["bound", "investments"], 1, "commitments", id="the largest did not pay"),
    ],
)
def test_the_next_pass_goes_where_the_most_is_open(relaxed, whole_units_add, taken, idle, chosen, monkeypatch):
    improvements = {
        part: SimpleNamespace(may_gain=lambda scope, this, last, open_cost, part=part: getattr(open_cost, part))
        for part in ("bound", "commitments", "investments")
    }
    monkeypatch.setattr(default, "IMPROVEMENTS", improvements)
    scope = SimpleNamespace(
        study=SimpleNamespace(best_cost=1020, lower_bound=997),
        checkpoints=SimpleNamespace(result_of=lambda name, kind, compute: compute()),
    )
    assert default._most_promising(scope, Pass(1, idle, 0.005), last_pass(relaxed, whole_units_add, taken)) == chosen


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
    monkeypatch.setattr(coarse, "_MANY_CLASSES", 1)
    results = decarb.solve(a_week_of_large_units(), tmp_path / "run", scope="period", method="linear", workers=1)
    models = Journal(tmp_path / "run").builder.models
    assert 3 * models["coarse-steps-y2030-p001"].rows < models["coarse-y2030-p001"].rows
    whole = decarb.solve(a_week_of_large_units(), tmp_path / "whole", scope="horizon", method="linear", workers=1)
    assert results.summary["lower_bound"] <= whole.summary["objective"] * (1 + 1e-9)
    assert results.summary["objective"] == pytest.approx(whole.summary["objective"], rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("large_unit", "is_early"), [(0.01, True), (100, False)])
def test_with_large_units_a_plan_comes_before_the_search_has_ended(large_unit, is_early, tmp_path, monkeypatch):
    monkeypatch.setattr(ByYears, "suits", lambda self, scope: False)  # as in a system that is too large for that
    monkeypatch.setattr(period, "_LARGE_UNIT", large_unit)

    def stop_at_a_plan(standing):
        if standing.best_plan:
            raise decarb.Stopped("there is a plan")

    decarb.solve(a_week_of_large_units(), tmp_path / "run", scope="period", workers=1, on_step=stop_at_a_plan)
    stages = [step.stage for step in RunDirectory.open(tmp_path / "run").standing().steps]
    assert (stages.count("relax") == 1) == is_early
    assert decarb.Results(tmp_path / "run").summary["verified"]
