"""A case as a workbook to work in: every table and column, with units, help and pick lists."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl.worksheet.datavalidation import DataValidation

from modelgen.case import manual
from modelgen.case.build import Draft, memory_sheet
from modelgen.case.columns import Column, columns_of
from modelgen.case.errors import CaseError
from modelgen.case.schema import KEYS, PRODUCTS, TABLES, CaseSettings
from modelgen.case.settings import SETTINGS_FILE, as_stated, setting_columns
from modelgen.case.spreadsheets.workbook import GUARDED, MOST_ROWS, column_letter
from modelgen.case.spreadsheets.workbook_writer import WorkbookWriter
from modelgen.case.stores import SETTINGS_SHEET

_SPARE_ROWS = 500  # below a table's own, which have its pick lists too
#: The table whose names a column refers to.
_REFERS_TO = {
    **dict.fromkeys(["zone", "from_zone", "to_zone", "reserve_zone"], "zones"),
    **{name: f"{name}s" for name in ("period", "fuel", "transmission_zone", "line", "interface", "constraint")},
    "policy": "policies",
}
_HOW_TO = (
    "Each sheet is one table, with its headings in row 1. Point at a heading, or select a cell, for its help.",
    "A blank cell takes its default, and a blank year stands for every year. Pale columns and sheets are not in use.",
    "A row that begins with # is ignored, and so is a column headed notes. Sheets of your own are left alone.",
    "Formulas are read by the values that were last saved. Check the case with: decarb check THIS.xlsx",
)


def write_template(draft: Draft, path: Path) -> None:
    tables = {table: _laid_out(table, draft.tables.get(table, pd.DataFrame())) for table in KEYS}
    book = WorkbookWriter()
    book.add("help", _help())
    _add_settings(book, draft.settings)
    for table in sorted(tables, key=lambda table: tables[table].empty):
        cells, entries = tables[table], manual.entries(f"{table}.csv")
        rules = columns_of(TABLES[table].row) if table in TABLES else {}
        help_texts = {name: str(entries.get(name) or list(entries.values())[-1]) for name in cells}
        spare = [name for name, rule in rules.items() if not rule.required and cells[name].isna().all()]
        as_text = {name: "@" for name, rule in rules.items() if rule.kind == "string"}
        sheet = book.add(table, cells, help_texts, spare, as_text)
        for place, name in enumerate(cells):
            where = f"{column_letter(place)}2:{column_letter(place)}{min(len(cells) + _SPARE_ROWS, MOST_ROWS)}"
            choices = _choices(rules[name]) or _names(table, name, tables) if name in rules else None
            _guide(sheet, where, help_texts[name], choices)
    path.write_bytes(book.to_bytes())


def _laid_out(table: str, frame: pd.DataFrame) -> pd.DataFrame:
    """The key, then the columns that are given, then the others."""
    cells = memory_sheet(table, frame).cells if len(frame) else pd.DataFrame()
    if len(cells) >= MOST_ROWS:
        raise CaseError(
            f"{table} has {len(cells):,} rows, which is more than a sheet holds; write the case to a folder"
        )
    if table in TABLES:
        names = [*KEYS[table], *cells, *TABLES[table].row.model_fields]
    else:
        names = [*(name for name in KEYS[table] if name in cells or cells.empty), *cells]
        names += [f"{product}_mw" for product in PRODUCTS if table == "reserve_needs"]
    cells = cells.reindex(columns=list(dict.fromkeys(names)))
    first = cells.columns[0]
    cells[first] = [f"'{each}" if isinstance(each, str) and GUARDED.match(each) else each for each in cells[first]]
    return cells


def _help() -> pd.DataFrame:
    rows = [("", "", "", "", sentence) for sentence in _HOW_TO]
    rows += [(table, name, *entry) for table in KEYS for name, entry in manual.entries(f"{table}.csv").items()]
    return pd.DataFrame(rows, columns=["sheet", "column", "unit", "default", "meaning"])


def _add_settings(book: WorkbookWriter, settings: CaseSettings) -> None:
    stated, rows = as_stated(settings), []
    for name, entry in manual.entries(SETTINGS_FILE).items():
        section, _, last = name.rpartition(".")
        if section != "source" or settings.source:
            rows.append((name, ((stated[section] or {}) if section else stated).get(last), entry.unit, entry.meaning))
    sheet = book.add(SETTINGS_SHEET, pd.DataFrame(rows, columns=["setting", "value", "unit", "meaning"], dtype=object))
    for number, (name, *_) in enumerate(rows, 2):
        if name in setting_columns() and (choices := _choices(setting_columns()[name])):
            _guide(sheet, f"B{number}", "", choices)


def _choices(rule: Column) -> str | None:
    words: Iterable[str] = ("TRUE", "FALSE") if rule.kind == "boolean" else filter(None, rule.choices)
    return f'"{listed}"' if (listed := ",".join(words)) else None


def _names(table: str, column: str, tables: dict[str, pd.DataFrame]) -> str | None:
    """The cells that hold the names which this column can take."""
    if column.endswith("profile"):
        first, count = len(set(KEYS["profiles"]) & set(tables["profiles"])), len(tables["profiles"].columns)
        return f"profiles!${column_letter(first)}$1:${column_letter(count + 30)}$1"
    home = _REFERS_TO.get(column)
    if home is None or (home == table and column == KEYS[table][0]):
        return None
    return f"{home}!$A$2:$A${len(tables[home]) + 50}"


def _guide(sheet: Any, cells: str, help_text: str, choices: str | None) -> None:
    """A pick list only warns, since a name may be typed before it is defined, and yes is as good as TRUE."""
    guide = DataValidation(type="list" if choices else None, formula1=choices, allow_blank=True, errorStyle="warning")
    guide.prompt = help_text[:255] or None  # Excel refuses a file with a longer one
    guide.showInputMessage, guide.showErrorMessage = bool(help_text), bool(choices)
    guide.add(cells)
    sheet.data_validations.append(guide)
