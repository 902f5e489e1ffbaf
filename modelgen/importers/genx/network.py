"""Zones and lines."""

import numpy as np
import pandas as pd

from modelgen.importers.genx.inputs import Inputs
from modelgen.importers.genx.resources import AMOUNT, Resources
from modelgen.importers.genx.table import Table


def zone_names(resources: Resources, numbers: pd.Index) -> pd.Series:
    """By number: the region of its resources, where that tells the zones apart."""
    resources.refuse(~resources.zone.isin(numbers), "Zone", "is a zone that has no column of load")
    regions = resources.text("region").groupby(resources.zone).unique().reindex(numbers)
    names = regions.map(lambda each: each[0] if len(each) == 1 else "", na_action="ignore").fillna("")
    return names if names.all() and names.str.casefold().is_unique else pd.Series([f"z{k}" for k in numbers], numbers)


class Network:
    def __init__(self, inputs: Inputs, zones: pd.Series) -> None:
        self.lines, self.candidates, self._table = pd.DataFrame(), pd.DataFrame(), None
        self.carried_mw = pd.Series(0.0, zones.index)  # by zone, with all that may be built
        if len(zones) == 1:
            return
        table = self._table = inputs.need("Network", because="a case of several zones has one")
        rows = self._rows = table.number("Network_Lines", blank=np.nan).dropna().index
        if rows.empty:
            self._table = None
            return
        start, end = _ends(table, rows, zones.index)
        names = "line " + pd.Series(rows + 1, rows).astype(str) + ", " + start.map(zones) + " to " + end.map(zones)
        limit_mw, new_mw = table.number("Line_Max_Flow_MW", rows, between=(0, 1e12)), pd.Series(0.0, rows)
        self.lines = pd.DataFrame(
            {
                "line": names,
                "from_zone": start.map(zones),
                "to_zone": end.map(zones),
                "forward_limit_mw": limit_mw,
                "reverse_limit_mw": limit_mw,
                "loss_fraction": 0.0,
            }
        )
        if inputs.switch["Trans_Loss_Segments"]:
            self.lines["loss_fraction"] = table.number("Line_Loss_Percentage", rows, between=(0, 0.99))
        if inputs.switch["NetworkExpansion"]:
            new_mw = table.number("Line_Max_Reinforcement_MW", rows).clip(lower=0)
            cost = table.column("Line_Reinforcement_Cost_per_MWyr", "Line_Reinforcement_Cost_per_MW_yr")
            cost_usd = table.number(cost, rows[new_mw > 0], between=AMOUNT)
            offers = {"resource": names, "capital_usd_per_mw_year": cost_usd, "max_new_mw": new_mw}
            self.candidates = pd.DataFrame(offers)[new_mw > 0]
        for zone in (start, end):
            self.carried_mw = self.carried_mw.add((limit_mw + new_mw).groupby(zone).sum(), fill_value=0)

    def derating(self, margin: int, inside: pd.Index) -> pd.Series:
        """By line, for those whose flow counts towards the reserve margin of the zones `inside`."""
        columns = f"DerateCapRes_{margin}", f"CapRes_Excl_{margin}"
        if self._table is None or not all(map(self._table.has, columns)):
            return pd.Series(dtype=float)
        derate = self._table.number(columns[0], self._rows, blank=0, between=(0, 1))
        stated = self._table.number(columns[1], self._rows, blank=0)
        leaves = 1 * self.lines["from_zone"].isin(inside) - self.lines["to_zone"].isin(inside)
        for row in self._rows[(derate * stated != 0) & (stated != leaves)][:1]:
            right = f"{leaves[row]} or 0" if leaves[row] else "0"
            message = f"must be {right}, since a case counts only the flow into a margin's zones from outside them"
            raise self._table.cell_error(row, columns[1], message)
        return derate.set_axis(self.lines["line"])[(stated != 0).to_numpy()]


def _ends(table: Table, rows: pd.Index, zones: pd.Index) -> tuple[pd.Series, pd.Series]:
    columns = table.column("Start_Zone", "Origin_Zone"), table.column("End_Zone", "Destination_Zone")
    if table.has(columns[0]) or not table.has("z1"):
        start, end = (table.integer(column, rows, (1, len(zones))) for column in columns)
        for row in rows[start == end][:1]:
            raise table.cell_error(row, columns[1], "is where the line starts too; a line joins two zones")
        return start, end
    matrix = pd.DataFrame({zone: table.number(f"z{zone}", rows, blank=0) for zone in zones})
    is_line = matrix.eq(1).any(axis="columns") & matrix.eq(-1).any(axis="columns")
    for row in rows[~is_line | (matrix.ne(0).sum(axis="columns") != 2)][:1]:
        message = "needs 1 in the zone where it starts, -1 in the zone where it ends, and 0 in the others"
        raise table.cell_error(row, "Network_Lines", message)
    return matrix.idxmax(axis="columns"), matrix.idxmin(axis="columns")
