"""A GenX folder: its settings, and where each of its tables lies."""

from collections.abc import Mapping
from pathlib import Path

import yaml

from modelgen.case.errors import hint
from modelgen.case.spreadsheets.text import read_text
from modelgen.importers.source import Sheet, Source, refusal

_SETTINGS_BYTES = 1_000_000
#: The settings that shape the case, with GenX's defaults and their highest values.
_SWITCHES = {
    "UCommit": (0, 2),
    "NetworkExpansion": (0, 1),
    "OperationalReserves": (0, 1),
    "CO2Cap": (0, 3),
    "StorageLosses": (1, 1),
    "EnergyShareRequirement": (0, 1),
    "IncludeLossesInESR": (0, 1),
    "CapacityReserveMargin": (0, 1),
    "MinCapReq": (0, 1),
    "MaxCapReq": (0, 1),
    "TimeDomainReduction": (0, 1),
}
#: Above this value, each would change the answer in a way that a case cannot state.
_REFUSED = {
    "MultiStage": (0, "several stages"),
    "DC_OPF": (0, "power flow"),
    "Trans_Loss_Segments": (1, "losses that grow faster than the flow"),
    "HydrogenMinimumProduction": (0, "a demand for hydrogen from electrolysers"),
    "HydrogenHourlyMatching": (0, "hourly matching for electrolysers"),
    "HourlyMatching": (0, "hourly matching of clean supply"),
}
_SAMPLE_FOLDER, _OLDER_NAMES = "TimeDomainReductionFolder", {"reserves": "OperationalReserves"}
_FOLDERS = ("", "system/", "policies/", "resources/", "resources/policy_assignments/")


class Inputs(Source):
    def __init__(self, folder: Path, given: Mapping[str, object]) -> None:
        super().__init__(folder)
        stated = self._stated_settings()
        has_file, known = stated is not None, [*_SWITCHES, *_REFUSED, _SAMPLE_FOLDER]
        spelling = {name.lower(): name for name in known} | _OLDER_NAMES
        for name in given:
            if name.lower() not in spelling and name != "ParameterScale" and name not in (stated or ()):
                raise refusal(f"{name!r} is not a setting of GenX that shapes a case{hint(name, known)}")
        settings = {
            spelling.get(name.lower(), name): value for each in (stated or {}, given) for name, value in each.items()
        }
        if others := [name for name in settings if name not in known]:
            self.skipped.append(f"settings: {', '.join(others)}")
        if not has_file:
            self.notes.append(
                "The folder has no genx_settings.yml. Unless --setting says otherwise, units are committed, no line is "
                "built, and no reserve or policy holds."
            )
            settings.setdefault("UCommit", 2)
        for name, (most, what) in _REFUSED.items():
            if _whole(name, settings.get(name, 0)) > most:
                raise refusal(f"{name} = {settings[name]} asks for {what}, which a case cannot state", str(folder))
        self.switch = {
            name: _whole(name, settings.get(name, default), most) for name, (default, most) in _SWITCHES.items()
        }
        sample = f"{settings.get(_SAMPLE_FOLDER, 'TDR_results')}/"
        is_there = any(self.has(f"{sample}{name}.csv") for name in ("Demand_data", "Load_data"))
        self.sample_folder = sample if self.switch["TimeDomainReduction"] and is_there else ""

    def find(self, *names: str, hourly: bool = False) -> Sheet | None:
        """The first table of these names, wherever either layout keeps it. A sample replaces the hourly ones."""
        folders = (self.sample_folder,) if hourly and self.sample_folder else _FOLDERS
        files = (f"{folder}{name}.csv" for name in names for folder in folders)
        return next((self.sheet(file) for file in files if self.has(file)), None)

    def need(self, *names: str, hourly: bool = False, because: str = "a GenX case has one") -> Sheet:
        if (sheet := self.find(*names, hourly=hourly)) is None:
            raise refusal(f"has no {' or '.join(f'{name}.csv' for name in names)}, and {because}", str(self.folder))
        return sheet

    def _stated_settings(self) -> dict[str, object] | None:
        paths = [path for depth in ("*/*", "*") for path in self.folder.glob(depth)]
        path = next((path for path in sorted(paths) if path.name.lower() == "genx_settings.yml"), None)
        if path is None:
            return None
        try:
            stated = yaml.safe_load(read_text(path, _SETTINGS_BYTES)) or {}
        except (yaml.YAMLError, RecursionError) as error:
            raise refusal(f"is not valid YAML: {' '.join(str(error).split())}", str(path)) from None
        if not isinstance(stated, dict):
            raise refusal("must have a line NAME: VALUE for each setting", str(path))
        return {str(name): value for name, value in stated.items()}


def _whole(name: str, value: object, most: int = 1000) -> int:
    text = {"true": "1", "false": "0"}.get(str(value).lower(), str(value))
    if not (text.isdecimal() and int(text) <= most):
        raise refusal(f"The setting {name} is {value!r}, and must be a whole number from 0 to {most}")
    return int(text)


def column_of(sheet: Sheet, *names: str) -> str:
    """The first of a column's names that the table has, or else its present one."""
    return next((name for name in names if sheet.has(name)), names[0])
