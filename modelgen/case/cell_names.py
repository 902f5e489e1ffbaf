"""Messages speak of files, rows and columns. For a workbook they are put in its words: sheets and cells."""

import re
from dataclasses import dataclass, field, replace

from modelgen.case.errors import InputFault
from modelgen.case.schema import HOURLY_TABLES, TABLES
from modelgen.case.spreadsheets.text import heading

_FILE = re.compile(rf"(?<![\w/\\])({'|'.join([*TABLES, *HOURLY_TABLES])})\.csv\b")


@dataclass
class CellNames:
    """`letters` has the letter of each heading, and `settings` the cell of each setting, both by the sheet's name."""

    workbook: str = ""  # the case itself, if it is one
    letters: dict[str, dict[str, str]] = field(default_factory=dict)
    settings: dict[str, dict[str, str]] = field(default_factory=dict)

    def placed(self, problem: InputFault) -> InputFault:
        file, cell = problem.file, problem.cell
        if self.workbook and (table := _FILE.fullmatch(file)):
            file = f"{self.workbook}, sheet {table[1]}"
        elif file not in self.letters:
            return problem
        if isinstance(problem.row, int) and (letter := self.letters.get(file, {}).get(heading(problem.column))):
            cell = f"{letter}{problem.row}"
        cell = self.settings.get(file, {}).get(re.split(" = |: ", problem.message)[0], cell)
        return replace(problem, file=file, cell=cell, message=_FILE.sub(r"the sheet \1", problem.message))
