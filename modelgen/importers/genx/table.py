"""One of GenX's tables. Their rows have no key, and go by their order."""

import numpy as np
import pandas as pd

from modelgen.case.errors import CaseError
from modelgen.importers.source import Sheet

_TRUTH = {"true": 1.0, "false": 0.0}


class Table(Sheet):
    def _numbers(self, name: str, places: np.ndarray) -> np.ndarray:
        """To GenX, true is 1 and false is 0."""
        numbers = super()._numbers(name, places)
        words = np.isnan(numbers)
        numbers[words] = [_TRUTH.get(cell.lower(), np.nan) for cell in self._cells(name, places[words])]
        return numbers

    def filled(self) -> "Table":
        super().filled()
        return self

    def column(self, *names: str) -> str:
        """The first of a column's names that the table has, or else its present one."""
        return next((name for name in names if self.has(name)), names[0])

    def figure(self, column: str, between: tuple[float, float], row: int = 0) -> float:
        if row >= len(self.index):
            raise self.error(f"needs {row + 1} row{'s' * (row > 0)}, and has {len(self.index)}", column)
        return float(self.number(column, pd.Index([row]), between=between).iloc[0])

    def cell_error(self, row: int, column: str, message: str) -> CaseError:
        return CaseError(self._file.sheet.problem(row, self._column(column), message))
