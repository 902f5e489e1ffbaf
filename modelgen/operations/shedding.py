"""Load that is left unserved at a price, and the limit on all that a zone sheds."""

import numpy as np
import pandas as pd

from modelgen.operations.builder import PeriodBuilder, column


def add_shedding(builder: PeriodBuilder) -> None:
    if len(builder.case.unserved_steps):
        _add_unserved_steps(builder)
    load_mw = np.maximum(0, builder.load_mw)
    builder.model.require(
        "shed_limit", builder.zones, builder.shed_mw <= load_mw, where=builder.most_shed_or_imported_mw > load_mw
    )


def _add_unserved_steps(builder: PeriodBuilder) -> None:
    steps = builder.case.unserved_steps.reset_index()
    names, in_zone = pd.Index(steps["zone"] + ", step " + steps["step"].astype(str)), builder.in_zone(steps["zone"])
    most_mw = column(steps, "load_fraction") * (in_zone.T @ np.maximum(0, builder.load_mw))
    unserved = builder.model.variables("unserved_step", names, upper=most_mw, where=most_mw > 0)
    builder.shed(steps, unserved, most_mw)
    builder.supply(steps, unserved)
    builder.policies.give_way(in_zone @ unserved)
    builder.model.pay(column(steps, "price_usd_per_mwh") * unserved)
    builder.report("unserved_step_mw", names, unserved)
