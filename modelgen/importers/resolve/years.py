"""A case's tables for years of the planner's choice, between those of RESOLVE."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from modelgen.case.schema import HOURLY_TABLES, TABLES


def interpolate(table: pd.DataFrame, key: Sequence[str], years: Sequence[int]) -> pd.DataFrame:
    """Numbers move in a straight line between the table's years. Every year of the table has the same rows."""
    by_year = {year: rows.set_index([*key]) if key else rows for year, rows in table.groupby("year")}
    known = np.array(sorted(by_year))
    numbers = table.select_dtypes("number").columns.difference([*key, "year"])
    found = []
    for year in years:
        before, after = known[known <= year][-1], known[known >= year][0]
        rows = by_year[before].assign(year=year)
        if after > before:
            later = by_year[after].reindex(rows.index) if key else by_year[after]
            step = (later[numbers].to_numpy(float) - rows[numbers].to_numpy(float)) * (year - before) / (after - before)
            rows[numbers] = rows[numbers] + step
        found.append(rows.reset_index(drop=not key))
    return pd.concat(found, ignore_index=True)


def for_years(tables: dict[str, pd.DataFrame], years: Sequence[int]) -> dict[str, pd.DataFrame]:
    keys = {name: table.key for name, table in TABLES.items()} | HOURLY_TABLES
    moved = {
        name: interpolate(table, [column for column in keys[name] if column != "year"], years)
        for name, table in tables.items()
        if "year" in keys[name] and len(table)
    }
    # RESOLVE's weights stand for its own years. Blank ones follow from the discount rate.
    moved["years"] = moved["years"].drop(columns="weight")
    if "candidates" in moved:
        moved["candidates"] = _closed_until_opened(moved["candidates"], tables["candidates"])
    return tables | moved


def _closed_until_opened(candidates: pd.DataFrame, original: pd.DataFrame) -> pd.DataFrame:
    """A limit of zero stands for a lead time: nothing is built before the first RESOLVE year that allows it."""
    opens = original[original["max_new_mw"] != 0].groupby("resource")["year"].min()
    closed = candidates["year"] < candidates["resource"].map(opens)
    return candidates.assign(**{column: candidates[column].mask(closed, 0) for column in ("min_new_mw", "max_new_mw")})
