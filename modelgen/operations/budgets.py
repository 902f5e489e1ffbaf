"""Energy budgets, each of which holds over a block of a period's hours."""

import numpy as np
import pandas as pd

from modelgen.linear.algebra import Expr
from modelgen.linear.sparse import Flags, Indices
from modelgen.operations.builder import PeriodBuilder, column
from modelgen.planning.couplings import boundary_name
from modelgen.planning.timeline import Period


def blocks_of(table: pd.DataFrame, period: Period) -> tuple[Indices, Indices]:
    """resources x steps: the first hour of the block that each step lies in, and that block's length."""
    length = np.minimum(column(table, "budget_window_h", blank=np.inf), period.whole_hours).astype(int)
    if (length % period.step_h).any():
        raise ValueError(f"an energy budget ends within a step of {period.step_h} hours")
    first = period.positions[:: period.step_h] // length * length
    return first, np.minimum(length, period.whole_hours - first)


def closing_hours(table: pd.DataFrame, period: Period) -> tuple[Indices, Flags]:
    """resources x steps: the last step that the period or window has of each step's block, and whether it has all."""
    first, length = blocks_of(table, period)
    closing, is_whole = np.zeros_like(first), np.zeros(first.shape, bool)
    for k, its_first in enumerate(first):
        _, block, count = np.unique(its_first, return_inverse=True, return_counts=True)
        last = np.zeros(len(count), int)
        last[block] = np.arange(period.steps)
        closing[k], is_whole[k] = last[block], count[block] * period.step_h == length[k]
    return closing, is_whole


def require_budget(
    builder: PeriodBuilder, family: str, table: pd.DataFrame, used: Expr, allowed: Expr, is_exact: Flags
) -> None:
    """Over each block, `used` adds up to at most `allowed`. A window gets an allocation of a block that it cuts."""
    first, hours = blocks_of(table, builder.period)[0], np.arange(builder.period.steps)
    closing, is_whole = closing_hours(table, builder.period)
    over, is_row = (used - allowed).sum_into(closing), is_whole & (closing == hours)
    builder.model.require(family, table.index, over <= 0, where=is_row & ~is_exact)
    builder.model.require(family, table.index, over == 0, where=is_row & is_exact)

    item, hour = np.nonzero(~is_whole & (closing == hours))
    if len(item):
        names = [
            boundary_name("budget", name, at) for name, at in zip(table.index[item], first[item, hour], strict=True)
        ]
        in_block_h = builder.period.step_h * (closing[item] == hour[:, None])
        builder.boundaries.append((names, (used.of_items(item) * in_block_h).sum_over_hours()))
