"""The hourly series that a sample of periods has to match: load, and the profiles that follow the weather."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.resources import RESOURCE_KINDS
from modelgen.linear.sparse import Floats, Indices

BINS = 10


@dataclass(frozen=True)
class Series:
    """Hours run through the case's periods in turn."""

    name: str
    values: Floats  # years x hours for load, each year over its own mean; otherwise 1 x hours
    parts: pd.DataFrame  # hours x the zones or profiles that it is made of

    def bins(self) -> Indices:
        """Each value's bin, of BINS equally wide ones from the lowest value to the highest."""
        edges = np.linspace(self.values.min(), self.values.max(), BINS + 1)
        return np.digitize(self.values, edges[1:-1])


def hours_of(case: Case) -> pd.MultiIndex:
    lengths = case.periods["hours"].to_numpy(int)
    hour = np.concatenate([np.arange(1, length + 1) for length in lengths])
    return pd.MultiIndex.from_arrays([case.periods.index.repeat(lengths), hour], names=["period", "hour"])


def hourly_load_mw(case: Case) -> Floats:
    """Years x hours x zones."""
    hours, columns = hours_of(case), [f"{zone}_mw" for zone in case.zones.index]
    return np.array([case.load.xs(year).reindex(hours)[columns].to_numpy(float) for year in case.years.index])


def series_of(case: Case, load_mw: Floats, hour_weight: Floats) -> list[Series]:
    """Those that the case has. `hour_weight` sums to 1."""
    found = []
    total_mw = load_mw.sum(axis=2)
    total_mw = total_mw[total_mw @ hour_weight > 0]
    if len(total_mw):
        by_zone = pd.DataFrame(load_mw.mean(axis=0), columns=case.zones.index)
        found.append(Series("load", total_mw / (total_mw @ hour_weight)[:, None], by_zone))

    profiles, kinds = case.profiles.reindex(hours_of(case)), _renewable_kinds(case.renewables)
    users = {kind: case.renewables.loc[kinds == kind, "profile"] for kind in ("wind", "solar", "other renewables")}
    for table, kind in RESOURCE_KINDS.items():
        if kind.follows_weather and table != "renewables":
            users[table] = getattr(case, table)[kind.profile].loc[lambda names: names != ""]
    for name, profile_of in users.items():
        mix = _importance(case, profile_of.index).groupby(profile_of).sum()
        parts = profiles[mix.index[mix > 0]].reset_index(drop=True)
        values = parts.to_numpy(float) @ mix[parts.columns].to_numpy(float)
        if values @ hour_weight > 0:
            found.append(Series(name, values[None] / (values @ hour_weight), parts))
    return [
        Series(each.name, each.values, each.parts.loc[:, hour_weight @ each.parts.to_numpy() > 0]) for each in found
    ]


def _renewable_kinds(renewables: pd.DataFrame) -> pd.Series:
    """By ELCC axis or, where there is none, by the name of the technology."""
    technology = renewables["technology"].astype(str).str.lower()
    kinds = pd.Series("other renewables", index=renewables.index)
    kinds[technology.str.contains("solar|pv|photovoltaic|csp")] = "solar"
    kinds[technology.str.contains("wind")] = "wind"
    return kinds.where(renewables["elcc_axis"] == "", renewables["elcc_axis"])


def _importance(case: Case, resources: pd.Index) -> pd.Series:
    """Half goes to the planned fleet by its MW. What will be built is not known, so candidates share half evenly."""
    planned_mw = case.existing["planned_mw"].groupby("resource").mean().reindex(resources, fill_value=0.0)
    is_candidate = resources.isin(case.candidates.index.get_level_values("resource"))
    return planned_mw / (planned_mw.sum() or 1) + is_candidate / max(1, is_candidate.sum())
