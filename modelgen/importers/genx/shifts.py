"""Demand that shifts. GenX serves it at any rate, and a case at no more than its capacity."""

import numpy as np
import pandas as pd

from modelgen.importers.genx.hours import Hours


def serving_ratio(available: pd.DataFrame, window_h: pd.Series, hours: Hours) -> pd.Series:
    """For each MW of GenX's capacity, the most that can be served in one hour, and at least 1.

    That is all that may be deferred in as many other hours as the delay and the advance span together.
    """
    ratio, length_h = pd.Series(1.0, available.columns), int(hours.periods["hours"].max())
    for name, profile in available.items():
        by_period, span_h = profile.to_numpy().reshape(-1, length_h), min(int(window_h[name]) + 1, length_h)
        so_far = np.tile(by_period, 2).cumsum(axis=1)
        in_span = (so_far[:, span_h:] - so_far[:, :-span_h]).max()  # this takes in the hour itself
        ratio[name] = max(1.0, min(in_span, window_h[name] * profile.max()))
    return ratio


def rerated(tables: dict[str, pd.DataFrame], ratio: pd.Series) -> dict[str, pd.DataFrame]:
    """The tables with so many times each resource's MW, at the same cost and under the same limits."""
    changed = {}
    for name, in_mw, per_mw in (
        ("existing", ["planned_mw"], ["fixed_om_usd_per_mw_year"]),
        ("candidates", ["max_new_mw"], ["capital_usd_per_mw_year", "fixed_om_usd_per_mw_year"]),
        ("constraint_terms", [], ["coefficient"]),
    ):
        if len(rows := tables[name]):
            times = rows["resource"].map(ratio).fillna(1.0)
            changed[name] = rows.assign(**rows[in_mw].mul(times, axis=0), **rows[per_mw].div(times, axis=0))
    return tables | changed
