import numpy as np
import pytest

from orchestrator.stages.coordinate.level import Level

# min COST . x, NEEDS x >= RIGHT, x in 0..3: the dual optimum is 15.6, at multipliers (0.6, 0).
COST = np.array([1, 2, 3, 1, 2, 3])
NEEDS = np.array([[1, 3, 5, 1, 3, 5], [2, 1.5, 5, 2, 0.5, 1]])
RIGHT = np.array([26, 16])


def dual_value(multipliers):
    return multipliers @ RIGHT + 3 * np.minimum(0, COST - multipliers @ NEEDS).sum()


@pytest.mark.parametrize("first", [(0.0, 0.0), pytest.param((5.0, 3.0), marks=pytest.mark.slow)])
def test_the_level_rule_fires_and_converges(first):
    level, multipliers, x = Level(value=100), np.array(first), np.zeros(6)
    levels = []
    for iteration in range(600):
        group = np.arange(3) + 3 * (iteration % 2)
        x[group] = 3 * (COST - multipliers @ NEEDS < 0)[group]
        violation = RIGHT - NEEDS @ x
        surrogate = COST @ x + multipliers @ violation
        violation[(multipliers == 0) & (violation < 0)] = 0  # these rows are inequalities
        change = level.step(multipliers, violation, np.ones(2), surrogate, gamma=1 / 2)
        multipliers = np.maximum(0, multipliers + change)
        levels.append(level.value)
    assert level.resets >= 5
    assert min(levels) >= 15.6 - 1e-6
    assert min(levels) == pytest.approx(15.6, abs=0.01)
    assert multipliers == pytest.approx([0.6, 0], abs=0.01)
    assert dual_value(multipliers) == pytest.approx(15.6, abs=0.02)


def test_no_residual_means_no_step():
    assert not Level(value=10).step(np.ones(3), np.zeros(3), np.ones(3), 5, gamma=0.5).any()


def test_a_level_that_is_overtaken_is_raised_and_the_step_keeps_its_direction():
    level = Level(value=10)
    change = level.step(np.zeros(2), np.array([1.0, -2.0]), np.ones(2), 20, gamma=0.5)
    assert level.value > 20
    assert change[0] > 0 > change[1]


def test_the_step_is_polyaks_with_weighted_norms_up_to_the_largest_move():
    arguments = np.zeros(2), np.array([1.0, -2.0]), np.array([4.0, 1.0]), 36, 0.25
    assert Level(value=100).step(*arguments) == pytest.approx([1, -2])  # 0.5 * 0.25 * 64 / 8
    assert Level(value=100).step(*arguments, largest_move=0.5) == pytest.approx([0.25, -0.5])
