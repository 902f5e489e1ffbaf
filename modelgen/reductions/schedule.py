"""A period's solution, read back unit by unit, resource by resource and product by product."""

from collections import defaultdict

import numpy as np
import pandas as pd

from modelgen.case.resources import SIGNED_QUANTITIES
from modelgen.linear.sparse import Floats
from modelgen.operations.period import PeriodModel
from modelgen.operations.reserves import allocate
from modelgen.reductions.roster import Roster

NOISE_MW = 1e-6  # less than this is a solver's rounding
_UNSERVED_NOISE_MW = 1e-7  # an LP's own tolerance. Any more has been paid for, at a penalty that shows in the cost


def read_schedule(model: PeriodModel, x: Floats, roster: Roster | None) -> dict[str, pd.DataFrame]:
    """Without a roster, thermal rows stay as the model has them: the linear method's clusters."""
    builder, commitment, pools = model.builder, model.commitment, model.pools
    found = [(each.quantity, each.kind, each.names, each.expression.value(x)) for each in builder.readouts]
    found += allocate(builder, x)

    # kind -> the names that its rows are shared out to, each one's row, and each one's weight in that row
    splits = {}
    pool, member = np.nonzero(pools.in_pool)
    splits["pool"] = pools.resources[member], pool, np.maximum(0, pools.available_mw.value(x))[member]
    if roster is None:
        found.append(("is_on", "", commitment.units.index, commitment.is_on.value(x)))
        found.append(("starts", "", commitment.units.index, commitment.start.value(x)))
    else:
        runs = roster.row >= 0
        splits["thermal"] = roster.units[runs], roster.row[runs], roster.is_on[runs].astype(float)
        found.append(("is_on", "", roster.units, roster.is_on.astype(float)))

    parts = defaultdict(list)
    for quantity, kind, names, values in found:
        if kind in splits:
            names, row, weight = splits[kind]
            total = ((np.arange(len(values))[:, None] == row) @ weight)[row]
            values = values[row] * np.divide(weight, total, out=np.zeros_like(weight), where=total > 0)
        noise_mw = _UNSERVED_NOISE_MW if quantity == "unserved_mw" else NOISE_MW
        values = np.where(
            (abs(values) if quantity in ("flow_mw", *SIGNED_QUANTITIES) else values) < noise_mw, 0, values
        )
        kept = values.any(axis=1) | (quantity == "is_on")
        parts[quantity].append((names[kept], values[kept]))
    hours = builder.period.positions + 1
    return {
        quantity: pd.DataFrame(np.vstack([v for _, v in rows]), [n for names, _ in rows for n in names], hours)
        for quantity, rows in parts.items()
    }
