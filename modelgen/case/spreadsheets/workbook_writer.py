"""The one writer of Excel workbooks. Text stays text, whatever it looks like."""

import math
import re
from collections.abc import Collection, Mapping
from datetime import datetime
from io import BytesIO
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import numpy as np
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.writer.excel import ExcelWriter

from modelgen.case.errors import CaseError, shown
from modelgen.case.spreadsheets.workbook import column_letter

_HEADER, _SPARE = (PatternFill("solid", start_color=colour) for colour in ("17304D", "7A8699"))
_WHITE, _WRAPPED = Font(bold=True, color="FFFFFF"), Alignment(wrap_text=True, vertical="top")
_NO_DATE = datetime(1980, 1, 1)
_WIDEST = 70  # characters
_MOST_CHARACTERS, _MOST_COLUMNS = 32_767, 16_384  # Excel's own limits
_ADVICE = "write the case to a folder"
#: What XML cannot hold is written as _x000D_, and so is the underscore of a text that looks like that already.
_ESCAPED = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")


class WorkbookWriter:
    """Rows go straight to disk, so a year of hours takes little memory."""

    def __init__(self) -> None:
        self._book = Workbook(write_only=True)

    def add(
        self,
        name: str,
        table: pd.DataFrame,
        help_texts: Mapping[str, str] | None = None,
        spare: Collection[str] = (),
        formats: Mapping[str, str] | None = None,
    ) -> Any:
        """The new sheet. `spare` columns get a paler heading; `formats` are Excel's, by column."""
        if len(table.columns) > _MOST_COLUMNS:
            raise CaseError(f"{name} has {len(table.columns):,} columns, which is more than a sheet holds; {_ADVICE}")
        sheet, help_texts, formats = self._book.create_sheet(name), help_texts or {}, formats or {}
        sheet.freeze_panes = "A2"
        if table.empty:
            sheet.sheet_properties.tabColor = "C5CDD8"
        header = []
        for place, (column, cells) in enumerate(table.items()):
            texts = [str(column), *(f"{each:,.2f}" if isinstance(each, float) else str(each) for each in cells[:200])]
            dimensions = sheet.column_dimensions[column_letter(place)]
            dimensions.width = min(_WIDEST, max(map(len, texts)) + 3)
            dimensions.number_format = formats.get(column, "General")
            header.append(cell := _cell(sheet, str(column)))
            cell.font, cell.fill = _WHITE, _SPARE if column in spare else _HEADER
            if column in help_texts:
                cell.comment = Comment(help_texts[column], "decarb", height=130, width=340)
        sheet.append(header)
        row_formats = [formats.get(column) for column in table]
        for row in table.itertuples(index=False, name=None):
            sheet.append([_cell(sheet, *each) for each in zip(row, row_formats, strict=True)])
        return sheet

    def to_bytes(self) -> bytes:
        """Equal tables give equal bytes, so no part carries the time of day."""
        book = self._book
        book.calculation.fullCalcOnLoad = False  # or its formulas, if a planner adds some, would seem unsaved
        book.properties.creator, book.properties.created, book.properties.modified = "decarb", _NO_DATE, _NO_DATE
        dated, undated = BytesIO(), BytesIO()
        with ZipFile(dated, "w") as archive:
            ExcelWriter(book, archive).save()
        with ZipFile(dated) as parts, ZipFile(undated, "w") as archive:
            for name in parts.namelist():
                archive.writestr(ZipInfo(name), parts.read(name), ZIP_DEFLATED, compresslevel=3)
        return undated.getvalue()


def _cell(sheet: Any, value: Any, number_format: str | None = None) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or value == "" or value != value:
        return None
    if isinstance(value, float) and math.isinf(value):
        value = str(value)  # Excel has no such number, and the library would leave the cell blank
    if isinstance(value, str):
        text = _ESCAPED.sub(lambda found: f"_x{ord(found[0]):04X}_", value)
        if len(text.encode("utf-16-le")) > 2 * _MOST_CHARACTERS:  # the library would cut it short
            raise CaseError(f"{shown(value)} has more than the {_MOST_CHARACTERS:,} characters of a cell; {_ADVICE}")
        cell = WriteOnlyCell(sheet, text)
        cell.data_type, cell.number_format = "s", "@"  # the library would take =A1 for a formula
        if len(value) > _WIDEST:
            cell.alignment = _WRAPPED
        return cell
    if number_format:
        value = WriteOnlyCell(sheet, value)
        value.number_format = number_format
    return value
