"""No energy goes round a loop with a lossy line on it. A model could gain from that, since it burns energy."""

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from modelgen.linear.algebra import Expr
from modelgen.linear.sparse import Floats
from modelgen.operations.builder import PeriodBuilder, column


def limit_loops(builder: PeriodBuilder, lines: pd.DataFrame, forward: Expr, reverse: Expr) -> None:
    """Linear rows that all flows without such a loop meet. They keep most burning out of the lower bound."""
    model, zones, loss = builder.model, builder.zones, column(lines, "loss_fraction").T
    begins, ends = builder.in_zone(lines["from_zone"]), builder.in_zone(lines["to_zone"])
    use_mw = np.maximum(0, builder.load_mw) + builder.flexible_load_mw + builder.charge_mw

    # Two lossless lines side by side may carry power in opposite directions.
    joins = begins | ends
    is_one_way = (1 * joins @ joins.T > 0) & ((loss == 0) * joins @ (1 * joins.T) < 2) & ~np.eye(len(zones), dtype=bool)
    sender, receiver = np.nonzero(is_one_way)
    arriving = (begins[sender] & ends[receiver]) * (1 - loss / 2) @ forward
    arriving += (ends[sender] & begins[receiver]) * (1 - loss / 2) @ reverse
    sent_on = (begins[receiver] & ~ends[sender]) * (1 + loss / 2) @ forward
    sent_on += (ends[receiver] & ~begins[sender]) * (1 + loss / 2) @ reverse
    names = zones[sender] + " to " + zones[receiver]
    model.require("line_return", names, arriving <= use_mw.of_items(receiver) + sent_on)

    if _has_loops(np.triu(1 * joins @ joins.T > 0, 1)):
        # Where lossless lines make a loop of their own, what they export may come back.
        is_counted = (loss > 0) | (not _has_loops((loss == 0) * begins @ (1 * ends.T)))
        exported = (begins & is_counted) @ forward + (ends & is_counted) @ reverse
        lost = np.repeat(loss, len(zones), axis=0) @ (forward + reverse)
        model.require("zone_export", zones, exported <= (1 - np.eye(len(zones))) @ use_mw + lost)


def forbid_loops(
    builder: PeriodBuilder, lines: pd.DataFrame, flows: dict[str, Expr], most_mw: dict[str, Floats]
) -> None:
    """With binaries: flows follow an order of the zones, and rise in it along each lossy line."""
    model, count, is_lossy = builder.model, len(builder.zones), column(lines, "loss_fraction") > 0
    order = model.variables("zone_order", builder.zones, upper=count - 1)
    rise = (1.0 * builder.in_zone(lines["to_zone"]) - builder.in_zone(lines["from_zone"])).T @ order
    for direction, sign in (("forward", 1), ("reverse", -1)):
        is_used = model.variables(f"is_{direction}", lines.index, upper=1, integer=True)
        model.require("line_direction", lines.index, flows[direction] <= most_mw[direction] * is_used)
        model.require("zone_order", lines.index, sign * rise >= 1.0 * is_lossy - count * (1 - is_used))


def _has_loops(line_count: np.ndarray) -> bool:
    """The array is zones x zones, and counts each line once."""
    return line_count.sum() > len(line_count) - connected_components(line_count, directed=False)[0]
