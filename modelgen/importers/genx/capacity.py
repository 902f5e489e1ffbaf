"""What exists, what may be built and retired, and the limits on totals."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from modelgen.case.limits import THERMAL_UNITS
from modelgen.importers.genx.inputs import Inputs
from modelgen.importers.genx.resources import AMOUNT, Resources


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

    def asked_mw(self) -> pd.Series:
        """By resource, the highest lower bound that it counts towards."""
        lower = {row["constraint"]: row.get("lower", 0) for row in self.constraints}
        asked = pd.Series([lower[term["constraint"]] for term in self.terms], dtype=float)
        return asked.groupby(np.array([term["resource"] for term in self.terms])).max()


def choices(resources: Resources) -> tuple[pd.Series, pd.Series]:
    """What can be built, and what can retire."""
    number, is_store = resources.number, resources.kind == "storage"
    new_build = number("New_Build")
    has_room = (number("Max_Cap_MW", -1) != 0) | (is_store & (number("Max_Cap_MWh", -1) != 0))
    # The single file of version 0.3 has no Can_Retire: all may retire but those with a New_Build of -1.
    can_retire = number("Can_Retire", np.nan).fillna(1.0 * (resources.is_one_file & (new_build != -1))) > 0
    exists = (number("Existing_Cap_MW") > 0) | (is_store & (number("Existing_Cap_MWh") > 0))
    return (new_build == 1) & has_room, can_retire & exists


def capacity_tables(
    inputs: Inputs, resources: Resources, size_mw: pd.Series, useful_mw: pd.Series, limits: Limits
) -> dict[str, pd.DataFrame]:
    """`useful_mw` is the most that a plan could use of each resource that needs a limit."""
    number, kind, (can_build, can_retire) = resources.number, resources.kind, choices(resources)
    is_store = kind == "storage"
    planned_mw, most_mw = number("Existing_Cap_MW", between=AMOUNT), number("Max_Cap_MW", -1)

    def of_stores(column: str, between: tuple[float, float] | None = None) -> pd.Series:
        return number(column, between=between, of=("storage",)).where(is_store, 0.0)

    planned_mwh, least_h = of_stores("Existing_Cap_MWh", AMOUNT), of_stores("Min_Duration", AMOUNT)
    is_short = can_retire & ~can_build & (planned_mw * least_h > planned_mwh * (1 + 1e-9))
    if is_short.any():
        planned_mw = planned_mw.mask(is_short, planned_mwh / least_h)
        inputs.notes.append(
            f"The power that Min_Duration forces to retire is left out of {', '.join(resources.names[is_short])}."
        )
    upkeep = {
        "fixed_om_usd_per_mw_year": number("Fixed_OM_Cost_per_MWyr"),
        "fixed_om_usd_per_mwh_year": of_stores("Fixed_OM_Cost_per_MWhyr"),
    }
    existing = pd.DataFrame({"planned_mw": planned_mw, "planned_mwh": planned_mwh} | upkeep)

    max_new_mw = (most_mw - planned_mw * ~can_retire).clip(lower=0).where(most_mw >= 0)
    # A case builds up to the last whole unit under max_new_mw. A row of constraints.csv lets the linear method go on.
    whole_mw = np.ceil(max_new_mw / size_mw - 1e-6) * size_mw
    ends_in_part = (kind == "thermal") & (whole_mw > max_new_mw + 1e-6)
    max_new_mw = max_new_mw.mask(ends_in_part, whole_mw)
    if (is_unlimited := can_build & max_new_mw.isna() & kind.index.isin(useful_mw.index)).any():
        asked_mw = np.fmax(limits.asked_mw().reindex(resources.names), number("Min_Cap_MW"))
        asked_mw = np.fmax(asked_mw, of_stores("Min_Cap_MWh") / number("Max_Duration", np.nan).where(is_store))
        room_mw = np.ceil(np.fmax(useful_mw.reindex(resources.names), asked_mw))[is_unlimited]
        inputs.notes.append(
            "New thermal plants and storage need a limit. Where GenX has none, it is the most that the system "
            "could use; see max_new_mw in candidates.csv."
        )
        units = np.ceil(room_mw / size_mw)[is_unlimited & (kind == "thermal")]
        spare_units = THERMAL_UNITS - np.ceil(max_new_mw / size_mw)[can_build & (kind == "thermal")].sum()
        if units.sum() > spare_units > len(units):
            units = units.clip(upper=spare_units // len(units))
            inputs.notes.append(
                f"A case holds {THERMAL_UNITS:,} new units, so no such limit is above {units.max():,.0f} units."
            )
        max_new_mw = max_new_mw.fillna(units * size_mw).fillna(room_mw)
    candidates = pd.DataFrame({"max_new_mw": max_new_mw})
    for unit, capital_usd in (("mw", number("Inv_Cost_per_MWyr")), ("mwh", of_stores("Inv_Cost_per_MWhyr"))):
        # An annuity cannot be negative, but in a single year a credit is the same when taken off the fixed O&M.
        candidates[f"capital_usd_per_{unit}_year"] = capital_usd.clip(lower=0)
        column = f"fixed_om_usd_per_{unit}_year"
        candidates[column] = upkeep[column] + capital_usd.clip(upper=0)

    is_open = can_build | can_retire
    for measure, unit, applies in (("mw", "MW", is_open), ("mwh", "MWh", is_open & is_store)):
        least, most = number(f"Min_Cap_{unit}"), number(f"Max_Cap_{unit}", -1)
        by_max_new = (measure == "mw") & ~can_retire & ~ends_in_part
        bounds = pd.DataFrame({"lower": least.where(least > 0), "upper": most.where((most > 0) & ~by_max_new)})
        for name, row in bounds[applies].dropna(how="all").iterrows():
            limits.add(f"{unit} of {name}", f"capacity_{measure}", pd.Series({name: 1.0}), **row.dropna())
    for name in resources.names[is_store & can_build & (number("Max_Cap_MWh", -1) == 0)]:
        limits.add(f"no new MWh of {name}", "built_mwh", pd.Series({name: 1.0}), upper=0)
    return {
        "existing": existing[(planned_mw + planned_mwh > 0) | ~can_build].reset_index(names="resource"),
        "candidates": candidates[can_build].reset_index(names="resource"),
    }
