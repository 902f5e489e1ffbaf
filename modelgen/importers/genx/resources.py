"""All resources as one list, from a file for each kind or from version 0.3's single file."""

import numpy as np
import pandas as pd

from modelgen.case.errors import CaseError
from modelgen.importers.genx.inputs import Inputs
from modelgen.importers.genx.table import Table

AMOUNT, FRACTION = (0, np.inf), (0, 1)

#: Each kind's file, and its flags in the single file.
_KINDS = {
    "thermal": ("Thermal", ("THERM",)),
    "renewables": ("Vre", ("VRE", "DISP")),
    "firm": ("Must_run", ("MUST_RUN", "NDISP")),
    "hydro": ("Hydro", ("HYDRO",)),
    "storage": ("Storage", ("STOR",)),
    "flexible_demand": ("Flex_demand", ("FLEX", "DR")),
}
#: Files, or flags, of what a case cannot state.
_REFUSED = {
    "Vre_stor": "co-located plants with storage",
    "Electrolyzer": "electrolysers",
    "Allam_Cycle_LOX": "Allam-cycle plants",
    "CCS_solvent_storage": "capture with solvent storage",
    "RETRO": "retrofits",
    "Retrofit": "retrofits",
    "Can_Retrofit": "retrofits",
    "MULTI_FUELS": "plants that burn several fuels",
    "MAINT": "scheduled maintenance",
    "Fusion": "fusion plants",
}


