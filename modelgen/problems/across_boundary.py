"""The hours on both sides of a boundary as one model."""

import numpy as np
import pandas as pd

from modelgen.linear.sparse import Flags, Floats, Indices, Labels
from modelgen.planning.couplings import TARGET_FAMILIES
from modelgen.planning.timeline import Period
from modelgen.planning.windows import reach_h, turnaround_h
from modelgen.problems.problem import Part, Problem, Subproblem

#: The thermal columns of the rows that cross a boundary.
CROSSING = ("is_on", "start", "thermal_output_above_min")

#: The values of a model's hourly columns, by family and items.
Hourly = dict[tuple[str, tuple[str, ...]], Floats]


def hourly_values(columns: Labels, x: Floats) -> Hourly:
    x = np.append(x, 0)
    return {(block.family, block.items): x[index] for block, index in columns.locate() if block.hours}


def across_boundary(problem: Problem, before: int, after: int, least_free_h: int) -> Subproblem:
    """With the hours on each side that the slowest unit needs, up to half a window. It has no links."""
    first, second, units = problem.periods[before], problem.periods[after], problem.case.thermal
    needed_h = np.max(_free_h(units, first, least_free_h) + reach_h(units, first.whole_hours), initial=least_free_h)
    side_h = int(min(needed_h, first.hours // 2, second.hours // 2))
    model = problem.model_of(second.window(second.first_hour - side_h, 2 * side_h))
    part = Part(after, model, np.arange(len(model.sparse.cost)), np.arange(len(model.sparse.rhs)))
    none = np.zeros(0, int)
    return Subproblem(problem.period_name(after), model.sparse, second.weight, [part], none, none, none)


def _free_h(units: pd.DataFrame, period: Period, least_h: int) -> Indices:
    return np.maximum(least_h, (turnaround_h(units, period.whole_hours) + 1) // 2)


def is_free(units: pd.DataFrame, period: Period, least_free_h: int) -> Flags:
    """units x hours across a boundary: those whose commitment no row of an hour outside the model refers to."""
    free_h = np.minimum(_free_h(units, period, least_free_h), period.hours // 2 - reach_h(units, period.whole_hours))
    return from_boundary_h(period) < free_h[:, None]


def from_boundary_h(period: Period) -> Floats:
    return np.abs(np.arange(period.hours) - (period.hours - 1) / 2)


def pieced_together(problem: Problem, boundary: Subproblem, plan: Floats, before: Hourly, after: Hourly) -> Floats:
    """The two windows' values in the model across their boundary. Each allocation is what those values use."""
    model, period = boundary.sparse, boundary.parts[0].model.builder.period
    x, side_h = np.zeros(len(model.cost)), period.hours // 2
    for block, index in model.columns.locate():
        key = block.family, block.items
        if block.hours:
            values = np.hstack([before[key][:, -side_h:], after[key][:, :side_h]])
        elif block.family == "state_of_charge_before":
            values = before["state_of_charge_above_min", block.items][:, [-side_h - 1]]
        elif block.family in ("capacity_mw", "capacity_mwh"):
            values = plan[[problem.planning.column[block.family, item, period.year] for item in block.items]][:, None]
        else:
            continue
        x[index[index >= 0]] = values[index >= 0]
    x[model.columns.of("share")] = (model.matrix @ x - model.rhs)[model.rows.of(*TARGET_FAMILIES, "seam")]
    return x


def crossing_columns(columns: Labels) -> Indices:
    """CROSSING x classes x hours; -1 where the model has no column."""
    blocks = {block.family: index for block, index in columns.locate()}
    return np.array([blocks[family] for family in CROSSING])


def held_columns(columns: Labels, held: Floats) -> tuple[Indices, Floats]:
    """`held` is CROSSING x classes x hours, with NaN where a column is free."""
    index = crossing_columns(columns)
    is_held = (index >= 0) & ~np.isnan(held)
    return index[is_held], held[is_held]


def crossing_rows(boundary: Subproblem) -> Indices:
    """The thermal rows that have hours on both sides of the boundary."""
    model, side = boundary.sparse, np.zeros(len(boundary.sparse.cost), int)
    for block, index in model.columns.locate():
        if block.family in CROSSING:
            side[index[index >= 0]] = np.where(np.nonzero(index >= 0)[1] < block.hours // 2, -1, 1)
    rows = model.rows.of(*(block.family for block in model.rows.blocks if block.family.startswith("thermal_")))
    terms = abs(model.matrix.tocsr()[rows])
    return rows[(terms @ (side < 0) > 0) & (terms @ (side > 0) > 0)]


def halves(before: int, after: int, values: Floats) -> list[tuple[int, slice, Floats]]:
    """Each window, its hours that the model across the boundary has, and the values of those."""
    side_h = values.shape[-1] // 2
    return [(before, slice(-side_h, None), values[..., :side_h]), (after, slice(side_h), values[..., side_h:])]
