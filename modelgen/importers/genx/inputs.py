"""A GenX folder, and where each of its tables lies."""

from collections.abc import Mapping
from pathlib import Path

from modelgen.importers.genx.settings import FOLDERS, Settings
from modelgen.importers.genx.table import Table
from modelgen.importers.source import Source, refusal


class Inputs(Source):
    def __init__(self, folder: Path, given: Mapping[str, object]) -> None:
        super().__init__(folder)
        self.settings = Settings(folder, given)
        self.switch, folders = self.settings.switch, self.settings.folders
        if self.settings.unused:
            self.skipped.append(f"settings: {', '.join(self.settings.unused)}")
        if not self.settings.file:
            self.notes.append(
                "The folder has no genx_settings.yml. Unless --setting says otherwise, units are committed, no line is "
                "built, and no reserve or policy holds."
            )
        sample, resources = folders["TimeDomainReductionFolder"], folders["ResourcesFolder"]
        places = {name: folders[name] for name in ("SystemFolder", "PoliciesFolder", "ResourcesFolder")}
        places["ResourcePoliciesFolder"] = resources + folders["ResourcePoliciesFolder"]
        for name, place in places.items():
            if folders[name].lower() != f"{FOLDERS[name]}/" and not self._tables_in(place):
                raise refusal(f"{name} is {place!r}, but {folder} has no tables there", self.settings.origin(name))
        # Version 0.4 does not read the flat files that a conversion from 0.3 leaves behind, so they come last.
        self._folders = (*places.values(), "")
        has_sample = any(self.has(f"{sample}{name}.csv") for name in ("Demand_data", "Load_data"))
        self.sample_folder = sample if self.switch["TimeDomainReduction"] and has_sample else ""
        stages = [path for depth in ("*", "*/*") for path in folder.glob(depth) if path.name.lower() == "inputs_p1"]
        if stages and not self.find("Fuels_data"):
            message = f"has several stages, which a case cannot state; import one of them, such as {stages[0]}"
            raise refusal(message, str(folder))
        self._leave_out_results()

    def find(self, *names: str, hourly: bool = False) -> Table | None:
        """The first table of these names, wherever either layout keeps it. A sample replaces the hourly ones."""
        folders = (self.sample_folder,) if hourly and self.sample_folder else self._folders
        file = next(filter(self.has, (f"{folder}{name}.csv" for folder in folders for name in names)), None)
        if file is None:
            return None
        self.sheet(file)
        return Table(self._read[file.lower()], {})

    def need(self, *names: str, hourly: bool = False, because: str = "a GenX case has one") -> Table:
        if (table := self.find(*names, hourly=hourly)) is None:
            place = self.folder / (self.sample_folder if hourly else "")
            raise refusal(f"has no {' or '.join(f'{name}.csv' for name in names)}, and {because}", str(place))
        return table

    def _tables_in(self, place: str) -> list[str]:
        return [name for name in self.files if name.startswith(place.lower())]

    def _leave_out_results(self) -> None:
        """GenX writes them into the case's folder. They are large, and no inputs."""
        in_use = {place.partition("/")[0].lower() for place in (*self._folders, self.sample_folder)}
        for path in sorted(self.folder.iterdir()):
            name = path.name.lower()
            if name.startswith("results") and name not in in_use and (tables := self._tables_in(f"{name}/")):
                self.skipped.append(f"{path.name}: the whole folder of results")
                for table in tables:
                    del self.files[table]
