"""The one reader of Excel workbooks. Cells become the text that a CSV file would hold, for the same checks."""

import re
import warnings
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from xml.etree.ElementTree import ParseError

from modelgen.case import limits
from modelgen.case.errors import CaseError, InputFault, Problems
from modelgen.case.spreadsheets.grid import find_header, table_of
from modelgen.case.spreadsheets.lines import COMMENT
from modelgen.case.spreadsheets.notes import is_note
from modelgen.case.spreadsheets.numbers import unclear_figures
from modelgen.case.spreadsheets.package import MOST_ROWS, Package, SheetXml
from modelgen.case.spreadsheets.sheet import Sheet
from modelgen.case.spreadsheets.text import heading

SUFFIXES = (".xlsx", ".xlsm")
#: A name that would be read as a comment has an apostrophe in front.
GUARDED = re.compile(f"'*{COMMENT.pattern}")

_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_TOP_BYTES = 200_000

Rows = list[list[str]]
#: The row, the place and the fault of each formula whose value cannot be taken.
Faults = list[tuple[int, int, str]]


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES and not path.is_dir()


def column_letter(place: int) -> str:
    """From 0."""
    from openpyxl.utils import get_column_letter  # few commands need its library

    return str(get_column_letter(place + 1))


class Workbook:
    """Open until `closing` ends. Nothing in it is calculated or run, and no link is followed."""

    def __init__(self, path: Path, closing: ExitStack) -> None:
        from modelgen.case.spreadsheets.cells import Cells

        self.path = path
        with self._reading(str(path)):
            self._package = closing.enter_context(Package(path))
            self._cells = Cells(path, self._package)
        self.names = list(self._cells.parts)

    def label(self, name: str) -> str:
        return f"{self.path}, sheet {name}"

    def top_rows(self, name: str) -> Rows:
        """The texts of the first rows that hold any, from the start of a sheet of any size."""
        rows: Rows = []
        with self._reading(self.label(name)), suppress(ParseError):  # the start ends within a row
            saved = self._cells.rows(next(self._package.pieces(self._cells.parts[name], _TOP_BYTES)))
            for _, cells in islice((row for row in saved if row[1]), 2 * limits.HEADER_ROWS):
                rows.append([cell.text for cell in cells])
        return rows

    def measured(self, name: str) -> SheetXml:
        with self._reading(self.label(name)):
            return SheetXml(self._package.pieces(self._cells.parts[name]), self.label(name))

    def sheet(self, name: str, saved: SheetXml, known: Collection[str]) -> tuple[Sheet | None, dict[str, str]]:
        """The table, or None if the sheet is empty, and the letter of each of its headings."""
        file = self.label(name)
        with self._reading(file):
            rows, faults, texts = self._rows(saved, file)
            if not rows:
                return None, {}
            top = [[] if row and COMMENT.match(row[0]) else row for row in islice(rows, limits.HEADER_ROWS)]
            header_row, _ = find_header(top, {heading(each) for each in known}, file)
            rows[: header_row - 1], header = top[: header_row - 1], rows[header_row - 1]
            _check_formulas(rows, faults, header_row, file)
            _check_width(rows, header_row, file)
            for row in rows:
                row += [""] * (len(header) - len(row))
            _fill_merged(rows, header_row, _MERGED.findall(saved.after_rows))
        sheet = replace(
            table_of(iter(rows), header_row, known, file), is_typed=True, figures_as_text=unclear_figures(texts)
        )
        cells, first = sheet.cells, sheet.cells.columns[0]
        cells[first] = [each[1:] if each.startswith("'") and GUARDED.match(each) else each for each in cells[first]]
        sheet.respell(known)
        return sheet, {heading(each): column_letter(place) for place, each in enumerate(header) if each}

    def _rows(self, saved: SheetXml, file: str) -> tuple[Rows, Faults, set[str]]:
        """The text of each row, down to the last that has any; and what was saved as text."""
        rows: Rows = []
        faults, texts, count = [], set(), 0
        for number, cells in islice(self._cells.rows(saved.xml), len(saved.spans)):
            if not cells:
                continue
            count += (width := max(cells).place + 1)
            if count > limits.SHEET_CELLS or not 0 < number <= MOST_ROWS:
                message = f"has more than the limit of {limits.SHEET_CELLS:,} cells, or of {MOST_ROWS:,} rows"
                raise CaseError(InputFault(message, file))
            rows += [[] for _ in range(number - len(rows))]
            rows[number - 1] = row = [""] * width
            for place, text, fault, was_text in cells:
                row[place] = text
                if was_text:
                    texts.add(text)
                if fault:
                    faults.append((number, place, fault))
        return rows, faults, texts

    @contextmanager
    def _reading(self, file: str) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # of styles and extensions, which are not needed
                yield
        except CaseError:
            raise
        except MemoryError:
            raise CaseError(InputFault("is too large to read in the memory that there is", file)) from None
        except Exception as error:  # a damaged file can fail anywhere in the library
            if isinstance(error, OSError) and error.strerror:
                raise CaseError(InputFault(f"cannot be read: {error.strerror}", file)) from None
            message = "is damaged, has a password, or is no Excel workbook; open it, and save it as a plain .xlsx"
            raise CaseError(InputFault(message, file)) from error


def _check_formulas(rows: Rows, faults: Faults, header_row: int, file: str) -> None:
    header, problems = rows[header_row - 1], Problems()
    notes = {place for place, name in enumerate(header) if is_note(name)}
    problems.add_each(
        [
            (number, place, fault)
            for number, place, fault in faults
            if number >= header_row and place not in notes and not COMMENT.match(rows[number - 1][0])
        ],
        lambda at: InputFault(at[2], file, at[0], "", rows[at[0] - 1][at[1]], f"{column_letter(at[1])}{at[0]}"),
    )
    problems.raise_any()


def _check_width(rows: Rows, header_row: int, file: str) -> None:
    header = rows[header_row - 1]
    if len(header) * len(rows) > limits.SHEET_CELLS:
        raise CaseError(InputFault(f"has more than the limit of {limits.SHEET_CELLS:,} cells", file))
    for number, row in enumerate(rows[header_row:], header_row + 1):
        if len(row) > len(header) and not COMMENT.match(row[0]):
            message = "is in a column with no name in the header; to keep it as a note, head the column 'notes'"
            raise CaseError(InputFault(message, file, number, "", row[-1], f"{column_letter(len(row) - 1)}{number}"))


def _fill_merged(rows: Rows, header_row: int, ranges: list[bytes]) -> None:
    """A merged cell is saved in its first corner alone, but is seen in all its rows and columns."""
    from openpyxl.utils import range_boundaries

    width = len(rows[header_row - 1])
    unmerged = width * len(rows)
    for merged in ranges:
        left, top, right, bottom = (int(edge or 1) for edge in range_boundaries(merged.decode()))
        if header_row < top <= len(rows) and left <= width:
            value, right = rows[top - 1][left - 1], min(right, width)
            if (unmerged := unmerged - (right - left + 1) * (min(bottom, len(rows)) - top + 1)) < 0:
                raise ValueError("merged cells overlap")
            for row in rows[top - 1 : bottom]:
                row[left - 1 : right] = [value] * (right - left + 1)
