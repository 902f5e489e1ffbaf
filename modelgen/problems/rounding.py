"""Whole counts near a fractional commitment: a start that spares a MILP solver its search for a first solution."""

from collections.abc import Collection

import numpy as np

from modelgen.linear.sparse import Floats, SparseModel
from modelgen.planning.timeline import Period
from modelgen.problems.problem import Subproblem
from modelgen.reductions.disaggregation import disaggregate

_ROUND_UP_FROM = 0.3  # a unit too few costs more than a unit too many
_NOISE = 1e-6


def rounded(subproblem: Subproblem, x: Floats, classes: Collection[str] | None = None) -> Floats:
    """The integer columns of x, made whole and fit for the minimum up and down times. The others are NaN.

    If `classes` are named, the counts of the rest are only taken to the nearest whole number.
    """
    whole = np.where(subproblem.sparse.is_integer, np.rint(x), np.nan)
    x = _with_whole_investments(subproblem.sparse, x)
    for part in subproblem.parts:
        commitment, own = part.model.commitment, x[part.columns]
        counts, in_service = commitment.is_on.value(own), np.rint(commitment.in_service.value(own)[:, 0]).astype(int)
        for k, unit in enumerate(commitment.units.itertuples()):
            if unit.must_run:
                counts[k] = in_service[k]
            elif classes is None or unit.Index in classes:
                counts[k] = _whole_counts(
                    counts[k], in_service[k], unit.min_up_h, unit.min_down_h, part.model.builder.period
                )
        whole[part.columns[commitment.is_on.column]] = np.rint(counts).ravel()[commitment.is_on.entry]
    return whole


def rounded_up(counts: Floats) -> Floats:
    return np.ceil(counts - _NOISE)


def _with_whole_investments(model: SparseModel, x: Floats) -> Floats:
    """With the capacities that follow from them, where the model decides any."""
    if not len(rows := model.rows.of("capacity_in_service")):
        return x
    x, sums, capacity = x.copy(), model.matrix[rows], model.columns.of("capacity_mw")
    investments = np.intersect1d(model.columns.of("kept", "built", "new"), model.integers)
    x[investments] = np.rint(x[investments])
    x[capacity] -= (sums @ x - model.rhs[rows]) @ sums[:, capacity]
    return x


def _whole_counts(counts: Floats, in_service: int, min_up_h: int, min_down_h: int, period: Period) -> Floats:
    # A window is made cyclic by holding its first and last counts long enough to get from one to the other.
    steady_h = 0 if period.is_cyclic or min_up_h + min_down_h > period.whole_hours else max(min_up_h, min_down_h)
    cycle = np.pad(counts, steady_h, mode="edge") if steady_h else counts
    if not _can_run(cycle, in_service, min_up_h, min_down_h):
        near = np.minimum(np.floor(cycle + 1 - _ROUND_UP_FROM).astype(int), in_service)
        cycle = disaggregate(near, in_service, min_up_h, min_down_h).sum(axis=0)
    return cycle[steady_h : steady_h + len(counts)]


def _can_run(counts: Floats, in_service: int, min_up_h: int, min_down_h: int) -> bool:
    """Whether the counts are whole, and meet the aggregated rows on minimum times."""
    whole = np.rint(counts)
    if (abs(counts - whole) > _NOISE).any() or whole.max() > in_service:
        return False
    change = whole - np.roll(whole, 1)
    if not change.any():
        return True
    started, stopped = (
        sum(np.roll(np.maximum(0, sign * change), lag) for lag in range(min(hours, len(whole))))
        for sign, hours in ((1, min_up_h), (-1, min_down_h))
    )
    return min_up_h + min_down_h <= len(whole) and bool(((started <= whole) & (stopped <= in_service - whole)).all())
