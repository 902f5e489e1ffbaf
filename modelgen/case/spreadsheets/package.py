"""A workbook's zip archive. A small one can unpack to hours of work, so each part is measured before it is parsed."""

import re
from collections.abc import Iterator
from io import BytesIO
from itertools import islice, pairwise
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from modelgen.case import limits
from modelgen.case.errors import CaseError, Problem

MOST_ROWS = 1_048_576  # Excel's own limit
#: Strict Open XML has the same elements under other namespaces, which openpyxl does not know.
_STRICT = {
    b"purl.oclc.org/ooxml/%b/%b" % names: b"schemas.openxmlformats.org/%b/2006/%b" % names
    for names in ((b"spreadsheetml", b"main"), (b"officeDocument", b"relationships"))
}
_OTHER = f"has more than the limit of {limits.WORKBOOK_OBJECTS:,} styles, names, links and the like"
_COPY = "copy the values to a new workbook"
_TAGS_OF_A_CELL = 8  # its own, and those of a formula and a value or text, at their start and end
_PLACE = re.compile(rb' r="[A-Z]*(\d+)"')


class Package(ZipFile):
    """Gives openpyxl the parts that are no sheets."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        if (size := sum(part.file_size for part in self.infolist())) > limits.FILE_BYTES:
            raise CaseError(Problem(f"unpacks to {size:,} bytes; the limit is {limits.FILE_BYTES:,}", str(path)))

    def open(self, name: Any, *_: Any, **__: Any) -> BytesIO:
        xml = self.unpacked(name)
        texts = xml.count(b"si>") // 2 if "sharedstrings" in name.lower() else 0
        if texts > limits.WORKBOOK_TEXTS:
            message = f"has more than the limit of {limits.WORKBOOK_TEXTS:,} different texts"
            raise CaseError(Problem(f"{message}; move the sheets that are no tables to another", str(self.filename)))
        if xml.count(b"<") > 4 * texts + limits.WORKBOOK_OBJECTS:
            raise CaseError(Problem(f"{_OTHER} in its part {name}; {_COPY}", str(self.filename)))
        # openpyxl deletes this escape of an underscore, after which `_x005F_x000D_` would read as a line break.
        return BytesIO(xml.replace(b"_x005F_", b"_x005f_"))

    def unpacked(self, name: str, most_bytes: int = limits.FILE_BYTES) -> bytes:
        xml = BytesIO()
        with super().open(name) as part:  # in pieces, since unpacking at once takes twice the memory
            while xml.tell() < most_bytes and (piece := part.read(min(most_bytes, 2**22))):
                for strict, usual in _STRICT.items() if xml.tell() == 0 else ():
                    piece = piece.replace(strict, usual)
                xml.write(piece)
        return xml.getvalue()


class SheetXml:
    """A sheet within the limits, and where its rows lie, down to the last that holds something."""

    def __init__(self, xml: bytes, file: str) -> None:
        def refuse(message: str) -> CaseError:
            return CaseError(Problem(message, file))

        opening = re.search(rb"<(\w+:|)sheetData\b", xml)
        if not opening:
            raise ValueError("no sheet")
        prefix, end = opening[1], max(xml.rfind(b"sheetData"), opening.end())
        starts = [row.start() for row in islice(re.compile(b"<%brow" % prefix).finditer(xml, 0, end), MOST_ROWS + 1)]
        if len(starts) > MOST_ROWS:
            raise refuse(f"has more than the limit of {MOST_ROWS:,} rows")
        self.xml, self.after_rows = xml, xml[end:]
        self.spans = list(pairwise([*starts, end]))
        cell, cells = b"<%bc" % prefix, 0
        for start, stop in self.spans:
            cells += (in_row := xml.count(cell, start, stop))
            if in_row > limits.COLUMNS:
                raise refuse(f"has more than the limit of {limits.COLUMNS:,} columns")
            if cells > limits.SHEET_CELLS:
                raise refuse(f"has more than the limit of {limits.SHEET_CELLS:,} cells")
        if xml.count(b"<") > _TAGS_OF_A_CELL * cells + 2 * len(starts) + limits.WORKBOOK_OBJECTS:
            raise refuse(f"{_OTHER}; {_COPY}")
        self._content = re.compile(rb"<%b(?:[vt](?: [^>/]*)?>[^<]|f)" % prefix)
        while self.spans and not self._content.search(xml, *self.spans[-1]):  # formats may go down to the last row
            self.spans.pop()

    def filled_rows(self) -> Iterator[tuple[int, bytes]]:
        """The number of each row that holds values, and its cells as they are saved, but for their places."""
        for count, (start, stop) in enumerate(self.spans, 1):
            row = self.xml[start:stop]
            if re.search(rb"[^>]</", row):
                place = _PLACE.search(row)
                yield int(place[1]) if place else count, _PLACE.sub(b"", row)
