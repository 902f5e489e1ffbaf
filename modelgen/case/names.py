"""The names that a case's tables define, and the cells that refer to them."""

import numpy as np
import pandas as pd

from modelgen.case.errors import Problems, hint
from modelgen.case.resources import RESOURCE_KINDS
from modelgen.case.schema import HOURLY_TABLES, KEYS
from modelgen.case.spreadsheets.sheet import Sheet
from modelgen.case.spreadsheets.text import aggregated

#: The tables that bring each kind of name into being. Anywhere else, such a name is a reference.
DEFINED_IN = {
    "year": ("years",),
    "period": ("periods",),
    "zone": ("zones",),
    "profile": ("profiles",),
    "fuel": ("fuels",),
    "transmission_zone": ("transmission_zones",),
    "line": ("lines",),
    "interface": ("interfaces",),
    "constraint": ("constraints",),
    "policy": ("policies",),
    "resource": tuple(RESOURCE_KINDS),
}


class Names:
    """`broken` has the tables that could not be read whole. A name that one of them may define is not refused."""

    def __init__(self, problems: Problems, broken: set[str]) -> None:
        self._problems, self._broken = problems, broken
        #: For each kind of name: its spelling where it was defined, whatever its letter case and spaces elsewhere.
        self.spellings: dict[str, dict[str, str]] = {kind: {} for kind in DEFINED_IN}

    def resolve(self, table: str, sheet: Sheet, frame: pd.DataFrame, column: str, years: pd.Index) -> np.ndarray:
        """Spell each name as where it was defined. Returns the rows that refer to nothing."""
        kind = (
            "zone"
            if column in ("from_zone", "to_zone", "reserve_zone")
            else "profile"
            if column.endswith("profile")
            else column
        )
        unknown = np.zeros(len(frame), dtype=bool)
        if kind not in DEFINED_IN or (table in HOURLY_TABLES and column not in KEYS[table]):
            return unknown
        defining = table in DEFINED_IN[kind] and (column == kind or kind == "profile")
        names = self.spellings[kind]
        if kind == "resource" and table in ("candidates", "constraint_terms", "policy_resources"):
            names = self.spellings["line"] | names  # a line can be built, and can count towards a margin
        if kind == "year":
            if not defining and table != "existing":
                unknown = (frame[column].notna() & ~frame[column].isin(years)).to_numpy()
        else:
            codes, distinct = pd.factorize(frame[column])
            spelled = [
                names.setdefault(aggregated(each), each) if defining else names.get(aggregated(each))
                for each in distinct
            ]
            unknown = np.array([*(each is None for each in spelled), False])[codes]
            kept = [new or old for new, old in zip(spelled, distinct, strict=True)]
            frame[column] = pd.Series(np.array([*kept, np.nan], dtype=object)[codes], dtype=object)
        if not self._broken.intersection(DEFINED_IN[kind]):
            home = "any table of resources" if kind == "resource" else f"{DEFINED_IN[kind][0]}.csv"
            self._problems.add_each(
                np.flatnonzero(unknown),
                lambda at: sheet.problem(at, column, f"is not in {home}{hint(str(frame[column][at]), names.values())}"),
            )
        return unknown
