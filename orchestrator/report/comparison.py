"""A comparison of runs, for the terminal and as a page."""

import textwrap
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from modelgen.case.spreadsheets.csvfile import write_csv
from orchestrator.report.colours import ALERT, COSTS, series_colour, technology_colours
from orchestrator.report.page import (
    MASS,
    MONEY,
    POWER,
    Chart,
    Figure,
    Section,
    Table,
    bars,
    by_year,
    figure,
    label,
    line,
    render,
    scale,
)
from orchestrator.results.compare import ComparisonTables, comparison_tables
from orchestrator.results.summary import dollars
from orchestrator.results.zones import POLICY_ZONE, SYSTEM

_READING = (
    "Costs leave out the penalty on emissions over the cap. Fuel, start-up and shut-down are parts of operating cost. "
    "'Not proven': the difference is within the two runs' gaps added together. 'Proven': it is larger, and between "
    "objectives, so the optima differ that way too. 'Above the gaps': it is larger, and is true of these two plans; "
    "but a gap bounds the objective alone, and other plans as good may divide it differently."
)
_PARTS = {
    "Investment": COSTS["investment"],
    "Maintenance": COSTS["maintenance"],
    "Operating": COSTS["fuel"],
    "Other penalties": ALERT,
}


class Comparison(ComparisonTables):
    """The tables of a comparison, which can be printed and written as a page."""

    def text(self) -> str:
        return _text(self)

    def write(self, folder: str | Path) -> Path:
        """Write the tables as CSV files, and return the page, compare.html."""
        folder = Path(folder)
        folder.mkdir(parents=True, exist_ok=True)
        for name in ("runs", "costs", "yearly", "capacity"):
            write_csv(getattr(self, name), folder / f"compare_{name}.csv")
        page = folder / "compare.html"
        page.write_text(_page(self), encoding="utf-8")
        return page


def compare(run_paths: Iterable[str | Path]) -> Comparison:
    """Compare the published results of runs with those of the first."""
    return Comparison(**vars(comparison_tables(run_paths)))


def _text(comparison: ComparisonTables) -> str:
    runs, costs, operation, emissions = _tables(comparison)
    blocks = [f"{table.title}\n{table.cells.to_string()}" for table in (runs, *costs, operation, *emissions)]
    notes = ["\n".join(textwrap.fill(note, 110, subsequent_indent="  ") for note in comparison.notes)]
    return "\n\n".join(filter(None, [*notes, *blocks, textwrap.fill(_READING, 110)]))


def _page(comparison: ComparisonTables) -> str:
    runs, costs, operation, emissions = _tables(comparison)
    names, scopes = _names(comparison), _scopes(comparison)
    yearly = {scope: comparison.yearly[comparison.yearly["scope"] == scope] for scope in scopes}
    cost_charts = [
        Chart("Discounted cost", {scope: _parts(comparison, scope) for scope in scopes}),
        Chart(
            "Yearly cost",
            {scope: _by_run(rows, names, "total_usd", "Cost ({} a year)", MONEY) for scope, rows in yearly.items()},
            "Not discounted.",
        ),
    ]
    title = "Emissions ({} CO₂ a year)"
    burned = {scope: _by_run(rows, names, "fuel_emissions_t", title, MASS) for scope, rows in yearly.items()}
    emission_charts = [Chart("Emissions from fuel", burned)]
    if emissions:
        capped = _by_run(yearly[SYSTEM], names, "capped_emissions_t", title, MASS, limit="emission_cap_t")
        emission_charts.insert(0, Chart("Emissions against the cap", {"": capped}, "Imports included."))
    fleets = Chart("Capacity in service", {scope: _fleets(comparison, scope) for scope in scopes})
    sections = [
        Section("Costs", cost_charts, [runs, *costs]),
        Section("Operation and emissions", emission_charts, [operation, *emissions]),
        Section("Fleet", [fleets], [_last_fleet(comparison, scopes[0])]),
    ]
    totals = comparison.costs.query("scope == @SYSTEM and measure == 'Total'")
    headlines = [
        (names[row.run], dollars(row.discounted_cost_usd), _change(row, totals["discounted_cost_usd"].iloc[0]))
        for row in totals.itertuples()
    ]
    return render(
        sections,
        title="Comparison of runs",
        description="Discounted cost of the whole system, without the penalty on emissions over the cap.",
        facts=list(comparison.runs["case"].unique()),
        headlines=headlines,
        alerts=[],
        notes=comparison.notes,
    )


