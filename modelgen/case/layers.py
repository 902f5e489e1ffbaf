"""One table from its sheets: rows for every year written out, and each scenario laid over its base."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from modelgen.case import limits, scenarios, year_rows
from modelgen.case.columns import DTYPES, Column, typed_cells
from modelgen.case.errors import InputFault, Problems, hint, nearest
from modelgen.case.names import Names
from modelgen.case.origin import Given
from modelgen.case.other_names import column_advice
from modelgen.case.schema import HOURLY_TABLES, KEYS, TABLES
from modelgen.case.spreadsheets.numbers import distinct_text
from modelgen.case.spreadsheets.sheet import Sheet
from modelgen.case.spreadsheets.text import heading
from modelgen.case.spreadsheets.timestamps import hourly_means, is_whole_year


@dataclass
class Layer:
    """What one sheet gave to a table: for each key, the position of its row."""

    sheet: Sheet
    positions: pd.Series

    def given(self) -> Given:
        sheet = self.sheet
        rows = pd.Series(sheet.cells.index[self.positions], self.positions.index)
        return Given(sheet.file, tuple(sheet.cells), rows, numbered=not sheet.named_by)


class LayeredTable:
    """`years` are those for which rows are written out, and `tables` those that were read before this one."""

    def __init__(
        self,
        table: str,
        years: pd.Index,
        tables: Mapping[str, pd.DataFrame],
        names: Names,
        problems: Problems,
        broken: set[str],
    ) -> None:
        self._table, self._years, self._tables = table, years, tables
        self._names, self._problems, self._broken = names, problems, broken
        self._modelled_years = tables.get("years", pd.DataFrame()).index
        self.layers: list[Layer] = []
        self.merged: pd.DataFrame | None = None  # by key, with NaN where no sheet gives a cell

    def add(self, sheet: Sheet, columns: dict[str, Column]) -> None:
        """The base comes first, then each scenario."""
        if (rows := self._rows(sheet, columns)) is not None:
            self.merged = rows if self.merged is None else scenarios.overlaid(self.merged, rows)

    def _break(self, *problems: InputFault) -> None:
        self._problems.add(*problems)
        self._broken.add(self._table)

    def _rows(self, sheet: Sheet, columns: dict[str, Column]) -> pd.DataFrame | None:
        """One sheet's rows by key, with the columns that it gives; None if its rows cannot be told apart."""
        table, base, key = self._table, self.merged, KEYS[self._table]
        misspelled = self._check_header(sheet, columns)
        sheet, says_none = self._without_none(sheet, columns, is_scenario=base is not None)
        frame, faulty = typed_cells(sheet, columns, self._problems)
        if table == "periods" and "hours" in faulty and faulty["hours"].any():
            self._break()
        for name in frame:
            faulty[name] |= self._names.resolve(table, sheet, frame, name, self._modelled_years)
        if sheet.shares is not None:
            sheet, frame, faulty = hourly_means(sheet, frame, faulty, key)

        def lacks(name: str, rows: str = "") -> None:
            message = f"has no column {name!r}{rows}"
            if name == "hour" and is_whole_year(self._tables["periods"]):
                message += "; number the hours in it, or give their times in a column 'timestamp'"
            self._break(*([] if name in misspelled else [InputFault(message, sheet.file, sheet.header_row)]))

        absent = [name for name, column in columns.items() if column.required and name not in frame]
        if set(absent) & set(key):
            for name in absent if base is None else set(absent) & set(key):
                lacks(name)
            return None
        lost = faulty[[name for name in key if name in faulty]].any(axis="columns")
        if lost.any():
            self._break()
        keys = self._written_out(sheet, frame.reindex(columns=list(key))[~lost], len(columns))
        if keys is None:
            return None
        optional = [name for name in frame if name not in key and not columns[name].required]
        is_blank = (frame[optional].isna() & ~faulty[optional]).astype(bool)
        for name, says in says_none.items():
            is_blank[name] &= ~says
        if "year" in open_keys(table) and "year" in frame and not self._broken.intersection(("years", table)):
            frame, keys = self._with_year_rows(sheet, frame, is_blank, keys)
        positions, index = keys.index.to_numpy(), key_index(keys, columns)
        self.layers.append(Layer(sheet, pd.Series(positions, index)))
        if absent:
            new = positions if base is None else positions[~index.isin(base.index)]
            for name in absent if len(new) else ():
                lacks(name, "" if base is None else f", which row {sheet.row(new[0])} needs: it is not in the base")
        given = [name for name in frame if name not in key]
        if base is not None and table in HOURLY_TABLES:
            for name in given:
                if name not in base and columns[name].required and not base.index.isin(index).all():
                    self._break(InputFault("is not in the base, so it needs every hour", sheet.file, column=name))
        rows = frame[given].take(positions).set_axis(index)
        if base is None:
            return rows
        unclear = scenarios.unclear_blanks(
            table, base, rows, (is_blank & frame[optional].isna()).take(positions).set_axis(index), columns
        )
        message = (
            "is blank, and the base has a value here. To keep that, type it or delete the column. To take it away, "
            "type the default, or none where the default is blank"
        )
        for name, is_unclear in unclear.items():
            self._problems.add_each(
                np.unique(positions[is_unclear.to_numpy(bool)]), partial(sheet.problem, column=name, message=message)
            )
        if table in year_rows.LASTING and "year" in frame:
            is_general = frame["year"].isna().groupby(frame[key[0]]).transform("any").to_numpy(bool)[positions]
            rows = scenarios.until_the_base_changes(base, rows, frame["year"].to_numpy()[positions], is_general)
        is_given = (
            (frame[given].notna() | ~is_blank.reindex(columns=given, fill_value=True)).take(positions).set_axis(index)
        )
        return scenarios.with_what_they_replace(table, base, rows, is_given)

    def _without_none(
        self, sheet: Sheet, columns: dict[str, Column], is_scenario: bool
    ) -> tuple[Sheet, dict[str, np.ndarray]]:
        """The word none gives a blank that takes over no other row's value. Returns the cells that said it."""
        is_a_name = any("none" in names for names in self._names.spellings.values())
        found, years = {}, sheet.cells.get("year")
        # In a row that takes over nothing, the word may as well mean zero.
        takes_over = is_scenario or (years is not None and (years.notna() & (years != "")).to_numpy())
        for name in columns.keys() & set(sheet.cells) - {"year", "month", "period"}:
            if not columns[name].required and columns[name].default in (None, *[""] * (not is_a_name)):
                codes, texts = distinct_text(sheet.cells[name])
                if (says := np.array([text.lower() == "none" for text in texts], bool)[codes] & takes_over).any():
                    found[name] = says
        blanked = {name: sheet.cells[name].mask(says, "") for name, says in found.items()}
        return replace(sheet, cells=sheet.cells.assign(**blanked)) if found else sheet, found

    def _with_year_rows(
        self, sheet: Sheet, frame: pd.DataFrame, is_blank: pd.DataFrame, keys: pd.DataFrame
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The rows with their blanks filled, and the keys with those that last carried on."""
        table = self._table
        filled = year_rows.with_blanks_filled(table, frame, KEYS[table], is_blank)
        if table in year_rows.LASTING:
            keys = year_rows.carried_on(keys, frame["year"], self._years)
            message = (
                "lasts until the next year that has a row, so the row for every year would hold in none. Give the "
                "later years a row of their own, or delete the row for every year"
            )
            hiding = year_rows.hides_the_general_row(keys, filled, self._modelled_years)
            self._problems.add_each(hiding, partial(sheet.problem, column="year", message=message))
        if table == "candidates":
            message = (
                "has a row that changes nothing, since its blanks take the values of the row for every year. "
                "If nothing may be built in this year, type none for its cost; otherwise delete the row"
            )
            idle = year_rows.ends_building_in_vain(frame, filled)
            self._problems.add_each(idle, partial(sheet.problem, column="year", message=message))
        return filled, keys

    def _check_header(self, sheet: Sheet, columns: dict[str, Column]) -> set[str]:
        """Report unknown columns. Returns the absent columns that they seem to stand for."""
        table, unknown = self._table, [name for name in sheet.cells if name not in columns]
        if table == "load" and "zones" in self._broken:
            return set()
        absent = [name for name in columns if name not in sheet.cells]
        headings = {heading(name) for name in columns}
        meant = set()

        def describe(name: str) -> InputFault:
            if heading(name) in headings:
                return InputFault("is in the header more than once", sheet.file, sheet.header_row, name)
            if table in TABLES:
                advice, column = column_advice(table, name, absent)
            elif table == "profiles" and heading(name) == "year":
                advice, column = ": a profile is the same in every year", ""
            else:
                advice, column = hint(name, absent) or hint(name, columns), nearest(name, absent) or ""
            meant.add(column)
            return InputFault(f"is not a known column{advice}", sheet.file, sheet.header_row, name)

        self._problems.add_each(unknown, describe)
        if unknown:
            self._break()
        return meant

    def _written_out(self, sheet: Sheet, keys: pd.DataFrame, width: int) -> pd.DataFrame | None:
        """Each key that the rows stand for, once, indexed by the position of the row that holds for it."""
        if self._table in HOURLY_TABLES and len(self._tables["periods"]) == 1:
            keys["period"] = keys["period"].astype(object).fillna(self._tables["periods"].index[0])
        repeated = keys.duplicated()
        if repeated.any():
            group = keys.groupby(list(keys), dropna=False).ngroup()
            first = keys.index.to_series().groupby(group).transform("first")
            what = " and ".join(name for name in keys if name in sheet.cells)
            self._problems.add_each(
                keys.index[repeated],
                lambda at: sheet.problem(
                    at,
                    next(filter(sheet.cells.__contains__, keys), ""),
                    f"has the same {what} as row {sheet.row(first[at])}",
                ),
            )
            keys = keys[~repeated]
        blank = keys[open_keys(self._table)].isna()
        if not blank.any(axis=None):
            return keys
        if "years" in self._broken:
            self._break()
            return None
        every = {"year": self._years.to_numpy(), "month": np.arange(1, 13)}
        if np.where(blank, [len(every[name]) for name in blank], 1).prod(axis=1).sum() * width > limits.CELLS:
            message = f"has more than the limit of {limits.CELLS:,} cells once its rows are written out for every year"
            self._break(InputFault(message, sheet.file))
            return None
        for name in blank:
            is_open = keys[name].isna().to_numpy()
            copies = keys[is_open].take(np.repeat(np.arange(is_open.sum()), len(every[name])))
            copies[name] = np.tile(every[name], is_open.sum())
            keys = pd.concat([keys[~is_open], copies])
        openness = blank.sum(axis="columns")
        keys = keys.take(np.argsort(openness[keys.index].to_numpy(), kind="stable"))
        overridden = keys.duplicated().to_numpy()
        if len(blank.columns) > 1:
            # A row for one year and a row for one month are equally specific where they meet.
            ranked = keys.assign(openness=openness[keys.index].to_numpy())
            runner_up = keys.groupby(list(keys)).cumcount().to_numpy() == 1
            message = "meets a row for one year and all months, or the reverse; add a row for that year and month"
            tied = keys.index[ranked.duplicated().to_numpy() & runner_up].unique()
            self._problems.add_each(tied, partial(sheet.problem, column="month", message=message))
        return keys[~overridden]


def open_keys(table: str) -> list[str]:
    """The key columns in which a blank stands for all."""
    return [name for name in KEYS[table] if name in ("year", "month") and table != "years"]


def key_index(keys: Mapping[str, Any], columns: Mapping[str, Column]) -> pd.Index:
    levels = [pd.Index(cells, name=name).astype(DTYPES[columns[name].kind]) for name, cells in keys.items()]
    return pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else levels[0]
