"""Long periods are cut into windows, which are solved side by side. Where two windows meet is a boundary."""

from itertools import groupby, pairwise

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.linear.sparse import Flags, Indices
from modelgen.planning.links import linked_stores
from modelgen.planning.timeline import Period, periods

WEEK_H = 168


def windows(case: Case, window_h: int | None) -> list[Period]:
    """Every year's periods in turn, the long ones as their windows. The last window takes the hours left over.

    Unless `window_h` is given, a window is a week, and a period of less than three stays whole.
    """
    found = []
    for period in periods(case):
        hours = window_hours(case, period.hours, window_h)
        starts = [*range(0, period.hours - hours + 1, hours), period.hours]
        found += [period.window(first, last - first) for first, last in pairwise(starts)]
    return found


def window_hours(case: Case, period_h: int, window_h: int | None = None) -> int:
    """Long enough for every unit to get from what one boundary asks of it to what the next does."""
    if linked_stores(case):  # a period's two ends then belong to other periods
        return period_h
    needed_h = int(np.max(2 * reach_h(case.thermal, period_h) + turnaround_h(case.thermal, period_h), initial=2))
    hours = max(window_h, needed_h) if window_h else max(WEEK_H, -(-needed_h // 24) * 24)
    return hours if period_h >= (2 if window_h else 3) * hours else period_h


def by_period(cut: list[Period]) -> list[list[int]]:
    """The numbers of each period's windows."""
    return [list(numbers) for _, numbers in groupby(range(len(cut)), lambda k: (cut[k].year, cut[k].name))]


def boundaries(cut: list[Period]) -> list[tuple[int, int]]:
    """The numbers of the windows before and after each boundary."""
    return [pair for numbers in by_period(cut) if len(numbers) > 1 for pair in pairwise([numbers[-1], *numbers])]


def never_start(units: pd.DataFrame, period_h: int) -> Flags:
    """Such units are on for the whole period, or not at all."""
    return (units["min_up_h"] + units["min_down_h"]).to_numpy() > period_h


def reach_h(units: pd.DataFrame, period_h: int) -> Indices:
    """How far back each unit's rows look."""
    longer_h = np.maximum(units["min_up_h"].to_numpy(int), units["min_down_h"].to_numpy(int))
    return np.where(never_start(units, period_h), 1, np.maximum(1, longer_h))


def turnaround_h(units: pd.DataFrame, period_h: int) -> Indices:
    """The hours in which each unit can get from any state to any other."""
    slowest_mw_per_h = np.fmin(units["ramp_up_mw_per_h"].to_numpy(float), units["ramp_down_mw_per_h"].to_numpy(float))
    ramping_h = np.ceil(units["unit_size_mw"].to_numpy(float) / np.maximum(slowest_mw_per_h, 1e-9))
    up_and_down_h = 2 * np.clip(np.nan_to_num(ramping_h), 1, period_h).astype(int)
    switching_h = np.maximum(units["min_up_h"].to_numpy(int), up_and_down_h) + units["min_down_h"].to_numpy(int)
    return np.where(never_start(units, period_h), up_and_down_h, switching_h)
