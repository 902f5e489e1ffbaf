"""A careful dive tries stretches of fractional counts both ways."""

from types import SimpleNamespace

import numpy as np
import pytest

from modelgen.problems.stretches import separate_stretches
from orchestrator.methods import commitment, next_step, set_up
from orchestrator.stages.coordinate import both_ways
from orchestrator.stages.coordinate.dive_model import DiveModel
from orchestrator.stages.coordinate.state import Rounding
from tests.model.test_commitment import one_zone
from tests.reference.pyomo_model import solve_reference
from tests.stages.solving import solve
from tests.stages.test_days import plans_usd
from tests.stages.test_tranches import sun_and_two_tranches


def stretches_of(*counts, size_mw=(100, 100), min_up_h=(1, 1)):
    found = separate_stretches(np.array(counts, float), np.array(size_mw), np.array(min_up_h))
    return [(each.row, each.hours.tolist(), each.first_hours.tolist()) for each in found]


def test_half_of_a_stretch_is_rounded_up_first_beside_the_hours_that_run():
    assert stretches_of([0, 1, 0.4, 0.4, 0.4, 0.4, 0, 0]) == [(0, [2, 3, 4, 5], [2, 3])]
    assert stretches_of([0, 0, 0.4, 0.4, 0.4, 0.4, 1, 0]) == [(0, [2, 3, 4, 5], [4, 5])]
    assert stretches_of([0, 0, 0.4, 0.4, 0.4, 0.4, 0, 0]) == [(0, [2, 3, 4, 5], [3, 4])]
    assert stretches_of([0, 0, 0.4, 0.4, 0.4, 0.4, 0, 0], min_up_h=[6]) == [(0, [2, 3, 4, 5], [2, 3, 4, 5])]
    assert stretches_of([0.4, 1, 1, 1, 1, 1, 0.4, 0.4]) == [(0, [6, 7, 0], [6, 7, 0])]


def test_of_stretches_that_lie_close_only_the_larger_is_tried():
    small, large = np.zeros((2, 24))
    small[[2, 15]], large[[4, 20]] = 0.5, [0.5, 0.95]
    assert stretches_of(small, large, size_mw=(50, 300)) == [(1, [4], [4]), (0, [15], [15])]


def test_where_a_cap_forbids_rounding_up_it_is_lifted_and_the_load_is_not_left_short():
    ones = np.ones(4, np.int32)
    model = DiveModel(
        "m", "p", np.ones((2, 2), bool), np.arange(4), 0 * ones, ones, np.ones(2), np.ones(2, int), balance=None
    )
    before = Rounding(may_run=model.may_run, least=0 * ones, most=np.array([1, 0, 0, 1], np.int32))
    up, iterate = before.model_copy(update={"least": np.array([1, 0, 0, 0])}), SimpleNamespace(rounding=before)
    tried = [(up, SimpleNamespace(objective=None)), (before, SimpleNamespace(objective=1e9))]
    assert both_ways._take_cheapest(both_ways._Choice(model, iterate, before, None, [], tried)) is None
    assert (iterate.rounding.least.tolist(), iterate.rounding.most.tolist()) == ([0, 0, 0, 0], [1, 1, 0, 1])


@pytest.mark.slow
def test_a_dive_keeps_a_unit_on_that_must_run(tmp_path):
    dear = {"heat_rate_mmbtu_per_mwh": 30, "min_output_mw": 20, "must_run": True}
    run = solve(one_zone([50] * 72, dear=dear, cheap={}), tmp_path / "run", scope="period")
    assert run.standing().options.commit.iteration == "dive"
    assert run.standing().best_cost_usd == pytest.approx(72 * 4 * (20 * 30 + 30 * 10))


@pytest.mark.slow
def test_a_dive_needs_no_thermal_unit(tmp_path):
    standing = solve(sun_and_two_tranches(), tmp_path / "run", scope="period").standing()
    assert standing.options.commit.iteration == "dive" and standing.gap <= 0.005


def low_and_high_evenings():
    """The large unit pays only on the high evenings. The relaxation runs a part of it on all."""
    load_mw = np.full((4, 24), 10.0)
    load_mw[:, 16:22] = [[25], [85], [25], [85]]
    load_mw[:, 19] = 130  # so that the small unit runs in the relaxation too
    large = {"heat_rate_mmbtu_per_mwh": 5, "no_load_fuel_mmbtu_per_h": 300, "min_output_mw": 0, "min_up_h": 1}
    small = {"heat_rate_mmbtu_per_mwh": 11, "min_output_mw": 0, "min_up_h": 12}
    return one_zone(load_mw.ravel(), large=large, small=small)


@pytest.fixture
def only_dives(monkeypatch):
    monkeypatch.setattr(set_up, "_LARGEST_YEAR", 0)
    monkeypatch.setattr(next_step, "_SAVED_BY_MILPS", 0)
    monkeypatch.setattr(commitment, "improve_freely", lambda scope, coordination, gap: coordination)


@pytest.mark.slow
@pytest.mark.usefixtures("only_dives")
def test_the_second_dive_leaves_off_a_unit_that_the_first_rounded_up(tmp_path, monkeypatch):
    case = low_and_high_evenings()
    optimum = solve_reference(case)
    quick, careful = plans_usd(solve(case, tmp_path / "run", scope="period"))[:2]
    assert quick > 1.05 * optimum
    assert careful < 1.02 * optimum

    monkeypatch.setattr(both_ways, "separate_stretches", lambda *_: [])
    assert min(plans_usd(solve(case, tmp_path / "one way", scope="period"))) > 1.05 * optimum
