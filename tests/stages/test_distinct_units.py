"""Averages stand in for the units in the relaxation. The bound must hold for the units all the same."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from modelgen.case.build import rebuilt
from modelgen.case.schema import ELIGIBILITY
from modelgen.operations.commitment import commit_classes
from modelgen.problems.problem import Problem
from modelgen.problems.rounding import rounded
from modelgen.reductions.aggregation import aggregate
from modelgen.reductions.averaging import average
from tests.marks import seeds
from tests.model.test_commitment import one_zone
from tests.reference.pyomo_model import solve_reference
from tests.reference.random_cases import random_case
from tests.stages.solving import solve
from tests.stages.test_against_reference import TOLERANCE


def with_like_reserves(seed):
    """Units that offer different reserves are never averaged, so give them all the same."""
    case = random_case(seed, thermal_resources=6, units_per_resource=1, hours=4)
    return rebuilt(replace(case, thermal=case.thermal.assign(**dict.fromkeys(ELIGIBILITY.values(), True))))


def stages_of(standing):
    return {step.stage for step in standing.steps}


@pytest.mark.parametrize("seed", seeds(range(10), in_ci=[0]))
def test_the_priced_bound_and_the_cost_bracket_the_optimum(seed, tmp_path):
    case = with_like_reserves(seed)
    standing = solve(case, tmp_path / "run", scope="period", averages=1, gap=0.5).standing()
    assert "price" in stages_of(standing)
    optimum = solve_reference(case)
    assert 0 < standing.lower_bound_usd <= optimum * (1 + TOLERANCE)
    assert optimum * (1 - TOLERANCE) <= standing.best_cost_usd


def test_the_cost_of_the_averages_is_not_taken_for_a_bound(tmp_path):
    case = one_zone([100, 100], cheap={"heat_rate_mmbtu_per_mwh": 8}, dear={"heat_rate_mmbtu_per_mwh": 12})
    standing = solve(case, tmp_path / "run", scope="period", averages=1).standing()
    (of_averages,) = {step.trial_value_usd for step in standing.steps if step.stage == "relax"}
    assert of_averages == pytest.approx(200 * 40)
    # At the averages' $40 a MWh, the cheap unit earns $8 on each of its 200 MWh.
    assert standing.lower_bound_usd == pytest.approx(200 * 40 - 200 * 8)
    assert standing.best_cost_usd == pytest.approx(200 * 32)


@pytest.mark.parametrize("seed", seeds(range(4), in_ci=[0]))
def test_with_units_all_but_alike_the_priced_bound_is_that_of_the_relaxation(seed, tmp_path):
    case = random_case(seed, hours=4)
    twins = {
        table: rows.rename(index={name: f"{name} twin" for name in case.thermal.index}, level=level)
        for table, rows, level in [
            ("thermal", case.thermal.assign(startup_cost_usd=case.thermal["startup_cost_usd"] + 1e-3), None),
            ("existing", case.existing[case.existing.index.isin(case.thermal.index, level="resource")], "resource"),
            ("candidates", case.candidates[case.candidates.index.isin(case.thermal.index, level=0)], "resource"),
        ]
    }
    case = rebuilt(replace(case, **{table: rows.combine_first(getattr(case, table)) for table, rows in twins.items()}))
    relaxation = solve(case, tmp_path / "whole", method="linear", scope="horizon").standing().best_cost_usd
    averaged = solve(case, tmp_path / "run", scope="period", averages=len(twins["thermal"]), gap=0.05).standing()
    assert "price" in stages_of(averaged)
    assert relaxation * (1 - 0.3 * 0.05) <= averaged.lower_bound_usd <= relaxation * (1 + TOLERANCE)


def test_an_average_keeps_the_fleets_totals_and_like_units_go_together():
    case = one_zone(
        [100, 100],
        planned_mw=[200, 100, 100],
        a={"heat_rate_mmbtu_per_mwh": 7, "min_output_mw": 50, "startup_cost_usd": 1000},
        b={"heat_rate_mmbtu_per_mwh": 7.3, "unit_size_mw": 50, "min_output_mw": 20, "startup_cost_usd": 600},
        c={"heat_rate_mmbtu_per_mwh": 14},
    )
    _, fleet = average(case, aggregate(case), 2)
    assert fleet.class_of["a"] == fleet.class_of["b"] != fleet.class_of["c"]
    unit = fleet.classes.loc[fleet.class_of["a"]]
    assert (4 * unit[["unit_size_mw", "min_output_mw", "startup_cost_usd"]]).tolist() == pytest.approx([300, 140, 3200])
    assert unit["heat_rate_mmbtu_per_mwh"] == pytest.approx(7.1)


def test_whole_counts_that_break_a_minimum_time_are_rounded_too():
    case = one_zone([0] * 6, slow={"min_up_h": 3, "min_down_h": 2})
    subproblem = Problem(case, partial(commit_classes, fleet=aggregate(case))).subproblem(0)
    x, is_on = np.zeros(len(subproblem.sparse.cost)), subproblem.sparse.columns.of("is_on")
    x[is_on] = [0, 1, 0, 0, 0, 0]
    assert rounded(subproblem, x)[is_on].tolist() == [0, 1, 1, 1, 0, 0]
    x[is_on] = 2  # from a plan that had a second unit
    assert rounded(subproblem, x)[is_on].tolist() == [1] * 6


@pytest.mark.slow
def test_with_no_iteration_the_relaxation_is_rounded_to_a_verified_plan(tmp_path):
    case = one_zone([130, 130], planned_mw=200, peaker={"no_load_fuel_mmbtu_per_h": 50})
    standing = solve(case, tmp_path / "run", scope="period", max_iterations=0, gap=0.1).standing()
    assert standing.iterations == 0
    assert standing.best_cost_usd == pytest.approx(2 * 4 * (130 * 10 + 2 * 50))


@pytest.mark.slow
def test_a_run_takes_more_averages_until_the_bound_is_near(tmp_path, monkeypatch):
    monkeypatch.setattr("orchestrator.methods.set_up._MANY_CLASSES", 1)
    monkeypatch.setattr("orchestrator.methods.set_up._AVERAGES", 1)
    units = {f"unit {k}": {"heat_rate_mmbtu_per_mwh": k} for k in (8, 9, 16)}
    standing = solve(one_zone([100, 100], **units), tmp_path / "run", scope="period").standing()
    bounds = [step.lower_bound_usd for step in standing.steps if step.stage == "price"]
    assert bounds[0] < 0.95 * standing.lower_bound_usd
    assert (standing.lower_bound_usd, standing.best_cost_usd) == pytest.approx((200 * 32, 200 * 32))
