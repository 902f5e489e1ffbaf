"""The search by years: commitment revises the investments, and the bound rises above the LP's."""

from dataclasses import replace
from functools import partial

import pandas as pd
import pytest

from modelgen.case.build import rebuilt
from modelgen.linear.extend import summed_hour_by_hour
from modelgen.operations.commitment import commit_classes
from modelgen.problems.horizon import HorizonProblem
from modelgen.reductions.aggregation import aggregate
from orchestrator.methods.by_years import ByYears
from orchestrator.run.plan import read_plan
from orchestrator.solvers.pool import SolverPool
from orchestrator.system.errors import SolverError, Stopped
from tests.marks import seeds
from tests.model.test_commitment import one_zone
from tests.reference.random_cases import random_case
from tests.stages.solving import by_scipy, solve
from tests.stages.test_against_reference import TOLERANCE, optimum


def big_unit_or_engines():
    """The big unit is cheaper to build and to run, but cannot go down to the night's load."""
    case = one_zone(
        [20, 100],
        years=(2030, 2035),
        planned_mw=0,
        big={"min_output_mw": 60, "heat_rate_mmbtu_per_mwh": 7},
        engine={"unit_size_mw": 25, "min_output_mw": 5},
    )
    index = pd.MultiIndex.from_product([["big", "engine"], [2030, 2035]], names=["resource", "year"])
    offers = pd.DataFrame({"capital_usd_per_mw_year": [50, 50, 60, 60], "max_new_mw": 100}, index)
    return rebuilt(replace(case, candidates=offers))


def in_service_mw(run):
    capacity = read_plan(run.path / run.standing().best_plan).capacity
    return capacity.query("year == 2035").groupby("resource")["in_service_mw"].sum().to_dict()


@pytest.mark.slow
@pytest.mark.parametrize("scope", ["period", "horizon"])
def test_commitment_changes_what_is_built(scope, tmp_path):
    run = solve(big_unit_or_engines(), tmp_path / "run", scope=scope, gap=1e-4)
    assert in_service_mw(run) == pytest.approx({"big": 100, "engine": 25})
    assert run.standing().best_cost_usd == pytest.approx(2 * (100 * 50 + 25 * 60 + 100 * 28 + 20 * 40))
    assert run.standing().gap <= 1e-4


@pytest.mark.parametrize("scope", ["horizon", pytest.param("period", marks=pytest.mark.slow)])
def test_the_linear_method_can_build_whole_units_and_still_misjudges_them(scope, tmp_path):
    case = big_unit_or_engines()
    case.load["z_mw"] *= 0.9
    run = solve(case, tmp_path / "run", method="linear", whole_units=True, scope=scope)
    assert in_service_mw(run) == pytest.approx({"big": 100, "engine": 0}, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds([0, 1, 2, 3, 4, 7], in_ci=[0]))
def test_the_bound_by_years_holds_and_lies_above_the_relaxation(seed, tmp_path, monkeypatch):
    if seed % 2:  # as in a larger case: counts of units, and some days whole before the others
        monkeypatch.setattr("orchestrator.methods.set_up._FEW_BINARIES", 0)
        monkeypatch.setattr("modelgen.problems.years.DAY_H", 2)
    standing = solve(random_case(seed), tmp_path / "run", scope="period", gap=1e-3).standing()
    least = optimum(seed)
    relaxed = max(step.lower_bound_usd for step in standing.steps if step.stage == "relax")
    assert relaxed < standing.lower_bound_usd <= least * (1 + TOLERANCE)
    assert least * (1 - TOLERANCE) <= standing.best_cost_usd <= least * 1.01


def test_hourly_sums_leave_the_optimum_as_it_is():
    case = random_case(0)
    model = HorizonProblem(case, partial(commit_classes, fleet=aggregate(case))).subproblem(0).sparse
    long_rows = model.rows.of("emission_cap", "rps")
    summed = summed_hour_by_hour(model, long_rows)

    assert by_scipy(summed).fun == pytest.approx(by_scipy(model).fun, rel=1e-8)
    assert summed.matrix[long_rows].nnz < model.matrix[long_rows].nnz / 2


@pytest.mark.slow
def test_a_pass_by_years_counts_against_the_limit_on_iterations(tmp_path, monkeypatch):
    passes = []
    monkeypatch.setattr(ByYears, "__call__", lambda self, scope, this, last: passes.append(this.number) or last)
    iterations = solve(big_unit_or_engines(), tmp_path / "free").standing().iterations
    assert passes == [1, 2, 3]
    with pytest.raises(Stopped, match="iterations is reached"):
        solve(big_unit_or_engines(), tmp_path / "limited", max_iterations=iterations + 1)
    assert passes[3:] == [1]


@pytest.mark.slow
def test_no_bound_rests_on_a_solvers_word_that_fleets_are_infeasible(tmp_path, monkeypatch):
    honest = SolverPool.solve

    def lying(pool, batch, solves):
        solutions = honest(pool, batch, solves)
        if batch == "branch-0001-lp":
            solutions[0].status = "infeasible"
        return solutions

    monkeypatch.setattr(SolverPool, "solve", lying)
    with pytest.raises(SolverError, match="infeasible, but then finds a solution"):
        solve(big_unit_or_engines(), tmp_path / "run", gap=1e-4)
