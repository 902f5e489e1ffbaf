"""The step and the level rule alone, on problems whose dual optimum is known."""

import numpy as np
import pytest
from scipy.optimize import linprog

from orchestrator.stages.coordinate.level import Level, StepRule
from tests.marks import seeds, slow

RULE = StepRule(zeta=0.5, gamma=0.5, rho=0.8)


def slblr(cost, needs, right, level, multipliers):
    """min cost . x with needs @ x >= right, for whole x from 0 to 3, in two groups. Also gives the last dual value."""
    level, x = Level(value=level), np.zeros(len(cost))
    for iteration in range(300):
        group = np.array_split(np.arange(len(cost)), 2)[iteration % 2]
        x[group] = 3 * (cost - multipliers @ needs < 0)[group]
        violation = right - needs @ x
        surrogate = cost @ x + multipliers @ violation
        violation[(multipliers == 0) & (violation < 0)] = 0  # these rows are inequalities
        multipliers = np.maximum(0, multipliers + level.step(violation, np.ones(len(right)), surrogate, RULE).change)
    return level, multipliers, multipliers @ right + 3 * np.minimum(0, cost - multipliers @ needs).sum()


@pytest.mark.parametrize("first", [(0.0, 0.0), slow((5.0, 3.0))])
def test_on_bragins_example_the_multipliers_and_the_level_converge(first):
    needs = np.array([[1, 3, 5, 1, 3, 5], [2, 1.5, 5, 2, 0.5, 1]])
    level, multipliers, dual = slblr(np.array([1, 2, 3, 1, 2, 3]), needs, np.array([26, 16]), 100, np.array(first))
    assert level.falls >= 5
    assert level.value == pytest.approx(15.6, abs=0.01)
    assert multipliers == pytest.approx([0.6, 0], abs=0.01)
    assert dual == pytest.approx(15.6, abs=0.02)


@pytest.mark.parametrize("seed", seeds(range(8), in_ci=[0, 1, 2]))
def test_on_random_problems_they_reach_the_optimum_of_the_lp(seed):
    random = np.random.default_rng(seed)
    cost, needs = random.uniform(1, 5, 12), random.uniform(0, 5, (4, 12))
    right = needs.sum(axis=1) * random.uniform(0.8, 1.6, 4)
    level, _, dual = slblr(cost, needs, right, 3 * cost.sum(), np.zeros(4))
    assert (level.value, dual) == pytest.approx([linprog(cost, -needs, -right, bounds=(0, 3)).fun] * 2, rel=0.01)


def test_the_level_falls_with_far_more_multipliers_than_steps():
    level, random = Level(value=100), np.random.default_rng(0)
    for _ in range(10):
        level.step(random.normal(size=10_000), np.ones(10_000), 60, RULE)
    assert (level.value, level.change) == (80, "lowered, since the steps did not converge")


def test_steps_that_close_in_on_a_point_leave_the_level_alone():
    level = Level(value=100)
    for k in range(3):
        level.step(np.ones(50), np.ones(50), 100 - 40 * 0.6**k, RULE)
    assert (level.value, level.falls) == (100, 0)


def test_no_residual_means_no_step():
    assert not Level(value=10).step(np.zeros(3), np.ones(3), 5, RULE).change.any()


def test_a_level_that_is_overtaken_is_raised_but_never_above_the_cheapest_plan():
    level, residual = Level(value=10), np.array([1.0, -2.0])
    change = level.step(residual, np.ones(2), 20, RULE).change
    assert level.value > 20 and change[0] > 0 > change[1]
    level.at_most(15)
    move = level.step(residual, np.ones(2), 20, RULE)
    assert (level.value, move.set_by, move.change.any()) == (15, "surrogate value above the level", False)


def test_the_step_is_polyaks_with_weighted_norms_up_to_the_largest_move():
    arguments = np.array([1.0, -2.0]), np.array([4.0, 1.0]), 36
    free = Level(value=100).step(*arguments, StepRule(0.5, 0.25, 0.8))
    assert (free.change.tolist(), free.set_by) == ([1, -2], "level")  # 0.5 * 0.25 * 64 / 8
    held = Level(value=100).step(*arguments, StepRule(0.5, 0.25, 0.8, largest_move=0.5))
    assert (held.change.tolist(), held.set_by) == ([0.25, -0.5], "largest step")
