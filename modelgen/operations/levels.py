"""What a store or a reservoir holds before each hour: around the period, or from a boundary or an earlier period."""

import numpy as np
import pandas as pd

from modelgen.linear.algebra import Expr
from modelgen.operations.builder import PeriodBuilder, flag
from modelgen.planning.couplings import LINKS, boundary_name


def level_before(
    builder: PeriodBuilder, stores: pd.DataFrame, level: Expr, room: Expr, lowest: Expr | float = 0
) -> Expr:
    """`level` and `room` are above the `lowest` charge."""
    model, names = builder.model, stores.index
    is_linked = flag(stores, "links_periods") if "links_periods" in stores else np.zeros((len(names), 1), bool)
    is_open = is_linked | (not builder.period.is_cyclic)
    if not is_open.any():
        return level.earlier()
    taken_over = model.variables("state_of_charge_before", names, hourly=False, where=is_open)
    model.require("seam_level_limit", names, taken_over <= room, where=is_open)
    if builder.period.is_cyclic:
        linked = np.flatnonzero(is_linked)
        peak = model.variables("peak_level", names, hourly=False, where=is_linked)
        model.require("linked_peak", names, level <= peak, where=is_linked)
        model.require("linked_peak", names, taken_over <= peak, where=is_linked)
        for kind, value in zip(LINKS, (taken_over, level.at(-1), peak), strict=True):
            builder.boundaries.append(
                ([boundary_name(kind, name, 0) for name in names[linked]], value.of_items(linked))
            )
        builder.report("first_level_mwh", names[linked], (taken_over + lowest).of_items(linked))
    else:
        builder.pass_on("level", names, taken_over, level.at(-1))
    is_first = is_open & (np.arange(builder.period.steps) == 0)
    return level.earlier() * ~is_first + taken_over * is_first
