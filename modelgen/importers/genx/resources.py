"""All resources as one list, from a file for each kind or from version 0.3's single file."""

import numpy as np
import pandas as pd

from modelgen.importers.genx.hours import Hours
from modelgen.importers.genx.inputs import Inputs, column_of
from modelgen.importers.source import Sheet, refusal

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
    "RETRO": "retrofits",
    "Retrofit": "retrofits",
    "Can_Retrofit": "retrofits",
    "MULTI_FUELS": "plants that burn several fuels",
    "MAINT": "scheduled maintenance",
    "Fusion": "fusion plants",
}


class Resources:
    """Every Series is by resource, under names that are unique."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        for name, what in _REFUSED.items():
            if (sheet := inputs.find(name)) and len(sheet.index):
                raise sheet.error(f"has {what}, which a case cannot state")
        own_files = {
            kind: sheet for kind, (file, _) in _KINDS.items() if (sheet := inputs.find(file)) and len(sheet.index)
        }
        self._sheets = list(own_files.values()) or [inputs.need("Generators_data", "Thermal", "Vre").filled()]
        self.stated_names = pd.concat([sheet.text("Resource") for sheet in self._sheets], ignore_index=True)
        self._row = pd.Series(np.arange(len(self.stated_names)) + 1).astype(str)
        is_repeated = self.stated_names.str.casefold().duplicated(keep=False)
        self.names = pd.Index(self.stated_names.mask(is_repeated, self.stated_names + "_" + self._row))
        for name, what in _REFUSED.items():
            if (flagged := self.names[self.number(name) > 0]).size:
                raise refusal(f"{flagged[0]!r} has {name} set, and a case cannot state {what}", str(inputs.folder))

        if own_files:
            self.kind = pd.Series(np.repeat(list(own_files), [len(each.index) for each in self._sheets]), self.names)
            self.model = self.number("Model", 1)
        else:
            flags = pd.DataFrame({kind: self.number(names) for kind, (_, names) in _KINDS.items()})
            self.kind, self.model = (
                flags.gt(0).idxmax(axis="columns").where(flags.any(axis="columns"), ""),
                flags.max(axis="columns"),
            )
            inputs.skipped += [f"Generators_data.csv: {name}, which is of no kind" for name in self.of("")]
        self.zone = pd.concat([sheet.integer("Zone", between=(1, 1e6)) for sheet in self._sheets]).set_axis(self.names)

    def of(self, *kinds: str) -> pd.Index:
        return self.names[self.kind.isin(kinds)]

    def has(self, column: str) -> bool:
        return any(sheet.has(column) for sheet in self._sheets)

    def number(self, column: str | tuple[str, ...], default: float = 0) -> pd.Series:
        """The default stands for a blank cell, and for a file without the column."""

        def read(sheet: Sheet) -> pd.Series:
            name = column if isinstance(column, str) else column_of(sheet, *column)
            return sheet.number(name, blank=default) if sheet.has(name) else pd.Series(float(default), sheet.index)

        return pd.concat(map(read, self._sheets)).set_axis(self.names)

    def text(self, *columns: str) -> pd.Series:
        def read(sheet: Sheet) -> pd.Series:
            return (
                sheet.text(name)
                if sheet.has(name := column_of(sheet, *columns))
                else pd.Series("", sheet.index, dtype="str")
            )

        return pd.concat(map(read, self._sheets)).set_axis(self.names)

    def tags(self, file: str, *columns: str) -> pd.Series:
        """What each counts towards one policy: from that policy's file of resources, or else from their own."""
        sheet = self._inputs.find(file)
        if sheet is None:
            return self.number(columns)
        if not sheet.has(column := column_of(sheet, *columns)):
            return pd.Series(0.0, self.names)
        tagged = sheet.number(column, blank=0).set_axis(sheet.text("Resource"))
        if (unknown := tagged.index.difference(self.stated_names)).size or tagged.index.has_duplicates:
            raise sheet.error(
                f"names {unknown[0]!r}, which is no resource" if unknown.size else "names a resource twice"
            )
        return self.stated_names.map(tagged).fillna(0.0).set_axis(self.names)

    def availability(self, hours: Hours, names: pd.Index) -> pd.DataFrame:
        """Hours x resources. A profile that is missing is 1."""
        sheet = self._inputs.need("Generators_variability", hourly=True)
        numbered = (self.stated_names + "_" + self._row).set_axis(self.names)
        columns = {name: column_of(sheet, name, numbered[name]) for name in names}
        found = {
            name: hours.series(sheet, column, between=(0, 1.0001))
            for name, column in columns.items()
            if sheet.has(column)
        }
        if missing := [name for name in names.intersection(self.of("renewables", "hydro")) if name not in found]:
            self._inputs.notes.append(f"These have no profile, so they are always available: {', '.join(missing)}.")
        return pd.DataFrame(found, range(len(hours.rows))).reindex(columns=names, fill_value=1.0).clip(upper=1)
