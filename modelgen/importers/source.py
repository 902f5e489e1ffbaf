"""Another tool's folder of tables. It keeps track of what was read, so that what was not can be listed."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from modelgen.case.columns import Column, typed_cells
from modelgen.case.errors import CaseError, InputFault, Problems, hint
from modelgen.case.spreadsheets.csvfile import read_sheet
from modelgen.case.spreadsheets.numbers import read_numbers
from modelgen.case.spreadsheets.text import aggregated, heading

_TABLE_SUFFIXES = (".csv", ".tab")
_BLANKS = ("", ".", "NA")

#: The rows to look up: their keys, or a Series of keys whose index the answer then has. None stands for all rows.
Rows: TypeAlias = pd.Index | pd.Series | None


def refusal(message: str, file: str = "") -> CaseError:
    return CaseError(InputFault(message, file))


class File:
    """A table's cells, and the columns that have been asked for."""

    def __init__(self, path: Path, known: list[str]) -> None:
        self.sheet = read_sheet(path, known, keep_unnamed=True)
        # The whole file settles the decimal mark. Cells that are no numbers matter only once they are used as such.
        self.faults = Problems()
        self.numbers = read_numbers(self.sheet, self.sheet.cells, self.faults, self.sheet.cells.columns)
        self.spelling = {heading(column): column for column in self.sheet.cells}
        self.used: set[str] = set()

    def unused_columns(self) -> str:
        """Their names, by whether they hold anything but zeros; "" if there are none."""
        groups: dict[str, list[str]] = {"columns with data": [], "columns of zeros": []}
        for column, cells in self.sheet.cells.items():
            if column not in self.used:
                numbers = self.numbers[column]
                words = set(cells[np.isnan(numbers)].str.lower()) - {"false", *map(str.lower, _BLANKS)}
                groups["columns with data" if np.nan_to_num(numbers).any() or words else "columns of zeros"] += [column]
        return "; ".join(f"{group}: {', '.join(columns)}" for group, columns in groups.items() if columns)


class Sheet:
    """A file's rows by their key. Every look-up raises CaseError, with file, row and column, where it cannot answer."""

    def __init__(self, file: File, keys: dict[str, type]) -> None:
        self._file, self._keys = file, list(keys)
        self.index: pd.Index = pd.RangeIndex(len(file.sheet.cells))
        if keys:
            parts = pd.DataFrame(
                {key: self.integer(key) if kind is int else self.text(key) for key, kind in keys.items()}
            )
            index = parts.set_index(self._keys).index
            self._refuse(np.flatnonzero(index.duplicated()), self._keys[-1], f"repeats an earlier {' and '.join(keys)}")
            self.index = index

    def filled(self) -> "Sheet":
        if self.index.empty:
            raise self.error("has no rows")
        return self

    def has(self, column: str) -> bool:
        return heading(column) in self._file.spelling

    def holds(self, keys: pd.Index) -> np.ndarray:
        return self._places(keys) >= 0

    def spelled(self, names: Iterable[str]) -> np.ndarray:
        """The names as this sheet's key has them. Those that it lacks stay as they are."""
        spelled = np.array(list(names), dtype=object)
        places = self._places(pd.Index(spelled))
        spelled[places >= 0] = self.index[places[places >= 0]]
        return spelled

    def text(self, column: str, rows: Rows = None) -> pd.Series:
        return self._look_up(column, rows, None, self._cells).astype("str")

    def name(self, column: str, of: "Sheet", rows: Rows = None) -> pd.Series:
        """Text that must be a key of another sheet."""

        def checked(name: str, places: np.ndarray) -> np.ndarray:
            cells = self._cells(name, places)
            self._refuse(places[~of.holds(pd.Index(cells))], name, f"is not in {Path(of._file.sheet.file).name}")
            return of.spelled(cells)

        return self._look_up(column, rows, None, checked).astype("str")

    def number(
        self,
        column: str,
        rows: Rows = None,
        default: float | None = None,
        blank: float | None = None,
        between: tuple[float, float] = (-np.inf, np.inf),
        whole: bool = False,
    ) -> pd.Series:
        """`default` stands for a missing row and `blank` for an empty cell. Without them, these are errors."""

        def checked(name: str, places: np.ndarray) -> np.ndarray:
            numbers = self._numbers(name, places)
            empty = pd.Index(self._cells(name, places)).isin(_BLANKS if blank is not None else [])
            faulty = places[~np.isfinite(numbers) & ~empty]
            self._refuse(faulty, name, "must be a plain, finite number", self._file.faults)
            low, high = between
            self._refuse(places[(numbers < low) | (numbers > high)], name, f"must be from {low:g} to {high:g}")
            self._refuse(places[whole & (numbers % 1 > 0)], name, "must be a whole number")
            return numbers if blank is None else np.where(empty, blank, numbers)

        return self._look_up(column, rows, default, checked).astype(float)

    def integer(self, column: str, rows: Rows = None, between: tuple[float, float] = (0, 1e15)) -> pd.Series:
        return self.number(column, rows, between=between, whole=True).astype(int)

    def flag(self, column: str, rows: Rows = None, default: bool | None = None) -> pd.Series:
        def checked(name: str, places: np.ndarray) -> np.ndarray:
            flags = typed_cells(self._file.sheet, {name: Column("boolean")}, Problems())[0][name].to_numpy()[places]
            self._refuse(places[np.isnan(flags)], name, "must be true or false (or yes or no, 1 or 0)")
            return flags

        return self._look_up(column, rows, default, checked).astype(bool)

    def error(self, message: str, column: str = "") -> CaseError:
        return CaseError(InputFault(message, self._file.sheet.file, column=column))

    def _look_up(
        self, column: str, rows: Rows, default: object, read: Callable[[str, np.ndarray], np.ndarray]
    ) -> pd.Series:
        name = self._column(column)
        wanted = self.index if rows is None else pd.Index(rows) if isinstance(rows, pd.Series) else rows
        places = self._places(wanted)
        found = places >= 0
        if default is None and not found.all():
            missing = wanted[~found].unique()
            key = missing[0] if isinstance(missing[0], tuple) else (missing[0],)
            named = ", ".join(f"{column} {part}" for column, part in zip(self._keys, key, strict=True))
            raise self.error(f"has no row for {named}" + f", nor for {len(missing) - 1:,} more" * (len(missing) > 1))
        values = np.full(len(wanted), default, dtype=object)
        values[found] = read(name, places[found])
        return pd.Series(values, rows.index if isinstance(rows, pd.Series) else wanted)

    def _places(self, keys: pd.Index) -> np.ndarray:
        """Each key's row, or -1. A name may be in another letter case, unless that fits two rows."""
        if not len(keys) or not len(self.index):
            return np.full(len(keys), -1)
        places = self.index.get_indexer(keys)
        if (missed := places < 0).any():
            loosely = pd.Series(range(len(self.index)), self.index.map(_aggregated_key))
            loosely = loosely[~loosely.index.duplicated(keep=False)]
            places[missed] = loosely.reindex(keys[missed].map(_aggregated_key), fill_value=-1)
        return places

    def _column(self, column: str) -> str:
        sheet = self._file.sheet
        if not self.has(column):
            raise CaseError(
                InputFault(f"has no column {column!r}{hint(column, sheet.cells)}", sheet.file, sheet.header_row)
            )
        name = self._file.spelling[heading(column)]
        self._file.used.add(name)
        return name

    def _numbers(self, name: str, places: np.ndarray) -> np.ndarray:
        return self._file.numbers[name][places]

    def _cells(self, name: str, places: np.ndarray) -> np.ndarray:
        return self._file.sheet.cells[name].to_numpy()[places]

    def _refuse(self, places: np.ndarray, column: str, message: str, causes: Problems | None = None) -> None:
        """A cell's entry in `causes` says more than the message, and takes its place."""
        problems, cause_of = Problems(), (causes or Problems()).first_in_place_of
        problems.add_each(np.unique(places), lambda place: cause_of(self._file.sheet.problem(place, column, message)))
        problems.raise_any()


