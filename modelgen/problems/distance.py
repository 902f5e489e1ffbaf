"""How far apart two plans are, for the level method: in the MW by which they change an average hour."""

from dataclasses import dataclass

import numpy as np

from modelgen.linear.sparse import Floats, Indices
from modelgen.problems.problem import Problem

_STORAGE_H = 4  # so many MWh of a store count as one MW


@dataclass(frozen=True)
class Distance:
    """The sum, over these planning columns, of weight * (mw_per_unit * change) ** 2."""

    columns: Indices
    mw_per_unit: Floats
    weight: Floats


def distance(problem: Problem, linked: Indices, around: Floats | None) -> Distance:
    """`linked` are the planning columns that the periods see. The plan `around` gives the stores' durations."""
    planning, shares = problem.planning, problem.shares
    over_h, weight = np.full(len(planning.column), np.inf), np.ones(len(planning.column))
    over_h[linked] = 1
    over_h[planning.sparse.columns.of("capacity_mwh")] *= _STORAGE_H

    share_h = np.array([period.hours for period in problem.periods], float)[shares.period]
    share_h[np.array([each.kind == "output" for each in problem.couplings], bool)[shares.coupling]] = 1
    # A long store has all of a window in which to reach another level, and a battery only hours.
    duration_h = _durations_h(problem, around) if around is not None else 0
    share_h[shares.taken_over] = np.maximum(_STORAGE_H, np.minimum(duration_h, share_h[shares.taken_over]))
    share_h[shares.taken_over - 1] = np.inf  # the same level, as it is handed on
    over_h[shares.column], weight[shares.column] = share_h, len(problem.case.years) / len(problem.periods)
    columns = np.flatnonzero(np.isfinite(over_h))
    return Distance(columns, 1 / over_h[columns], weight[columns])


def _durations_h(problem: Problem, plan: Floats) -> Floats:
    """For each level at a seam."""
    column, levels = problem.planning.column, [problem.couplings[k] for k in problem.shares.levels]
    power_mw = np.array(
        [sum(plan[column["capacity_mw", store, each.year]] for store in each.stores) for each in levels]
    )
    return np.divide(problem.shares.room_mwh(plan), power_mw, out=np.zeros(len(levels)), where=power_mw > 0)
