"""What a store or a reservoir holds before each hour: around the period, or from a seam or an earlier period."""

import numpy as np
import pandas as pd

from modelgen.linear.algebra import Expr
from modelgen.operations.ledger import Ledger, flag
from modelgen.planning.couplings import LINKS, seam_name


def level_before(ledger: Ledger, stores: pd.DataFrame, level: Expr, room: Expr, lowest: Expr | float = 0) -> Expr:
    """`level` and `room` are above the `lowest` charge."""
    model, names, is_linked = ledger.model, stores.index, flag(stores, "links_periods")
    is_open = is_linked | (not ledger.period.is_circle)
    if not is_open.any():
        return level.earlier()
    taken_over = model.variables("state_of_charge_before", names, hourly=False, where=is_open)
    model.require("seam_level_limit", names, taken_over <= room, where=is_open)
    if ledger.period.is_circle:
        linked = np.flatnonzero(is_linked)
        peak = model.variables("peak_level", names, hourly=False, where=is_linked)
        model.require("linked_peak", names, level <= peak, where=is_linked)
        model.require("linked_peak", names, taken_over <= peak, where=is_linked)
        for kind, value in zip(LINKS, (taken_over, level.at(-1), peak), strict=True):
            ledger.seams.append(([seam_name(kind, name, 0) for name in names[linked]], value.of_items(linked)))
        ledger.report("first_level_mwh", names[linked], (taken_over + lowest).of_items(linked))
    else:
        ledger.pass_on("level", names, taken_over, level.at(-1))
    is_first = is_open & (np.arange(ledger.period.steps) == 0)
    return level.earlier() * ~is_first + taken_over * is_first
