"""A table as it was given, in a file or in memory, before its cells mean anything."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from modelgen.case.errors import InputFault, shown
from modelgen.case.spreadsheets.text import heading


@dataclass
class Sheet:
    """A file's cells are text, indexed by row number. In memory, rows are named by the columns in `named_by`."""

    file: str
    cells: pd.DataFrame
    delimiter: str = ","
    header_row: int | None = None
    named_by: tuple[str, ...] = ()
    shares: np.ndarray | None = None  # where steps are shorter than an hour, the part of it that each row covers
    is_typed: bool = False  # a workbook's: its numbers have a decimal point, and a comma shows that one was text
    figures_as_text: frozenset[str] = frozenset()  # in a workbook, texts such as 1.600, whose point may part thousands
    titles: dict[int, dict[str, str]] = field(default_factory=dict)  # rows above the header, by number and heading
    commented: list[int] = field(default_factory=list)  # rows that begin with #, and would otherwise be data

    def row(self, position: int) -> int | str:
        key = [self.cells[column].iloc[position] for column in self.named_by if column in self.cells]
        named = [shown(part) for part in key if pd.notna(part)]
        return f"({', '.join(named)})" if named else int(self.cells.index[position])

    def problem(self, position: int, column: str, message: str) -> InputFault:
        value = self.cells[column].iloc[position] if column in self.cells else None
        blank = pd.api.types.is_scalar(value) and (pd.isna(value) or value == "")
        return InputFault(message, self.file, self.row(position), column, None if blank else value)

    def respell(self, known: Collection[str]) -> None:
        """Give each column that stands for a known one that one's spelling, unless another has it already."""
        exact = set(known)
        spelling = {heading(name): name for name in known}
        taken = set(self.cells.columns)
        names = []
        for name in self.cells.columns:
            match = spelling.get(heading(name), name)
            names.append(name if name in exact or match in taken else match)
            taken.add(names[-1])
        self.cells = self.cells.set_axis(names, axis="columns")
