"""The one reader and writer of CSV files. It reads what spreadsheets save, and refuses what it would have to guess."""

import csv
import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from modelgen.case import limits
from modelgen.case.errors import CaseError, InputFault, Problems, hint
from modelgen.case.spreadsheets.grid import find_header, table_of
from modelgen.case.spreadsheets.lines import COMMENT, DELIMITERS, lines_of, without_opening_comments
from modelgen.case.spreadsheets.numbers import distinct_text, read_numbers
from modelgen.case.spreadsheets.sheet import Sheet
from modelgen.case.spreadsheets.text import encoding_of, heading, read_text

# A spreadsheet runs a cell that begins like this, or it would be read as a comment. An apostrophe in front keeps it
# text; one that was there already is doubled, so that reading can always take one off.
_FORMULA = re.compile(rf"'*(\s*[=+\-@]|{COMMENT.pattern})")


def read_csv(
    path: Path | str,
    columns: Collection[str] = (),
    *,
    numbers: Collection[str] = (),
    text: Collection[str] | None = None,
    fractions: Collection[str] = (),
    blank: Collection[str] = (),
) -> pd.DataFrame:
    """A delimited file as a DataFrame, indexed by row number as a spreadsheet shows it. Raises CaseError.

    `columns` must be there. They, `numbers` and `text` find the header below any title, match in any letter case
    and keep the caller's spelling. Cells are text ("" if blank), except in `numbers` or, if `text` is given, in all
    columns but those: there they are floats (NaN if blank). Only `fractions` may have a % sign. `blank` lists the
    file's own words for a blank cell. A column with values but no name is called `column 1` and so on, by its place.
    """
    known = [*columns, *numbers, *(text or ())]
    sheet = read_sheet(Path(path), known, keep_unnamed=True)
    problems = Problems()
    for column in columns:
        if column not in sheet.cells:
            problems.add(
                InputFault(f"has no column {column!r}{hint(column, sheet.cells)}", sheet.file, sheet.header_row)
            )
    if blank:
        sheet.cells = sheet.cells.mask(sheet.cells.isin(list(blank)), "")
    numeric = [name for name in sheet.cells if name in numbers or (text is not None and name not in text)]
    converted = read_numbers(sheet, numeric, problems, fractions)
    for name, values in converted.items():
        for position in np.flatnonzero(np.isinf(values))[:1]:
            problems.add(sheet.problem(position, name, "must be a finite number"))
    problems.raise_any()
    return pd.DataFrame(
        {name: converted[name] if name in converted else cells.astype(str) for name, cells in sheet.cells.items()},
        index=sheet.cells.index,
    )


def write_csv(frame: pd.DataFrame, path: Path | str) -> None:
    """Write a table that a spreadsheet opens with its accents intact and its text as text. Floats keep every digit.

    A named index is written as the first columns, and an unnamed one is left out.
    """
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index()
    columns = [_spelled(cells) for _, cells in frame.items()]
    with Path(path).open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([_guarded(str(name)) for name in frame.columns])
        writer.writerows(zip(*columns, strict=True))


def _spelled(cells: pd.Series) -> np.ndarray:
    codes, distinct = pd.factorize(cells)
    # A missing value has the code -1.
    return np.array([*map(_spelling, distinct.tolist()), ""], dtype=object)[codes]


def _spelling(value: object) -> str:
    if isinstance(value, float):
        return repr(float(value) + 0.0).removesuffix(".0")
    if isinstance(value, bool | np.bool_ | int | np.integer):
        return str(value).lower()
    return _guarded(str(value))


def _guarded(text: str) -> str:
    return "'" + text if _FORMULA.match(text) else text


def _unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def read_sheet(path: Path, known: Collection[str], keep_unnamed: bool = False) -> Sheet:
    """As `read_commented_sheet`, for a caller that does not tell of the rows that are left out."""
    sheet = read_commented_sheet(path, known, keep_unnamed)
    if sheet.commented:
        message = "begins with #, which makes it a comment; delete the row or, if that is a name, put ' in front"
        raise CaseError(InputFault(message, sheet.file, sheet.commented[0]))
    return sheet


def top_rows(path: Path) -> list[list[str]]:
    """The rows of any file in which a header could stand, once for each delimiter."""
    with path.open("rb") as file:
        start = file.read(65_536)
    text = start.decode(encoding_of(start) or "utf_8", "replace").lstrip("\ufeff")
    return [row for mark in DELIMITERS for row in islice(_rows(text, mark, str(path)), 2 * limits.HEADER_ROWS)]


def read_commented_sheet(path: Path, known: Collection[str], keep_unnamed: bool = False) -> Sheet:
    """A file's cells as stripped text, without title, empty rows and empty columns. `known` columns mark the header."""
    file = str(path)
    text = read_text(path, limits.FILE_BYTES)
    headings = {heading(name) for name in known}
    text = without_opening_comments(text, headings)
    delimiter, header_row = _layout(text, headings, file)
    if text.count(delimiter) + max(text.count("\n"), text.count("\r")) > limits.CELLS:
        raise CaseError(InputFault(f"has more than the limit of {limits.CELLS:,} cells", file))
    sheet = table_of(_rows(text, delimiter, file), header_row, known, file, keep_unnamed)
    cells = sheet.cells
    if "'" in text:
        cells = cells.rename(columns=_unguarded)
        if not cells.columns.is_unique:
            twice = cells.columns[cells.columns.duplicated()][0]
            raise CaseError(InputFault("is in the header more than once", file, header_row, twice))
        for name in cells:
            codes, distinct = distinct_text(cells[name])
            cells[name] = np.array([_unguarded(each) for each in distinct], dtype=object)[codes]
    sheet = replace(sheet, cells=cells, delimiter=delimiter)
    sheet.respell(known)
    return sheet


def _rows(text: str, delimiter: str, file: str) -> Iterator[list[str]]:
    reader = csv.reader(lines_of(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            yield list(map(str.strip, row))
    except csv.Error:
        message = f"has a cell of over {csv.field_size_limit():,} characters by line {reader.line_num}"
        raise CaseError(InputFault(f"{message}; is a quotation mark left open?", file)) from None


def _layout(text: str, known: set[str], file: str) -> tuple[str, int]:
    """The delimiter and the header's row: where most known columns stand or, failing that, the first full row."""
    start = text[: limits.COLUMNS * limits.NAME_LENGTH]
    layouts = []
    for delimiter in DELIMITERS:
        try:
            rows = list(islice(_rows(start, delimiter, file), limits.HEADER_ROWS))
        except CaseError:
            if delimiter == "," and delimiter in start and not any(other in start for other in "\t;"):
                raise
            continue  # split in the wrong places, a long line is one huge cell
        number, found = find_header(rows, known, file)
        header = rows[number - 1]
        names, alike = sum(map(bool, header)), sum(len(row) == len(header) for row in rows if any(row))
        # With one column the delimiter is not seen; the comma is the one that a spreadsheet would have quoted.
        score = found, names > 1, len(header) > 1, alike if names > 1 else 0, names == 1 and delimiter == ","
        layouts.append((score, delimiter, number))
    if not layouts:
        raise CaseError(InputFault(f"has a cell of over {csv.field_size_limit():,} characters", file))
    return max(layouts, key=lambda layout: layout[0])[1:]