def _aggregated_key(key: object) -> object:
    return (
        tuple(map(_aggregated_key, key)) if isinstance(key, tuple) else aggregated(key) if isinstance(key, str) else key
    )


class Source:
    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise refusal("is not a folder", str(folder))
        self.folder = folder
        paths = sorted(path for depth in ("*", "*/*", "*/*/*") for path in folder.glob(depth))
        #: By relative name in lower case: sources made on Windows are loose with the letter case of their paths.
        self.files = {self._relative(path).lower(): path for path in paths if path.suffix.lower() in _TABLE_SUFFIXES}
        self.notes: list[str] = []
        self.skipped: list[str] = []  # rows that were read and left out
        self._read: dict[str, File] = {}
        self._sheets: dict[tuple[str, ...], Sheet] = {}

    def has(self, file: str) -> bool:
        return file.lower() in self.files

    def sheet(self, file: str, /, **keys: type) -> Sheet:
        """A file, with the columns (each `str` or `int`) that tell its rows apart."""
        name = file.lower()
        if not self.has(name):
            inside = [path.parent for path in self.files.values() if path.name.lower() == Path(name).name]
            advice = f"; there is one in {inside[0]}" if inside else ""
            raise refusal(f"is missing{advice}", str(self.folder / file))
        if name not in self._read:
            self._read[name] = File(self.files[name], list(keys))
        if (name, *keys) not in self._sheets:
            self._sheets[name, *keys] = Sheet(self._read[name], keys)
        return self._sheets[name, *keys]

    def unused(self) -> list[str]:
        """A line for each file with columns that were never asked for, and for the rows that were left out."""
        lines = []
        for name, path in self.files.items():
            if name not in self._read:
                lines.append(f"{self._relative(path)}: the whole file; {_contents(path)}")
            elif columns := self._read[name].unused_columns():
                lines.append(f"{self._relative(path)}: {columns}")
        return lines + self.skipped

    def _relative(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()


def _contents(path: Path) -> str:
    try:
        return File(path, []).unused_columns()
    except CaseError:
        return "it is not a table"
