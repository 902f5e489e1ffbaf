"""A workbook's zip archive. A small one can unpack to hours of work, so each part is measured before it is parsed."""

import re
from collections.abc import Iterator
from io import BytesIO
from itertools import chain, pairwise
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from modelgen.case import limits
from modelgen.case.errors import CaseError, InputFault

MOST_ROWS = 1_048_576  # Excel's own limit
#: Strict Open XML has the same elements under other namespaces, which openpyxl does not know.
_STRICT = {
    b"purl.oclc.org/ooxml/%b/%b" % names: b"schemas.openxmlformats.org/%b/2006/%b" % names
    for names in ((b"spreadsheetml", b"main"), (b"officeDocument", b"relationships"))
}
_OTHER = f"has more than the limit of {limits.WORKBOOK_OBJECTS:,} styles, names, links and the like"
_COPY = "copy the values to a new workbook"
_TAGS_OF_A_CELL = 8  # its own, and those of a formula and a value or text, at their start and end
_PIECE_BYTES = 2**22
_PLACE = re.compile(rb' r="[A-Z]*(\d+)"')


class Package(ZipFile):
    """Gives openpyxl the parts that are no sheets."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        if (size := sum(part.file_size for part in self.infolist())) > limits.FILE_BYTES:
            raise CaseError(InputFault(f"unpacks to {size:,} bytes; the limit is {limits.FILE_BYTES:,}", str(path)))

    def open(self, name: Any, *_: Any, **__: Any) -> BytesIO:
        xml, tags, texts = BytesIO(), 0, 0
        for piece in self.pieces(name):
            tags += piece.count(b"<")
            texts += piece.count(b"si>") // 2 if "sharedstrings" in name.lower() else 0
            if texts > limits.WORKBOOK_TEXTS:
                message = f"has more than the limit of {limits.WORKBOOK_TEXTS:,} different texts"
                raise CaseError(InputFault(f"{message}; move your own sheets to another workbook", str(self.filename)))
            if tags > 4 * texts + limits.WORKBOOK_OBJECTS:
                raise CaseError(InputFault(f"{_OTHER} in its part {name}; {_COPY}", str(self.filename)))
            xml.write(piece)
        # openpyxl deletes this escape of an underscore, after which `_x005F_x000D_` would read as a line break.
        return BytesIO(xml.getvalue().replace(b"_x005F_", b"_x005f_"))

    def pieces(self, name: str, size_bytes: int = _PIECE_BYTES) -> Iterator[bytes]:
        with super().open(name) as part:
            piece = part.read(size_bytes)
            for strict, usual in _STRICT.items():
                piece = piece.replace(strict, usual)
            while piece:
                yield piece
                piece = part.read(size_bytes)


class SheetXml:
    """A sheet within the limits, and where its rows lie, down to the last that holds something."""

    def __init__(self, pieces: Iterator[bytes], file: str) -> None:
        def refuse_over(count: int, limit: int, things: str) -> None:
            if count > limit:
                raise CaseError(InputFault(f"has more than the limit of {limit:,} {things}", file))

        first = next(pieces)
        opening = re.search(rb"<(\w+:|)sheetData\b", first)
        if not opening:
            raise ValueError("no sheet")
        prefix = opening[1]
        # Other tags begin with these letters too, but only outside the rows.
        row, cell = b"<%brow" % prefix, b"<%bc" % prefix
        xml, rows, cells, tags, in_rows = BytesIO(), 0, 0, 0, True
        for piece in chain([first], pieces):
            xml.write(piece)
            within = piece.partition(b"/%bsheetData>" % prefix)[0] if in_rows else b""
            in_rows = len(within) == len(piece)
            rows, cells, tags = rows + within.count(row), cells + within.count(cell), tags + piece.count(b"<")
            if len(within) == _PIECE_BYTES and row not in within:
                refuse_over(within.count(cell), limits.COLUMNS, "columns")
                raise CaseError(InputFault(f"has a row of over {_PIECE_BYTES / 1e6:.0f} MB", file))
            refuse_over(rows, MOST_ROWS, "rows")
            refuse_over(cells, limits.SHEET_CELLS, "cells")
            if tags > _TAGS_OF_A_CELL * cells + 2 * rows + limits.WORKBOOK_OBJECTS:
                raise CaseError(InputFault(f"{_OTHER}; {_COPY}", file))
        self.xml = xml.getvalue()
        end = max(self.xml.rfind(b"sheetData"), opening.end())
        self.after_rows = self.xml[end:]
        self.spans = list(pairwise([*(each.start() for each in re.compile(row).finditer(self.xml, 0, end)), end]))
        for start, stop in self.spans:
            if stop - start > limits.COLUMNS:
                refuse_over(self.xml.count(cell, start, stop), limits.COLUMNS, "columns")
        content = re.compile(rb"<%b(?:[vt](?: [^>/]*)?>[^<]|f)" % prefix)
        while self.spans and not content.search(self.xml, *self.spans[-1]):  # formats may go down to the last row
            self.spans.pop()

    def filled_rows(self) -> Iterator[tuple[int, bytes]]:
        """The number of each row that holds values, and its cells as they are saved, but for their places."""
        for count, (start, stop) in enumerate(self.spans, 1):
            row = self.xml[start:stop]
            if re.search(rb"[^>]</", row):
                place = _PLACE.search(row)
                yield int(place[1]) if place else count, _PLACE.sub(b"", row)
