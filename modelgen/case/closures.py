"""Existing capacity that changes in a year which need not be modelled."""

import pandas as pd

from modelgen.case.case import Case


def close_plants(case: Case) -> None:
    """A loaded case has only the capacity of each year, so that no two of its columns can disagree."""
    rows = case.existing.copy()
    closing_year = rows["closing_year"].groupby("resource").transform("min")  # any of a plant's rows may state it
    is_closed = rows.index.get_level_values("year") >= closing_year
    rows.loc[is_closed, ["planned_mw", "planned_mwh", "min_kept_mw"]] = 0.0
    case.existing = rows.assign(closing_year=float("nan"))


def carried_on(keys: pd.DataFrame, dated: pd.Index, years: pd.Index) -> pd.DataFrame:
    """The row of a year that is not modelled holds in the later ones that have no row of their own.

    `keys` has a resource and a year for each row's position, and `dated` the positions of the rows that name a year.
    """
    between = keys[~keys["year"].isin(years)].sort_values("year", ascending=False, kind="stable")
    if between.empty:
        return keys
    modelled = keys[keys["year"].isin(years)]
    carried = [between[between["year"] < year].assign(year=year) for year in years]
    is_own = modelled.index.isin(dated)
    return pd.concat([modelled[is_own], *carried, modelled[~is_own]]).drop_duplicates()


def in_words(year: int, years: pd.Index) -> str:
    if year > years[-1]:
        return f"{year} is after the last modelled year, so the row has no effect."
    return f"{year} is not modelled, so the row holds from {years[years > year][0]} on, unless a later one replaces it."
