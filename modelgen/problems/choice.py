"""The planning layer, with one of several options to take in each year."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, hstack

from modelgen.linear.extend import with_columns, with_rows
from modelgen.linear.sparse import Block, Floats, SparseModel


@dataclass(frozen=True)
class YearOptions:
    """An option has a cost, and limits on some sums of the planning columns."""

    year: int
    names: tuple[str, ...]  # of the sums
    sums: csr_array
    cost: Floats
    least: Floats  # options x sums
    most: Floats | None = None


def choice(planning: SparseModel, years: Sequence[YearOptions]) -> SparseModel:
    """The options' columns come last, year by year."""
    model = planning
    for each in years:
        count, width = len(each.cost), len(model.cost)
        options = Block("option", tuple(str(k + 1) for k in range(count)), year=each.year)
        model = with_columns(model, options, cost=each.cost, upper=1, integer=True)
        one = csr_array((np.arange(width + count) >= width)[None].astype(float))
        model = with_rows(model, Block("one_option", ("",), year=each.year), one, "E", 1)
        between = csr_array((len(each.names), width - len(planning.cost)))
        for family, limit, sense in (("option_least", each.least, "G"), ("option_most", each.most, "L")):
            if limit is not None:
                entries = hstack([each.sums, between, csr_array(-limit.T)])
                model = with_rows(model, Block(family, each.names, year=each.year), entries, sense)
    return model
