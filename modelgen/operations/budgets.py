"""Energy budgets, each of which holds over a block of a period's hours."""

import numpy as np
import pandas as pd

from modelgen.linear.algebra import Expr
from modelgen.linear.sparse import Flags, Indices
from modelgen.operations.ledger import Ledger, column
from modelgen.planning.couplings import seam_name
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
    ledger: Ledger, family: str, table: pd.DataFrame, used: Expr, allowed: Expr, is_exact: Flags
) -> None:
    """Over each block, `used` adds up to at most `allowed`. Of a block that a seam cuts, the window gets a share."""
    first, hours = blocks_of(table, ledger.period)[0], np.arange(ledger.period.steps)
    closing, is_whole = closing_hours(table, ledger.period)
    over, is_row = (used - allowed).sum_into(closing), is_whole & (closing == hours)
    ledger.model.require(family, table.index, over <= 0, where=is_row & ~is_exact)
    ledger.model.require(family, table.index, over == 0, where=is_row & is_exact)

    item, hour = np.nonzero(~is_whole & (closing == hours))
    if len(item):
        names = [seam_name("budget", name, at) for name, at in zip(table.index[item], first[item, hour], strict=True)]
        in_block_h = ledger.period.step_h * (closing[item] == hour[:, None])
        ledger.seams.append((names, (used.of_items(item) * in_block_h).sum_over_hours()))
