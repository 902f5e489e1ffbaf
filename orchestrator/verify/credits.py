"""What each resource counts towards a margin on the peak: no more than it could deliver."""

import numpy as np

from modelgen.case.case import Case
from orchestrator.verify.capacity import Capacity


def credits_mw(
    case: Case,
    capacity: Capacity,
    year: int,
    capacity_mw: np.ndarray,
    weight: np.ndarray,
    in_margin: np.ndarray,
    peak_load_mw: float,
) -> np.ndarray:
    """`in_margin` runs over the zones, and the other arrays over the resources. A blank `peak_load_mw` is NaN."""
    resources, mw = capacity.resources.index, capacity_mw.copy()
    stores = resources.get_indexer(case.storage.index)
    mw[stores] = np.minimum(mw[stores], _sustained_mw(case, capacity.mwh.total[stores, capacity.years.get_loc(year)]))

    demand = case.flexible_demand
    rows, zones = resources.get_indexer(demand.index), case.zones.index.get_indexer(demand["zone"])
    has_no_energy = (demand["kind"] == "shed") & (demand["energy_fraction"] == 0)
    mw[rows[((demand["kind"] == "load") | has_no_energy).to_numpy(bool)]] = 0
    hour, left_mw = _peak_hour(case, year, in_margin, peak_load_mw)
    mw[rows] *= [case.profiles.at[hour, name] if name else 1 for name in demand["availability_profile"]]
    # A plan does not state how they share their zone's load, so those that count the most take it first.
    for position in np.argsort(-weight[rows]):
        row, zone = rows[position], zones[position]
        mw[row] = min(mw[row], left_mw[zone])
        left_mw[zone] -= mw[row]
    return weight * mw


def _sustained_mw(case: Case, capacity_mwh: np.ndarray) -> np.ndarray:
    stores = case.storage
    usable_fraction = stores["max_charge_fraction"] - stores["min_charge_fraction"]
    duration_h = stores["elcc_duration_h"].astype(float).fillna(case.settings.rules.storage_elcc_duration_h)
    return (stores["discharge_efficiency"] * usable_fraction / duration_h).to_numpy(float) * capacity_mwh


def _peak_hour(case: Case, year: int, in_margin: np.ndarray, peak_load_mw: float) -> tuple[tuple, np.ndarray]:
    """The first hour with the highest total in the margin's zones, and every zone's load in it."""
    load = case.load.xs(year).sort_index()
    load_mw = load[[f"{zone}_mw" for zone in case.zones.index]].to_numpy(float)
    total_mw = load_mw[:, in_margin].sum(axis=1)
    hour = total_mw.argmax()
    is_scaled = not np.isnan(peak_load_mw) and total_mw[hour] > 0
    return load.index[hour], load_mw[hour].clip(min=0) * (peak_load_mw / total_mw[hour] if is_scaled else 1)
