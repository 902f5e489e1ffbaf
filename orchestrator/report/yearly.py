"""Figures of the fleet, its energy, its cost and its prices, year by year."""

import pandas as pd

from modelgen.case.case import Case
from orchestrator.report.colours import ALERT, COSTS, series_colour
from orchestrator.report.page import (
    ENERGY,
    MONEY,
    POWER,
    Chart,
    Figure,
    Section,
    Table,
    bars,
    by_year,
    label,
    line,
    scale,
)
from orchestrator.results.reader import Results
from orchestrator.results.tables import NOISE
from orchestrator.results.zones import policy_zones, zone_views

#: change -> its sign, its name, and its hatching
_CHANGES = {
    "built": (1, "built", ""),
    "planned_addition": (1, "planned addition", "/"),
    "retired": (-1, "retired", ""),
    "planned_closure": (-1, "planned closure", "/"),
    "end_of_life": (-1, "end of life", "/"),
}
_COST_NAMES = {"startup": "Start-up", "shutdown": "Shut-down", "variable": "Variable O&M", "maintenance": "Fixed O&M"}
_COST_NAMES |= {"capture": "Carbon capture", "carbon": "Carbon price", "unserved_steps": "Load shed at a price"}


def fleet_section(case: Case, results: Results, colours: dict[str, str]) -> Section:
    years = case.years.index

    def plants(table: pd.DataFrame) -> pd.DataFrame:
        return table[~table["resource"].isin(case.lines.index.unique("line"))]

    def stacked(table: pd.DataFrame, column: str, quantity: str, units: tuple[str, ...]) -> dict[str, Figure]:
        return {
            view: _stack(rows, "technology", column, colours, years, quantity, units)
            for view, rows in _views(case, plants(table[table[column] > NOISE])).items()
        }

    changes = {view: _changes(rows, colours, years) for view, rows in _views(case, plants(results.changes)).items()}
    loads = case.flexible_demand.index[case.flexible_demand["kind"] != "shed"]
    generation = results.energy[~results.energy["resource"].isin([*case.stores(), *loads])]
    charts = [
        Chart("Capacity in service", stacked(results.capacity, "in_service_mw", "Capacity ({})", POWER)),
        Chart(
            "Builds and retirements",
            changes,
            "Solid bars are the plan's decisions. Hatched ones are planned in the case, or the end of a life.",
        ),
        Chart("Generation", stacked(generation, "output_mwh", "Energy ({} a year)", ENERGY), "After curtailment."),
        Chart("Storage energy capacity", stacked(results.capacity, "in_service_mwh", "Energy capacity ({})", ENERGY)),
    ]
    return Section("Fleet", [chart for chart in charts if chart.views])


def cost_section(case: Case, results: Results) -> Section:
    costs = results.costs[results.costs["cost_usd"].abs() >= 1]
    costs = costs.assign(kind=costs["kind"].map(_cost_name))
    colours = {_cost_name(kind): colour for kind, colour in COSTS.items()} | {"Penalties": ALERT}
    views = {
        view: _stack(rows, "kind", "cost_usd", colours, case.years.index, "Cost ({} a year)", MONEY)
        for view, rows in _views(case, costs).items()
    }
    model = " of the linear model" if results.summary["clustered"] else ""
    charts = [
        Chart(f"Yearly cost{model}", views, "Not discounted. Investment is the annuity on all that is built so far."),
        Chart("Average price", _prices(case, results), "The mean over the year's hours, not weighted by load."),
    ]
    totals = pd.DataFrame(
        {view: rows.groupby("kind")["discounted_cost_usd"].sum() for view, rows in _views(case, costs).items()}
    )
    totals = totals.reindex([kind for kind in colours if kind in totals.index]).fillna(0)
    totals.loc["Total"] = totals.sum()
    divisor, unit = scale(totals, MONEY)
    marks = (*[""] * (len(totals) - 1), "strong")
    table = Table(f"Discounted cost{model} ({unit})", (totals / divisor).map("{:,.3f}".format), marks=marks)
    return Section("Costs and prices", [chart for chart in charts if chart.views], [table] if views else [])


def _cost_name(kind: str) -> str:
    return _COST_NAMES.get(kind, kind.replace("_", " ").capitalize()) if kind in COSTS else "Penalties"


def _views(case: Case, table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of each group of zones that has any. Rows of no zone are missed targets, and the policy zone's."""
    policy = set(policy_zones(case))
    views = {
        view: table[table["zone"].isin([*zones, ""] if policy and policy <= set(zones) else zones)]
        for view, zones in zone_views(case).items()
    }
    return {view: rows for view, rows in views.items() if len(rows)}


def _stack(
    rows: pd.DataFrame,
    by: str,
    column: str,
    colours: dict[str, str],
    years: pd.Index,
    title: str,
    units: tuple[str, ...],
) -> Figure:
    amounts = rows.pivot_table(column, "year", by, "sum")
    divisor, unit = scale(amounts.abs().sum(axis=1), units)
    traces = [bars(name, amounts[name] / divisor, colour) for name, colour in colours.items() if name in amounts]
    return by_year(traces, years, title.format(unit))


def _changes(rows: pd.DataFrame, colours: dict[str, str], years: pd.Index) -> Figure:
    amounts = rows.pivot_table("capacity_mw", "year", ["technology", "change"], "sum")
    divisor, unit = scale(amounts.sum(axis=1), POWER)
    traces = []
    for technology, colour in colours.items():
        present = [change for change in _CHANGES if (technology, change) in amounts]
        for change in present:
            sign, name, hatching = _CHANGES[change]
            trace = bars(technology, sign * amounts[technology, change] / divisor, colour)
            trace["marker"]["pattern"] = {"shape": hatching, "bgcolor": colour, "fgcolor": "white", "size": 6}
            hover = f"%{{fullData.name}}, {name}: %{{y:,.4~r}}<extra></extra>"
            traces.append(
                trace | {"legendgroup": label(technology), "showlegend": change == present[0], "hovertemplate": hover}
            )
    return by_year(traces, years, f"Change in capacity ({unit})")


def _prices(case: Case, results: Results) -> dict[str, Figure]:
    prices = results.prices.assign(weight=results.prices["period"].map(case.periods["weight"]))
    if prices.empty:
        return {}
    prices["weighted"] = prices["price_usd_per_mwh"] * prices["weight"]
    sums = prices.groupby(["zone", "year"])[["weighted", "weight"]].sum()
    means = (sums["weighted"] / sums["weight"]).unstack("zone").reindex(columns=case.zones.index, fill_value=0.0)
    traces = [line(zone, means[zone], series_colour(k)) for k, zone in enumerate(case.zones.index)]
    return {"": by_year(traces, case.years.index, "Price ($/MWh)", legend={"traceorder": "normal"})}