def _names(comparison: ComparisonTables) -> dict[str, str]:
    return {
        row.run: f"{row.run} (linear model)" if row.model == "linear" else row.run
        for row in comparison.runs.itertuples()
    }


def _scopes(comparison: ComparisonTables) -> list[str]:
    return [scope for scope in (POLICY_ZONE, SYSTEM) if scope in set(comparison.costs["scope"])]


def _change(row: pd.Series, baseline_usd: float) -> str:
    if not row.verdict:
        return "Baseline"
    return f"{100 * row.difference_usd / max(abs(baseline_usd), 1.0):+.2f} %, {row.verdict}"


def _fixed(values: pd.DataFrame | pd.Series, sign: str = "") -> pd.DataFrame | pd.Series:
    return values.map(lambda value: "" if np.isnan(value) else f"{value:{sign}z,.3f}")


def _tables(comparison: ComparisonTables) -> tuple[Table, list[Table], Table, list[Table]]:
    """The runs; their costs in each scope; their first year's operation; their emissions, if there is a cap."""
    names, runs, scopes = _names(comparison), comparison.runs, _scopes(comparison)
    overview = {
        "Case": runs["case"],
        "Model": runs["model"],
        "Investments": runs["investments_held"].map({True: "held", False: "chosen"}),
        "Policy zone": runs["policy_zone"].replace("", "none"),
        "Objective": runs["objective_usd"].map(dollars),
        "Gap": [f"{100 * r.gap:.3f} %, {dollars(r.gap_usd)}" if r.gap >= 0 else "unknown" for r in runs.itertuples()],
    }
    return (
        Table("Runs", pd.DataFrame(overview).set_axis(list(names))),
        [_cost_table(comparison, scope, _READING if scope == scopes[0] else "") for scope in reversed(scopes)],
        _operation_table(comparison, scopes[0]),
        _emission_tables(comparison),
    )


def _cost_table(comparison: ComparisonTables, scope: str, note: str) -> Table:
    costs = comparison.costs[comparison.costs["scope"] == scope].set_index("measure").rename_axis(None)
    if costs.loc[["Other penalties"], "discounted_cost_usd"].max() < 1:
        costs = costs.drop("Other penalties")
    divisor, unit = scale(costs["discounted_cost_usd"], MONEY)
    columns = []
    for run, rows in costs.groupby("run", sort=False):
        columns.append(_fixed(rows["discounted_cost_usd"] / divisor).rename(_names(comparison)[run]))
        if rows["verdict"].any():
            verdicts = rows["verdict"].str.rjust(rows["verdict"].str.len().max())
            columns += [_fixed(rows["difference_usd"] / divisor, "+").rename("difference"), verdicts.rename("")]
    return Table(f"{scope}: discounted cost ({unit})", pd.concat(columns, axis=1), note)


def _operation_table(comparison: ComparisonTables, scope: str) -> Table:
    first = comparison.yearly[comparison.yearly["scope"] == scope].drop_duplicates("run")
    divisor, unit = scale(first["fuel_usd"] / 10, MONEY)
    tons, ton_unit = scale(first["fuel_emissions_t"], MASS)
    columns = {
        "Year": first["year"],
        f"Shut-down ({unit})": _fixed(first["shutdown_usd"] / divisor),
        f"Start-up ({unit})": _fixed(first["startup_usd"] / divisor),
        f"Fuel ({unit})": _fixed(first["fuel_usd"] / divisor),
        f"Emissions from fuel ({ton_unit})": _fixed(first["fuel_emissions_t"] / tons),
    }
    cells = pd.DataFrame(columns).set_axis([_names(comparison)[run] for run in first["run"]])
    return Table(f"{scope}: operation in the first year", cells)


