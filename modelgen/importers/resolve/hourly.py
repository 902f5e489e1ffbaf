"""RESOLVE's weighted days as periods, with their load and reserve needs."""

import numpy as np
import pandas as pd

from modelgen.importers.resolve.inputs import Inputs

_NEEDS = {
    "frequency_response_mw": "freq_resp_total_req_mw",
    "regulation_up_mw": "upward_reg_mw",
    "regulation_down_mw": "downward_reg_mw",
    "load_following_up_mw": "upward_lf_reserves_mw",
    "load_following_down_mw": "downward_lf_reserves_mw",
}


def period_names(days: pd.Index) -> list[str]:
    return [f"day {day:02d}" for day in days]


def hour_keys(inputs: Inputs) -> pd.DataFrame:
    """The case's period and hour for each of `inputs.day_hours`."""
    return pd.DataFrame({"period": np.repeat(period_names(inputs.days), 24), "hour": inputs.day_hours.codes[1] + 1})


def hourly_tables(inputs: Inputs) -> dict[str, pd.DataFrame]:
    timepoints = inputs.sheet("timepoints.tab", period_id=int, day_id=int, hour_of_day=int)
    every_hour = pd.MultiIndex.from_product([inputs.years, inputs.days, range(24)])
    ids = pd.Index(timepoints.integer("timepoint_id", every_hour))
    keys = pd.DataFrame({"year": inputs.years}).merge(hour_keys(inputs), how="cross")

    months = timepoints.integer("month", every_hour, between=(1, 12)).groupby(level=1).first()
    periods = pd.DataFrame(
        {
            "period": period_names(inputs.days),
            "hours": 24,
            "weight": inputs.sheet("day_weights.tab", day_id=int).number("day_weight", inputs.days).to_numpy(),
            "first_day": [pd.Timestamp(2001, month, 15).day_of_year for month in months],
        }
    )

    zones = inputs.zones.index
    loads = inputs.sheet("zone_timepoint_params.tab", zone=str, timepoint_id=int)
    load_mw = loads.number("input_load_mw", pd.MultiIndex.from_product([zones, ids])).to_numpy()
    load = keys.join(pd.DataFrame(load_mw.reshape(len(zones), -1).T, columns=zones + "_mw"))

    needs = inputs.sheet("reserve_timepoint_requirements.tab", timepoint_id=int)
    needs_mw = {product: needs.number(column, ids).to_numpy() for product, column in _NEEDS.items()}
    spinning = inputs.zones.number("spin_reserve_fraction_of_load")
    reserves = spinning[spinning > 0].rename("load_fraction").reset_index().assign(product="spinning")
    return {
        "periods": periods,
        "load": load,
        "reserves": reserves,
        "reserve_needs": keys.assign(zone=_reserve_zone(inputs), **needs_mw),
    }


def _reserve_zone(inputs: Inputs) -> str:
    """RESOLVE states one need for the whole system, where a case states one for each zone."""
    following = inputs.zones.flag("include_in_load_following")
    if following.sum() != 1:
        raise inputs.zones.error(
            f"exactly one zone must hold the reserves, and {following.sum()} are marked", "include_in_load_following"
        )
    return following.idxmax()
