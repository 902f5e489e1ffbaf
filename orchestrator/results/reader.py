"""A run's published results, as DataFrames."""

import json
import shlex
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from modelgen.case.errors import hint
from modelgen.case.spreadsheets.csvfile import read_csv
from modelgen.outputs import RESULTS
from orchestrator.results.constraints import CONSTRAINT_COLUMNS
from orchestrator.results.tables import COLUMNS
from orchestrator.run.plan import read_schedules
from orchestrator.rundir.directory import RunDirectory, is_run
from orchestrator.system.errors import RunError

FOLDER, SUMMARY, PLAN, REPORT = RESULTS, "summary.json", "plan.h5", "report.html"
WORKBOOK = "results.xlsx"
CONSTRAINTS = "constraints.csv"  # only if the case has any; otherwise the name is free for the user
#: The report and the workbook are drawn from these, and may be drawn again.
AUDITED_FILES = (SUMMARY, PLAN, *(f"{name}.csv" for name in COLUMNS))
RESULT_FILES = (*AUDITED_FILES, REPORT, WORKBOOK)

_TEXT = (
    *("resource", "zone", "technology", "unit", "change", "kind", "source", "capped", "period", "stage", "model"),
    *("name", "policy", "line", "from_zone", "to_zone"),
)
#: Results of an earlier format may lack these tables and columns.
_LATER_TABLES = ("periods", "policies", "lines")
_LATER_COLUMNS = {"captured_t": 0.0, "name": "", "drawn_mwh": float("nan")}
_WHOLE = ("year", "vintage", "first_year", "last_year", "hour", "step", "number")


class Results:
    """The results in a run directory, or in a copy of its results folder. docs/results.md lists the columns.

    Tables are read when first used. While a run has no verified plan, all but `convergence` are empty.
    """

    def __init__(self, run_path: str | Path) -> None:
        path = Path(run_path)
        self.folder: Path = path if (path / SUMMARY).is_file() else path / FOLDER
        try:
            self._summary_read = (self.folder / SUMMARY).read_bytes()
            self.summary: dict[str, Any] = json.loads(self._summary_read)
        except (FileNotFoundError, NotADirectoryError):
            raise RunError(f"{path} holds no results. {self._remedy()}") from None
        except ValueError as error:
            raise RunError(f"{self.folder / SUMMARY} is damaged: {error}. {self._remedy()}") from None

    def file(self, name: str) -> Path:
        """One of the files that go with this summary."""
        for path in (self.folder / SUMMARY, self.folder / name):
            if not path.is_file():
                raise RunError(f"{path} is missing. {self._remedy()}")
        if (self.folder / SUMMARY).read_bytes() != self._summary_read:
            raise RunError(f"{self.folder} has been written again since it was opened. Open it anew with Results.")
        return self.folder / name

    def _remedy(self) -> str:
        if not is_run(self.folder.parent):
            return "Name a run directory, or a whole copy of its results folder."
        run = shlex.quote(str(self.folder.parent))
        if RunDirectory.open(self.folder.parent).is_of_an_earlier_format:
            return f"An earlier decarb began this run, so only `decarb resume {run}` can write them. It plans again."
        return (
            "A run writes its results when it ends or is stopped. If it has done so, or was killed, "
            f"`decarb report {run}` writes them again, and so does `decarb resume {run}`."
        )

    @cached_property
    def capacity(self) -> pd.DataFrame:
        """What is in service of each resource and vintage, by year. Vintage 0 is existing capacity."""
        return self._table("capacity")

    @cached_property
    def changes(self) -> pd.DataFrame:
        """Builds and retirements, told apart from planned additions and closures."""
        return self._table("changes")

    @cached_property
    def units(self) -> pd.DataFrame:
        """Each thermal unit and its years of service."""
        return self._table("units")

    @cached_property
    def costs(self) -> pd.DataFrame:
        """By year, zone and kind. The discounted costs sum to the objective."""
        return self._table("costs")

    @cached_property
    def emissions(self) -> pd.DataFrame:
        """By year, zone and source."""
        return self._table("emissions")

    @cached_property
    def energy(self) -> pd.DataFrame:
        """Each resource's yearly output, curtailment and starts."""
        return self._table("energy")

    @cached_property
    def policy(self) -> pd.DataFrame:
        """The emission cap, RPS and reserve margin by year, with their prices."""
        return self._table("policy")

    @cached_property
    def periods(self) -> pd.DataFrame:
        """Cost, targets and shortages of a whole year like each period. Empty for results written without it."""
        return self._table("periods")

    @cached_property
    def policies(self) -> pd.DataFrame:
        """Each named policy by year: what is reached and required, and its price."""
        return self._table("policies")

    @cached_property
    def constraints(self) -> pd.DataFrame:
        """Each of the planner's own constraints: its value, slack and price. Empty if the case has none."""
        if "constraints" not in self.summary:
            return pd.DataFrame(columns=CONSTRAINT_COLUMNS)
        table = read_csv(self.file(CONSTRAINTS), CONSTRAINT_COLUMNS, text=["constraint"])
        return table[CONSTRAINT_COLUMNS].reset_index(drop=True).astype({"year": int})

    @cached_property
    def lines(self) -> pd.DataFrame:
        """Each line's builds, flows and losses by year."""
        return self._table("lines")

    @cached_property
    def prices(self) -> pd.DataFrame:
        """Each zone's hourly price."""
        return self._table("prices")

    @cached_property
    def slacks(self) -> pd.DataFrame:
        """The requirements that the plan misses, and by how much."""
        return self._table("slacks")

    @cached_property
    def convergence(self) -> pd.DataFrame:
        """Bound, best cost, level and residual at each step."""
        return self._table("convergence")

    def schedule(self, year: int, period: str) -> pd.DataFrame:
        """One period's operation, with the columns quantity, name, hour and value. What is not listed is zero."""
        if not self.summary["verified"]:
            raise RunError(f"{self.folder} has no verified plan.")
        for _, _, schedule in read_schedules(self.file(PLAN), year, str(period)):
            frames = {quantity: frame.stack() for quantity, frame in schedule.items()}
            return pd.concat(frames, names=["quantity", "name", "hour"]).reset_index(name="value")
        years = self.policy["year"].tolist()
        if year not in years:
            raise RunError(f"The plan has no year {year!r}. Its years are {', '.join(map(str, years))}.")
        periods = self.periods["period"].unique().tolist()
        periods = periods or [name for _, name, _ in read_schedules(self.file(PLAN), year)]
        raise RunError(f"The plan has no period {period!r}{hint(str(period), periods)}")

    def _table(self, name: str) -> pd.DataFrame:
        columns = COLUMNS[name]
        if name in _LATER_TABLES and "weather_years" not in self.summary:
            return pd.DataFrame(columns=columns)
        path = self.file(f"{name}.csv")
        table = read_csv(path, [column for column in columns if column not in _LATER_COLUMNS], text=_TEXT)
        absent = {column: blank for column, blank in _LATER_COLUMNS.items() if column not in table}
        table = table.assign(**absent)[columns].reset_index(drop=True)
        if "capped" in table:
            table["capped"] = table["capped"].str.lower() == "true"
        return table.astype({column: int for column in _WHOLE if column in table})
