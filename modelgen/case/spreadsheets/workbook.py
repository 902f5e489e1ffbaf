"""The one reader of Excel workbooks. Cells become the text that a CSV file would hold, for the same checks."""

import datetime as dt
import re
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from itertools import islice, repeat
from pathlib import Path
from typing import Any

from modelgen.case import limits
from modelgen.case.errors import CaseError, Problem, Problems
from modelgen.case.spreadsheets.grid import find_header, table_of
from modelgen.case.spreadsheets.lines import COMMENT
from modelgen.case.spreadsheets.notes import is_note
from modelgen.case.spreadsheets.sheet import Sheet
from modelgen.case.spreadsheets.text import heading

SUFFIXES = (".xlsx", ".xlsm")
MOST_ROWS = 1_048_576  # Excel's own limit
#: A name that would be read as a comment has an apostrophe in front.
GUARDED = re.compile(f"'*{COMMENT.pattern}")

_FORMULA = re.compile(rb"<(?:\w+:)?f[ />]")
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_NO_VALUE = "is a formula with no saved value; open the workbook in Excel or LibreOffice, recalculate it and save it"

Rows = list[list[str]]


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES and not path.is_dir()


def column_letter(place: int) -> str:
    """From 0."""
    return (column_letter(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)


class Workbook:
    """Open until `closing` ends. Nothing in it is calculated or run, and no link is followed."""

    def __init__(self, path: Path, closing: ExitStack) -> None:
        self.path, self._closing = path, closing
        with self._reading(str(path)):
            self._archive = closing.enter_context(zipfile.ZipFile(path))
            if (size := sum(part.file_size for part in self._archive.infolist())) > limits.FILE_BYTES:
                raise CaseError(Problem(f"unpacks to {size:,} bytes; the limit is {limits.FILE_BYTES:,}", str(path)))
            self._values = self._load(saved_values=True)
            self.names: list[str] = [sheet.title for sheet in self._values.worksheets]

    def label(self, name: str) -> str:
        return f"{self.path}, sheet {name}"

    def has_rows(self, name: str) -> bool:
        """Beyond its headings."""
        with self._reading(self.label(name)):
            rows = islice(self._values[name].iter_rows(values_only=True), 2 * limits.HEADER_ROWS)
            return len(list(islice((row for row in rows if any(each is not None for each in row)), 2))) == 2

    def sheet(self, name: str, known: Collection[str]) -> tuple[Sheet | None, dict[str, str]]:
        """The table, or None if the sheet is empty, and the letter of each of its headings."""
        file = self.label(name)
        with self._reading(file):
            xml = self._archive.read(self._values[name]._worksheet_path)
            rows, unsaved = self._rows(name, has_formulas=bool(_FORMULA.search(xml)))
        if not any(rows):
            return None, {}
        headings = {heading(each) for each in known}
        top = [[] if row and COMMENT.match(row[0]) else row for row in islice(rows, limits.HEADER_ROWS)]
        header_row, _ = find_header(top, headings, file)
        rows[: header_row - 1], header = top[: header_row - 1], rows[header_row - 1]
        _check_formulas(rows, unsaved, header_row, file)
        _check_width(rows, header_row, file)
        for row in rows:
            row += [""] * (len(header) - len(row))
        _fill_merged(rows, header_row, _MERGED.findall(xml))
        cells = table_of(iter(rows), header_row, known, file, comments_anywhere=True)
        first = cells.columns[0]
        cells[first] = [each[1:] if each.startswith("'") and GUARDED.match(each) else each for each in cells[first]]
        sheet = Sheet(file, cells, header_row=header_row, is_typed=True)
        sheet.respell(known)
        return sheet, {heading(each): column_letter(place) for place, each in enumerate(header) if each}

    def _load(self, saved_values: bool) -> Any:
        import openpyxl  # few commands need it

        book = openpyxl.load_workbook(self.path, read_only=True, data_only=saved_values, keep_links=False)
        self._closing.callback(book.close)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # programs state them wrongly, and rows would be lost
        return book

    @cached_property
    def _formulas(self) -> Any:
        return self._load(saved_values=False)

    @cached_property
    def _was_never_calculated(self) -> bool:
        """Some programs save every formula as 0, and ask the spreadsheet to calculate it on opening."""
        parts = [name for name in self._archive.namelist() if name.endswith("workbook.xml")]
        return any(re.search(rb'fullCalcOnLoad="(1|true)"', self._archive.read(name)) for name in parts)

    def _rows(self, name: str, has_formulas: bool) -> tuple[Rows, list[tuple[int, int]]]:
        """The text of each row, and the row and place of each formula that has no value."""
        rows: Rows = []
        unsaved, count = [], 0
        as_typed = self._formulas[name].iter_rows() if has_formulas else repeat(())
        for number, (cells, typed) in enumerate(zip(self._values[name].iter_rows(), as_typed, strict=False), 1):
            count += len(cells)
            if count > limits.CELLS or number > MOST_ROWS:
                message = f"has more than the limit of {limits.CELLS:,} cells, or of {MOST_ROWS:,} rows"
                raise CaseError(Problem(message, self.label(name)))
            row = [_text(cell.value) for cell in cells]
            for place, (cell, formula) in enumerate(zip(cells, typed, strict=False)):
                is_void = cell.value is None and cell.data_type != "str"  # a formula may well give empty text
                if formula.data_type == "f" and (is_void or (cell.value == 0 and self._was_never_calculated)):
                    row[place] = str(getattr(formula.value, "text", formula.value))
                    unsaved.append((number, place))
            while row and not row[-1]:
                row.pop()
            rows.append(row)
        return rows, unsaved

    @contextmanager
    def _reading(self, file: str) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # of styles and extensions, which are not needed
                yield
        except CaseError:
            raise
        except MemoryError:
            raise CaseError(Problem("is too large to read in the memory that there is", file)) from None
        except Exception as error:  # a damaged file can fail anywhere in the library
            if isinstance(error, OSError) and error.strerror:
                raise CaseError(Problem(f"cannot be read: {error.strerror}", file)) from None
            message = "is damaged, has a password, or is no Excel workbook; open it, and save it as a plain .xlsx"
            raise CaseError(Problem(message, file)) from error


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, dt.datetime):  # a spreadsheet's times are fractions of a day, and not exact
        return f"{value + dt.timedelta(seconds=0.5):%Y-%m-%d %H:%M:%S}".removesuffix(":00")
    return str(value).lower() if isinstance(value, bool) else str(value).strip()


