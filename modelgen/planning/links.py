"""Stores that carry energy through the year's sequence of periods, after Kotzur et al. (2018)."""

from collections.abc import Iterator, Sequence

import pandas as pd
import pyomo.environ as pyo

from modelgen.case.case import Case
from modelgen.planning.assets import Ranges
from modelgen.planning.couplings import LINKS, Coupling
from modelgen.planning.timeline import Period


def linked_stores(case: Case) -> list[str]:
    return [name for table in (case.storage, case.hydro) for name in table.index[table["links_periods"]]]


def link_couplings(case: Case, periods: list[Period], ranges: Ranges, penalty: float) -> Iterator[Coupling]:
    """A period is told the level at which each store begins, ends and peaks."""
    for store in linked_stores(case):
        for period in periods:
            for kind in LINKS if ranges["mw", store, period.year][1] > 0 else ():
                yield Coupling(kind, (period,), penalty, resource=store, is_equality=True)


def room_mwh(model: pyo.ConcreteModel, case: Case, store: str, year: int) -> pyo.Expression:
    """Above its lowest charge."""
    if store in case.hydro.index:
        return case.hydro.at[store, "reservoir_h"] * model.capacity_mw[store, year]
    if store not in case.storage.index:
        return model.capacity_mwh[store, year]
    usable = case.storage.at[store, "max_charge_fraction"] - case.storage.at[store, "min_charge_fraction"]
    return usable * model.capacity_mwh[store, year]


def add_links(model: pyo.ConcreteModel, case: Case, couplings: Sequence[Coupling]) -> None:
    for name in ("linked_balance", "linked_limit"):
        model.add_component(name, pyo.Constraint(pyo.Any))
    model.idle = pyo.Var(pyo.Any, dense=False, within=pyo.NonNegativeReals)
    order, level = case.period_order["period"].sort_index().tolist(), model.carried
    leak = pd.concat([case.storage["self_discharge_fraction_per_h"], pd.Series(0.0, case.hydro.index)])
    # The weights, and not the count of a period's rows, say how much of the year it stands for.
    weight = case.periods["weight"]
    scale = weight / weight.sum() / case.period_order["period"].value_counts(normalize=True)
    for store, year in dict.fromkeys((each.resource, each.year) for each in couplings if each.kind in LINKS):
        for n, period in enumerate(order):
            later, idle = (n + 1) % len(order), model.idle[store, n + 1, year]
            kept = (1 - leak[store]) ** case.periods.at[period, "hours"]
            first, last = level[store, "first", period, year], level[store, "last", period, year]
            model.linked_balance[store, n + 1, year] = model.idle[store, later + 1, year] + level[
                store, "first", order[later], year
            ] == kept * idle + first + scale[period] * (last - first)
            model.linked_limit[store, n + 1, year] = idle + level[store, "peak", period, year] <= room_mwh(
                model, case, store, year
            )
        for period in case.periods.index:  # implied by the hourly rows
            for end in ("first", "last"):
                model.linked_limit[store, f"{end} of {period}", year] = (
                    level[store, end, period, year] <= level[store, "peak", period, year]
                )
