"""Input that is legal but almost never meant, because a column was taken for something else. Each says what to type."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.errors import shown
from modelgen.case.findings import Finding, Findings, above, once_each, where
from modelgen.case.potential import by_resource, most_capacity_mw

_MMBTU_PER_MWH = 3.412
_CAPITAL = "capital_usd_per_mw_year"
#: Above the dearest real annuity of each kind of plant, and below the overnight cost of most.
_MOST_ANNUITY_USD_PER_MW_YEAR = {"usual": 600_000, "storage": 500_000, "dear": 1_500_000}
_MOST_ANNUITY_USD_PER_MWH_YEAR = 125_000
_LIFE_YEARS = 25


def _free_capacity(case: Case) -> Findings:
    candidates = case.candidates
    names = candidates.index.get_level_values("resource")
    terms = case.constraint_terms["coefficient"]
    bounds = case.constraints.reindex(terms.index.get_level_values("constraint")).set_axis(terms.index)
    capped = where(((terms > 0) & bounds["upper"].notna()) | ((terms < 0) & bounds["lower"].notna())).to_frame()
    in_mwh = capped["quantity"].isin(["capacity_mwh", "built_mwh"])

    free = candidates["capital_usd_per_mwh_year"] + candidates["fixed_om_usd_per_mwh_year"] == 0
    has_power = most_capacity_mw(case).groupby("resource").transform("max").reindex(candidates.index) > 0
    stores = names.isin(where(case.storage["max_duration_h"].isna()).difference(capped["resource"][in_mwh]))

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
    rows = once_each(free & ~names.isin(capped["resource"]))
    yield Finding("candidates", rows, _CAPITAL, f"makes new capacity free and unlimited. {advice}")


def _falling_limit(case: Case) -> Findings:
    limit_mw = case.candidates["max_new_mw"]

    def most_before(amounts_mw: pd.Series) -> pd.Series:
        while_open_mw = amounts_mw.fillna(np.inf).where(case.candidates[_CAPITAL].notna(), 0)
        return while_open_mw.groupby("resource").cummax().groupby("resource").shift()

    def message(key: tuple[str, int]) -> str:
        earlier, same = shown(earlier_mw[key]), f"type {shown(earlier_mw[key])} here"
        if np.isinf(earlier_mw[key]):
            earlier, same = "no limit", "empty this cell"
        return (
            f"falls from {earlier} in an earlier year. It counts all that is built so far, so it binds the earlier "
            f"years too. To build no more in {key[1]}, {same} and leave {_CAPITAL} blank; to limit each year's "
            "builds, give their running total"
        )

    earlier_mw = most_before(limit_mw)
    # Planned additions may use up a site's potential, and then the limit is meant to fall.
    potential_mw = limit_mw + case.existing["planned_mw"].reindex(limit_mw.index, fill_value=0)
    lasts = ~case.candidates["lifetime_years"].notna().groupby("resource").transform("any").astype(bool)
    falls = lasts & above(earlier_mw, limit_mw) & above(most_before(potential_mw), potential_mw)
    yield Finding("candidates", once_each(falls), "max_new_mw", message)


def _dropped_values(case: Case) -> Findings:
    """A year's row replaces the whole row for every year, so its blanks are defaults."""
    for table, files in case.origin.given.items():
        frame = getattr(case, table)
        for given in files:
            lost: dict[Any, pd.Series] = {}
            for key, values in given.dropped[given.dropped.index.isin(frame.index)].iterrows():
                row = frame.loc[key]
                stands = [
                    name for name in where(values.notna()) if case.origin.source(table, key, name, row[name]) is given
                ]
                if stands and not _blanks_are_meant(case, table, key, stands):
                    lost[key] = values[stands]
            yield Finding(table, list(lost), "", partial(_blanks_message, lost))


def _blanks_are_meant(case: Case, table: str, key: Any, blank: list[str]) -> bool:
    """A row that closes a plant, or only ends building, needs no other figures."""
    if table == "existing":
        return bool(case.existing["planned_mw"][key] == 0)
    if table == "candidates" and np.isnan(case.candidates[_CAPITAL][key]):
        own = case.candidates.loc[key].drop(blank).dropna()
        other_years = case.candidates.loc[key[0]].dropna(subset=_CAPITAL)
        return all(value == 0 or (other_years[name] == value).any() for name, value in own.items())
    return False


def _blanks_message(lost: dict[Any, pd.Series], key: Any) -> str:
    values = " and ".join(f"{shown(float(value))} in {name}" for name, value in lost[key].items())
    return (
        "replaces the whole row for every year, so its blank cells take their defaults and drop that row's values. "
        f"To keep them, type {values}. If the default is meant, type it, or give every year a row of its own"
    )


def _comebacks(case: Case) -> Findings:
    """A row for one year does not hold for the years after it."""
    found: dict[tuple[str, int], str] = {}
    for name, rows in case.existing["planned_mw"].groupby("resource"):
        keys, planned_mw = rows.index.tolist(), rows.to_numpy()
        for at in np.flatnonzero(np.diff(planned_mw)[:-1]) + 1:
            before_mw, now_mw = planned_mw[at - 1 : at + 1]
            back = at + int((planned_mw[at:] != now_mw).argmax())
            closes = now_mw == 0 and back > at
            if closes or (planned_mw[back] == before_mw and _one_row(case, keys[at - 1], keys[back])):
                later = ", ".join(str(year) for _, year in keys[back:])
                found[keys[at]] = (
                    f"{'closes' if closes else 'changes'} {shown(name)} in {keys[at][1]}, but it comes back with "
                    f"{shown(planned_mw[back])} MW in {keys[back][1]}. A row holds for its own year only. "
                    f"To make it last, give a row with planned_mw {shown(now_mw)} for {later} too"
                    + ", or give the plant a closing_year"
                    * bool(closes)
                )
                break
    yield Finding("existing", list(found), "planned_mw", found.__getitem__)


def _one_row(case: Case, *keys: tuple[str, int]) -> bool:
    """Did the row for every year give the capacity of all these years?"""
    sources = [case.origin.source("existing", key, "planned_mw", case.existing["planned_mw"][key]) for key in keys]
    places = {source and (source.file, source.rows.loc[key]) for source, key in zip(sources, keys, strict=True)}
    return len(places) == 1 and None not in places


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
        tiny = (values > 0) & (values <= 1) & (values < np.where(values < 1, 0.1, 0.02) * size_mw)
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
    for table, no_load_mmbtu_per_mwh in (("thermal", no_load), ("firm", 0)):
        rates = getattr(case, table)[column]
        impossible = (rates > 0) & (rates + no_load_mmbtu_per_mwh < _MMBTU_PER_MWH)
        yield Finding(table, where(impossible | rates.between(25, 100)), column, partial(message, rates))


MISREADINGS: tuple[Callable[[Case], Findings], ...] = (
    _free_capacity,
    _falling_limit,
    _dropped_values,
    _comebacks,
    _overnight_costs,
    _shares_of_a_unit,
    _efficiencies,
)
