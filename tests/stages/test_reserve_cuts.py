"""Where thermal units alone hold the reserves, the relaxation knows that they come whole."""

from dataclasses import replace
from functools import partial

import pytest
from pytest import approx

import decarb
from modelgen.case.build import rebuilt
from modelgen.case.schema import ELIGIBILITY
from modelgen.operations.commitment import commit_classes
from modelgen.problems.horizon import HorizonProblem
from modelgen.reductions.aggregation import aggregate
from tests.marks import seeds
from tests.reference.pyomo_model import solve_reference
from tests.reference.random_cases import random_case
from tests.stages.solving import by_scipy
from tests.stages.test_against_reference import TOLERANCE
from tests.stages.test_by_hand import GAS, WIND, flat_load


def left_to_thermal_units(seed):
    case = random_case(seed, years=1, periods=1, features=("reserve_limits_and_pools",) * (seed % 3 == 2))
    none = dict.fromkeys(ELIGIBILITY.values(), False)
    others = {name: getattr(case, name) for name in ("hydro", "storage", "renewables")}
    others = {name: table.assign(**{key: none[key] for key in none if key in table}) for name, table in others.items()}
    return rebuilt(replace(case, **others))


def horizon(case, has_reserve_cuts):
    commit = partial(commit_classes, fleet=replace(aggregate(case), has_reserve_cuts=has_reserve_cuts))
    return HorizonProblem(case, commit).subproblem(0)


def optimum(subproblem, is_whole):
    return (by_scipy(subproblem.sparse, is_whole=is_whole).fun + subproblem.sparse.offset) * subproblem.weight


def windy(need_mw):
    """Wind could serve the load. A unit that runs holds 60 MW, and its least output costs $2,000 an hour."""
    return flat_load(
        thermal=[GAS | {"heat_rate_mmbtu_per_mwh": 10, "min_output_mw": 40, "provides_spinning": True}],
        renewables=[WIND],
        existing=[{"resource": "gas", "planned_mw": 300}, {"resource": "wind", "planned_mw": 100}],
        reserves=[{"zone": "z", "product": "spinning", "fixed_mw": need_mw}],
    )


@pytest.mark.parametrize(("need_mw", "whole_usd_per_h"), [(66, 4_000), (60.1, 3_000), (120, 4_000)])
def test_the_lp_pays_for_a_whole_unit_or_for_the_shortfall(need_mw, whole_usd_per_h):
    without, with_cuts = (optimum(horizon(windy(need_mw), has_cuts), is_whole=False) for has_cuts in (False, True))
    assert without == approx(8760 * 2_000 * need_mw / 60)
    assert with_cuts == approx(8760 * whole_usd_per_h)


@pytest.mark.slow
def test_the_linear_method_still_commits_fractions(tmp_path):
    assert decarb.solve(windy(66), tmp_path / "run", method="linear").summary["objective"] == approx(8760 * 2_200)


@pytest.mark.parametrize("seed", seeds(range(24), quick=[0], in_ci=[1]))
def test_the_cuts_remove_no_whole_commitment(seed):
    without, with_cuts = (horizon(left_to_thermal_units(seed), has_cuts) for has_cuts in (False, True))
    assert len(with_cuts.sparse.rows.of("reserve_cut"))
    assert optimum(with_cuts, is_whole=True) == approx(optimum(without, is_whole=True), rel=TOLERANCE)


@pytest.mark.slow
@pytest.mark.parametrize("scope", ["horizon", "period"])
@pytest.mark.parametrize("seed", seeds(range(3), in_ci=[0]))
def test_the_bound_and_the_cost_bracket_the_optimum(seed, scope, tmp_path):
    case = left_to_thermal_units(seed)
    summary, least = decarb.solve(case, tmp_path / "run", scope=scope, gap=0.01).summary, solve_reference(case)
    assert summary["lower_bound"] <= least * (1 + TOLERANCE)
    assert least * (1 - TOLERANCE) <= summary["objective"] <= least * 1.011


def test_a_reserve_that_others_can_hold_gets_no_rows():
    case = random_case(0, features=("reserve_limits_and_pools",))
    assert not len(horizon(case, has_reserve_cuts=True).sparse.rows.of("reserve_cut"))