class Resources:
    """Every Series is by resource, under names that are unique.

    One that `is_idle` gives no power in GenX, but has its fixed costs. It becomes a firm resource with no output.
    """

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        for name, what in _REFUSED.items():
            if (table := inputs.find(name)) and len(table.index):
                raise table.error(f"has {what}, which a case cannot state")
        own_files = {
            kind: table for kind, (file, _) in _KINDS.items() if (table := inputs.find(file)) and len(table.index)
        }
        self.is_one_file = not own_files
        self._tables = list(own_files.values()) or [inputs.need("Generators_data", "Thermal", "Vre").filled()]
        self._numbers: dict[tuple[str, ...], np.ndarray] = {}
        stated = pd.concat([table.text("Resource") for table in self._tables], ignore_index=True)
        numbered = stated + "_" + (stated.index + 1).astype(str)
        self.names = pd.Index(stated.mask(stated.str.casefold().duplicated(keep=False), numbered)).rename(None)
        self.stated_names, self.numbered_names = stated.set_axis(self.names), numbered.set_axis(self.names)
        self.refuse(self.stated_names == "", "Resource", "is blank, and needs a name")
        self.refuse(self.names.duplicated(), "Resource", "is the name of another resource too")
        for name, what in _REFUSED.items():
            self.refuse(self.number(name) > 0, name, f"asks for {what}, which a case cannot state")

        self.is_idle = pd.Series(False, self.names)
        if own_files:
            self.kind = pd.Series(np.repeat(list(own_files), [len(each.index) for each in self._tables]), self.names)
            self.model = self.number("Model", 1, between=(1, 2), of=("thermal", "storage"))
        else:
            self.kind, self.model = self._flagged_kinds()
            self._make_idle(self.of(""), "are of no kind")
        if (shifting := self.of("flexible_demand")).size:
            delay_h, advance_h = self.shift_hours()
            self._make_idle(shifting[(delay_h + advance_h)[shifting] <= 0], "may neither delay nor advance demand")
        self.zone = pd.concat([table.integer("Zone", between=(1, 1e6)) for table in self._tables]).set_axis(self.names)

    def of(self, *kinds: str) -> pd.Index:
        return self.names[self.kind.isin(kinds)]

    def has(self, column: str) -> bool:
        return any(table.has(column) for table in self._tables)

    def shift_hours(self) -> tuple[pd.Series, pd.Series]:
        """The longest delay and the longest advance."""
        delay_h = self.number(("Max_Flexible_Demand_Delay", "Max_DSM_delay"))
        return np.floor(delay_h), np.floor(self.number("Max_Flexible_Demand_Advance"))

    def number(
        self,
        column: str | tuple[str, ...],
        default: float = 0,
        between: tuple[float, float] | None = None,
        of: tuple[str, ...] = tuple(_KINDS),
    ) -> pd.Series:
        """The default stands for a blank cell, and for a file without the column.

        Only the kinds in `of` must lie `between`, since the single file fills the others' cells with anything.
        """
        columns = (column,) if isinstance(column, str) else column
        if columns not in self._numbers:
            self._numbers[columns] = np.concatenate([_numbers(table, columns) for table in self._tables])
        stated = self._numbers[columns]
        if between and (outside := (stated < between[0]) | (stated > between[1])).any():
            low, high = between
            message = f"must be at least {low:g}" if high == np.inf else f"must be from {low:g} to {high:g}"
            self.refuse(outside & self.kind.isin(of), columns, message)
        return pd.Series(np.where(np.isnan(stated), default, stated), self.names)

    def text(self, *columns: str) -> pd.Series:
        cells = [
            table.text(name).tolist() if table.has(name := table.column(*columns)) else [""] * len(table.index)
            for table in self._tables
        ]
        return pd.Series([cell for each in cells for cell in each], self.names, dtype="str")

    def refuse(self, is_wrong: pd.Series | np.ndarray, column: str | tuple[str, ...], message: str) -> None:
        """Raises CaseError at the cell of the first resource that is wrong, if there is one."""
        for place in np.flatnonzero(is_wrong)[:1]:
            raise self._cell_error(int(place), (column,) if isinstance(column, str) else column, message)

    def tags(self, file: str, stem: str, k: int, older_stem: str = "") -> pd.Series:
        """What each counts towards policy `k`: from that policy's file of resources, or else from their own."""
        column, table = f"{stem}_{k}", self._inputs.find(file)
        if table is None:
            return self.number((column, f"{older_stem or stem}_{k}"))
        own = self.number(column)
        if not table.has(column := table.column(column, stem) if k == 1 else column):  # one policy needs no number
            return own
        names = table.text("Resource")
        for row in names.index[~names.isin(self.stated_names)][:1]:
            raise table.cell_error(row, "Resource", "is in none of the files of resources")
        for row in names.index[names.duplicated()][:1]:
            raise table.cell_error(row, "Resource", "repeats an earlier row")
        return self.stated_names.map(table.number(column, blank=0).set_axis(names)).astype(float).fillna(own)

    def first_bins(self) -> pd.Series:
        """Wind and solar sites may be bins, whose output is all that of the first. Any other resource is its own."""
        firsts, bins = self.names.to_numpy().copy(), self.number("Num_VRE_Bins", 1).to_numpy()
        is_variable = (self.kind == "renewables").to_numpy()
        for first in np.flatnonzero(is_variable & (bins > 1)):
            followers = np.arange(first + 1, int(min(first + bins[first], len(bins))))
            firsts[followers[is_variable[followers] & (bins[followers] < 1)]] = self.names[first]
        return pd.Series(firsts, self.names)

    def _make_idle(self, names: pd.Index, reason: str) -> None:
        self.kind[names], self.is_idle[names] = "firm", True
        if names.size:
            self._inputs.notes.append(f"These {reason}, so they have fixed costs and no output: {', '.join(names)}.")

    def _flagged_kinds(self) -> tuple[pd.Series, pd.Series]:
        flags = pd.DataFrame({kind: self.number(names) for kind, (_, names) in _KINDS.items()})
        is_set = flags > 0
        for kind, (_, names) in _KINDS.items():
            is_second = is_set[kind] & (is_set.cumsum(axis="columns")[kind] > 1)
            self.refuse(is_second, names, "is a second kind for this resource, which can have only one")
        return is_set.idxmax(axis="columns").where(is_set.any(axis="columns"), ""), flags.max(axis="columns")

    def _cell_error(self, place: int, columns: tuple[str, ...], message: str) -> CaseError:
        for table in self._tables:
            if place < len(table.index):
                break
            place -= len(table.index)
        return table.cell_error(place, table.column(*columns, "Resource"), message)


def _numbers(table: Table, columns: tuple[str, ...]) -> np.ndarray:
    if table.has(name := table.column(*columns)):
        return table.number(name, blank=np.nan).to_numpy()
    return np.full(len(table.index), np.nan)
