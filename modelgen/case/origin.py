"""What only a case's files can tell: where a cell stood, and how timestamps were read."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from modelgen.case.cell_names import CellNames


@dataclass(frozen=True)
class Given:
    """What one file gave to a table. `rows` has the number of the row that holds for each key."""

    file: str
    columns: tuple[str, ...]
    rows: pd.Series
    numbered: bool  # a table in memory has no row numbers that a planner sees


@dataclass(frozen=True)
class Origin:
    """`tables` are as they were read, so that no file is blamed for a cell that was changed in memory since."""

    settings_file: str = "case.toml"
    notes: tuple[str, ...] = ()
    given: dict[str, list[Given]] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    cell_names: CellNames = field(default_factory=CellNames)

    def source(self, table: str, key: Any, column: str, value: object) -> Given | None:
        """The file that had the last say on a cell, if the cell still has the value that was read."""
        holding = [each for each in self.given.get(table, [])[::-1] if key in each.rows.index]
        if not holding:
            return None
        if column:
            read = self.tables[table][column].loc[key]
            if read != value and not (pd.isna(read) and pd.isna(value)):
                return None
        return next((each for each in holding if column in each.columns), holding[0])
