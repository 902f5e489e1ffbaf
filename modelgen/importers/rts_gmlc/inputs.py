"""The RTS_Data folder: its buses, its generators and the day-ahead series that they point to."""

import posixpath
from functools import cached_property
from pathlib import Path

import pandas as pd

from modelgen.importers.source import Source

HOURS = pd.RangeIndex(8760)


class Inputs(Source):
    def __init__(self, folder: Path) -> None:
        super().__init__(folder / "RTS_Data" if (folder / "RTS_Data").is_dir() else folder)
        self.buses = self.sheet("SourceData/bus.csv", **{"Bus ID": str}).filled()
        self.generators = self.sheet("SourceData/gen.csv", **{"GEN UID": str}).filled()
        self.zone_of_bus = zone_name(self.buses.text("Area"))
        self.zone_of_generator = self.generators.name("Bus ID", self.buses).map(self.zone_of_bus)
        self.category = self.generators.text("Category")
        self._pointers = self.sheet("SourceData/timeseries_pointers.csv", Simulation=str, Object=str, Parameter=str)
        self.areas = self.buses.text("Area").drop_duplicates()
        self.year = int(self.sheet(self._file(self.areas.iloc[0], "MW Load")).filled().integer("Year").min())

    def series(self, name: str, parameter: str, column: str = "") -> pd.Series:
        """An object's day-ahead MW in each of HOURS. The leap day is left out."""
        file = self._file(name, parameter)
        if self.sheet(file).has("Period"):
            sheet = self.sheet(file, Year=int, Month=int, Day=int, Period=int)
            return sheet.number(column or name, self._hours).set_axis(HOURS)
        # The other layout has a row for each day and a column for each hour.
        sheet, days = self.sheet(file, Year=int, Month=int, Day=int), self._hours[::24].droplevel(3)
        by_hour = pd.concat([sheet.number(str(hour), days) for hour in range(1, 25)], axis=1)
        return pd.Series(by_hour.to_numpy().ravel(), HOURS)

    @cached_property
    def _hours(self) -> pd.MultiIndex:
        hours = pd.date_range("2001-01-01", periods=len(HOURS), freq="h")
        return pd.MultiIndex.from_arrays([[self.year] * len(HOURS), hours.month, hours.day, hours.hour + 1])

    def _file(self, name: str, parameter: str) -> str:
        path = self._pointers.text("Data File", pd.MultiIndex.from_tuples([("DAY_AHEAD", name, parameter)])).iloc[0]
        return posixpath.normpath(f"SourceData/{path}")


def zone_name(area: pd.Series) -> pd.Series:
    return "Area " + area
