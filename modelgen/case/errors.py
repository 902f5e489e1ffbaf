"""What is wrong with a case, and where."""

import difflib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

#: One slip can spoil every row of an hourly table. Past this many rows, its further rows are counted, not listed.
LISTED_ROWS = 20


@dataclass(frozen=True)
class InputFault:
    """A row is numbered as a spreadsheet shows it or, for a table in memory, named by its key."""

    message: str
    file: str = ""
    row: int | str | None = None
    column: str = ""
    value: object = None
    cell: str = ""  # in a workbook, such as E3

    def __str__(self) -> str:
        place = [self.file] if self.file else []
        if self.cell:
            place.append(f"cell {self.cell}")
        elif self.row is not None:
            place.append(f"row {self.row}")
        if self.column:
            place.append(f"column {shown(self.column, quote=False)}")
        if self.value is not None:
            place.append(f"value {shown(self.value)}")
        return f"{', '.join(place)}: {self.message}" if place else self.message


class CaseError(Exception):
    """Input that cannot be used. `problems` holds all that was found, and the message has a line for each."""

    def __init__(self, problems: str | InputFault | Iterable[str | InputFault]) -> None:
        found = [problems] if isinstance(problems, str | InputFault) else problems
        self.problems = [InputFault(each) if isinstance(each, str) else each for each in found]
        super().__init__(self.problems)

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return str(self.problems[0])
        return "\n  ".join([f"{len(self.problems)} problems:", *map(str, self.problems)])


class Problems:
    """Collects problems. A cell keeps its first one, since later ones follow from it."""

    def __init__(self) -> None:
        self._found: dict[object, InputFault] = {}

    def __len__(self) -> int:
        return len(self._found)

    def add(self, *problems: InputFault) -> None:
        for problem in problems:
            self._found.setdefault(_place(problem), problem)

    def first_in_place_of(self, problem: InputFault) -> InputFault:
        """What was found in the same cell, or else the problem itself."""
        return self._found.get(_place(problem), problem)

    def add_each(self, items: Sequence[Any] | Any, describe: Callable[[Any], InputFault]) -> None:
        """Add one problem for each item: the same slip, in many rows."""
        before = len(self)
        listed = [describe(item) for item in items[:LISTED_ROWS]]
        self.add(*listed)
        if len(items) > LISTED_ROWS and len(self) > before:
            more = f"and {len(items) - LISTED_ROWS:,} more like this: {listed[-1].message}"
            self.add(InputFault(more, listed[-1].file, column=listed[-1].column))

    def __iter__(self) -> Iterator[InputFault]:
        return iter(self._found.values())

    def raise_any(self) -> None:
        if self._found:
            raise CaseError(self._found.values())


def _place(problem: InputFault) -> object:
    return (problem.file, problem.row, problem.column) if problem.row is not None and problem.column else str(problem)


def shown(value: object, quote: bool = True) -> str:
    """A value as a message shows it: short, on one line, and with nothing that a terminal would act on."""
    if isinstance(value, float):
        return f"{value:.12g}"
    text = str(value)
    text = text if len(text) <= 80 else text[:77] + "..."
    return repr(text) if (quote and isinstance(value, str)) or not text.isprintable() else text


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    spelling = {other.casefold(): other for other in known}
    close = difflib.get_close_matches(name[:200].casefold(), spelling, n=1, cutoff=cutoff)
    return spelling[close[0]] if close else None


def hint(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or all of them if they are few."""
    names = list(known)
    if close := nearest(name, names):
        return f"; did you mean {shown(close)}?"
    return f"; choose from {', '.join(map(shown, names))}" if 0 < len(names) <= 8 else ""