def _check_formulas(rows: Rows, unsaved: list[tuple[int, int]], header_row: int, file: str) -> None:
    header, problems = rows[header_row - 1], Problems()
    notes = {place for place, name in enumerate(header) if is_note(name)}
    problems.add_each(
        [
            (number, place)
            for number, place in unsaved
            if number >= header_row and place not in notes and not COMMENT.match(rows[number - 1][0])
        ],
        lambda at: Problem(_NO_VALUE, file, at[0], "", rows[at[0] - 1][at[1]], f"{column_letter(at[1])}{at[0]}"),
    )
    problems.raise_any()


def _check_width(rows: Rows, header_row: int, file: str) -> None:
    header = rows[header_row - 1]
    if len(header) * len(rows) > limits.CELLS:
        raise CaseError(Problem(f"has more than the limit of {limits.CELLS:,} cells", file))
    for number, row in enumerate(rows[header_row:], header_row + 1):
        if len(row) > len(header) and not COMMENT.match(row[0]):
            message = "is in a column with no name in the header; to keep it as a note, head the column 'notes'"
            raise CaseError(Problem(message, file, number, "", row[-1], f"{column_letter(len(row) - 1)}{number}"))


def _fill_merged(rows: Rows, header_row: int, ranges: list[bytes]) -> None:
    """A merged cell is saved in its first corner alone, but is seen in all its rows and columns."""
    from openpyxl.utils import range_boundaries

    width = len(rows[header_row - 1])
    for merged in ranges:
        left, top, right, bottom = (int(edge or 1) for edge in range_boundaries(merged.decode()))
        if header_row < top <= len(rows) and left <= width:
            value, right = rows[top - 1][left - 1], min(right, width)
            for row in rows[top - 1 : bottom]:
                row[left - 1 : right] = [value] * (right - left + 1)
