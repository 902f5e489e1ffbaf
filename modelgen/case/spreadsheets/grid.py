"""From rows of text, of a CSV file or a workbook, to a table: its header is found, and all that is no data left out."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from itertools import chain, islice

import numpy as np
import pandas as pd

from modelgen.case import limits
from modelgen.case.errors import CaseError, InputFault, Problems
from modelgen.case.spreadsheets.lines import has_stamp, without_notes
from modelgen.case.spreadsheets.notes import is_note
from modelgen.case.spreadsheets.sheet import Sheet
from modelgen.case.spreadsheets.stamps import is_stamp
from modelgen.case.spreadsheets.text import bare_heading, heading

ABOVE_THE_HEADER = (
    "looks like data, but is above the header in row {}; move it down or, if it is a title, begin it with #"
)
_VALUE = re.compile(r"[-+($\u2212]*[\d.,][\d\s.,']*(e[+-]?\d+)?[\s%)$]*|true|false|yes|no", re.IGNORECASE)


def find_header(rows: list[list[str]], known: set[str], file: str) -> tuple[int, int]:
    """The number of the row where most `known` headings stand or, failing that, of the first full row; and how many."""
    filled = {number: row for number, row in enumerate(rows, 1) if any(row)}
    if not filled:
        message = f"has no header in its first {limits.HEADER_ROWS} rows; is it empty? If not, move the header up"
        raise CaseError(InputFault(message, file))
    if max(map(len, rows)) > limits.COLUMNS:
        raise CaseError(InputFault(f"has more than the limit of {limits.COLUMNS:,} columns", file))
    found = {number: len(known.intersection(map(bare_heading, row))) for number, row in filled.items()} if known else {}
    if "timestamp" in known:  # whatever its columns are called, the header stands above the first timestamps
        stamped = [number for number, row in filled.items() if has_stamp(row)]
        for number, below, next_below in zip(filled, list(filled)[1:], list(filled)[2:], strict=False):
            found[number] += number not in stamped and below in stamped and next_below in stamped
    counts = {number: sum(map(bool, row)) for number, row in filled.items()}
    usual = max(Counter(counts.values()).items(), key=lambda pair: (pair[0] > 1, pair[1], pair[0]))[0]
    if any(found.values()):
        number = max(found, key=lambda each: (found[each], counts[each] >= usual))
    else:
        # A table written with its index has no name over the first column.
        number = next(
            each for each, row in filled.items() if counts[each] + (not row[0] and any(row[usual - 1 :])) >= usual
        )
    return number, found.get(number, 0)


def table_of(
    rows: Iterator[list[str]], header_row: int, known: Collection[str], file: str, keep_unnamed: bool = False
) -> Sheet:
    """The cells under the header, by row number and heading."""
    *titles, header = islice(rows, header_row)
    while not header[-1]:
        header.pop()
    problems = Problems()
    timed = "timestamp" in known
    first_rows = list(islice(rows, 5))
    if timed and (any(map(has_stamp, first_rows)) or {"month", "day"} <= set(map(heading, header))):
        # Above a download stand figures of its site, which are no rows of it.
        titles = [row if has_stamp(row) else [] for row in titles]
    for name, count in Counter(filter(None, header)).items():
        if count > 1 and not is_note(name):
            problems.add(InputFault("is in the header more than once", file, header_row, name))
    commented: list[int] = []
    body = without_notes(chain(first_rows, rows), header, header_row, timed, commented)
    numbers, grid = _body(body, header, header_row, file, problems)
    for number, row in enumerate(titles, 1):
        if _looks_like_data(row, header, grid, adjoins=all(map(any, titles[number:]))):
            problems.add(InputFault(ABOVE_THE_HEADER.format(header_row), file, number))
    columns = {}
    for place, name in enumerate(header):
        if name:
            columns[name] = grid[:, place]
        elif (filled := np.flatnonzero(grid[:, place] != "")).size and keep_unnamed:
            columns[f"column {place + 1}"] = grid[:, place]
        elif filled.size and not (place == 0 and _counts_rows(grid[:, 0])):
            message = f"column {place + 1} has values but no name in the header"
            message += "; name it 'timestamp'" * (timed and is_stamp(grid[filled[0], place]))
            problems.add(InputFault(message, file, numbers[filled[0]], value=grid[filled[0], place]))
    problems.raise_any()
    cells = pd.DataFrame(columns, index=pd.Index(numbers, dtype=int), dtype=object)
    above = {at: dict(zip(map(heading, header), row, strict=False)) for at, row in enumerate(titles, 1) if any(row)}
    return Sheet(file, cells, header_row=header_row, titles=above, commented=commented)


def _counts_rows(cells: np.ndarray) -> bool:
    """Is this the column of row numbers that pandas and R put first?"""
    return any(cells.tolist() == [str(number + first) for number in range(len(cells))] for first in (0, 1))


def _looks_like_data(row: list[str], header: list[str], grid: np.ndarray, adjoins: bool) -> bool:
    """Sorting a sheet together with its header leaves data above it, which must not pass for a title."""
    is_value = {place: bool(_VALUE.fullmatch(cell)) for place, cell in enumerate(row) if cell}
    names = sum(map(bool, header))
    if any(is_value.values()) and len(is_value) >= min(names, max(3, names / 2)):
        return True
    if not is_value or len(row) < len(header) or not all(place < len(header) and header[place] for place in is_value):
        return False
    # A sparser row must have figures where the rows below have figures, and words where they have words.
    for place in is_value:
        below = {bool(_VALUE.fullmatch(cell)) for cell in grid[:1000, place] if cell}
        if below and is_value[place] not in below:
            return False
    return any(is_value.values()) or (adjoins and len(is_value) > 1)


def _body(
    rows: Iterator[list[str]], header: list[str], header_row: int, file: str, problems: Problems
) -> tuple[list[int], np.ndarray]:
    """The numbers of the rows that are not empty, and their cells."""
    width = len(header)
    numbers: list[int] = []
    cells: list[str] = []
    ragged = []
    for number, row in enumerate(rows, header_row + 1):
        if not any(row):
            continue
        if len(row) != width:
            if len(row) < width or any(row[width:]):
                ragged.append((number, len(row)))
                continue
            del row[width:]
        numbers.append(number)
        cells += row

    def describe(found: tuple[int, int]) -> InputFault:
        number, count = found
        cause = "a cell is missing or a quotation mark is open" if count < width else "is a separator inside a cell?"
        return InputFault(f"has {count} cell{'s' * (count > 1)} and the header has {width}; {cause}", file, number)

    problems.add_each(ragged, describe)
    return numbers, np.array(cells, dtype=object).reshape(-1, width)
