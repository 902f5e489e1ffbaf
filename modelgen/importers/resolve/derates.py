"""Maintenance derates."""

import pandas as pd

from modelgen.importers.resolve.inputs import Inputs

_FILE = "flexible_params.csv"


def maintenance_derates(inputs: Inputs, resources: pd.Index) -> pd.DataFrame:
    """The share of each resource's capacity that is available, for each of `inputs.day_hours`."""
    derates = pd.DataFrame(1.0, inputs.day_hours, resources)
    if not inputs.toggle("maintenance") or not inputs.has(_FILE):
        return derates
    sheet = inputs.sheet(_FILE)
    rows = pd.DataFrame({column: sheet.text(column).str.lower() for column in ("param", "period", "day")})
    rows["resource"] = inputs.resources.spelled(sheet.text("resource"))
    # A case has one set of profiles for all its years.
    usable = (rows["param"] == "maintenance_derate") & (rows["period"] == "all") & rows["resource"].isin(resources)
    for param, count in rows.loc[~usable, "param"].value_counts().items():
        inputs.skipped.append(f"{_FILE}: {count} rows of {param} (only derates that hold in every year are used)")

    rows = rows[usable]
    day = sheet.integer("day", rows.index[rows["day"] != "all"])
    first, last = (sheet.integer(f"hour_of_day_{end}", rows.index, between=(0, 23)) for end in ("from", "to"))
    value = sheet.number("value", rows.index, between=(0, 1))
    days, hours = (inputs.day_hours.get_level_values(level) for level in ("day", "hour"))
    for row, resource in rows["resource"].items():
        derates.loc[(days == day.get(row, days)) & (hours >= first[row]) & (hours <= last[row]), resource] = value[row]
    return derates
