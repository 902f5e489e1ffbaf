"""Where one case lies: a folder of files, or a workbook of sheets. Both give settings and tables."""

from collections.abc import Callable, Collection, Mapping
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from modelgen.case.cell_names import CellNames
from modelgen.case.columns import typed_cells
from modelgen.case.errors import CaseError, InputFault, Problems
from modelgen.case.oversize import LARGE_BYTES, Room, is_large, refuse_oversized, refuse_oversized_file
from modelgen.case.schema import KEYS, column_names
from modelgen.case.settings import SETTINGS_FILE, Stated, read_toml, setting_columns
from modelgen.case.spreadsheets.csvfile import read_commented_sheet, top_rows
from modelgen.case.spreadsheets.sheet import Sheet
from modelgen.case.spreadsheets.text import heading
from modelgen.case.spreadsheets.workbook import Workbook, is_workbook
from modelgen.case.strays import table_by_columns, table_by_name
from modelgen.outputs import SPREADSHEET_SUFFIXES

SETTINGS_SHEET = "settings"
_SETTINGS_NAMES = (SETTINGS_SHEET, "case")
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".dat")
_OR_MARK_IT = "or, if it is not that table, begin its name with _"


def settings_path(path: Path) -> Path | None:
    """The workbook itself, or the folder's case.toml in any letter case."""
    try:
        if is_workbook(path):
            return path if path.is_file() else None
        return min((each for each in path.iterdir() if each.name.lower() == SETTINGS_FILE), default=None)
    except PermissionError as error:
        raise CaseError(InputFault(f"cannot be read: {error.strerror}", str(path))) from None
    except (OSError, ValueError):
        return None


def has_tables(folder: Path) -> bool:
    return any(map(_table_of, folder.glob("*")))


def _table_of(path: Path) -> str | None:
    return table if (table := heading(path.stem)) in KEYS and path.suffix.lower() == ".csv" else None


class Folder:
    def __init__(self, path: Path) -> None:
        self.path, self.name = path, path.parent.resolve().name

    def settings(self) -> Stated:
        return str(self.path), read_toml(self.path)

    def tables(self, problems: Problems) -> dict[str, str]:
        """Each table's file."""
        found: dict[str, str] = {}
        for path in sorted(self.path.parent.iterdir()):
            if (table := _table_of(path)) and found.setdefault(table, path.name) != path.name:
                problems.add(InputFault(f"is a second file for {table}.csv; keep one", str(path)))
        return found

    def sheet(self, table: str, name: str, room: Callable[[], Room | None]) -> Sheet | None:
        path = self.path.parent / name
        try:
            if is_large(path):
                refuse_oversized_file(path, room())
            return read_commented_sheet(path, column_names(table))
        except OSError as error:
            raise CaseError(InputFault(f"cannot be read: {error.strerror}", str(path))) from None
        except MemoryError:
            raise CaseError(InputFault("is too large to read in the memory that there is", str(path))) from None

    def strays(self, missing: Collection[str], columns: Mapping[str, set[str]]) -> list[tuple[str, InputFault]]:
        """Each other file that seems meant for a missing table, with that table."""
        strays = []
        for path in sorted(self.path.parent.iterdir()):
            is_sheet = path.suffix.lower() in (*_TEXT_SUFFIXES, *SPREADSHEET_SUFFIXES)
            if not (is_sheet or not path.suffix) or _table_of(path) or path.name[0] in ".~_" or not path.is_file():
                continue
            by_name = table_by_name(path.stem, missing) if is_sheet else None
            if table := table_by_columns(path.stem, _top_rows(path), columns, missing) or by_name:
                strays.append((table, InputFault(f"is not read; save it as {table}.csv {_OR_MARK_IT}", str(path))))
        return strays


