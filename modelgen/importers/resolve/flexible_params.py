"""Maintenance derates and forced commitment, from flexible_params.csv."""

import pandas as pd

from modelgen.importers.resolve.inputs import Inputs
from modelgen.importers.source import refusal

_FILE = "flexible_params.csv"
_DERATE, _COMMIT = "maintenance_derate", "commit_all_capacity"


def maintenance_derates(inputs: Inputs, resources: pd.Index) -> pd.DataFrame:
    """The share of each resource's capacity that is available, for each of `inputs.day_hours`."""
    available = pd.DataFrame(1.0, inputs.day_hours, resources)
    return _overlaid(inputs, _DERATE, available) if inputs.toggle("maintenance") else available


def must_run(inputs: Inputs, resources: pd.Index) -> pd.Series:
    is_forced = _overlaid(inputs, _COMMIT, pd.DataFrame(0.0, inputs.day_hours, resources)) > 0
    for name in resources[is_forced.any() & ~is_forced.all()][:1]:
        raise refusal(f"{_COMMIT} holds for {name} in some hours; a case can state it only for all or none", _FILE)
    return is_forced.all()


def _overlaid(inputs: Inputs, param: str, hourly: pd.DataFrame) -> pd.DataFrame:
    """`hourly`, with the values of this parameter in the hours that its rows cover."""
    if not inputs.has(_FILE):
        return hourly
    sheet = inputs.sheet(_FILE)
    rows = pd.DataFrame({column: sheet.text(column).str.lower() for column in ("param", "period", "day")})
    rows["resource"] = inputs.resources.spelled(sheet.text("resource"))
    for other in rows["param"][~rows["param"].isin([_DERATE, _COMMIT])][:1]:
        raise sheet.error(f"has rows of {other}, which a case cannot state; delete them to plan without it", "param")
    rows = rows[rows["param"] == param]
    if others := sorted(set(rows["resource"]) - set(hourly)):
        inputs.skipped.append(f"{_FILE}: {param} of {', '.join(others)}")
    rows = rows[rows["resource"].isin(hourly)]
    for name in rows["resource"][rows["period"] != "all"][:1]:
        message = f"gives {name} a {param} for a single year, but a case has one profile for all years; write All"
        raise sheet.error(message, "period")

    day = sheet.integer("day", rows.index[rows["day"] != "all"])
    first, last = (sheet.integer(f"hour_of_day_{end}", rows.index, between=(0, 23)) for end in ("from", "to"))
    value = sheet.number("value", rows.index, between=(0, 1))
    days, hours = (inputs.day_hours.get_level_values(level) for level in ("day", "hour"))
    for row, resource in rows["resource"].items():
        hourly.loc[(days == day.get(row, days)) & (hours >= first[row]) & (hours <= last[row]), resource] = value[row]
    return hourly
