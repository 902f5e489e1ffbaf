"""Each resource's hourly availability or inflow, from Generators_variability.csv."""

import numpy as np
import pandas as pd

from modelgen.importers.genx.hours import Hours
from modelgen.importers.genx.inputs import Inputs
from modelgen.importers.genx.resources import Resources

#: A flood may bring many times the turbines' flow. Any other profile far above 1 is in per cent or in MW.
_MOST_INFLOW, _MOST_AVAILABLE = 100, 1.2
_ROUNDING = 1e-4


def availability(
    inputs: Inputs, resources: Resources, hours: Hours, kind: str, scale: pd.Series | float = 1.0
) -> pd.DataFrame:
    """Hours x the resources of one kind, from 0 to 1. A profile that is missing is 1."""
    table, names = inputs.need("Generators_variability", hourly=True), resources.of(kind)
    between, found = (-_ROUNDING, _MOST_INFLOW if kind == "hydro" else _MOST_AVAILABLE), {}
    stated_names = set(resources.stated_names)
    for name in names:
        # Older cases repeat a name from zone to zone, and add the resource's number to it in this file.
        stated, numbered = resources.stated_names[name], resources.numbered_names[name]
        if table.has(column := table.column(name, stated if numbered in stated_names else numbered, stated)):
            found[name] = hours.series(table, column, between=between)
    if kind in ("renewables", "hydro") and (missing := [name for name in names if name not in found]):
        inputs.notes.append(f"These have no profile, so they are always available: {', '.join(missing)}.")
    profiles = pd.DataFrame(found, range(len(hours.rows))).reindex(columns=names, fill_value=1.0) * scale
    if (above := names[np.asarray(profiles.max() > 1 + _ROUNDING)]).size:
        lost = (1 - profiles[above].clip(upper=1).sum() / profiles[above].sum()).max()
        inputs.notes.append(
            f"Profiles are cut off at 1, which takes up to {100 * lost:.2g} % of the energy of {', '.join(above)}."
        )
    return profiles.clip(0, 1)
