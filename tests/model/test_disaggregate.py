from itertools import product

import numpy as np
import pytest

from modelgen.reductions.disaggregation import disaggregate


def keeps_minimum_times(is_on, up, down):
    """From the plain meaning: after a change of status, the status holds for its minimum time."""
    hours = len(is_on)
    return all(
        is_on[(hour + lead) % hours] == is_on[hour]
        for hour in range(hours)
        if is_on[hour] != is_on[hour - 1]
        for lead in range(up if is_on[hour] else down)
    )


def schedules(hours, up, down):
    return [s for s in product((False, True), repeat=hours) if keeps_minimum_times(s, up, down)]


@pytest.mark.parametrize("up, down", [(1, 1), (2, 1), (3, 2), (2, 4), (4, 4), (9, 1)])
def test_any_count_gets_valid_schedules_that_cover_it(up, down):
    random = np.random.default_rng(up * 10 + down)
    for _ in range(100):
        count = random.integers(0, 5, size=8)
        is_on = disaggregate(count, 4, up, down)
        assert is_on.shape == (4, 8)
        assert (is_on.sum(axis=0) >= count).all()
        assert all(keeps_minimum_times(unit, up, down) for unit in is_on)


def test_counts_of_real_schedules_come_back_exactly():
    random = np.random.default_rng(0)
    options = np.array(schedules(12, 4, 3))
    for _ in range(1000):
        units = options[random.integers(len(options), size=4)]
        change = np.diff(units.astype(int), prepend=units[:, -1:])
        if ((change > 0).any(axis=0) & (change < 0).any(axis=0)).any():
            continue  # a count cannot show one unit starting as another stops
        count = units.sum(axis=0)
        is_on = disaggregate(count, 4, 4, 3)
        assert (is_on.sum(axis=0) == count).all()
        assert all(keeps_minimum_times(unit, 4, 3) for unit in is_on)


def test_a_peak_that_needs_units_to_swap_roles_is_widened():
    # Along a line, the starting unit could take over from the one that is on. Around a cycle it cannot.
    is_on = disaggregate(np.array([1, 1, 2, 1, 1, 1, 1, 1]), 2, 3, 1)
    assert is_on.sum(axis=0).tolist() == [1, 1, 2, 2, 2, 1, 1, 1]
