"""From sheets to a case's tables, each after those that it refers to, with the file and row that gave each cell."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from modelgen.case import limits
from modelgen.case.case import Case
from modelgen.case.columns import Column, columns_of, name_fault, typed_cells, with_defaults
from modelgen.case.errors import InputFault, Problems
from modelgen.case.layers import Layer, LayeredTable, key_index, open_keys
from modelgen.case.names import DEFINED_IN, Names
from modelgen.case.origin import Origin
from modelgen.case.schema import HOURLY_TABLES, KEYS, PRODUCTS, TABLES, Year, column_names
from modelgen.case.spreadsheets.notes import without_note_columns
from modelgen.case.spreadsheets.sheet import Sheet
from modelgen.case.spreadsheets.text import aggregated, heading, tidied
from modelgen.case.spreadsheets.time_columns import header_advice, time_column
from modelgen.case.spreadsheets.timestamps import Clock, with_hours

REQUIRED = (*(name for name, table in TABLES.items() if table.required), "load")

_ORDER = list(dict.fromkeys([*(table for tables in DEFINED_IN.values() for table in tables), *KEYS]))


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
        self._layers: dict[str, list[Layer]] = {table: [] for table in KEYS}
        self._names = Names(problems, self.broken)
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
        for sheet in sheets:
            sheet.respell([*columns, *column_names(table)])
        layered = LayeredTable(
            table, self._years_of(table, sheets), self.tables, self._names, self.problems, self.broken
        )
        for place, sheet in enumerate(sheets):
            # A base knows nothing of the zones and profiles that its scenarios add.
            added = {name for later in sheets[place + 1 :] for name in later.cells if table in HOURLY_TABLES}
            added -= {*key, *(name for earlier in sheets[: place + 1] for name in earlier.cells)}
            layered.add(sheet, {name: columns[name] for name in columns if name not in added})
        self._layers[table], merged = layered.layers, layered.merged
        if merged is None:
            merged = pd.DataFrame(index=key_index({name: [] for name in key}, columns))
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
        return columns | {name: replace(columns[name], required=False) for name in open_keys(table)}

    def _hourly_columns(self, table: str, sheets: Sequence[Sheet]) -> dict[str, Column]:
        if table == "reserve_needs":
            need = Column("number", required=False, default=0.0, bounds={"minimum": 0})
            return {f"{product}_mw": need for product in PRODUCTS}
        if table == "load":
            return {f"{zone}_mw": Column("number") for zone in self.tables["zones"].index}
        profiles = self._names.spellings["profile"]
        for sheet in sheets:
            sheet.respell([*column_names(table), *profiles.values()])
            for name in sheet.cells:
                if fault := name_fault(name):
                    self._break(table, InputFault(fault, sheet.file, sheet.header_row, name))
                elif heading(name) not in ("year", *column_names(table)):
                    profiles.setdefault(aggregated(name), tidied(name))
        return dict.fromkeys(sorted(profiles.values()), Column("number", bounds={"minimum": 0, "maximum": 1}))
