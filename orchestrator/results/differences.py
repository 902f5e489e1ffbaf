"""Which inputs differ between two cases, in words."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.errors import shown
from modelgen.case.schema import HOURLY_TABLES, TABLES

_NO_INPUTS = ("name", "description", "source", "format_version")


class Difference(NamedTuple):
    table: str
    item: str
    column: str
    baseline: str
    value: str


def differences(baseline: Case, case: Case) -> Iterator[Difference]:
    """Rows that only one case has because it has other years, periods or zones are not listed again."""
    before, after = (
        pd.json_normalize(each.settings.model_dump(exclude=set(_NO_INPUTS))).iloc[0] for each in (baseline, case)
    )
    for name in before.index.union(after.index):
        if _words([before.get(name)]) != _words([after.get(name)]):
            yield Difference("settings", "", name, _words([before.get(name)]), _words([after.get(name)]))
    for table in [*(name for name in TABLES if name != "colours"), *HOURLY_TABLES]:
        yield from _in_table(
            table, getattr(baseline, table), getattr(case, table), baseline.years.index.intersection(case.years.index)
        )


def _in_table(table: str, before: pd.DataFrame, after: pd.DataFrame, years: pd.Index) -> Iterator[Difference]:
    before, after = before.sort_index(), after.sort_index()  # the order of rows means nothing
    shared = before.index.intersection(after.index)
    for column in before.columns.symmetric_difference(after.columns):
        yield Difference(table, "", column, *(("given", "absent") if column in before else ("absent", "given")))
    if table in HOURLY_TABLES and len(before.columns) and len(after.columns):
        common = [
            each[each.index.get_level_values("year").isin(years)] if "year" in each.index.names else each
            for each in (before, after)
        ]
        if not common[0].index.equals(common[1].index):
            sizes = (
                f"{len(each):,} rows, mean {each.mean(axis=None):.6g}" if len(each) else "absent" for each in common
            )
            yield Difference(table, "other hours", "", *sizes)
    for own, sides in ((before, ("given", "absent")), (after, ("absent", "given"))):
        alone = own.index.difference(shared) if table in TABLES else own.index[:0]
        if table != "years" and "year" in alone.names:
            alone = alone[alone.get_level_values("year").isin(years)]
        for _, keys in alone.to_frame(index=False).groupby(alone.names[0]):
            yield Difference(table, _item(keys), "", *sides)
    for column in before.columns.intersection(after.columns):
        old, new = before.loc[shared, column], after.loc[shared, column]
        differs = ~np.isclose(old, new, rtol=1e-12, atol=0, equal_nan=True) if old.dtype.kind == "f" else old != new
        if not differs.any():
            continue
        old, new = old[differs], new[differs]
        keys = old.index.to_frame(index=False)
        if table in HOURLY_TABLES:
            item = f"{len(old):,} hour{'s' * (len(old) > 1)}" + (
                f" in {_words(keys['year'])}" if "year" in keys else ""
            )
            yield Difference(table, item, column, f"mean {old.mean():.6g}", f"mean {new.mean():.6g}")
            continue
        for rows in keys.groupby(keys.columns[0]).indices.values():
            yield Difference(table, _item(keys.iloc[rows]), column, _words(old.iloc[rows]), _words(new.iloc[rows]))


def _item(keys: pd.DataFrame) -> str:
    """A name, and the other parts of the keys of its rows. All twelve months go without saying."""
    parts = [
        ("" if place == 0 or name == "year" else f"{name} ") + _words(cells)
        for place, (name, cells) in enumerate(keys.items())
        if name != "month" or cells.nunique() < 12
    ]
    return ", ".join(parts)


def _words(values: Any) -> str:
    distinct = pd.Series(list(values), dtype=object).drop_duplicates()
    texts = ["blank" if pd.isna(each) or each == "" else _spelled(each) for each in distinct]
    if len(texts) > 3 and distinct.notna().all() and not isinstance(distinct.iloc[0], str):
        return f"{_spelled(distinct.min())} to {_spelled(distinct.max())}"
    return ", ".join(texts[:3]) + " and more" * (len(texts) > 3)


def _spelled(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.10g}" if abs(value) >= 1e4 else f"{value:.6g}"
    return str(value).lower() if isinstance(value, bool | np.bool_) else shown(value, quote=False)
