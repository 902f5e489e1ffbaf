"""What only a case's files can tell: where a cell stood, which were left blank, and how timestamps were read."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from modelgen.case.cell_names import CellNames


@dataclass(frozen=True)
class Given:
    """What one file gave to a table. `rows` has the number of the row that holds for each key.

    `dropped` has a row for each key whose own row leaves blank what the row for every year states, with those values.
    """

    file: str
    columns: tuple[str, ...]
    rows: pd.Series
    dropped: pd.DataFrame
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


def dropped_values(rows: pd.DataFrame, key: tuple[str, ...], defaults: dict[str, Any]) -> pd.DataFrame:
    """For each row of one year, the values of the row for every year that its blank cells put back to the default."""
    if "year" not in key or "year" not in rows or key == ("year",) or not defaults or not rows["year"].hasnans:
        return pd.DataFrame()
    names = [name for name in key if name in rows and name != "year"]
    own, general = rows[rows["year"].notna()], rows[rows["year"].isna()].drop_duplicates(names)
    theirs = own[names].merge(general[[*names, *defaults]], how="left", on=names).set_axis(own.index)[list(defaults)]
    lost = theirs.where(own[list(defaults)].isna() & theirs.ne(pd.Series(defaults, dtype=float)))
    return lost.dropna(how="all")
