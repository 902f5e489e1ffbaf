"""What an importer returns."""

from dataclasses import dataclass

from modelgen.case.case import Case


@dataclass(frozen=True)
class Imported:
    case: Case
    unused: list[str]  # the files, columns, rows and switches of the source that had no effect on the case
    notes: list[str]  # what had to be changed or assumed
