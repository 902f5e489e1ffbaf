"""The thermal fleet, aggregated into classes of units that run alike, and disaggregated into named units.

This is clustered unit commitment (Palmintier and Webster, 2014), with only identical units in a cluster.
"""

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.potential import by_resource
from modelgen.case.schema import EXISTING
from modelgen.operations.commitment import Fleet
from modelgen.planning.named_policies import with_weights

PLANNING_ONLY = ["technology", "qualifying_fraction", "can_retire", "transmission_zone"]


def aggregate(case: Case, merge: bool = True) -> Fleet:
    """Each resource is a class. With `merge`, resources that differ only in planning data share one."""
    units = with_weights(case, _with_start_limits(_with_curves(case)), "emission_cap", "carbon_price", "energy_share")
    names = first_alike(units.drop(columns=PLANNING_ONLY)) if merge else units.index.to_series()
    return Fleet(units.loc[names.unique()], names)


def _with_start_limits(units: pd.DataFrame) -> pd.DataFrame:
    """A blank limit follows the ramp, or else a stop and a start would get round the ramp."""
    ramps = {"startup_limit_mw": "ramp_up_mw_per_h", "shutdown_limit_mw": "ramp_down_mw_per_h"}
    return units.fillna({limit: np.maximum(units["min_output_mw"], units[ramp]) for limit, ramp in ramps.items()})


def _with_curves(case: Case) -> pd.DataFrame:
    """With two columns for each step of the heat-rate curves: where it begins, and what it adds to the rate."""
    if case.heat_rates.empty:
        return case.thermal
    steps, rate = case.heat_rates, "heat_rate_mmbtu_per_mwh"
    before = steps[rate].groupby("resource").shift().fillna(by_resource(case.thermal[rate], steps))
    curves = pd.DataFrame({"from_mw": steps["from_mw"], "rise_mmbtu_per_mwh": steps[rate] - before}).unstack("step")
    curves.columns = [f"step_{step}_{figure}" for figure, step in curves.columns]
    return case.thermal.join(curves.reindex(case.thermal.index).fillna(0.0))


def first_alike(table: pd.DataFrame) -> pd.Series:
    """For each row, the name of the first row with the same values."""
    names = table.index.to_series()
    return names.groupby([table[column] for column in table], dropna=False).transform("first") if len(names) else names


def name_units(case: Case, capacity: pd.DataFrame) -> pd.DataFrame:
    """The units behind a plan's thermal capacity, each with its years of service. The oldest leave first."""
    years = case.years.index
    rows: list[tuple[str, str, int, int, int]] = []
    for resource, vintages in capacity[capacity["resource"].isin(case.thermal.index)].groupby("resource", sort=False):
        size_mw, number = case.thermal.at[resource, "unit_size_mw"], 0
        for vintage, service in vintages.groupby("vintage"):
            in_service_mw = service.set_index("year")["in_service_mw"].reindex(years, fill_value=0)
            count = np.rint(in_service_mw.to_numpy() / size_mw)
            arrived = np.cumsum(np.maximum(0, np.diff(count, prepend=0)))
            assert vintage == EXISTING or arrived[-1] == count.max(), "a vintage arrives all at once"
            for k in range(1, int(arrived[-1]) + 1):
                serving = years[(arrived - count < k) & (k <= arrived)]
                number += 1
                rows.append((f"{resource} #{number}", resource, vintage, serving[0], serving[-1]))
    types = {"unit": str, "resource": str, "vintage": int, "first_year": int, "last_year": int}
    return pd.DataFrame(rows, columns=list(types)).astype(types)
