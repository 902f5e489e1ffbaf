"""Every period's operation by zone and technology, packed for assets/hourly.js to draw."""

import base64
import json
import zlib
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, get_args

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.resources import RESOURCE_KINDS, Role
from modelgen.case.schema import PRODUCTS
from orchestrator.report.colours import FLOWS, case_colours, series_colour
from orchestrator.report.excerpts import excerpts
from orchestrator.report.page import Section, label
from orchestrator.results.zones import zone_views
from orchestrator.run.plan import Plan, Schedule

#: The series that each quantity of a schedule is added to, technology by technology.
_BY_TECHNOLOGY = {
    quantity: series
    for series in filter(None, get_args(Role))
    for kind in RESOURCE_KINDS.values()
    for quantity, role in kind.quantities.items()
    if role == series
}
_BY_ZONE = {"unserved_mw": "unserved", "overgeneration_mw": "overgeneration", "price_usd_per_mwh": "price"}
_FINE = ("online", "price")  # kept to two decimals; MW and MWh to one


class HourlySection:
    """Takes a plan's schedules one at a time, and keeps only what is drawn.

    Zones and technologies go by their number, so that no name has to serve as a key in JavaScript.
    """

    def __init__(self, case: Case, colours: Mapping[str, str] | None = None) -> None:
        self._case, resources = case, case.resources()
        self.colours = case_colours([case], colours)
        technology = pd.Index(self.colours).get_indexer(resources["technology"])
        place = case.zones.index.get_indexer(resources["zone"]) * len(self.colours) + technology
        self._places = dict(zip(resources.index, place.tolist(), strict=True))
        self.parts: dict[tuple[int, str], list[dict[str, Any]]] = {}  # by year and period

    def parts_of(self, plan: Plan, year: int, period: str, schedule: Schedule) -> list[dict[str, Any]]:
        places = self._places | {unit.unit: self._places[unit.resource] for unit in plan.units.itertuples()}
        series = _series(self._case, year, period, schedule, places, len(self.colours))
        hours = self._case.periods.at[period, "hours"]

        def total(name: str) -> np.ndarray:
            return sum((values for key, values in series.items() if key[0] == name), np.zeros(hours))

        def short_mw(quantity: str) -> np.ndarray:
            return schedule[quantity].to_numpy().sum(axis=0) if quantity in schedule else np.zeros(hours)

        telling = {
            "unserved energy": total("unserved"),
            "reserve shortfall": sum((short_mw(f"{each}_shortfall_mw") for each in PRODUCTS), np.zeros(hours)),
            "units online": total("online"),
            "curtailment": total("curtailed"),
        }
        return [
            asdict(part) | {"packed": _pack({key: part.of(values) for key, values in series.items()})}
            for part in excerpts(total("load"), telling)
        ]

    def stored_mwh(self, year: int, period: str) -> pd.DataFrame:
        """By technology: in each hour of a short period, and as daily means in a long one."""
        stored, names = defaultdict[str, Any](float), list(self.colours)
        rows = json.loads(zlib.decompress(base64.b64decode(self.parts[year, period][-1]["packed"])))
        for series, _, technology, divisor, whole in rows:
            if series == "stored":
                stored[names[technology]] += np.array(whole) / divisor
        return pd.DataFrame({name: stored[name] for name in names if name in stored})

    def section(self) -> Section:
        case, zones = self._case, self._case.zones.index
        data = {
            "years": case.years.index.tolist(),
            "periods": case.periods.index.tolist(),
            "views": [
                {"name": name, "zones": zones.get_indexer(its).tolist()} for name, its in zone_views(case).items()
            ],
            "zones": [{"name": label(zone), "colour": series_colour(k)} for k, zone in enumerate(zones)],
            "technologies": [{"name": label(name), "colour": colour} for name, colour in self.colours.items()],
            "flows": FLOWS,
            "parts": [[self.parts[year, period] for period in case.periods.index] for year in case.years.index],
        }
        return Section("Hour by hour", hourly=data)


def _series(
    case: Case, year: int, period: str, schedule: Schedule, places: dict[str, int], technologies: int
) -> dict[tuple[str, int, int], Any]:
    """(series, zone, technology or -1) -> a value for each hour"""
    series: dict[tuple[str, int, int], Any] = defaultdict(float)
    zones = case.zones.index
    for quantity, name in _BY_TECHNOLOGY.items():
        if quantity in schedule:
            place, values = np.array([places[row] for row in schedule[quantity].index]), schedule[quantity].to_numpy()
            for each in np.unique(place).tolist():
                zone, technology = divmod(each, technologies)
                series[name, zone, technology] += values[place == each].sum(axis=0)
    for quantity, name in _BY_ZONE.items():
        if quantity in schedule:
            for zone, values in zip(schedule[quantity].index, schedule[quantity].to_numpy(), strict=True):
                series[name, zones.get_loc(zone), -1] = values
    if "flow_mw" in schedule:
        lines = case.lines.xs(year, level="year")
        for line, flow in zip(schedule["flow_mw"].index, schedule["flow_mw"].to_numpy(), strict=True):
            lost_at_each_end = lines.at[line, "loss_fraction"] * abs(flow) / 2
            series["imports", zones.get_loc(lines.at[line, "to_zone"]), -1] += flow - lost_at_each_end
            series["imports", zones.get_loc(lines.at[line, "from_zone"]), -1] -= flow + lost_at_each_end
    if "unserved_step_mw" in schedule:
        for step, values in zip(
            schedule["unserved_step_mw"].index, schedule["unserved_step_mw"].to_numpy(), strict=True
        ):
            key = "unserved", zones.get_loc(step.rpartition(", step ")[0]), -1
            series[key] = series[key] + values
    load = case.load.loc[year, period]
    return series | {("load", k, -1): load[f"{zone}_mw"].to_numpy() for k, zone in enumerate(zones)}


def _pack(series: dict[tuple[str, int, int], Any]) -> str:
    """Rows of [series, zone, technology, divisor, whole numbers] as deflated JSON, unpacked only when chosen."""
    rows = []
    for (name, zone, technology), values in series.items():
        divisor = 100 if name in _FINE else 10
        whole = np.rint(np.nan_to_num(values) * divisor).astype(np.int64)
        if whole.any() or name in ("load", "price"):
            rows.append([name, zone, technology, divisor, whole.tolist()])
    return base64.b64encode(zlib.compress(json.dumps(rows, separators=(",", ":")).encode(), 3)).decode()
