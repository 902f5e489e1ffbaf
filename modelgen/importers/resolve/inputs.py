"""A RESOLVE input folder, with the sets and switches that its files share."""

from pathlib import Path

import pandas as pd

from modelgen.importers.source import Sheet, Source

TOGGLES = "feature_toggles.csv"


class Inputs(Source):
    def __init__(self, folder: Path) -> None:
        super().__init__(folder)
        self.years = self.sheet("period_discount_factors.tab", period=int).filled().index.sort_values().rename("year")
        self.days = self.sheet("day_weights.tab", day_id=int).filled().index.sort_values()
        self.zones = self.sheet("zones.tab", zone=str).filled()
        self.resources = self.sheet("resources.tab", resource=str).filled()
        self._system = self.sheet("system_params.tab").filled()
        self.day_hours = pd.MultiIndex.from_product([self.days, range(24)], names=["day", "hour"])
        self._toggles = self.sheet(TOGGLES, features=str)
        self._toggles_used: set[str] = set()

    def by_year(self, file: str, name: str = "", year: str = "period") -> Sheet:
        """A file with a row for each year, or for each name and year."""
        return self.sheet(file, **{name: str, year: int}) if name else self.sheet(file, **{year: int})

    def each_year(self, names: pd.Index, called: str) -> pd.MultiIndex:
        return pd.MultiIndex.from_product([names, self.years], names=[called, "year"])

    def setting(self, column: str) -> float:
        return float(self._system.number(column).iloc[0])

    def switch(self, column: str) -> bool:
        return bool(self._system.flag(column).iloc[0])

    def toggle(self, feature: str) -> bool:
        self._toggles_used.update(self._toggles.spelled([feature]))
        return bool(self._toggles.flag("enabled", pd.Index([feature]), False).iloc[0])

    def unused(self) -> list[str]:
        toggles = self._toggles.flag("enabled").drop(list(self._toggles_used), errors="ignore")
        return super().unused() + [f"{TOGGLES}: {name} ({'ON' if on else 'off'})" for name, on in toggles.items()]
