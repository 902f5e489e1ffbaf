"""A workbook's cells as the text that a CSV file would hold. Few commands need openpyxl, so this is imported late."""

import datetime as dt
import re
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from modelgen.case.spreadsheets.package import Package

_CALCULATE_ON_OPENING = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_NOT_COMPLETED = re.compile(rb"""calcCompleted=["'](0|false)""")
_NO_VALUE = "is a formula with no saved value; open the workbook in Excel or LibreOffice, recalculate it and save it"
_STALE = (
    "is a formula whose value may be out of date, since the workbook was saved before it was fully calculated; "
    "open it, recalculate it and save it"
)


class Cell(NamedTuple):
    """`place` counts the columns from 0. With a `fault`, the text is the formula."""

    place: int
    text: str
    fault: str = ""
    was_text: bool = False


class Cells:
    """The steps of openpyxl's `load_workbook` that values need. That call would parse sheets before they are measured,
    and gives either a formula or its value, where both are needed to tell that one was never calculated.
    """

    def __init__(self, path: Path, package: Package) -> None:
        self._reader = reader = ExcelReader(path, read_only=True, keep_links=False)
        reader.archive.close()
        reader.archive = package
        reader.read_manifest()
        reader.read_workbook()
        apply_stylesheet(package, reader.wb)
        reader.read_strings()
        self._workbook_xml = package.read(reader.parser.workbook_part_name)
        #: The part of the archive that holds each sheet, by its name.
        self.parts: dict[str, str] = {
            sheet.name: link.target for sheet, link in reader.parser.find_sheets() if link.Type.endswith("/worksheet")
        }

    def rows(self, xml: bytes) -> Iterator[tuple[int, list[Cell]]]:
        """The number of each saved row, and its cells that hold something."""
        book = self._reader.wb
        parser = _Parser(
            BytesIO(xml), self._reader.shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats
        )
        # Some programs save every formula as 0 or blank, and ask the spreadsheet to calculate it on opening.
        parser.stand_ins = ("0", "") if _CALCULATE_ON_OPENING.search(self._workbook_xml) else ()
        parser.is_stale = bool(_NOT_COMPLETED.search(self._workbook_xml))
        for number, cells in parser.parse():
            yield number, [cell for cell in cells if cell.text]


class _Parser(WorkSheetParser):
    stand_ins: tuple[str, ...]
    is_stale: bool

    def parse_cell(self, element: Any) -> Cell:
        saved, formula = element.findtext(VALUE_TAG), element.findtext(FORMULA_TAG)
        if saved and saved.lower().lstrip("+-") in ("inf", "infinity", "nan"):
            element.set("t", "str")  # the format allows these numbers, and openpyxl fails on them
        cell = super().parse_cell(element)
        place = cell["column"] - 1
        if formula is not None:
            # A formula may well give empty text, but then that text is saved.
            if saved is None or saved in self.stand_ins or (not saved and element.get("t") != "str"):
                return Cell(place, f"={formula}", _NO_VALUE)
            if self.is_stale:
                return Cell(place, f"={formula}", _STALE)
        return Cell(place, _text(cell["value"]), was_text=isinstance(cell["value"], str))


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return unescape(value).strip()
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, dt.datetime):  # a spreadsheet's times are fractions of a day, and not exact
        return f"{value + dt.timedelta(seconds=0.5):%Y-%m-%d %H:%M:%S}".removesuffix(":00")
    return str(value).lower()
