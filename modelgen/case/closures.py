"""Existing capacity that changes in a year which years.csv does not have. That year is then modelled too.

A modelled year stands for the calendar years up to the next. The added year takes over the later ones, with the same
load, prices and targets, so that nothing but the change in capacity is new.
"""

import numpy as np
import pandas as pd

from modelgen.case.assembly import KEYS
from modelgen.case.case import Case
from modelgen.case.errors import shown

_CAPACITY = ["planned_mw", "planned_mwh", "min_kept_mw"]


def closed(existing: pd.DataFrame) -> pd.DataFrame:
    """With no capacity from each plant's closing year on. Any of its rows may state that year."""
    rows = existing.assign(closing_year=existing["closing_year"].groupby("resource").transform("min"))
    rows.loc[rows.index.get_level_values("year") >= rows["closing_year"], _CAPACITY] = 0.0
    return rows


def add_years_of_change(case: Case, stated: pd.DataFrame) -> list[str]:
    """`stated` is existing.csv in the modelled years and in those that its rows name. Returns notes."""
    modelled, end_year = case.years.index, case.settings.discounting.end_year
    named = stated.index.unique("year").union(stated["closing_year"].dropna().astype(int).unique())
    years = modelled.union(named[(named > modelled[0]) & (named < max(end_year, modelled[-1]))])
    if stated.empty or len(years) == len(modelled):
        return []
    grid = pd.MultiIndex.from_product([stated.index.unique("resource"), years], names=stated.index.names)
    row = pd.Series(np.arange(len(stated)), stated.index).reindex(grid).groupby("resource").ffill()
    existing = closed(stated.take(row.astype(int)).set_axis(grid))
    changes = existing.drop(columns="closing_year").groupby("resource").diff().fillna(0).ne(0).any(axis="columns")

    added, notes = {}, []
    for year in years.difference(modelled).intersection(grid[changes].unique("year")).tolist():
        before = int(modelled[modelled < year][-1])
        plants = ", ".join(map(shown, grid[changes & (grid.get_level_values("year") == year)].unique("resource")[:4]))
        if pd.isna(case.years.at[before, "weight"]):
            added[year] = before
            outcome = f"so that year is modelled too, with the load, prices and targets of {before}"
        else:
            outcome = f"which counts from the next modelled year, since the stated weight of {before} is not divided"
        notes.append(f"The capacity of {plants} changes in {year}, {outcome}.")
    if added:
        _add_years(case, added)
        case.existing = existing[grid.get_level_values("year").isin(case.years.index)]
    return notes


def _add_years(case: Case, copy_of: dict[int, int]) -> None:
    discounting, first_year = case.settings.discounting, case.years.index[0]
    case.constraints, case.constraint_terms = _constraints_with(case, copy_of)
    for table in (table for table, key in KEYS.items() if "year" in key and table != "constraint_terms"):
        frame = getattr(case, table)
        copies = [_in_year(frame[frame.index.get_level_values("year") == old], new) for new, old in copy_of.items()]
        setattr(case, table, pd.concat([frame, *copies]).sort_index())
    if discounting.formula == "paper":  # it discounts a block as a whole, so each part has its share of that
        years = case.years.index.to_numpy()
        block = np.array([copy_of.get(year, year) for year in years])
        weight = np.diff(years, append=discounting.end_year) / (1 + discounting.rate) ** (block - first_year)
        case.years["weight"] = case.years["weight"].mask(np.isin(block, list(copy_of.values())), weight)


def _in_year(rows: pd.DataFrame, year: int) -> pd.DataFrame:
    return rows.rename(index=lambda _: year, level="year")


def _constraints_with(case: Case, copy_of: dict[int, int]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """An added year is no way round a planner's limit.

    What is built in it counts against the limits on the year that it is copied from. A limit on that year's capacity
    alone holds in it too.
    """
    terms = case.constraint_terms.reset_index()
    bounds = case.constraints.reindex(terms["constraint"]).set_axis(terms.index)
    is_capped = np.where(terms["coefficient"] > 0, bounds["upper"].notna(), bounds["lower"].notna())
    is_built = terms["quantity"].str.startswith("built")
    constraints, more = [case.constraints], [terms]
    for new, old in copy_of.items():
        more.append(terms[is_built & is_capped & (terms["year"] == old)].assign(year=new))
        is_own = (~is_built & (terms["year"] == old)).groupby(terms["constraint"]).transform("all").astype(bool)
        is_cap = pd.Series(is_capped, dtype=bool).groupby(terms["constraint"]).transform("all").astype(bool)
        copied = terms[is_own & is_cap]
        more.append(copied.assign(year=new, constraint=copied["constraint"] + f" in {new}"))
        # Only the cap is copied, since a floor may lean on the plant that closes.
        limits = case.constraints.loc[copied["constraint"].unique()]
        is_upper = copied.groupby("constraint")["coefficient"].max()[limits.index] > 0
        limits = limits.assign(lower=limits["lower"].mask(is_upper), upper=limits["upper"].where(is_upper))
        constraints.append(limits.set_axis((limits.index + f" in {new}").rename("constraint")))
    return pd.concat(constraints), pd.concat(more).set_index(list(KEYS["constraint_terms"])).sort_index()
