"""Columns that hold a planner's notes, and are no part of the table."""

import re
from dataclasses import replace

import pandas as pd

from modelgen.case.spreadsheets.sheet import Sheet
from modelgen.case.spreadsheets.text import heading

_WORD = "(notes?|comments?|remarks?|sources?|references?|description)"
_NOTE = re.compile(rf"#.*|{_WORD}([\W_\d].*)?|.*_{_WORD}", re.DOTALL)
_PLAINLY = re.compile(rf"#.*|{_WORD}", re.DOTALL)


def is_note(name: str) -> bool:
    """A zone may have any name, and its load ends in _mw."""
    return bool(_NOTE.fullmatch(heading(name))) and not heading(name).endswith("_mw")


def without_note_columns(sheet: Sheet, names_are_free: bool) -> Sheet:
    """A column of figures is no note where it may be an input: a profile, or one such as reference_year."""
    notes = [
        name
        for name in filter(is_note, sheet.cells)
        if not ((names_are_free or not _PLAINLY.fullmatch(heading(name))) and _holds_figures(sheet.cells[name]))
    ]
    return replace(sheet, cells=sheet.cells.drop(columns=notes)) if notes else sheet


def _holds_figures(cells: pd.Series) -> bool:
    return len(cells) > 0 and bool(cells.astype(str).str.fullmatch(r"\s*[+-]?[\d.,]+([eE][+-]?\d+)?\s*%?").all())
