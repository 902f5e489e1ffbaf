"""Columns that hold a planner's notes, and are no part of the table."""

import re
from dataclasses import replace

import pandas as pd

from modelgen.case.spreadsheets.sheet import Sheet
from modelgen.case.spreadsheets.text import heading

_WORD = "(notes?|comments?|remarks?|sources?|references?|description)"
_NOTE = re.compile(rf"#.*|{_WORD}([\W_\d].*)?|.*_{_WORD}", re.DOTALL)


def is_note(name: str) -> bool:
    """A zone may have any name, and its load ends in _mw."""
    return bool(_NOTE.fullmatch(heading(name))) and not heading(name).endswith("_mw")


def without_note_columns(sheet: Sheet, names_are_free: bool) -> Sheet:
    """Where columns may have any name, as profiles do, one with a figure in every row is no note."""
    notes = [name for name in sheet.cells if is_note(name)]
    if names_are_free:
        notes = [name for name in notes if not _holds_figures(sheet.cells[name])]
    return replace(sheet, cells=sheet.cells.drop(columns=notes)) if notes else sheet


def _holds_figures(cells: pd.Series) -> bool:
    return bool(cells.astype(str).str.fullmatch(r"\s*[+-]?[\d.,]+([eE][+-]?\d+)?\s*%?").all())
