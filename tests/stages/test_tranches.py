"""Tranches of one kind of store run as one until the last dispatch."""

from functools import partial

import pandas as pd
import pytest

import decarb
from modelgen.case.build import build_case
from modelgen.case.schema import CaseSettings
from modelgen.operations.commitment import commit_classes
from modelgen.problems.mapping import PlanMapping
from modelgen.problems.problem import Problem
from modelgen.reductions.aggregation import aggregate
from modelgen.reductions.tranches import aggregate_tranches, alike_as_held, even_durations
from orchestrator.run.plan import read_plan
from orchestrator.rundir.directory import RunDirectory
from tests.stages.solving import by_scipy, solve


def sun_and_two_tranches(second_energy_usd=2, **tables):
    """Two hours of sun and two of dark, with 100 MW of load. The cheap tranche is limited to 60 MW."""
    plain = {"zone": "z", "technology": "any"}
    return build_case(
        CaseSettings(name="tranches"),
        years=pd.DataFrame({"year": [2030], "weight": 1}),
        periods=pd.DataFrame({"period": ["p"], "hours": 4, "weight": 1}),
        zones=pd.DataFrame({"zone": ["z"]}),
        renewables=pd.DataFrame([{"resource": "sun", **plain, "profile": "sun"}]),
        storage=pd.DataFrame({"resource": ["first", "second"], **plain}).assign(
            charge_efficiency=1, discharge_efficiency=1
        ),
        existing=pd.DataFrame({"resource": ["sun"], "planned_mw": 300}),
        candidates=pd.DataFrame(
            {
                "resource": ["first", "second"],
                "capital_usd_per_mw_year": [10, 20],
                "capital_usd_per_mwh_year": [2, second_energy_usd],
                "max_new_mw": [60, 500],
            }
        ),
        profiles=pd.DataFrame({"period": "p", "hour": [1, 2, 3, 4], "sun": [1, 1, 0, 0]}),
        load=pd.DataFrame({"period": "p", "hour": [1, 2, 3, 4], "z_mw": 100}),
        **tables,
    )


def test_only_stores_whose_energy_costs_the_same_are_aggregated():
    assert aggregate_tranches(sun_and_two_tranches()).tolist() == ["first", "first"]
    assert aggregate_tranches(sun_and_two_tranches(second_energy_usd=3)).tolist() == ["first", "second"]


@pytest.mark.parametrize(("second_mwh", "runs_as"), [(170, "first"), (40, "second")])
def test_held_tranches_are_aggregated_only_if_their_durations_are_alike(second_mwh, runs_as):
    held = {"resource": ["first", "second"], "in_service_mw": [60, 40], "in_service_mwh": [240, second_mwh]}
    tranche_of = alike_as_held(aggregate_tranches(sun_and_two_tranches()), pd.DataFrame(held).assign(year=2030))
    assert tranche_of.tolist() == ["first", runs_as]


def test_durations_are_evened_though_the_plan_meets_its_rows_only_nearly():
    case = sun_and_two_tranches()
    planning = Problem(case, partial(commit_classes, fleet=aggregate(case)), None).planning
    mw, mwh = (
        [planning.column[f"capacity_{unit}", name, 2030] for name in case.storage.index] for unit in ("mw", "mwh")
    )

    lower = planning.sparse.lower.copy()
    lower[mw + mwh] = 60, 40, 200, 0
    plan = by_scipy(planning.sparse, (lower, planning.sparse.upper)).x
    plan[mw[0]] += 1e-4  # more than may be built
    lp = even_durations(case, planning, aggregate_tranches(case), plan)
    assert (plan + by_scipy(lp).x[: len(plan)])[mw + mwh] == pytest.approx([60, 40, 120, 80], abs=1e-3)


@pytest.mark.slow
def test_tranches_that_are_not_built_need_no_evening(tmp_path):
    case = sun_and_two_tranches()
    case.profiles["sun"] = 1.0
    assert solve(case, tmp_path / "run", scope="period").standing().best_cost_usd == pytest.approx(0, abs=1e-6)


@pytest.mark.slow
def test_each_tranche_gets_the_energy_for_its_own_power(tmp_path):
    run = solve(sun_and_two_tranches(), tmp_path / "run", scope="period", gap=1e-3)
    standing = run.standing()
    optimum = 60 * 10 + 40 * 20 + 200 * 2
    assert standing.lower_bound_usd <= optimum + 1e-6 <= standing.best_cost_usd + 2e-6 <= optimum * 1.001
    assert sum(step.stage == "verify" for step in standing.steps) == 1
    built = read_plan(run.path / standing.best_plan).capacity.query("vintage > 0")
    assert built["in_service_mwh"].tolist() == pytest.approx([120, 80], rel=0.02)


@pytest.mark.slow
def test_a_run_disaggregates_tranches_that_lend_each_other_energy(tmp_path, monkeypatch):
    """Aggregated, the first tranche's power would run on energy that only the second may have."""
    monkeypatch.setattr("orchestrator.methods.set_up._LARGEST_YEAR", 0)
    limit = pd.DataFrame({"constraint": ["small"], "upper": 60})
    term = limit[["constraint"]].assign(quantity="capacity_mwh", resource="first", year=2030, coefficient=1)
    case = sun_and_two_tranches(constraints=limit, constraint_terms=term)
    standing = solve(case, tmp_path / "run", scope="period", gap=1e-3).standing()
    optimum = 30 * 10 + 70 * 20 + 200 * 2
    assert standing.best_cost_usd == pytest.approx(optimum, rel=1e-3)
    assert standing.lower_bound_usd == pytest.approx(optimum, rel=1e-3)


def test_two_caps_of_one_year_each_keep_their_own_price_and_shares():
    caps = pd.DataFrame({"policy": ["state", "region"], "kind": "emission_cap", "cap_t": [10, 20]})
    case = sun_and_two_tranches(policies=caps)
    problem = Problem(case, partial(commit_classes, fleet=aggregate(case)), None)
    mapping = PlanMapping(problem, problem)
    assert mapping.prices([3.0, 5.0]).tolist() == [3, 5]
    assert (mapping.aggregation.diagonal() == 1).all()


@pytest.mark.slow
def test_a_run_that_is_resumed_with_another_gap_finishes_its_first_pass(tmp_path):
    def stop(standing):
        if standing.stage == "coordinate":
            raise decarb.Stopped("within the first pass")

    decarb.solve(sun_and_two_tranches(), tmp_path / "run", scope="period", gap=1e-3, workers=1, on_step=stop)
    assert RunDirectory.open(tmp_path / "run").standing().best_plan is None
    assert decarb.resume(tmp_path / "run", gap=0.2).summary["status"] == "solved"


@pytest.mark.slow
def test_a_run_that_single_tranches_have_solved_keeps_commitments_that_fit_its_model(tmp_path, monkeypatch):
    chosen = iter(["single tranches", "fix-and-optimise"])
    monkeypatch.setattr("orchestrator.methods.default.next_step", lambda *_: next(chosen, None))
    monkeypatch.setattr("orchestrator.methods.steps.is_solved", lambda study: True)
    limit = pd.DataFrame({"constraint": ["small"], "upper": 60})
    term = limit[["constraint"]].assign(quantity="capacity_mwh", resource="first", year=2030, coefficient=1)
    run = solve(sun_and_two_tranches(constraints=limit, constraint_terms=term), tmp_path / "run", scope="period", gap=0)
    assert sum(step.stage == "verify" for step in run.standing().steps) == 2
