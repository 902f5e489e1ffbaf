"""A scenario's rows, laid over its base's."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from modelgen.case.columns import Column
from modelgen.case.year_rows import ALTERNATIVES


def overlaid(base: pd.DataFrame, changes: pd.DataFrame) -> pd.DataFrame:
    """The base's rows and the new ones, with every cell that `changes` gives, blank or not, in place of the base's."""
    index = base.index.append(changes.index[~changes.index.isin(base.index)])
    changed = index.isin(changes.index)
    columns = dict(base.reindex(index).items())
    for name, cells in changes.reindex(index).items():
        columns[name] = cells.where(changed, columns[name]) if name in columns else cells
    return pd.DataFrame(columns, index)


def unclear_blanks(
    table: str, base: pd.DataFrame, changes: pd.DataFrame, is_blank: pd.DataFrame, columns: Mapping[str, Column]
) -> pd.DataFrame:
    """The blanks that would undo a value of the base, in rows that change another.

    Such a cell may be blank only because another row needs its column. In a row with no other change, it is meant.
    """
    theirs = base.reindex(index=changes.index, columns=changes.columns)
    is_stated, changes_another = pd.DataFrame(index=changes.index), pd.Series(False, changes.index)
    for name, own in changes.items():
        default = np.nan if columns[name].default is None else columns[name].default
        is_stated[name] = theirs[name].notna() & theirs[name].ne(default)
        changes_another |= own.notna() & own.ne(theirs[name]) & (is_stated[name] | own.ne(default))
    for ways in ALTERNATIVES.get(table, ()):  # a blank beside another way to state the same is meant too
        given = changes.columns.intersection(ways)
        is_stated.loc[changes[given].notna().any(axis="columns"), given] = False
    return (is_blank & is_stated[is_blank.columns]).mul(changes_another, axis="index")


def until_the_base_changes(
    base: pd.DataFrame, changes: pd.DataFrame, stated_year: np.ndarray, replaces_all_years: np.ndarray
) -> pd.DataFrame:
    """In a lasting table, each cell of a dated row holds while the base's stays as it was in that row's year.

    Capacity that the scenario takes away does not come back, though.
    """
    names, years = (changes.index.get_level_values(level) for level in (0, "year"))
    since = np.fmax(np.where(replaces_all_years, years, stated_year), base.index.get_level_values("year").min())
    then = base.reindex(index=pd.MultiIndex.from_arrays([names, since.astype(int)]), columns=changes.columns)
    then, now = then.set_axis(changes.index), base.reindex(index=changes.index, columns=changes.columns)
    holds = then.eq(now) | (then.isna() & now.isna())
    if "planned_mw" in changes:
        own_mw, then_mw, now_mw = (each["planned_mw"] for each in (changes, then, now))
        holds["planned_mw"] |= (own_mw == 0) | ((own_mw < now_mw) & (now_mw < then_mw))
    return changes.where(holds, now)


def with_what_they_replace(
    table: str, base: pd.DataFrame, changes: pd.DataFrame, is_given: pd.DataFrame
) -> pd.DataFrame:
    """With blanks for the base's cells that these rows rule out, such as an overnight cost beside an annuity."""
    theirs, blanked = base.reindex(changes.index), {}
    if table == "existing" and "planned_mw" in changes:
        blanked = dict.fromkeys(("planned_mwh", "min_kept_mw"), changes["planned_mw"] == 0)
    for pair in ALTERNATIVES["candidates"] if table == "candidates" else ():
        blanked |= {other: is_given[name] for name, other in (pair, pair[::-1]) if name in changes}
    blanked = {name: where for name, where in blanked.items() if name in theirs and name not in changes}
    changes = changes.assign(**{name: theirs[name].mask(where) for name, where in blanked.items()})
    if "cost_of_capital_fraction" in theirs and "cost_of_capital_fraction" not in changes:
        has_overnight_cost = theirs.assign(**changes).filter(like="overnight").notna().any(axis="columns")
        changes["cost_of_capital_fraction"] = theirs["cost_of_capital_fraction"].where(has_overnight_cost)
    return changes
