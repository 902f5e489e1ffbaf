"""Where one case lies: a folder of files, or a workbook of sheets. Both give settings and tables."""

import re
from collections.abc import Callable, Collection, Iterable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from modelgen.case.assembly import KEYS, column_names
from modelgen.case.cell_names import CellNames
from modelgen.case.columns import typed_cells
from modelgen.case.errors import CaseError, Problem, Problems, nearest
from modelgen.case.oversize import is_large, refuse_oversized
from modelgen.case.schema import TABLES
from modelgen.case.settings import SETTINGS_FILE, Stated, read_toml, setting_columns
from modelgen.case.spreadsheets.csvfile import read_sheet
from modelgen.case.spreadsheets.lines import DELIMITERS
from modelgen.case.spreadsheets.notes import is_note
from modelgen.case.spreadsheets.sheet import Sheet
from modelgen.case.spreadsheets.text import encoding_of, heading
from modelgen.case.spreadsheets.workbook import Workbook, is_workbook

SETTINGS_SHEET = "settings"
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xls", ".xlsx", ".ods")
_NOT_READ = (
    "lacks the columns of that table, so in format 1 it is not read. If it is meant as that table, put "
    "format_version = 2 in case.toml."
)

#: The most rows that a table can use, where that is known, and whether it may have timestamps.
Room = Callable[[], tuple[int | None, bool]]


def settings_path(path: Path) -> Path | None:
    """The workbook itself, or the folder's case.toml in any letter case."""
    try:
        if is_workbook(path):
            return path if path.is_file() else None
        return min((each for each in path.iterdir() if each.name.lower() == SETTINGS_FILE), default=None)
    except PermissionError as error:
        raise CaseError(Problem(f"cannot be read: {error.strerror}", str(path))) from None
    except (OSError, ValueError):
        return None


class Folder:
    def __init__(self, path: Path) -> None:
        self.path, self.name = path, path.parent.resolve().name
        self.notes: list[str] = []

    def settings(self) -> Stated:
        return str(self.path), read_toml(self.path)

    def tables(self, format_version: int, problems: Problems) -> dict[str, str | None]:
        """Each table's file, or None where the file that seems meant for it cannot be taken."""
        found: dict[str, str | None] = {}
        others = []
        for path in sorted(self.path.parent.iterdir()):
            table = heading(path.stem)
            if table in KEYS and path.suffix.lower() == ".csv":
                if _is_later(table, format_version) and not _looks_like(table, path):
                    self.notes.append(f"{path}: {_NOT_READ}")
                    continue
                if table in found:
                    problems.add(Problem(f"is a second file for {table}.csv; keep one", str(path)))
                found.setdefault(table, path.name)
            elif path.suffix.lower() in _TABLE_SUFFIXES and not path.name.startswith((".", "~", "_")):
                others.append(path.name)
        tables = [table for table in KEYS if not _is_later(table, format_version)]
        for name, meant in _misnamed(others, tables, found):
            message = f"is not read; save it as {meant}.csv or, if it is not that table, begin its name with _"
            problems.add(Problem(message, str(self.path.parent / name)))
        return found

    def sheet(self, table: str, name: str, format_version: int, room: Room) -> Sheet | None:
        path = self.path.parent / name
        try:
            if is_large(path):
                refuse_oversized(path, *room())
            return read_sheet(path, column_names(table), comments_anywhere=format_version >= 2)
        except OSError as error:
            raise CaseError(Problem(f"cannot be read: {error.strerror}", str(path))) from None
        except MemoryError:
            raise CaseError(Problem("is too large to read in the memory that there is", str(path))) from None


