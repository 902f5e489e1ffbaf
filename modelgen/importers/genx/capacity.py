"""What exists, what may be built and retired, and the limits on totals."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from modelgen.importers.genx.inputs import Inputs
from modelgen.importers.genx.resources import Resources

#: Where GenX has no limit, so many times the most that its zone can use or send away.
_ROOM = {"thermal": 1.5, "storage": 2.0}


@dataclass
class Limits:
    """Rows of constraints.csv and constraint_terms.csv."""

    constraints: list[dict[str, object]] = field(default_factory=list)
    terms: list[dict[str, object]] = field(default_factory=list)

    def add(self, name: str, quantity: str, weights: pd.Series, **bounds: float) -> None:
        self.constraints.append({"constraint": name, **bounds})
        self.terms += [
            {"constraint": name, "quantity": quantity, "resource": resource, "coefficient": weight}
            for resource, weight in weights.items()
        ]


def choices(resources: Resources) -> tuple[pd.Series, pd.Series]:
    """What can be built, and what can retire. Without Can_Retire, New_Build is -1 for neither, and 0 to retire."""
    new_build, can_retire = resources.number("New_Build"), resources.number("Can_Retire", np.nan)
    can_build = (new_build == 1) & (resources.number("Max_Cap_MW", -1) != 0)
    return can_build, can_retire.fillna(1.0 * (new_build != -1)).gt(0) & (resources.number("Existing_Cap_MW") > 0)


def capacity_tables(
    inputs: Inputs, resources: Resources, size_mw: pd.Series, reach_mw: pd.Series, limits: Limits
) -> dict[str, pd.DataFrame]:
    """`reach_mw` is by zone: its peak load, and all that its lines can carry away."""
    number, kind, (can_build, can_retire) = resources.number, resources.kind, choices(resources)
    is_store, is_known = kind == "storage", kind != ""
    planned_mw, most_mw = number("Existing_Cap_MW"), number("Max_Cap_MW", -1)
    upkeep = {
        "fixed_om_usd_per_mw_year": number("Fixed_OM_Cost_per_MWyr"),
        "fixed_om_usd_per_mwh_year": is_store * number("Fixed_OM_Cost_per_MWhyr"),
    }
    existing = pd.DataFrame({"planned_mw": planned_mw, "planned_mwh": is_store * number("Existing_Cap_MWh")} | upkeep)

    room_mw = resources.zone.map(reach_mw) * kind.map(_ROOM)
    room_mw = (np.ceil(room_mw / size_mw) * size_mw).where(kind == "thermal", np.ceil(room_mw))
    if (can_build & (most_mw < 0) & room_mw.notna()).any():
        inputs.notes.append(
            "New thermal plants and storage need a limit. Where GenX has none, it is 1.5 and 2 times the zone's peak "
            "load and lines; see max_new_mw in candidates.csv."
        )
    candidates = pd.DataFrame(
        {
            "capital_usd_per_mw_year": number("Inv_Cost_per_MWyr"),
            "capital_usd_per_mwh_year": is_store * number("Inv_Cost_per_MWhyr"),
            "max_new_mw": (most_mw - planned_mw * ~can_retire).clip(lower=0).where(most_mw > 0, room_mw),
        }
        | upkeep
    )

    is_open = is_known & (can_build | can_retire)
    for measure, unit, applies in (("mw", "MW", is_open), ("mwh", "MWh", is_open & is_store)):
        least, most = number(f"Min_Cap_{unit}"), number(f"Max_Cap_{unit}", -1)
        by_max_new = (measure == "mw") & ~can_retire
        bounds = pd.DataFrame({"lower": least.where(least > 0), "upper": most.where((most > 0) & ~by_max_new)})
        for name, row in bounds[applies].dropna(how="all").iterrows():
            limits.add(f"{unit} of {name}", f"capacity_{measure}", pd.Series({name: 1.0}), **row.dropna())
    for name in resources.names[is_store & can_build & (number("Max_Cap_MWh", -1) == 0)]:
        limits.add(f"no new MWh of {name}", "built_mwh", pd.Series({name: 1.0}), upper=0)
    return {
        "existing": existing[is_known & ((planned_mw > 0) | ~can_build)].reset_index(names="resource"),
        "candidates": candidates[is_known & can_build].reset_index(names="resource"),
    }
