"""A large table that cannot be right is refused from its first part, before its cells take time and memory."""

import re
from collections.abc import Hashable, Iterable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from modelgen.case import limits
from modelgen.case.errors import CaseError, InputFault
from modelgen.case.spreadsheets.lines import COMMENT, DELIMITERS
from modelgen.case.spreadsheets.text import encoding_of

#: A smaller table is read whole, for messages that name each row.
LARGE_BYTES = 2_000_000
_REPEATS = 10_000
_ROWS_REMEMBERED = 500_000
_FILLED = re.compile(r"[^\s,;|\"]")
_SIGN_OF_TIMES = re.compile(r"timestamp|date|month|\d:\d\d|(?<![\d.])(19|20)\d{6}", re.IGNORECASE)


class Room(NamedTuple):
    """The most rows that a table can use, and what to do about more."""

    rows: int
    advice: str
    may_have_timestamps: bool = False


#: Tables whose rows each take at least one of something that has a limit.
FIXED_ROOM = {
    table: Room(most, f"the limit is {most:,} {things}")
    for table, most, things in (
        ("years", limits.YEARS, "years"),
        ("periods", limits.HOURS, "hours"),
        ("zones", limits.COLUMNS, "columns, and the load has one for each zone"),
        ("thermal", limits.THERMAL_UNITS, "thermal units"),
    )
}


def is_large(path: Path) -> bool:
    return path.is_file() and LARGE_BYTES < path.stat().st_size <= limits.FILE_BYTES


def hourly_room(table: str, hours: int, years: int, zones: int, may_have_timestamps: bool) -> Room:
    """A row for each hour of each year, and one for every year."""
    rows = hours * (1 if table == "profiles" else years + 1) * (zones if table == "reserve_needs" else 1)
    return Room(rows, "keep the rows of the hours in periods.csv and of the years in years.csv", may_have_timestamps)


def refuse_oversized_file(path: Path, room: Room | None) -> None:
    with path.open("rb") as file:
        start = file.read(65_536)
        file.seek(0)
        marks = [max(choices, key=start.count) for choices in (DELIMITERS.encode(), b"\n\r")]
        cells = 0
        for piece in iter(partial(file.read, 2**22), b""):
            if (cells := cells + sum(map(piece.count, marks))) > limits.CELLS:
                raise CaseError(InputFault(f"has more than the limit of {limits.CELLS:,} cells", str(path)))
    with path.open(encoding=encoding_of(start) or "utf_8", errors="replace") as text:
        lines = iter(partial(text.readline, limits.COLUMNS * limits.NAME_LENGTH), "")
        top = "".join(islice(lines, limits.HEADER_ROWS))
        text.seek(0)
        if max(line.count(chr(marks[0])) for line in re.split("[\r\n]", top)) >= limits.COLUMNS:
            raise CaseError(InputFault(f"has more than the limit of {limits.COLUMNS:,} columns", str(path)))
        if _FILLED.search(top):  # or else it has no header, which the reader will say at once
            refuse_oversized(str(path), path.stat().st_size, top, _filled(lines), room)


def _filled(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    return ((row, line) for row, line in enumerate(lines, 1) if _FILLED.search(line) and not COMMENT.match(line))


def refuse_oversized(
    file: str, size_bytes: int, top: str, rows: Iterable[tuple[int, Hashable]], room: Room | None
) -> None:
    """Raise CaseError if `rows` repeat by the thousand, or exceed the `room`. `top` is the text of the first ones."""
    allowed = room.rows if room else None
    if room and room.may_have_timestamps and _SIGN_OF_TIMES.search(top):
        allowed = room.rows * 61  # a row for each minute, and room for 29 February
    size = f"is {size_bytes / 1e6:,.0f} MB"
    first_row: dict[int, int] = {}
    repeats = []
    for filled, (row, cells) in enumerate(rows, 1):
        if earlier := first_row.get(hash(cells)):
            repeats.append((row, earlier))
        elif len(first_row) < _ROWS_REMEMBERED:
            first_row[hash(cells)] = row
        elif allowed is None:
            return
        # Lines of a title or of a legend are no rows of the table.
        if room and allowed and filled > allowed + 2 * limits.HEADER_ROWS:
            message, advice = f"{size}, with more rows than the {allowed:,} that this case can use", room.advice
        elif len(repeats) > _REPEATS:
            message = f"{size}, with over {_REPEATS:,} repeated rows"
        else:
            continue
        if repeats:
            advice = "row {:,} is the first to repeat another, row {:,}. Delete the repeats".format(*repeats[0])
        raise CaseError(InputFault(f"{message}; {advice}", file))
