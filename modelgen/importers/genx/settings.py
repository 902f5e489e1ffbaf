"""GenX's settings: those of genx_settings.yml, with the planner's over them."""

import re
from collections.abc import Mapping
from pathlib import Path

import yaml

from modelgen.case.errors import hint, shown
from modelgen.case.spreadsheets.text import read_text
from modelgen.importers.source import refusal

_FILE_BYTES = 1_000_000
_ANY_COUNT = 1000
STANDBY_USD_PER_MWH = 1  # GenX's default
#: The settings that shape the case, with GenX's defaults and their highest values.
_SWITCHES = {
    "UCommit": (0, 2),
    "NetworkExpansion": (0, 1),
    "OperationalReserves": (0, 1),
    "CO2Cap": (0, 3),
    "StorageLosses": (1, 1),
    "EnergyShareRequirement": (0, _ANY_COUNT),  # older cases give the number of policies
    "IncludeLossesInESR": (0, 1),
    "CapacityReserveMargin": (0, _ANY_COUNT),
    "StorageVirtualDischarge": (1, 1),
    "MinCapReq": (0, 1),
    "MaxCapReq": (0, 1),
    "TimeDomainReduction": (0, 1),
    "Trans_Loss_Segments": (1, _ANY_COUNT),  # with 0, lines lose nothing
}
#: Above this value, each would change the answer in a way that a case cannot state.
_REFUSED = {
    "MultiStage": (0, "several stages"),
    "DC_OPF": (0, "power flow"),
    "Trans_Loss_Segments": (1, "losses that grow faster than the flow"),
    "HydrogenMinimumProduction": (0, "a demand for hydrogen from electrolysers"),
    "HydrogenHourlyMatching": (0, "hourly matching for electrolysers"),
    "HourlyMatching": (0, "hourly matching of clean supply"),
    "HourlyMatchingRequirement": (0, "hourly matching of clean supply"),
}
FOLDERS = {
    "SystemFolder": "system",
    "PoliciesFolder": "policies",
    "ResourcesFolder": "resources",
    "ResourcePoliciesFolder": "policy_assignments",
    "TimeDomainReductionFolder": "TDR_results",
}
#: GenX knows these, so they are no slips of typing, but a case has no use for them.
_PASSED_OVER = (
    "ComputeConflicts",
    "EnableJuMPStringNames",
    "LDSAdditionalConstraints",
    "MethodofMorris",
    "ModelingToGenerateAlternatives",
    "ObjScale",
    "OutputFullTimeSeries",
    "OverwriteResults",
    "ParameterScale",
    "PrintModel",
    "Solver",
    "WriteOutputs",
    "WriteShadowPrices",
)
_USED = (*_SWITCHES, *_REFUSED, *FOLDERS, "OperationWrapping", "VirtualChargeDischargeCost")
_SPELLING = {name.lower(): name for name in (*_USED, *_PASSED_OVER, "Reserves")}


class Settings:
    def __init__(self, folder: Path, given: Mapping[str, object]) -> None:
        self.file = _settings_file(folder)
        # GenX's default would make every thermal plant run in all hours, which a folder with no settings rarely means.
        stated = _renamed(_read(self.file)) if self.file else {"UCommit": 2}
        # GenX matches the file's names letter for letter. Those that the planner types may be in any letter case.
        self._given = _renamed({_SPELLING.get(name.lower(), name): value for name, value in given.items()})
        for name in self._given:
            if name not in (*_USED, *_PASSED_OVER, *stated):
                raise refusal(f"{shown(name)} is not a setting of GenX that shapes a case{hint(name, _USED)}")
        self._values = stated | self._given
        self.unused = [name for name in self._values if name not in _USED]
        for name, (most, what) in _REFUSED.items():
            if (value := self._whole(name, 0, _ANY_COUNT)) > most:
                raise refusal(f"{name} = {value} asks for {what}, which a case cannot state", self.origin(name))
        self.switch = {name: self._whole(name, default, most) for name, (default, most) in _SWITCHES.items()}
        #: None where it is not stated. Only versions up to 0.3.4 read it.
        self.wraps = bool(self._whole("OperationWrapping", 0, 1)) if "OperationWrapping" in self._values else None
        self.folders = {name: self._folder(name, default) for name, default in FOLDERS.items()}

    def origin(self, name: str) -> str:
        """The file that a setting is from, or "" if the planner gave it."""
        return "" if name in self._given else str(self.file or "")

    def standby_usd_per_mwh(self) -> float:
        name = "VirtualChargeDischargeCost"
        if not re.fullmatch(r"\d+\.?\d*(e[-+]?\d+)?", text := self._text(name, STANDBY_USD_PER_MWH)):
            raise refusal(f"The setting {name} is {shown(text)}, and must be a price", self.origin(name))
        return float(text)

    def _whole(self, name: str, default: int, most: int) -> int:
        text = self._text(name, default)
        if name not in self._given and isinstance(self._values.get(name), str) and text.isdigit():
            message = f"The setting {name} is in quotes, so GenX takes it for text and not for {text}; remove them"
            raise refusal(message, self.origin(name))
        digits = re.fullmatch(r"(\d{1,4})(\.0*)?", {"true": "1", "false": "0"}.get(text.lower(), text))
        if not digits or int(digits[1]) > most:
            message = f"The setting {name} is {shown(text)}, and must be a whole number from 0 to {most}"
            raise refusal(message, self.origin(name))
        return int(digits[1])

    def _folder(self, name: str, default: str) -> str:
        """With a slash at its end, or "" for the case's own folder."""
        return "".join(f"{part}/" for part in re.split(r"[/\\]", self._text(name, default)) if part not in ("", "."))

    def _text(self, name: str, default: object) -> str:
        value = self._values.get(name, default)
        if value is None or isinstance(value, list | dict | set):
            raise refusal(f"The setting {name} must have one value", self.origin(name))
        return str(value).strip()


def _renamed(settings: Mapping[str, object]) -> dict[str, object]:
    """In GenX the old name Reserves goes over OperationalReserves, in whichever order they stand."""
    renamed = {str(name): value for name, value in settings.items()}
    if "Reserves" in renamed:
        renamed["OperationalReserves"] = renamed.pop("Reserves")
    return renamed


def _settings_file(folder: Path) -> Path | None:
    """Folders of results hold copies, which may be of another run."""
    paths = {path.relative_to(folder).as_posix().lower(): path for depth in ("*", "*/*") for path in folder.glob(depth)}
    return paths.get("settings/genx_settings.yml") or paths.get("genx_settings.yml")


def _read(path: Path) -> dict[str, object]:
    try:
        stated = yaml.safe_load(read_text(path, _FILE_BYTES).replace("\t", " ")) or {}
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise refusal(f"is not valid YAML: {' '.join(str(error).split())}", str(path)) from None
    if not isinstance(stated, dict):
        raise refusal("must have a line NAME: VALUE for each setting", str(path))
    return stated
