"""Load growth, turned into the hourly load of each year."""

from functools import partial
from itertools import pairwise
from typing import Any

import pandas as pd

from modelgen.case.assembly import Assembly
from modelgen.case.case import Case
from modelgen.case.errors import shown
from modelgen.case.findings import where


def grow_load(case: Case, assembly: Assembly) -> None:
    """A loaded case has only the grown load, so that nothing can grow twice."""
    rows, case.load_growth = case.load_growth, case.load_growth.iloc[:0]
    stated = rows.notna()
    ways = stated["factor"].astype(int) + stated["growth_fraction_per_year"]
    ways += stated["annual_mwh"] | stated["peak_mw"]
    for wrong, column, message in (
        (ways > 1, "zone", "grows in two ways; give a factor, or a yearly rate, or annual_mwh and peak_mw"),
        (stated["base_year"] & ~stated["growth_fraction_per_year"], "base_year", "applies to a yearly rate only"),
    ):
        refuse = partial(assembly.problem, "load_growth", column=column, message=message)
        assembly.problems.add_each(where(wrong), refuse)
    if rows.empty or assembly.problems:
        return
    rows = rows.assign(base_year=rows["base_year"].fillna(rows["base_year"].groupby("zone").transform("first")))
    given_mw, case.load = case.load, case.load.copy()
    years, periods = (case.load.index.get_level_values(level) for level in ("year", "period"))
    weight = case.periods["weight"].reindex(periods).to_numpy()
    for (zone, year), row in rows.to_dict("index").items():
        hours, column = years == year, f"{zone}_mw"
        try:
            case.load.loc[hours, column] = _grown_mw(
                case.load.loc[hours, column], weight[hours], row, year, case.years.index[0]
            )
        except _OutOfReach as error:
            assembly.problems.add(assembly.problem("load_growth", (zone, year), *error.args))
    for zone, own in rows.groupby("zone"):
        column, stated = f"{zone}_mw", own.index.unique("year")
        if given_mw[column].mul(weight).groupby("year").sum().nunique() == 1:
            _fill_between(case.load, column, stated)
            if len(later := case.years.index[case.years.index > stated.max()]):
                message = (
                    f"is the last year of {shown(zone)}, so its load would fall back to the hours as they are given in "
                    f"{', '.join(map(str, later))}. Give a row for {later[-1]} too; a factor of 1 keeps those hours"
                )
                assembly.problems.add(assembly.problem("load_growth", (zone, stated.max()), "year", message))
        elif own[["factor", "growth_fraction_per_year"]].notna().any(axis=None):
            doubt = f"{shown(zone)} has an hourly load that already differs by year, and its growth comes on top."
            assembly.notes.append(str(assembly.problem("load_growth", None, "", doubt)))


def _fill_between(load_mw: pd.DataFrame, column: str, stated: pd.Index) -> None:
    """A year between two of a forecast's years lies on the straight line between them, hour by hour."""
    years = load_mw.index.get_level_values("year")
    for first, last in pairwise(stated.sort_values()):
        first_mw, last_mw = (load_mw.loc[years == year, column].to_numpy() for year in (first, last))
        for year in years[(years > first) & (years < last)].unique():
            load_mw.loc[years == year, column] = first_mw + (last_mw - first_mw) * (year - first) / (last - first)


class _OutOfReach(Exception):
    """The arguments are the column, and what is wrong with it."""


def _grown_mw(load_mw: pd.Series, weight: Any, row: dict[str, float], year: int, first_year: int) -> pd.Series:
    given = {name: value for name, value in row.items() if pd.notna(value)}
    energy_mwh, peak_mw = load_mw @ weight, load_mw.max()
    if {"annual_mwh", "peak_mw"} <= set(given):
        return _stretched_mw(load_mw, energy_mwh / weight.sum(), given["annual_mwh"] / weight.sum(), given["peak_mw"])
    for column, own in (("annual_mwh", energy_mwh), ("peak_mw", peak_mw)):
        if column in given:
            if own <= 0:
                raise _OutOfReach(column, "cannot be reached, since load.csv gives this zone no load")
            return load_mw * given[column] / own
    span_years = year - given.get("base_year", first_year)
    return load_mw * given.get("factor", 1) * (1 + given.get("growth_fraction_per_year", 0)) ** span_years


def _stretched_mw(load_mw: pd.Series, mean_mw: float, new_mean_mw: float, new_peak_mw: float) -> pd.Series:
    """Every hour's distance from the mean is scaled alike, which meets both the energy and the peak."""
    if new_peak_mw < new_mean_mw:
        raise _OutOfReach("peak_mw", f"is below the mean load of {new_mean_mw:,.6g} MW that annual_mwh gives")
    if load_mw.max() == load_mw.min():
        raise _OutOfReach("peak_mw", "cannot be set apart from annual_mwh, since the load in load.csv is flat")
    grown_mw = new_mean_mw + (load_mw - mean_mw) * (new_peak_mw - new_mean_mw) / (load_mw.max() - mean_mw)
    if grown_mw.min() < 0 <= load_mw.min():
        raise _OutOfReach("peak_mw", "is so high beside annual_mwh that the lowest load would be negative")
    return grown_mw
