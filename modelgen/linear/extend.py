"""Models made from other models: a part of one, or one with more columns and rows."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, eye_array, hstack, sparray, vstack

from modelgen.linear.sparse import Block, Indices, Kept, Labels, Slots, SparseModel


def part_of(model: SparseModel, rows: Indices, columns: Indices) -> SparseModel:
    return replace(
        model,
        matrix=model.matrix[:, columns][rows],
        sense=model.sense[rows],
        rhs=model.rhs[rows],
        cost=model.cost[columns],
        lower=model.lower[columns],
        upper=model.upper[columns],
        is_integer=model.is_integer[columns],
        columns=model.columns.take(columns),
        rows=model.rows.take(rows),
    )


def kept_part(model: SparseModel, slots: Slots, kept: Kept) -> tuple[SparseModel, Slots]:
    """The slots must all be kept."""
    column, row = np.cumsum(kept.columns) - 1, np.cumsum(kept.rows) - 1
    part = part_of(model, np.flatnonzero(kept.rows), np.flatnonzero(kept.columns))
    return part, Slots(column[slots.cost], column[slots.bounds], row[slots.rhs])


def with_columns(
    model: SparseModel,
    block: Block,
    *,
    entries: sparray | None = None,
    cost: ArrayLike = 0,
    lower: ArrayLike = 0,
    upper: ArrayLike = np.inf,
    integer: bool = False,
) -> SparseModel:
    """`entries` are those of the new columns in the model's rows."""
    count = block.size
    return replace(
        model,
        matrix=hstack([model.matrix, csr_array((len(model.rhs), count)) if entries is None else entries], "csc"),
        cost=np.append(model.cost, np.broadcast_to(cost, count)),
        lower=np.append(model.lower, np.broadcast_to(lower, count)),
        upper=np.append(model.upper, np.broadcast_to(upper, count)),
        is_integer=np.append(model.is_integer, np.full(count, integer)),
        columns=Labels.join([model.columns, Labels((block,), np.arange(count))]),
    )


def with_rows(model: SparseModel, block: Block, entries: sparray, sense: str, rhs: ArrayLike = 0) -> SparseModel:
    """`entries` may leave out the last columns."""
    padding = csr_array((block.size, len(model.cost) - entries.shape[1]))
    return replace(
        model,
        matrix=vstack([model.matrix, hstack([entries, padding])], "csc"),
        sense=np.append(model.sense, np.full(block.size, sense)),
        rhs=np.append(model.rhs, np.broadcast_to(rhs, block.size)),
        rows=Labels.join([model.rows, Labels((block,), np.arange(block.size))]),
    )


def summed_hour_by_hour(model: SparseModel, rows: Indices) -> SparseModel:
    """The same model, with these rows' terms added up for each hour first.

    A MILP solver combines rows to find cuts, and one long row can make that ten times as slow.
    """
    hour = model.columns.hours()
    terms = model.matrix.tocoo()
    is_moved = np.isin(terms.row, rows) & (hour[terms.col] >= 0)
    if not is_moved.any():
        return model
    pairs, its_sum = np.unique([terms.row[is_moved], hour[terms.col[is_moved]]], axis=1, return_inverse=True)
    count, (height, width) = pairs.shape[1], terms.shape
    block = Block("hourly_sum", tuple(f"row {row}, hour {hour + 1}" for row, hour in pairs.T.tolist()))
    kept = csr_array((terms.data[~is_moved], (terms.row[~is_moved], terms.col[~is_moved])), terms.shape)
    moved = csr_array((terms.data[is_moved], (its_sum.ravel(), terms.col[is_moved])), (count, width))
    sums = csr_array((np.ones(count), (pairs[0], np.arange(count))), (height, count))
    model = with_columns(replace(model, matrix=kept.tocsc()), block, entries=sums, lower=-np.inf)
    return with_rows(model, block, hstack([moved, -eye_array(count)]), "E")
