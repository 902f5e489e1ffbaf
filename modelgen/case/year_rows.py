"""What a row for one year means beside the row for every year, and for the years after it."""

import numpy as np
import pandas as pd

#: The tables of what stands on the ground. In these, a year's row holds until the next one.
LASTING = ("existing", "lines", "interfaces")

#: Columns that are other ways to state one thing. A year's row that takes another way takes over none of them.
ALTERNATIVES = {
    "candidates": (
        ("capital_usd_per_mw_year", "overnight_usd_per_mw"),
        ("capital_usd_per_mwh_year", "overnight_usd_per_mwh"),
    ),
    "policies": (("cap_t", "rate_t_per_mwh"),),
    "load_growth": (("factor", "growth_fraction_per_year", "base_year", "annual_mwh", "peak_mw"),),
}


def with_blanks_filled(table: str, rows: pd.DataFrame, key: tuple[str, ...], is_blank: pd.DataFrame) -> pd.DataFrame:
    """Each blank in a year's row takes the value that held before. `is_blank` has the optional columns."""
    if not is_blank[rows["year"].notna()].any(axis=None):
        return rows
    names, optional = [name for name in key if name in rows and name != "year"], list(is_blank)
    if table in LASTING:
        return _filled_in_turn(rows, names, is_blank)
    general = rows[rows["year"].isna()].drop_duplicates(names)
    theirs = rows[names].merge(general[[*names, *optional]], how="left", on=names).set_axis(rows.index)[optional]
    takes = is_blank.copy()
    for columns in ALTERNATIVES.get(table, ()):
        given = [name for name in columns if name in optional]
        takes.loc[(~is_blank[given] & theirs[given].isna()).any(axis="columns"), given] = False
    filled = rows.assign(**rows[optional].mask(takes, theirs))
    if "cost_of_capital_fraction" in optional:  # it serves overnight costs alone
        is_unused = filled.filter(like="overnight").isna().all(axis="columns")
        filled.loc[is_unused & takes["cost_of_capital_fraction"], "cost_of_capital_fraction"] = np.nan
    return filled


def _filled_in_turn(rows: pd.DataFrame, names: list[str], is_blank: pd.DataFrame) -> pd.DataFrame:
    in_turn = rows.sort_values("year", na_position="first", kind="stable")
    owner, filled = [in_turn[name] for name in names], rows.copy()
    for column in is_blank:
        stating = in_turn.index.to_series().mask(is_blank[column]).groupby(owner).ffill().dropna().astype(int)
        taken = rows[column][stating].set_axis(stating.index)
        if "planned_mw" in rows and column in ("planned_mwh", "min_kept_mw"):
            then_mw, now_mw = rows["planned_mw"][stating].to_numpy(), rows["planned_mw"][stating.index]
            # A store keeps its duration, and no more can be kept than is there.
            taken = (
                taken * now_mw / np.where(then_mw > 0, then_mw, now_mw)
                if column == "planned_mwh"
                else np.minimum(taken, now_mw)
            )
        filled[column] = rows[column].mask(is_blank[column], taken)
    return filled


def carried_on(keys: pd.DataFrame, stated_year: pd.Series, years: pd.Index) -> pd.DataFrame:
    """Each name in each of these years, with its latest dated row or else its row for every year.

    `keys` has the rows written out, indexed by position. `stated_year` is by position, and blank for every year.
    """
    name, is_dated = keys.columns[0], stated_year[keys.index].notna().to_numpy()
    dated = keys[is_dated].sort_values("year", ascending=False, kind="stable")
    latest = [dated[dated["year"] <= year].drop_duplicates(name).assign(year=year) for year in years]
    return pd.concat([*latest, keys[~is_dated]]).drop_duplicates()


def hides_the_general_row(keys: pd.DataFrame, rows: pd.DataFrame, years: pd.Index) -> pd.Index:
    """The positions of dated rows that last, though the row for every year then holds in no year at all.

    That row may as well be meant for the years that have none of their own.
    """
    name = keys.columns[0]
    unused = rows[rows["year"].isna() & ~rows.index.isin(keys.index)]
    stated_year = rows["year"][keys.index].to_numpy()
    is_carried = (stated_year < keys["year"]) & np.isin(stated_year, years) & keys["year"].isin(years)
    carried = rows.loc[keys.index[is_carried & keys[name].isin(unused[name])].unique()]
    general = unused.drop_duplicates(name).set_index(name, drop=False).loc[carried[name]].set_axis(carried.index)
    return carried.index[(carried.ne(general) & carried.notna()).drop(columns="year").any(axis="columns")]


def ends_building_in_vain(rows: pd.DataFrame, filled: pd.DataFrame) -> pd.Index:
    """The positions of a candidate's rows that change nothing and leave its cost blank, as if to end building."""
    costs = [name for name in ALTERNATIVES["candidates"][0] if name in rows]
    general = rows[rows["year"].isna()].drop_duplicates("resource").set_index("resource", drop=False)
    theirs = general.reindex(rows["resource"]).set_axis(rows.index)
    is_same = (filled.eq(theirs) | (filled.isna() & theirs.isna())).drop(columns="year").all(axis="columns")
    return rows.index[is_same & rows[costs].isna().all(axis="columns") & filled[costs].notna().any(axis="columns")]
