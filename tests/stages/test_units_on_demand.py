"""A period's LP leaves out the classes that stay off, and prices them one by one."""

from functools import partial
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from modelgen.linear.extend import kept_part
from modelgen.linear.sparse import Slots
from modelgen.operations.commitment import commit_classes
from modelgen.problems.pricing import cheapest_schedule, earnings, left_out
from modelgen.problems.problem import Problem
from modelgen.problems.running import with_room_to_start, without_idle
from modelgen.reductions.aggregation import aggregate
from tests.marks import seeds
from tests.model.test_commitment import one_zone
from tests.reference.random_cases import random_case
from tests.stages.solving import by_scipy, solve


def runs_of(is_on):
    """The first hour and the length of each run."""
    edges = np.flatnonzero(np.diff([0, *is_on, 0]))
    return list(zip(edges[::2], edges[1::2] - edges[::2], strict=True))


def first_period(case):
    return Problem(case, partial(commit_classes, fleet=aggregate(case))).subproblem(0)


@pytest.mark.parametrize("is_cyclic", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_the_cheapest_schedule_is_that_of_trying_all(seed, is_cyclic):
    random, hours = np.random.default_rng(seed), 7
    on_cost, start_cost = random.normal(0, 10, (6, hours)), random.uniform(-2, 12, (6, hours))
    min_up_h = np.arange(1, 7)

    def cost(k, was_on, is_on):
        if is_cyclic and was_on != is_on[-1]:
            return np.inf
        started = [(first, length) for first, length in runs_of(is_on) if first or not was_on]
        if any(length < min_up_h[k] and first + length < hours for first, length in started):
            return np.inf
        return on_cost[k] @ is_on + sum(start_cost[k, first] for first, _ in started)

    least = [min(cost(k, was_on, is_on) for was_on, *is_on in product((0, 1), repeat=hours + 1)) for k in range(6)]
    assert cheapest_schedule(on_cost, start_cost, min_up_h, is_cyclic) == pytest.approx(least)


def bound_and_optima(subproblem, is_stated):
    """The cut of the LP with only these classes, that LP's optimum, and the optimum with all of them in whole units."""
    model, kept = subproblem.sparse, without_idle(subproblem, is_stated)
    links = np.nan_to_num(model.upper[subproblem.links], posinf=100)
    model.lower[subproblem.links] = model.upper[subproblem.links] = links
    part, _ = kept_part(model, Slots(), kept)
    sign, is_equality = np.where(part.sense == "G", -1, 1), part.sense == "E"
    matrix, rhs = part.matrix.toarray() * sign[:, None], part.rhs * sign
    bounds = np.column_stack([part.lower, part.upper])
    lp = linprog(part.cost, matrix[~is_equality], rhs[~is_equality], matrix[is_equality], rhs[is_equality], bounds)
    duals, rows = np.zeros(len(model.rhs)), np.flatnonzero(kept.rows)
    duals[rows[~is_equality]], duals[rows[is_equality]] = sign[~is_equality] * lp.ineqlin.marginals, lp.eqlin.marginals
    others = left_out(subproblem, is_stated)
    return (
        lp.fun - next(earnings([(others, lambda: duals)])) @ others.units(links),
        lp.fun,
        by_scipy(model, is_whole=True).fun,
    )


@pytest.mark.parametrize("seed", seeds(range(12), quick=[0], in_ci=[1]))
def test_the_cut_holds_for_the_period_with_all_its_units(seed):
    case = random_case(seed, features=("must_run_and_heat_rates", "outages"), years=1, thermal_resources=3)
    units = first_period(case).parts[0].model.commitment.units
    for k in np.flatnonzero(~units["must_run"]):
        bound, _, optimum = bound_and_optima(first_period(case), np.arange(len(units)) != k)
        assert bound <= optimum + 1e-6 * abs(optimum)


def test_a_unit_earns_its_margin_less_its_start():
    case = one_zone([0, 50, 50, 0], dear={}, cheap={"heat_rate_mmbtu_per_mwh": 5, "startup_cost_usd": 700})
    case.thermal["no_load_fuel_mmbtu_per_h"] = [0, 300]
    case.load["z_mw"] = [1.0, 50, 50, 1]
    bound, without, _ = bound_and_optima(first_period(case), np.array([True, False]))
    # At $40/MWh in every hour, it stays on: 100 MW at a margin of $20, less $1,200 of no-load fuel.
    assert (without, bound) == pytest.approx((102 * 40, 102 * 40 - 4 * (2000 - 1200)))


def test_the_room_to_start_leaves_no_stop_that_is_too_short():
    subproblem = first_period(one_zone([50] * 24, gas={"min_up_h": 1, "min_down_h": 3}))
    wider = with_room_to_start(subproblem, np.isin(np.arange(24), [1, 10])[None])
    assert np.flatnonzero(~wider[0]).tolist() == list(range(14, 22))


@pytest.mark.slow
def test_a_run_adds_the_peaker_that_it_needs_and_never_states_the_others(tmp_path):
    load_mw = np.where(np.arange(336) % 168 == 90, 150, 80 + 10 * np.sin(np.arange(336) / 4))
    peakers = {f"peaker {k}": {"heat_rate_mmbtu_per_mwh": 12 + k} for k in range(8)}
    case = one_zone(load_mw, base={"can_retire": True}, **peakers)  # with nothing to decide, there is no coarse start
    run = solve(case, tmp_path / "run", scope="period")
    least_usd = 40 * np.minimum(load_mw, 100).sum() + 48 * 2 * 50
    assert (run.standing().lower_bound_usd, run.standing().best_cost_usd) == pytest.approx((least_usd, least_usd))
    stated = {int(model.stem.split("-")[-2]) for model in (run.path / "models").glob("relax-*-classes.h5")}
    assert min(stated) == 1 < max(stated) < 9
