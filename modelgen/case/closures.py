"""Existing capacity that changes in a year which years.csv does not have. That year is then modelled too.

A modelled year stands for the calendar years up to the next. The added year takes over the later ones, with the same
load, prices, targets and candidates.
"""

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.errors import shown
from modelgen.case.schema import KEYS

_CAPACITY = ["planned_mw", "planned_mwh", "min_kept_mw"]


def closed(existing: pd.DataFrame) -> pd.DataFrame:
    """With no capacity from each plant's closing year on. Any of its rows may state that year."""
    rows = existing.assign(closing_year=existing["closing_year"].groupby("resource").transform("min"))
    rows.loc[rows.index.get_level_values("year") >= rows["closing_year"], _CAPACITY] = 0.0
    # A closing year that stays in the case must agree with its capacities, or a copy would be refused.
    return rows.assign(closing_year=rows["closing_year"].mask(is_gone_early(rows).groupby("resource").transform("any")))


def is_gone_early(existing: pd.DataFrame) -> pd.Series:
    """The years before its closing year from which a plant has no capacity left."""
    planned_mw, closing_year = existing["planned_mw"], existing["closing_year"].groupby("resource").transform("min")
    is_last = planned_mw[::-1].groupby("resource").cummax()[::-1] == 0
    had_some = planned_mw.groupby("resource").cummax() > 0
    return is_last & had_some & (existing.index.get_level_values("year") < closing_year)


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
        notes.append(f"There is a closure or a change to {plants} in {year}, {outcome}.")
    if added:
        case.constraints, case.constraint_terms = _constraints_with(case, added, existing["planned_mw"])
        _add_years(case, added)
        case.existing = existing[grid.get_level_values("year").isin(case.years.index)]
    return notes


def _add_years(case: Case, copy_of: dict[int, int]) -> None:
    discounting, first_year = case.settings.discounting, case.years.index[0]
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


def _constraints_with(case: Case, copy_of: dict[int, int], planned_mw: pd.Series) -> tuple[pd.DataFrame, pd.DataFrame]:
    """An added year is no way round a planner's constraint.

    What is built in it counts with the year that it is copied from, unless that would only help to reach a floor. A
    constraint on that year's capacity alone holds in it too, unless the change in planned capacity could break it.
    """
    terms = case.constraint_terms.reset_index()
    bounds = case.constraints.reindex(terms["constraint"]).set_axis(terms.index)
    is_built, is_positive = terms["quantity"].str.startswith("built").astype(bool), terms["coefficient"] > 0
    rise_harms = bounds["upper"].where(is_positive, bounds["lower"]).notna()
    fall_harms = bounds["lower"].where(is_positive, bounds["upper"]).notna()

    def in_any_term(holds: pd.Series) -> pd.Series:
        return holds.groupby(terms["constraint"]).transform("any").astype(bool)

    constraints, more = [case.constraints], [terms]
    for new, old in copy_of.items():
        more.append(terms[is_built & (terms["year"] == old) & in_any_term(is_built & rise_harms)].assign(year=new))
        change_mw = terms["resource"].map(planned_mw.xs(new, level="year") - planned_mw.xs(old, level="year"))
        could_break = ((change_mw > 0) & rise_harms) | ((change_mw < 0) & fall_harms)
        copied = terms[~in_any_term(is_built | (terms["year"] != old) | could_break)]
        more.append(copied.assign(year=new, constraint=copied["constraint"] + f" in {new}"))
        limits = case.constraints.loc[copied["constraint"].unique()]
        constraints.append(limits.set_axis((limits.index + f" in {new}").rename("constraint")))
    return pd.concat(constraints), pd.concat(more).set_index(list(KEYS["constraint_terms"])).sort_index()
