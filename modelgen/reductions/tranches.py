"""Candidate stores that differ only in planning data, run as one store.

That relaxes them, since one may lend its energy to another's power. It is exact where their durations are equal.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import block_array, csr_array, eye_array

from modelgen.case.case import Case
from modelgen.linear.sparse import Block, Floats, Labels, SparseModel
from modelgen.planning.layer import PlanningLayer
from modelgen.planning.named_policies import with_weights
from modelgen.planning.timeline import year_weights
from modelgen.reductions.aggregation import PLANNING_ONLY, first_alike

_ENERGY_COSTS = ["capital_usd_per_mwh_year", "fixed_om_usd_per_mwh_year"]
_ALIKE = 0.2
_UNEVENNESS = 0.2  # what a MWh in the wrong tranche counts, as a part of its cost: too little to buy more for it


def aggregate_tranches(case: Case, held: pd.DataFrame | None = None) -> pd.Series:
    """store -> the first of its tranches. Their energy must cost the same, so that it is free to move among them."""
    stores = with_weights(case, case.storage, "hourly_margin").drop(columns=PLANNING_ONLY)
    is_new = stores.index.isin(case.candidates.index.get_level_values("resource")) & ~stores["links_periods"]
    if not is_new.any():
        return stores.index.to_series()
    costs = case.candidates[_ENERGY_COSTS].unstack("year").reindex(stores.index)
    costs.columns = [f"{cost} {year}" for cost, year in costs.columns]
    tranche_of = first_alike(stores.join(costs).assign(alone=np.where(is_new, "", stores.index)))
    return tranche_of if held is None else alike_as_held(tranche_of, held)


def alike_as_held(tranche_of: pd.Series, held: pd.DataFrame) -> pd.Series:
    """Held energy cannot move, so only the tranches whose durations are nearly equal in every year stay aggregated."""
    totals = held.groupby(["resource", "year"])[["in_service_mw", "in_service_mwh"]].sum()
    duration_h = (totals["in_service_mwh"] / totals["in_service_mw"]).unstack().reindex(tranche_of.index)
    runs_as: dict[str, str] = {}
    for store in duration_h.dropna(how="all").index:
        kin = (first for first in dict.fromkeys(runs_as.values()) if tranche_of[first] == tranche_of[store])
        alike = (first for first in kin if not (abs(duration_h.loc[store] / duration_h.loc[first] - 1) > _ALIKE).any())
        runs_as[store] = next(alike, store)
    return pd.Series([runs_as.get(store, store) for store in tranche_of.index], tranche_of.index)


def even_durations(case: Case, planning: PlanningLayer, tranche_of: pd.Series, x: Floats) -> SparseModel:
    """An LP that moves energy among tranches, towards equal durations, and keeps the rest of the plan x.

    Its columns are the changes to x. No change is always feasible, though x meets its rows only to a tolerance.
    """
    model, weights = planning.sparse, year_weights(case)
    width, is_held = len(x), model.is_integer.copy()
    is_held[model.columns.of("capacity_mw", "capacity_mwh", "share")] = True
    energy: list[int] = []
    names, even_mwh, cost, of_total = [], [], [], []
    shared = tranche_of[tranche_of.duplicated(keep=False)]
    for first, members in shared.groupby(shared).groups.items():
        for year, weight in weights.items():
            mw, mwh = ([planning.column[f"capacity_{unit}", name, year] for name in members] for unit in ("mw", "mwh"))
            if x[mw].sum() > 0:
                of_total.append(range(len(energy), len(energy) + len(members)))
                names += [f"{name}, {year}" for name in members]
                energy += mwh
                even_mwh += list(x[mwh].sum() * x[mw] / x[mw].sum())
                cost += [weight * (1 + case.candidates.loc[(first, year), _ENERGY_COSTS].sum())] * len(members)
    is_held[energy] = False

    count, each = len(energy), eye_array(len(energy))
    its_energy = csr_array((np.ones(count), (np.arange(count), np.array(energy, int))), shape=(count, width))
    totals = np.array([np.isin(np.arange(count), members) for members in of_total], float).reshape(len(of_total), count)
    own_columns = Block("energy_above_even", tuple(names)), Block("energy_below_even", tuple(names))
    own_rows = Block("even_energy", tuple(names)), Block("total_energy", tuple(names[k[0]] for k in of_total))
    room = model.rhs - model.matrix @ x
    room = np.clip(room, np.where(model.sense == "G", -np.inf, 0), np.where(model.sense == "L", np.inf, 0))
    return replace(
        model,
        matrix=block_array(
            [[model.matrix, None, None], [its_energy, -each, each], [csr_array(totals) @ its_energy, None, None]],
            format="csc",
        ),
        sense=np.concatenate([model.sense, np.repeat(["E", "G"], [count, len(totals)])]),
        rhs=np.concatenate([room, even_mwh - x[energy], np.zeros(len(totals))]),
        cost=np.concatenate([model.cost, _UNEVENNESS * np.tile(cost, 2)]),
        lower=np.concatenate([np.where(is_held, 0, np.minimum(0, model.lower - x)), np.zeros(2 * count)]),
        upper=np.concatenate([np.where(is_held, 0, np.maximum(0, model.upper - x)), np.full(2 * count, np.inf)]),
        is_integer=np.zeros(width + 2 * count, bool),
        columns=Labels.join([model.columns, Labels(own_columns, np.arange(2 * count))]),
        rows=Labels.join([model.rows, Labels(own_rows, np.arange(count + len(totals)))]),
    )
