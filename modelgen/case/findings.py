"""How a rule names the rows that break it."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import pandas as pd

from modelgen.case.case import Case
from modelgen.case.errors import shown

#: Relative room for rounding in figures that a spreadsheet worked out.
TOLERANCE = 1e-6


class Finding(NamedTuple):
    """The keys of the rows that break a rule. If `absent`, the rows are not there and the message must name them."""

    table: str
    keys: Any
    column: str
    message: str | Callable[[Any], str]
    absent: bool = False

    def about(self, key: Any) -> str:
        return self.message if isinstance(self.message, str) else self.message(key)


Findings = Iterator[Finding]


def where(condition: pd.Series) -> pd.Index:
    return condition.index[condition.to_numpy(dtype=bool)]


def once_each(condition: pd.Series) -> pd.Index:
    """The first row of each name for which the condition holds, since a slip repeats in all its years."""
    rows = where(condition)
    return rows[~rows.get_level_values(0).duplicated()]


def above(value: Any, limit: Any) -> Any:
    return value > limit + TOLERANCE * abs(limit)


def not_above(case: Case, table: str, column: str, limit: str) -> Finding:
    frame = getattr(case, table)
    wrong = where(frame[column] > frame[limit])
    return Finding(table, wrong, column, lambda key: f"is above {limit}, which is {shown(frame[limit][key])}")
