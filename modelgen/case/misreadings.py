"""Input that is legal but almost never meant, because a column was taken for something else. Each says what to type."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.errors import shown
from modelgen.case.findings import Finding, Findings, once_each, where
from modelgen.case.potential import by_resource, capped_by_constraints, most_capacity_mw
from modelgen.case.resources import tables_with

_MMBTU_PER_MWH = 3.412
_CAPITAL = "capital_usd_per_mw_year"
#: Above the dearest real annuity of each kind of plant, and below the overnight cost of most.
_MOST_ANNUITY_USD_PER_MW_YEAR = {"usual": 600_000, "storage": 500_000, "dear": 1_500_000}
_MOST_ANNUITY_USD_PER_MWH_YEAR = 125_000
_LIFE_YEARS = 25


def _free_capacity(case: Case) -> Findings:
    candidates = case.candidates
    names = candidates.index.get_level_values("resource")

    free = candidates["capital_usd_per_mwh_year"] + candidates["fixed_om_usd_per_mwh_year"] == 0
    has_power = most_capacity_mw(case).groupby("resource").transform("max").reindex(candidates.index) > 0
    stores = names.isin(where(case.storage["max_duration_h"].isna()).difference(capped_by_constraints(case, "mwh")))

    def message(key: tuple[str, int]) -> str:
        hours, annuity = case.storage["min_duration_h"][key[0]], candidates[_CAPITAL][key]
        advice = "Give a max_duration_h, or the yearly cost of a MWh here"
        if hours and annuity:
            advice += f"; to price it as {hours:g}-hour storage, type {annuity / hours:.0f} here and 0 in {_CAPITAL}"
        return f"makes new energy capacity (MWh) free and unlimited, since min_duration_h is only a least. {advice}"

    rows = once_each(free & has_power & stores & candidates[_CAPITAL].notna())
    yield Finding("candidates", rows, "capital_usd_per_mwh_year", message)
    free = (candidates[_CAPITAL] + candidates["fixed_om_usd_per_mw_year"] == 0) & candidates["max_new_mw"].isna()
    advice = "Give its annuity, or leave the cell blank if nothing can be built"
    rows = once_each(free & ~names.isin([*capped_by_constraints(case, "mw"), *capped_by_constraints(case, "mwh")]))
    yield Finding("candidates", rows, _CAPITAL, f"makes new capacity free and unlimited. {advice}")


def _overnight_costs(case: Case) -> Findings:
    most = pd.Series(_MOST_ANNUITY_USD_PER_MW_YEAR["usual"], case.resources().index)
    # Nuclear, geothermal, biomass and hydro cost a year what other plants cost in all.
    clean = where(case.thermal["fuel"].map(case.fuels["emissions_t_per_mmbtu"]) < 0.02)
    most.loc[[*clean, *case.firm.index, *case.hydro.index]] = _MOST_ANNUITY_USD_PER_MW_YEAR["dear"]
    most.loc[case.storage.index] = _MOST_ANNUITY_USD_PER_MW_YEAR["storage"]
    rate = case.settings.discounting.rate
    recovery = 1 / sum((1 + rate) ** -year for year in range(1, _LIFE_YEARS + 1))

    def message(costs: pd.Series, key: Any) -> str:
        return (
            "is very high; is it an overnight cost, not a yearly one? It is paid in every year, so give the annuity: "
            f"over {_LIFE_YEARS} years at {100 * rate:g} %, type {costs[key] * recovery:.0f}"
        )

    for table, column, limit in (
        ("candidates", _CAPITAL, by_resource(most, case.candidates)),
        ("candidates", "capital_usd_per_mwh_year", _MOST_ANNUITY_USD_PER_MWH_YEAR),
        ("transmission_zones", "upgrade_usd_per_mw_year", _MOST_ANNUITY_USD_PER_MW_YEAR["dear"]),
    ):
        costs = getattr(case, table)[column]
        yield Finding(table, once_each(costs > limit), column, partial(message, costs))


def _shares_of_a_unit(case: Case) -> Findings:
    size_mw = case.thermal["unit_size_mw"]

    def message(values: pd.Series, name: str) -> str:
        return (
            f"is tiny for a unit of {shown(size_mw[name])} MW; is it a share of the unit? The column is in MW, "
            f"so for {100 * values[name]:g} % type {values[name] * size_mw[name]:.6g}"
        )

    for column in ("min_output_mw", "ramp_up_mw_per_h", "ramp_down_mw_per_h", "startup_limit_mw", "shutdown_limit_mw"):
        values = case.thermal[column]
        tiny = values.between(0.001, 1) & (values < np.where(values < 1, 0.1, 0.02) * size_mw)
        # Among hundreds of real units an odd one has such a figure, whereas a misread column is wrong throughout.
        if tiny.sum() > 0.01 * (values > 0).sum():
            yield Finding("thermal", where(tiny), column, partial(message, values))


def _efficiencies(case: Case) -> Findings:
    column = "heat_rate_mmbtu_per_mwh"

    def message(rates: pd.Series, name: str) -> str:
        rate = rates[name]
        if 1 < rate < _MMBTU_PER_MWH:
            return f"is over 100 % efficient; is it in MWh of fuel? In MMBtu/MWh, type {rate * _MMBTU_PER_MWH:.4g}"
        share = rate if rate <= 1 else rate / 100
        return f"looks like an efficiency, not a heat rate. For {100 * share:g} %, type {_MMBTU_PER_MWH / share:.4g}"

    no_load = case.thermal["no_load_fuel_mmbtu_per_h"] / case.thermal["unit_size_mw"]
    for table in tables_with(column):
        rates, no_load_mmbtu_per_mwh = getattr(case, table)[column], no_load if table == "thermal" else 0
        impossible = (rates > 0) & (rates + no_load_mmbtu_per_mwh < _MMBTU_PER_MWH)
        yield Finding(table, where(impossible | rates.between(25, 100)), column, partial(message, rates))


MISREADINGS: tuple[Callable[[Case], Findings], ...] = (
    _free_capacity,
    _overnight_costs,
    _shares_of_a_unit,
    _efficiencies,
)
