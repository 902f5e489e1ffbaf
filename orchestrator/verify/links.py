"""Stores and reservoirs that carry energy from period to period."""

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from orchestrator.verify.findings import Findings, sum_tolerance
from orchestrator.verify.period import Period, previous
from orchestrator.verify.system import Group
from orchestrator.verify.tally import Levels, Tally

NOTHING_LEFT = 1e-12  # the least share of idle energy that is taken to survive its leak, so that it can divide


def level_before(
    period: Period,
    group: Group,
    level_mwh: np.ndarray,
    lowest_mwh: np.ndarray,
    highest_mwh: np.ndarray,
    leak_per_h: np.ndarray,
) -> np.ndarray:
    """The level from which each hour begins. Books the levels of those that link periods, for `check_links`."""
    before_mwh = previous(level_mwh)
    for row in np.flatnonzero(group["links_periods"]):
        name, lowest = group.names[row], lowest_mwh[row, 0]
        before_mwh[row, 0] = period.schedule["first_level_mwh"][period.system.linked.get_loc(name), 0]
        first, usable = before_mwh[row, 0] - lowest, level_mwh[row] - lowest
        room, kept_fraction = highest_mwh[row, 0] - lowest, (1 - leak_per_h[row, 0]) ** period.hours
        period.require("linked_limit", pd.Index([name]), np.array([max(-first, first - room)]))
        period.tally.levels[name] = Levels(first, usable[-1], max(first, usable.max()), room, kept_fraction)
    return before_mwh


def check_links(case: Case, year: int, periods: dict[str, Tally], findings: Findings) -> None:
    if case.period_order.empty:
        return
    order = case.period_order["period"].sort_index()
    tallies = [periods[period] for period in order]
    weight = case.periods["weight"]
    repeats = (weight / weight.sum() / order.value_counts(normalize=True))[order].to_numpy(float)  # k(w)
    for name in tallies[0].levels:
        first, last, peak, room, kept_fraction = np.array([tally.levels[name] for tally in tallies]).T
        drift_mwh = len(order) * float(sum_tolerance(room[0]))  # each row's error is carried round the cycle
        left_mwh = first + repeats * (last - first) - np.roll(first, -1)
        idle, unclosed_mwh = _least_idle_mwh(left_mwh, kept_fraction, drift_mwh)
        findings.require("linked_balance", pd.Index([name]), np.array([unclosed_mwh]), year, tolerance=drift_mwh)
        # The drift counts once in where the cycle begins, and once more on the way round.
        places = pd.Index([f"{name}, position {position}" for position in order.index])
        findings.require("linked_balance", places, -idle, year, tolerance=2 * drift_mwh)
        findings.require("linked_limit", places, idle + peak - room, year, tolerance=2 * drift_mwh)


def _least_idle_mwh(left_mwh: np.ndarray, kept_fraction: np.ndarray, drift_mwh: float) -> tuple[np.ndarray, float]:
    """Solves `idle(n+1) = kept_fraction(n) * idle(n) + left(n)` round the cycle, and says how far that fails to close.

    The first value fixes all others. The least that keeps them from going below zero leaves the most room, so if any
    values meet the rows, these do.
    """
    from_empty = np.zeros(len(left_mwh) + 1)
    for n, left in enumerate(left_mwh):
        from_empty[n + 1] = kept_fraction[n] * from_empty[n] + left
    surviving = np.append(1, kept_fraction.cumprod())
    first = (-from_empty / np.maximum(surviving, NOTHING_LEFT))[:-1].max()
    gained_mwh, leaked_fraction = from_empty[-1], 1 - surviving[-1]
    if leaked_fraction == 0:
        return from_empty[:-1] + first, abs(gained_mwh)
    # With a leak, the cycle closes where what is gained makes good what leaks away.
    first = np.clip(first, (gained_mwh - drift_mwh) / leaked_fraction, (gained_mwh + drift_mwh) / leaked_fraction)
    return (from_empty + surviving * first)[:-1], 0.0
