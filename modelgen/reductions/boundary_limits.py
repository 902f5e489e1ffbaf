"""Limits on each unit's output beside a boundary, within which two windows keep its ramps without seeing each other."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from modelgen.linear.sparse import Flags, Floats, Indices
from modelgen.operations.builder import PeriodBuilder
from modelgen.operations.thermal import Limits


@dataclass(frozen=True)
class BoundaryLimits:
    """Of one window. The arrays in MW are units x 2, for its first and its last hour."""

    was_on: Flags  # in the hour before it
    least_mw: Floats
    most_mw: Floats


def boundary_limits(
    whole: PeriodBuilder,
    classes: pd.DataFrame,
    its_class: Indices,
    is_on: Flags,
    first_hours: Indices,
    wanted_mw: Floats,
) -> list[BoundaryLimits]:
    """`is_on` spans the whole period. `wanted_mw` is windows x units x 2: what each would make if it were free."""
    limits, (first, last) = Limits(whole, classes), (first_hours, first_hours - 1)
    # units x boundaries, in the hour after each boundary and in the hour before it
    after, before = (np.full((2, len(is_on), len(first)), [[[0]], [[np.inf]]]) for _ in range(2))
    for k in np.flatnonzero(limits.link_hours).tolist():
        units = np.flatnonzero(its_class == k)
        on, reach_mw = is_on[units], _reach_mw(limits, k, is_on[units])
        up, down, lowest = limits.ramp_up[k, first], limits.ramp_down[k, first], limits.min_output[k]
        from_mw = np.clip(np.roll(wanted_mw[:, units, 1], 1, axis=0).T, lowest[last], reach_mw[:, last])
        to_mw = np.clip(
            wanted_mw[:, units, 0].T,
            np.maximum(lowest[first], from_mw - down),
            np.minimum(reach_mw[:, first], from_mw + up),
        )
        # Each side may use half of the ramp that this pair of outputs leaves over.
        runs_on = on[:, first] & on[:, last]
        spare_up = np.where(runs_on & limits.ramp_up_binds[k, first], (up - to_mw + from_mw) / 2, np.inf)
        spare_down = np.where(runs_on & limits.ramp_down_binds[k, first], (down + to_mw - from_mw) / 2, np.inf)
        stops = on[:, last] & ~on[:, first] & limits.shutdown_binds[k, last]
        after[:, units] = to_mw - spare_down, to_mw + spare_up
        before[:, units] = from_mw - spare_up, np.where(stops, limits.shutdown[k, last], from_mw + spare_down)
    least_mw, most_mw = np.maximum(0, np.stack([after, np.roll(before, -1, axis=2)], axis=3))
    return [BoundaryLimits(is_on[:, hour], least_mw[:, k], most_mw[:, k]) for k, hour in enumerate(last)]


def _reach_mw(limits: Limits, k: int, is_on: Flags) -> Floats:
    """The most that each unit can make in each hour, having started and having to stop. Infinite where it is off."""
    starts, stops = (is_on & ~np.roll(is_on, shift, axis=1) for shift in (1, -1))
    reach = np.minimum(
        np.where(starts, limits.startup[k], limits.max_output[k]), np.where(stops, limits.shutdown[k], np.inf)
    )
    while True:
        reach = np.where(is_on, reach, np.inf)
        by_ramps = np.minimum(
            np.roll(reach, 1, axis=1) + limits.ramp_up[k], np.roll(reach + limits.ramp_down[k], -1, axis=1)
        )
        if not (is_on & (by_ramps < reach - 1e-9)).any():
            return reach
        reach = np.minimum(reach, by_ramps)
