"""A scenario's rows, laid over its base's."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from modelgen.case.columns import Column


def overlaid(base: pd.DataFrame, changes: pd.DataFrame) -> pd.DataFrame:
    """The base's rows and the new ones, with every cell that `changes` gives, blank or not, in place of the base's."""
    index = base.index.append(changes.index[~changes.index.isin(base.index)])
    changed = index.isin(changes.index)
    columns = dict(base.reindex(index).items())
    for name, cells in changes.reindex(index).items():
        columns[name] = cells.where(changed, columns[name]) if name in columns else cells
    return pd.DataFrame(columns, index)


def unclear_blanks(
    base: pd.DataFrame, changes: pd.DataFrame, is_blank: pd.DataFrame, columns: Mapping[str, Column]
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
    return (is_blank & is_stated[is_blank.columns]).mul(changes_another, axis="index")


def until_the_base_changes(base: pd.DataFrame, changes: pd.DataFrame, stated_year: np.ndarray) -> np.ndarray:
    """Which rows of a lasting table hold. A dated row lasts while the base's figures stay as they were in its year.

    A closure lasts for good.
    """
    names, years = (changes.index.get_level_values(level) for level in (0, "year"))
    since = np.fmax(np.where(np.isnan(stated_year), years, stated_year), base.index.get_level_values("year").min())
    then = base.reindex(index=pd.MultiIndex.from_arrays([names, since.astype(int)]), columns=changes.columns)
    then, now = then.set_axis(changes.index), base.reindex(index=changes.index, columns=changes.columns)
    is_same = (then.eq(now) | (then.isna() & now.isna())).all(axis="columns")
    return (is_same | (changes.get("planned_mw", np.nan) == 0)).to_numpy()
