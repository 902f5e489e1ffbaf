"""Each resource's hourly availability or inflow, from Generators_variability.csv."""

import numpy as np
import pandas as pd

from modelgen.importers.genx.hours import Hours
from modelgen.importers.genx.inputs import Inputs
from modelgen.importers.genx.resources import Resources

_ROUNDING = 1e-4


def availability(
    inputs: Inputs, resources: Resources, hours: Hours, kind: str, scale: pd.Series | float = 1.0
) -> pd.DataFrame:
    """Hours x the resources of one kind, from 0 to 1. A profile that is missing is 1."""
    table, names = inputs.need("Generators_variability", hourly=True), resources.of(kind)
    found, stated_names, scales = {}, set(resources.stated_names), pd.Series(scale, names)
    for name in names[~resources.is_idle[names]]:
        # Older cases repeat a name from zone to zone, and add the resource's number to it in this file.
        stated, numbered = resources.stated_names[name], resources.numbered_names[name]
        if table.has(column := table.column(name, stated if numbered in stated_names else numbered, stated)):
            found[name] = hours.series(table, column, between=(-_ROUNDING, np.inf))
            for row in hours.rows[found[name] * scales[name] > 1 + _ROUNDING][:1]:
                most = f"{1 / scales[name]:.4g}"
                message = (
                    f"is above {most}, the most that a case can state; give a share of capacity, of at most {most}"
                )
                raise table.cell_error(row, column, message)
    if kind in ("renewables", "hydro") and (missing := [name for name in names if name not in found]):
        inputs.notes.append(f"These have no profile, so they are always available: {', '.join(missing)}.")
    profiles = pd.DataFrame(found, range(len(hours.rows))).reindex(columns=names, fill_value=1.0) * scale
    return profiles.clip(0, 1) * ~resources.is_idle[names]
