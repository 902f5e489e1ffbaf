"""From sheets to a case's tables: names resolved, rows for every year written out, scenarios laid over their base."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from modelgen.case import limits, scenarios, year_rows
from modelgen.case.case import Case
from modelgen.case.columns import DTYPES, Column, columns_of, name_fault, typed_cells, with_defaults
from modelgen.case.errors import InputFault, Problems, hint, nearest
from modelgen.case.origin import Given, Origin
from modelgen.case.other_names import column_advice
from modelgen.case.schema import HOURLY_TABLES, PRODUCTS, RESOURCE_TABLES, TABLES, Year
from modelgen.case.spreadsheets.notes import without_note_columns
from modelgen.case.spreadsheets.numbers import distinct_text
from modelgen.case.spreadsheets.sheet import Sheet
from modelgen.case.spreadsheets.text import aggregated, heading, tidied
from modelgen.case.spreadsheets.time_columns import header_advice, time_column
from modelgen.case.spreadsheets.timestamps import Clock, hourly_means, is_whole_year, with_hours

KEYS = {name: table.key for name, table in TABLES.items()} | HOURLY_TABLES
REQUIRED = (*(name for name, table in TABLES.items() if table.required), "load")

#: The tables that bring each kind of name into being. Anywhere else, such a name is a reference.
_DEFINED_IN = {
    "year": ("years",),
    "period": ("periods",),
    "zone": ("zones",),
    "profile": ("profiles",),
    "fuel": ("fuels",),
    "transmission_zone": ("transmission_zones",),
    "line": ("lines",),
    "interface": ("interfaces",),
    "constraint": ("constraints",),
    "policy": ("policies",),
    "resource": RESOURCE_TABLES,
}
_ORDER = list(dict.fromkeys([*(table for tables in _DEFINED_IN.values() for table in tables), *KEYS]))


def column_names(table: str) -> list[str]:
    """The columns that a table may have in any case."""
    return list(TABLES[table].row.model_fields) if table in TABLES else [*KEYS[table], "timestamp"]


@dataclass
class _Layer:
    """What one sheet gave to a table: for each key, the position of its row."""

    sheet: Sheet
    positions: pd.Series

    def given(self) -> Given:
        sheet = self.sheet
        rows = pd.Series(sheet.cells.index[self.positions], self.positions.index)
        return Given(sheet.file, tuple(sheet.cells), rows, numbered=not sheet.named_by)


class Assembly:
    """Builds `tables`, and remembers where each cell came from.

    A table is `broken` if some of its rows or columns could not be read. What depends on it is left unchecked,
    because the complaints would only be echoes.
    """

    def __init__(self, sheets: Mapping[str, Sequence[Sheet]], problems: Problems, unreadable: Sequence[str] = ()):
        self.problems = problems
        self.broken = set(unreadable)
        self.tables: dict[str, pd.DataFrame] = {}
        self._is_blank: dict[str, pd.DataFrame] = {}
        self._layers: dict[str, list[_Layer]] = {table: [] for table in KEYS}
        self._names: dict[str, dict[str, str]] = {kind: {} for kind in _DEFINED_IN}
        self._clock = Clock()
        self._hourly_files = [sheet.file for table in HOURLY_TABLES for sheet in sheets.get(table, ())]
        self.notes: list[str] = []
        sheets = {name: [without_note_columns(each, name == "profiles") for each in sheets[name]] for name in sheets}
        for table in _ORDER:
            self.tables[table] = self._table(table, sheets.get(table, ()))
            self._check_size(table)
            if table == "zones":  # years and periods are there too, and no hourly table is yet
                self._clock.years = None if "years" in self.broken else self.tables["years"].index
                # Load comes first, so that its clock is that of the case.
                sheets |= {name: self._with_hours(name, sheets.get(name, ())) for name in HOURLY_TABLES}

    def origin(self, settings_file: str, case: Case) -> Origin:
        """What warnings need to know of the files. Hourly tables are too large to keep twice without a cause."""
        given = {table: [layer.given() for layer in self._layers[table]] for table in TABLES}
        tables = {table: getattr(case, table).copy() for table in given if given[table]}
        return Origin(settings_file, (*self._clock.notes(self._hourly_files), *self.notes), given, tables)

    def problem(self, table: str, key: object, column: str, message: str) -> InputFault:
        """A problem with a cell or, if `key` is None, with the table. It names the last file that had a say."""
        layers = self._layers[table][::-1]
        if key is None:
            return InputFault(message, layers[0].sheet.file if layers else f"{table}.csv", column=column)
        holding = [layer for layer in layers if key in layer.positions.index]
        if not holding:  # the row is of a year that was added
            return InputFault(f"{message} (for {key})", layers[0].sheet.file, column=column)
        layer = next((layer for layer in holding if column in layer.sheet.cells), holding[0])
        return layer.sheet.problem(layer.positions.loc[key], column, message)

    def file_number(self, table: str, key: object, column: str) -> int:
        """Of the last file that gave this cell, counted from the base's."""
        layers = enumerate(self._layers[table])
        return max((k for k, each in layers if key in each.positions.index and column in each.sheet.cells), default=-1)

    def is_blank(self, table: str, column: str) -> pd.Series:
        """By key: whether the cell has its default because no file gave it."""
        return self._is_blank[table][column]

    def _with_hours(self, table: str, sheets: Sequence[Sheet]) -> list[Sheet]:
        """The sheets whose times can be read, with hours in place of timestamps."""
        key, readable = KEYS[table], []
        values = None if table == "profiles" or "zones" in self.broken else list(self._hourly_columns(table, ()))
        for sheet in sheets:
            sheet.respell([*(values or ()), *column_names(table)])
            if advice := header_advice(sheet, key, values):
                self._break(table, InputFault(advice, sheet.file, sheet.header_row))
            elif "periods" in self.broken and time_column(sheet.cells):
                self._break(table)
            elif timed := with_hours(sheet, key, self.tables["periods"], self.problems, self._clock):
                readable.append(timed)
            else:
                self._break(table)
        return readable if len(readable) == len(sheets) else []

    def _table(self, table: str, sheets: Sequence[Sheet]) -> pd.DataFrame:
        key = KEYS[table]
        columns = self._columns(table, sheets)
        values = {name: column for name, column in columns.items() if name not in key}
        merged = None
        for sheet in sheets:
            sheet.respell([*columns, *column_names(table)])
        years = self._years_of(table, sheets)
        for place, sheet in enumerate(sheets):
            # A base knows nothing of the zones and profiles that its scenarios add.
            added = {name for later in sheets[place + 1 :] for name in later.cells if table in HOURLY_TABLES}
            added -= {*key, *(name for earlier in sheets[: place + 1] for name in earlier.cells)}
            own = {name: columns[name] for name in columns if name not in added}
            frame = self._layer(table, sheet, own, merged, years)
            if frame is not None:
                merged = frame if merged is None else scenarios.overlaid(merged, frame)
        if merged is None:
            merged = pd.DataFrame(index=_index({name: [] for name in key}, columns))
        if table in REQUIRED and not len(merged) and table not in self.broken:
            message = "has no rows" if sheets else "is missing; every case needs it"
            self._break(table, self.problem(table, None, "", message))
        if len(key) > 1 or table == "years":
            merged = merged.sort_index()
        if table in TABLES:
            self._is_blank[table] = merged.reindex(columns=list(values)).isna()
        return with_defaults(merged, values)

    def _years_of(self, table: str, sheets: Sequence[Sheet]) -> pd.Index:
        """The years for which a table is written out. Existing capacity can change between the modelled ones."""
        years = self.tables.get("years", pd.DataFrame()).index
        for sheet in sheets if table == "existing" and len(years) else ():
            named = typed_cells(sheet, {"year": self._columns(table, ())["year"]}, Problems())[0].get("year", [])
            years = years.union([int(year) for year in set(named) if year > years[0]]).astype(int)
        return years

    def _break(self, table: str, *problems: InputFault) -> None:
        self.problems.add(*problems)
        self.broken.add(table)

    def _check_size(self, table: str) -> None:
        frame = self.tables[table]
        if table == "years" and len(frame) > limits.YEARS:
            self._break(table, self.problem(table, None, "", f"has more than the limit of {limits.YEARS} years"))
        if table == "periods" and frame["hours"].astype(float).sum() > limits.HOURS:
            self._break(table, self.problem(table, None, "hours", f"adds up to over the limit of {limits.HOURS:,}"))

    def _columns(self, table: str, sheets: Sequence[Sheet]) -> dict[str, Column]:
        if table in TABLES:
            columns = dict(columns_of(TABLES[table].row))
        else:
            keys = {
                "year": columns_of(Year)["year"],
                "period": Column("string", required=len(self.tables["periods"]) != 1),
                "hour": Column("integer", bounds={"minimum": 1}),
                "zone": Column("string"),
            }
            columns = {name: keys[name] for name in KEYS[table]} | self._hourly_columns(table, sheets)
        return columns | {name: replace(columns[name], required=False) for name in _open_keys(table)}

    def _hourly_columns(self, table: str, sheets: Sequence[Sheet]) -> dict[str, Column]:
        if table == "reserve_needs":
            need = Column("number", required=False, default=0.0, bounds={"minimum": 0})
            return {f"{product}_mw": need for product in PRODUCTS}
        if table == "load":
            return {f"{zone}_mw": Column("number") for zone in self.tables["zones"].index}
        profiles = self._names["profile"]
        for sheet in sheets:
            sheet.respell([*column_names(table), *profiles.values()])
            for name in sheet.cells:
                if fault := name_fault(name):
                    self._break(table, InputFault(fault, sheet.file, sheet.header_row, name))
                elif heading(name) not in ("year", *column_names(table)):
                    profiles.setdefault(aggregated(name), tidied(name))
        return dict.fromkeys(sorted(profiles.values()), Column("number", bounds={"minimum": 0, "maximum": 1}))

    def _layer(
        self, table: str, sheet: Sheet, columns: dict[str, Column], base: pd.DataFrame | None, years: pd.Index
    ) -> pd.DataFrame | None:
        """One sheet's rows by key, with the columns that it gives; None if its rows cannot be told apart."""
        key = KEYS[table]
        misspelled = self._check_header(table, sheet, columns)
        sheet, says_none = self._without_none(sheet, columns, is_scenario=base is not None)
        frame, faulty = typed_cells(sheet, columns, self.problems)
        if table == "periods" and "hours" in faulty and faulty["hours"].any():
            self._break(table)
        for name in frame:
            faulty[name] |= self._resolve(table, sheet, frame, name)
        if sheet.shares is not None:
            sheet, frame, faulty = hourly_means(sheet, frame, faulty, key)

        def lacks(name: str, rows: str = "") -> None:
            message = f"has no column {name!r}{rows}"
            if name == "hour" and is_whole_year(self.tables["periods"]):
                message += "; number the hours in it, or give their times in a column 'timestamp'"
            self._break(table, *([] if name in misspelled else [InputFault(message, sheet.file, sheet.header_row)]))

        absent = [name for name, column in columns.items() if column.required and name not in frame]
        if set(absent) & set(key):
            for name in absent if base is None else set(absent) & set(key):
                lacks(name)
            return None
        lost = faulty[[name for name in key if name in faulty]].any(axis="columns")
        if lost.any():
            self._break(table)
        keys = self._written_out(table, sheet, frame.reindex(columns=list(key))[~lost], len(columns), years)
        if keys is None:
            return None
        optional = [name for name in frame if name not in key and not columns[name].required]
        is_blank = (frame[optional].isna() & ~faulty[optional]).astype(bool)
        for name, says in says_none.items():
            is_blank[name] &= ~says
        if "year" in _open_keys(table) and "year" in frame and not self.broken.intersection(("years", table)):
            frame, keys = self._with_year_rows(table, sheet, frame, is_blank, keys, years)
        positions, index = keys.index.to_numpy(), _index(keys, columns)
        self._layers[table].append(_Layer(sheet, pd.Series(positions, index)))
        if absent:
            new = positions if base is None else positions[~index.isin(base.index)]
            for name in absent if len(new) else ():
                lacks(name, "" if base is None else f", which row {sheet.row(new[0])} needs: it is not in the base")
        given = [name for name in frame if name not in key]
        if base is not None and table in HOURLY_TABLES:
            for name in given:
                if name not in base and columns[name].required and not base.index.isin(index).all():
                    self._break(
                        table, InputFault("is not in the base, so it needs every hour", sheet.file, column=name)
                    )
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
            self.problems.add_each(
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
        is_a_name = any("none" in names for names in self._names.values())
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
        self, table: str, sheet: Sheet, frame: pd.DataFrame, is_blank: pd.DataFrame, keys: pd.DataFrame, years: pd.Index
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The rows with their blanks filled, and the keys with those that last carried on."""
        filled = year_rows.with_blanks_filled(table, frame, KEYS[table], is_blank)
        if table in year_rows.LASTING:
            keys = year_rows.carried_on(keys, frame["year"], years)
            message = (
                "lasts until the next year that has a row, so the row for every year would hold in none. Give the "
                "later years a row of their own, or delete the row for every year"
            )
            hiding = year_rows.hides_the_general_row(keys, filled, self.tables["years"].index)
            self.problems.add_each(hiding, partial(sheet.problem, column="year", message=message))
        if table == "candidates":
            message = (
                "has a row that changes nothing, since its blanks take the values of the row for every year. "
                "If nothing may be built in this year, type none for its cost; otherwise delete the row"
            )
            idle = year_rows.ends_building_in_vain(frame, filled)
            self.problems.add_each(idle, partial(sheet.problem, column="year", message=message))
        return filled, keys

    def _check_header(self, table: str, sheet: Sheet, columns: dict[str, Column]) -> set[str]:
        """Report unknown columns. Returns the absent columns that they seem to stand for."""
        unknown = [name for name in sheet.cells if name not in columns]
        if table == "load" and "zones" in self.broken:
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

        self.problems.add_each(unknown, describe)
        if unknown:
            self._break(table)
        return meant

    def _resolve(self, table: str, sheet: Sheet, frame: pd.DataFrame, column: str) -> np.ndarray:
        """Spell each name as where it was defined. Returns the rows that refer to nothing."""
        kind = (
            "zone"
            if column in ("from_zone", "to_zone", "reserve_zone")
            else "profile"
            if column.endswith("profile")
            else column
        )
        unknown = np.zeros(len(frame), dtype=bool)
        if kind not in _DEFINED_IN or (table in HOURLY_TABLES and column not in KEYS[table]):
            return unknown
        defining = table in _DEFINED_IN[kind] and (column == kind or kind == "profile")
        names = self._names[kind]
        if kind == "resource" and table in ("candidates", "constraint_terms", "policy_resources"):
            names = self._names["line"] | names  # a line can be built, and can count towards a margin
        if kind == "year":
            if not defining and table != "existing":
                unknown = (frame[column].notna() & ~frame[column].isin(self.tables["years"].index)).to_numpy()
        else:
            codes, distinct = pd.factorize(frame[column])
            spelled = [
                names.setdefault(aggregated(each), each) if defining else names.get(aggregated(each))
                for each in distinct
            ]
            unknown = np.array([*(each is None for each in spelled), False])[codes]
            kept = [new or old for new, old in zip(spelled, distinct, strict=True)]
            frame[column] = pd.Series(np.array([*kept, np.nan], dtype=object)[codes], dtype=object)
        if not self.broken.intersection(_DEFINED_IN[kind]):
            home = "any table of resources" if kind == "resource" else f"{_DEFINED_IN[kind][0]}.csv"
            self.problems.add_each(
                np.flatnonzero(unknown),
                lambda at: sheet.problem(at, column, f"is not in {home}{hint(str(frame[column][at]), names.values())}"),
            )
        return unknown

    def _written_out(
        self, table: str, sheet: Sheet, keys: pd.DataFrame, width: int, years: pd.Index
    ) -> pd.DataFrame | None:
        """Each key that the rows stand for, once, indexed by the position of the row that holds for it."""
        if table in HOURLY_TABLES and len(self.tables["periods"]) == 1:
            keys["period"] = keys["period"].astype(object).fillna(self.tables["periods"].index[0])
        repeated = keys.duplicated()
        if repeated.any():
            group = keys.groupby(list(keys), dropna=False).ngroup()
            first = keys.index.to_series().groupby(group).transform("first")
            what = " and ".join(name for name in keys if name in sheet.cells)
            self.problems.add_each(
                keys.index[repeated],
                lambda at: sheet.problem(
                    at,
                    next(filter(sheet.cells.__contains__, keys), ""),
                    f"has the same {what} as row {sheet.row(first[at])}",
                ),
            )
            keys = keys[~repeated]
        blank = keys[_open_keys(table)].isna()
        if not blank.any(axis=None):
            return keys
        if "years" in self.broken:
            self._break(table)
            return None
        every = {"year": years.to_numpy(), "month": np.arange(1, 13)}
        if np.where(blank, [len(every[name]) for name in blank], 1).prod(axis=1).sum() * width > limits.CELLS:
            message = f"has more than the limit of {limits.CELLS:,} cells once its rows are written out for every year"
            self._break(table, InputFault(message, sheet.file))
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
            self.problems.add_each(tied, partial(sheet.problem, column="month", message=message))
        return keys[~overridden]


def _open_keys(table: str) -> list[str]:
    """The key columns in which a blank stands for all."""
    return [name for name in KEYS[table] if name in ("year", "month") and table != "years"]


def _index(keys: Mapping[str, Any], columns: Mapping[str, Column]) -> pd.Index:
    levels = [pd.Index(cells, name=name).astype(DTYPES[columns[name].kind]) for name, cells in keys.items()]
    return pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else levels[0]
