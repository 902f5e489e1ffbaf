"""A case needs a limit on new thermal plants and stores. Where GenX has none, it is more than a plan could use."""

import numpy as np
import pandas as pd

from modelgen.importers.genx.hours import Hours
from modelgen.importers.genx.resources import Resources

#: A thermal fleet may also hold reserves, and charge stores.
_THERMAL_OVER_REACH = 1.5


def most_of_use_mw(
    resources: Resources,
    hours: Hours,
    load_mw: pd.DataFrame,
    carried_mw: pd.Series,
    available: pd.DataFrame,
    margin_mw: pd.Series,
) -> pd.Series:
    """By resource, for thermal plants and stores.

    `carried_mw` is what each zone's lines can carry away, `available` the thermal plants' profiles, and `margin_mw`
    the capacity with which a resource would meet its reserve margins alone.
    """
    reach_mw = resources.zone.map(load_mw.max() + carried_mw)
    share = np.minimum(available[available > 0].min(), available.mean()).fillna(1.0)
    thermal_mw = np.fmax(_THERMAL_OVER_REACH * reach_mw, margin_mw) / share

    # A store might take in within one hour all the energy that the system uses before its level must come round.
    period_mwh = load_mw.clip(lower=0).sum(axis="columns").groupby(hours.keys["period"]).sum()
    year_mwh = period_mwh[hours.order["period"]].sum() if len(hours.order) else period_mwh.max()
    used_mwh = (resources.number("LDS") > 0).map({True: year_mwh, False: period_mwh.max()})
    round_trip = resources.number("Eff_Up", 1) * resources.number("Eff_Down", 1)
    storage_mw = np.fmax(used_mwh / round_trip, margin_mw)
    # Each MW brings only so many MWh, which matters below one hour.
    storage_mw /= resources.number("Max_Duration", 1).clip(upper=1)
    return pd.concat([thermal_mw[resources.of("thermal")], storage_mw[resources.of("storage")]])