def _emission_tables(comparison: ComparisonTables) -> list[Table]:
    yearly, names = comparison.yearly[comparison.yearly["scope"] == SYSTEM], _names(comparison)
    if yearly["emission_cap_t"].isna().all():
        return []
    emitted, excess = (
        yearly.pivot(index="year", columns="run", values=column)[list(names)].rename(columns=names)
        for column in ("capped_emissions_t", "emission_excess_t")
    )
    divisor, unit = scale(emitted, MASS)
    tables = {
        f"Emissions counted against the cap ({unit} a year)": _fixed(emitted / divisor),
        "Emissions over the cap (t a year)": excess.map(lambda tons: "" if np.isnan(tons) else f"{tons:,.0f}"),
    }
    return [Table(title, cells.rename_axis(index=None, columns=None)) for title, cells in tables.items()]


def _parts(comparison: ComparisonTables, scope: str) -> Figure:
    rows, names = comparison.costs[comparison.costs["scope"] == scope], _names(comparison)
    costs = rows.pivot_table("discounted_cost_usd", "run", "measure", sort=False).rename(lambda run: label(names[run]))
    divisor, unit = scale(costs["Total"], MONEY)
    traces = [
        bars(part, costs[part] / divisor, colour) for part, colour in _PARTS.items() if costs[part].abs().max() >= 1
    ]
    return figure(traces, "Run", f"Discounted cost ({unit})", xaxis={"type": "category"}, bargap=0.5)


def _by_run(
    yearly: pd.DataFrame, names: dict[str, str], column: str, title: str, units: tuple[str, ...], limit: str = ""
) -> Figure:
    runs = {run: rows.set_index("year") for run, rows in yearly.groupby("run")}
    divisor, unit = scale(yearly[column], units)
    traces = [
        bars(names[run], runs[run][column] / divisor, series_colour(k)) for k, run in enumerate(names) if run in runs
    ]
    if limit:
        caps = pd.DataFrame({run: runs[run][limit] for run in names}).T.dropna(how="all").drop_duplicates()
        for run, cap in caps.iterrows():
            k = list(names).index(run)
            name, colour = ("Cap", ALERT) if len(caps) == 1 else (f"Cap of {names[run]}", series_colour(k))
            traces.append(line(name, cap / divisor, colour, dash="dash"))
    legend = {"traceorder": "normal"}
    return by_year(traces, sorted(set(yearly["year"])), title.format(unit), barmode="group", legend=legend)


def _fleet(comparison: ComparisonTables, scope: str) -> pd.DataFrame:
    """MW by year and run, and by technology in stacking order."""
    rows = comparison.capacity[comparison.capacity["scope"] == scope]
    fleet = rows.pivot_table("in_service_mw", ["year", "run"], "technology", "sum", fill_value=0.0)
    order = [(year, run) for year in sorted(set(rows["year"])) for run in _names(comparison)]
    technologies = [name for name in technology_colours(comparison.capacity["technology"]) if name in fleet]
    return fleet.loc[[key for key in order if key in fleet.index], technologies]


def _fleets(comparison: ComparisonTables, scope: str) -> Figure:
    fleet, names = _fleet(comparison, scope), _names(comparison)
    colours = technology_colours(comparison.capacity["technology"])
    divisor, unit = scale(fleet.sum(axis=1), POWER)
    x = [[str(year) for year, _ in fleet.index], [label(names[run]) for _, run in fleet.index]]
    traces = [bars(name, fleet[name] / divisor, colours[name]) | {"x": x} for name in fleet]
    return figure(traces, "Run and year", f"Capacity ({unit})", xaxis={"type": "multicategory"})


def _last_fleet(comparison: ComparisonTables, scope: str) -> Table:
    fleet = _fleet(comparison, scope)
    year = fleet.index[-1][0]
    cells = fleet.loc[year].rename(_names(comparison)).T.map("{:,.0f}".format)
    return Table(f"{scope}: capacity in {year} (MW)", cells)
