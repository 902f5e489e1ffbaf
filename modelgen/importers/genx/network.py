"""Zones, lines and operating reserves."""

import numpy as np
import pandas as pd

from modelgen.importers.genx.inputs import Inputs, column_of
from modelgen.importers.genx.resources import Resources
from modelgen.importers.source import Sheet, refusal


def zone_names(inputs: Inputs, resources: Resources, numbers: pd.Index) -> pd.Series:
    """By number: the region of its resources, where that tells the zones apart."""
    for name in resources.names[~resources.zone.isin(numbers)][:1]:
        raise refusal(f"{name!r} is in zone {resources.zone[name]}, which has no load column", str(inputs.folder))
    regions = resources.text("region").groupby(resources.zone).unique().reindex(numbers)
    names = regions.map(lambda each: each[0] if len(each) == 1 else "", na_action="ignore").fillna("")
    return names if names.all() and names.str.casefold().is_unique else pd.Series([f"z{k}" for k in numbers], numbers)


class Network:
    def __init__(self, inputs: Inputs, zones: pd.Series) -> None:
        self.lines, self.candidates, self._sheet = pd.DataFrame(), pd.DataFrame(), None
        self.carried_mw = pd.Series(0.0, zones.index)  # by zone, with all that may be built
        if len(zones) == 1:
            return
        sheet = self._sheet = inputs.need("Network", because="a case of several zones has one")
        rows = self._rows = sheet.number("Network_Lines", blank=np.nan).dropna().index
        start, end = _ends(sheet, rows, zones.index)
        names = "line " + pd.Series(rows + 1, rows).astype(str) + ", " + start.map(zones) + " to " + end.map(zones)
        limit_mw, new_mw = sheet.number("Line_Max_Flow_MW", rows, between=(0, 1e12)), pd.Series(0.0, rows)
        self.lines = pd.DataFrame(
            {
                "line": names,
                "from_zone": start.map(zones),
                "to_zone": end.map(zones),
                "forward_limit_mw": limit_mw,
                "reverse_limit_mw": limit_mw,
                "loss_fraction": sheet.number("Line_Loss_Percentage", rows, between=(0, 0.99)),
            }
        )
        if inputs.switch["NetworkExpansion"]:
            new_mw = sheet.number("Line_Max_Reinforcement_MW", rows).clip(lower=0)
            cost = column_of(sheet, "Line_Reinforcement_Cost_per_MWyr", "Line_Reinforcement_Cost_per_MW_yr")
            offers = {"resource": names, "capital_usd_per_mw_year": sheet.number(cost, rows), "max_new_mw": new_mw}
            self.candidates = pd.DataFrame(offers)[new_mw > 0]
        for zone in (start, end):
            self.carried_mw = self.carried_mw.add((limit_mw + new_mw).groupby(zone).sum(), fill_value=0)

    def derating(self, margin: int) -> pd.Series:
        """By line, for those whose flow counts towards this reserve margin."""
        columns = f"DerateCapRes_{margin}", f"CapRes_Excl_{margin}"
        if self._sheet is None or not all(map(self._sheet.has, columns)):
            return pd.Series(dtype=float)
        derate, crosses = (self._sheet.number(column, self._rows, blank=0) for column in columns)
        return derate.set_axis(self.lines["line"])[(crosses != 0).to_numpy()]


def _ends(sheet: Sheet, rows: pd.Index, zones: pd.Index) -> tuple[pd.Series, pd.Series]:
    if sheet.has("Start_Zone"):
        start, end = (sheet.integer(f"{side}_Zone", rows, (1, len(zones))) for side in ("Start", "End"))
        return start, end
    matrix = pd.DataFrame({zone: sheet.number(f"z{zone}", rows, blank=0) for zone in zones})
    if not (((matrix == 1).sum(axis="columns") == 1) & ((matrix == -1).sum(axis="columns") == 1)).all():
        raise sheet.error("must give each line 1 in the zone where it starts and -1 in the zone where it ends")
    return matrix.idxmax(axis="columns"), matrix.idxmin(axis="columns")


def reserves(inputs: Inputs, zones: pd.Series) -> tuple[pd.DataFrame, float]:
    """Each zone's part of the system's needs, and the price of a shortfall."""
    sheet = inputs.need("Operational_reserves", "Reserves", because="OperationalReserves is on").filled()

    def figure(*names: str) -> float:
        return float(sheet.number(column_of(sheet, *names), sheet.index[:1], between=(0, 1e9)).iloc[0])

    if sheet.has("Dynamic_Contingency") and figure("Dynamic_Contingency"):
        raise sheet.error(
            "asks for a reserve that follows the largest unit, which a case cannot state", "Dynamic_Contingency"
        )
    regulation, spinning = (figure(f"{kind}_Req_Percent_Demand", f"{kind}_Req_Percent_Load") for kind in ("Reg", "Rsv"))
    needs = {"regulation_up": regulation, "regulation_down": regulation, "load_following_up": spinning}
    rows = pd.DataFrame(
        [(zone, product, fraction, 0.0) for product, fraction in needs.items() for zone in zones],
        columns=["zone", "product", "load_fraction", "fixed_mw"],
    )
    rows.loc[rows.index[-1], "fixed_mw"] = figure("Static_Contingency_MW") if sheet.has("Static_Contingency_MW") else 0
    inputs.notes.append(
        "All zones pool their reserves. GenX's spinning reserve is load following up. Regulation up and down may come "
        "from different plants, and may fall short at the price of that reserve. Reserves cost nothing, take no part "
        "of a ramp, and are not given by wind or solar. Wind and solar add nothing to the need, as in GenX 0.4.4 "
        "though not as in its manual; to count them, give them a load_following_up_profile in renewables.csv."
    )
    return rows, figure("Unmet_Rsv_Penalty_Dollar_per_MW")
