"""Which thermal units the classes in a run's models stand for."""

from functools import cached_property

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.linear.varmap import VariableMap
from modelgen.operations.commitment import Fleet
from modelgen.planning.assets import capacity_ranges
from modelgen.planning.money import in_solver_money
from modelgen.reductions.aggregation import aggregate
from modelgen.reductions.averaging import average
from modelgen.sampling.periods import coarse_case
from orchestrator.run.method_options import MethodOptions
from orchestrator.rundir.directory import RunDirectory
from orchestrator.rundir.journal import Record


class Classes:
    """They follow from the run's case and options, so they are made again as the run made them."""

    def __init__(self, run: RunDirectory) -> None:
        self._run = run
        self._averages: dict[bool, pd.Series] = {}

    def class_of(self, record: Record, variable_map: VariableMap) -> pd.Series:
        """resource -> class. Empty for a run of an earlier format, whose classes followed other rules."""
        if self._run.is_of_an_earlier_format:
            return pd.Series(dtype=str)
        items = {item for block in variable_map.columns.blocks if block.family == "is_on" for item in block.items}
        if not any(item.endswith(" ") for item in items):  # only the name of an average does
            return self._fleet.class_of
        if (is_coarse := record.model.startswith("coarse")) not in self._averages:
            options = (self._run.standing().options or MethodOptions()).relax
            case = coarse_case(self._case, options.coarse_days) if is_coarse and options.coarse_days else self._case
            self._averages[is_coarse] = average(case, self._fleet, options.averages or 0)[1].class_of
        return self._averages[is_coarse]

    def table(self, record: Record, variable_map: VariableMap) -> pd.DataFrame:
        """For each resource and year of the model: its class, and how many of its units can be in service."""
        class_of, years = self.class_of(record, variable_map), {block.year for block in variable_map.columns.blocks}
        table = self._units[self._units["year"].isin(years)]
        table.insert(0, "class", table["resource"].map(class_of))
        return table.sort_values(["class", "resource", "year"])

    @cached_property
    def _case(self) -> Case:
        return in_solver_money(self._run.case)[0]

    @cached_property
    def _fleet(self) -> Fleet:
        return aggregate(self._case, merge=self._run.settings.method != "linear")

    @cached_property
    def _units(self) -> pd.DataFrame:
        case, ranges = self._case, capacity_ranges(self._case, self._run.held)
        rows = []
        for name, zone, size_mw in case.thermal[["zone", "unit_size_mw"]].itertuples():
            for year in case.years.index:
                fewest, most = np.round(np.array(ranges["mw", name, year]) / size_mw, 4)
                rows.append((name, zone, size_mw, year, fewest, most))
        return pd.DataFrame(rows, columns=["resource", "zone", "unit_size_mw", "year", "fewest_units", "most_units"])