def _top_rows(path: Path) -> list[list[str]]:
    """Of a text file, or of a workbook that is one table, and so neither a case nor results."""
    with suppress(OSError, CaseError), ExitStack() as closing:  # what cannot be read is no table
        if path.suffix.lower() not in SPREADSHEET_SUFFIXES:
            return top_rows(path)
        if not is_large(path) and len((book := Workbook(path, closing)).names) == 1:
            return book.top_rows(book.names[0])
    return []


class Sheets:
    def __init__(self, path: Path, cell_names: CellNames, closing: ExitStack) -> None:
        self.path, self.name = path, path.stem
        self._book, self._cell_names = Workbook(path, closing), cell_names

    def settings(self) -> Stated:
        names = [name for name in self._book.names if heading(name) in _SETTINGS_NAMES]
        if len(names) > 1:  # one may be the planner's own
            names = [name for name in names if any(map(_heads_settings, self._book.top_rows(name)))]
        if len(names) > 1:
            raise CaseError(InputFault("is a second sheet of settings; keep one", self._book.label(names[1])))
        sheet = self._read(names[0], ("setting", "value"), lambda: None) if names else None
        if sheet is None or not {"setting", "value"} <= set(sheet.cells):
            message = f"is not a case: it needs a sheet named {SETTINGS_SHEET}, with the columns setting and value"
            raise CaseError(InputFault(f"{message}. `decarb example island NEW.xlsx` writes one", str(self.path)))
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

    def tables(self, problems: Problems) -> dict[str, str]:
        """Each table's sheet."""
        found: dict[str, str] = {}
        for name in self._book.names:
            if (table := heading(name).removesuffix(".csv")) in KEYS and found.setdefault(table, name) != name:
                problems.add(InputFault(f"is a second sheet for {table}; keep one", self._book.label(name)))
        return found

    def sheet(self, table: str, name: str, room: Callable[[], Room | None]) -> Sheet | None:
        """A sheet with only headings, or only a remark, is no table. One with a row and no headings is an error."""
        known = column_names(table)
        sheet = self._read(name, known, room)
        if sheet is None or not sheet.cells.empty:
            return sheet
        if sheet.commented or (len(sheet.cells.columns) > 1 and not set(known) & set(sheet.cells)):
            return sheet
        return None

    def strays(self, missing: Collection[str], columns: Mapping[str, set[str]]) -> list[tuple[str, InputFault]]:
        """Each other sheet that seems meant for a missing table, with that table."""
        strays = []
        for name in self._book.names:
            if name.startswith("_") or heading(name).removesuffix(".csv") in (*KEYS, SETTINGS_SHEET):
                continue
            rows = self._book.top_rows(name)
            if len(rows) > 1 and (
                table := table_by_columns(name, rows, columns, missing) or table_by_name(name, missing)
            ):
                strays.append(
                    (table, InputFault(f"is not read; name it {table} {_OR_MARK_IT}", self._book.label(name)))
                )
        return strays

    def _read(self, name: str, known: Collection[str], room: Callable[[], Room | None]) -> Sheet | None:
        file, saved = self._book.label(name), self._book.measured(name)
        if len(saved.xml) > LARGE_BYTES:
            refuse_oversized(file, len(saved.xml), str(self._book.top_rows(name)), saved.filled_rows(), room())
        sheet, self._cell_names.letters[file] = self._book.sheet(name, saved, known)
        return sheet


def _heads_settings(row: list[str]) -> bool:
    return {"setting", "value"} <= set(map(heading, row))


def _first_under(section: str, cells: dict[str, str]) -> str | None:
    return next((cell for setting, cell in cells.items() if setting.startswith(f"{section}.")), None)


def _typed(setting: str, row: Sheet, problems: Problems) -> object:
    """The value as case.toml would give it, so that 5% and yes are read as in a table."""
    column, text = setting_columns().get(setting), row.cells["value"].iloc[0]
    if column is None or (column.kind == "string" and not column.choices):
        return text
    value = typed_cells(row, {"value": column}, problems)[0]["value"].iloc[0]
    return text if pd.isna(value) else {"number": float, "integer": int, "boolean": bool}.get(column.kind, str)(value)