class Sheets:
    def __init__(self, path: Path, cell_names: CellNames, closing: ExitStack) -> None:
        self.path, self.name = path, path.stem
        self.notes: list[str] = []
        self._book, self._cell_names = Workbook(path, closing), cell_names

    def settings(self) -> Stated:
        name = next((name for name in self._book.names if heading(name) in (SETTINGS_SHEET, "case")), None)
        sheet = self._read(name, ("setting", "value")) if name else None
        if sheet is None or not {"setting", "value"} <= set(sheet.cells):
            message = f"is not a case: it needs a sheet named {SETTINGS_SHEET}, with the columns setting and value"
            raise CaseError(Problem(f"{message}. `decarb example island NEW.xlsx` writes one", str(self.path)))
        stated: dict[str, Any] = {"name": self.name}
        cells = self._cell_names.settings.setdefault(sheet.file, {})
        problems = Problems()
        for at, (setting, text) in enumerate(sheet.cells[["setting", "value"]].to_numpy()):
            if not text:
                continue
            setting = heading(setting)
            section, _, last = setting.rpartition(".")
            if not last:
                problems.add(sheet.problem(at, "setting", "is blank, but the row has a value"))
            elif earlier := cells.get(setting) or (cells.get(section) if section else _first_under(last, cells)):
                problems.add(sheet.problem(at, "setting", f"is set in cell {earlier} too"))
            elif isinstance(within := stated.setdefault(section, {}) if section else stated, dict):
                cells[setting] = f"{self._cell_names.letters[sheet.file]['value']}{sheet.row(at)}"
                within[last] = _typed(setting, replace(sheet, cells=sheet.cells.iloc[[at]]), problems)
            else:
                problems.add(sheet.problem(at, "setting", "is not a known setting"))
        problems.raise_any()
        return sheet.file, stated

    def tables(self, format_version: int, problems: Problems) -> dict[str, str | None]:
        """Each table's sheet, or None where the sheet that seems meant for it cannot be taken."""
        found: dict[str, str | None] = {}
        others = []
        for name in self._book.names:
            if (table := heading(name).removesuffix(".csv")) in found:
                problems.add(Problem(f"is a second sheet for {table}; keep one", self._book.label(name)))
            elif table in KEYS:
                found[table] = name
            elif not name.startswith("_") and table != SETTINGS_SHEET:
                others.append(name)
        found = {table: name for table, name in found.items() if name and self._book.has_rows(name)}
        for name, meant in _misnamed(filter(self._book.has_rows, others), KEYS, found):
            message = f"is not read; name it {meant} or, if it is not that table, begin its name with _"
            problems.add(Problem(message, self._book.label(name)))
        return found

    def sheet(self, table: str, name: str, format_version: int, room: Room) -> Sheet | None:
        sheet = self._read(name, column_names(table))
        return None if sheet is None or sheet.cells.empty else sheet

    def _read(self, name: str, known: Collection[str]) -> Sheet | None:
        sheet, self._cell_names.letters[self._book.label(name)] = self._book.sheet(name, known)
        return sheet


def _first_under(section: str, cells: dict[str, str]) -> str | None:
    return next((cell for setting, cell in cells.items() if setting.startswith(f"{section}.")), None)


def _typed(setting: str, row: Sheet, problems: Problems) -> object:
    """The value as case.toml would give it, so that 5% and yes are read as in a table."""
    column, text = setting_columns().get(setting), row.cells["value"].iloc[0]
    if column is None or (column.kind == "string" and not column.choices):
        return text
    value = typed_cells(row, {"value": column}, problems)[0]["value"].iloc[0]
    return text if pd.isna(value) else {"number": float, "integer": int, "boolean": bool}.get(column.kind, str)(value)


def _misnamed(others: Iterable[str], tables: Collection[str], found: dict[str, str | None]) -> list[tuple[str, str]]:
    """Other files and sheets are the planner's own, but a misnamed table must not drop out of the case unseen."""
    pairs = []
    for name in others:
        meant = nearest(heading(name.split(".")[0]), tables, cutoff=0.75)
        if meant and meant not in found:
            pairs.append((name, meant))
            found[meant] = None
    return pairs


def _is_later(table: str, format_version: int) -> bool:
    return table in TABLES and TABLES[table].since_format > format_version


def _looks_like(table: str, path: Path) -> bool:
    """An older case may hold a file of the planner's own under the name of a table that came later."""
    try:
        with path.open("rb") as file:
            start = file.read(4096)
    except OSError:
        return False
    for line in start.decode(encoding_of(start), "ignore").lstrip("\ufeff").splitlines():
        names = [heading(name.strip(' "')) for name in re.split(f"[{DELIMITERS}]", line)]
        names = [name for name in names if name and not is_note(name)]
        if KEYS[table][0] in names and len(names) > 1:
            return 2 * len(set(names) & set(column_names(table))) >= len(names)
    return False
