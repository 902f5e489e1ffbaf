"""A comparison of runs, for the terminal and as a page."""

import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from modelgen import outputs
from modelgen.case.spreadsheets.csvfile import write_csv
from orchestrator.report import comparison_text as tables
from orchestrator.report.colours import ALERT, COSTS, case_colours, series_colour
from orchestrator.report.comparison_text import PARTS, run_names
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
from orchestrator.rundir.directory import RunDirectory
from orchestrator.system.errors import RunError

_PART_COLOURS = COSTS["investment"], COSTS["maintenance"], COSTS["fuel"]
_ROWS_PRINTED = 40
_PAGE = "compare.html"
_TABLES = ("runs", "totals", "inputs", "builds", "costs", "yearly", "capacity")


@dataclass(frozen=True)
class Comparison(ComparisonTables):
    """The tables of a comparison, which can be printed and written as a page."""

    colours: dict[str, str] = field(default_factory=dict)

    def text(self) -> str:
        paragraphs = ["Not every requirement is met:", *self.missed] if self.missed else []
        paragraphs += [*_other_notes(self), *tables.verdicts(self)]
        words = "\n".join(textwrap.fill(paragraph, 80, subsequent_indent="  ") for paragraph in paragraphs)
        shown = [tables.cost_table(self), tables.inputs_table(self), tables.builds_table(self)]
        runs = tables.runs_table(self)
        printed = map(_printed, [*shown, *tables.emission_tables(self), runs])
        return "\n\n".join(filter(None, [words, *printed, textwrap.fill(runs.note, 80)]))

    def write(self, folder: str | Path) -> Path:
        """Write the tables as CSV files, and return the page, compare.html."""
        files = {f"compare_{name}.csv": getattr(self, name) for name in _TABLES}
        with outputs.exports(Path(folder), [*files, _PAGE], RunError) as aside:
            for name, table in files.items():
                write_csv(table, aside / name)
            (aside / _PAGE).write_text(_page(self), encoding="utf-8")
        return Path(folder, _PAGE)


def compare(run_paths: Iterable[str | Path]) -> Comparison:
    """Compare the published results of runs with those of the first."""
    directories = [RunDirectory.open(path) for path in run_paths]
    found = comparison_tables(directories)
    return Comparison(**vars(found), colours=case_colours([run.case for run in directories]))


def _other_notes(comparison: Comparison) -> list[str]:
    return [note for note in comparison.notes if note not in comparison.missed]


def _printed(table: Table) -> str:
    if table.cells.empty:
        return table.note
    more = f"\nand {len(table.cells) - _ROWS_PRINTED:,} more rows, which --out writes" * (
        len(table.cells) > _ROWS_PRINTED
    )
    cells = table.cells[:_ROWS_PRINTED].copy()
    for column in table.text:  # words stand on the left
        width = max(len(column), cells[column].str.len().max())
        cells[column] = cells[column].str.ljust(width)
        cells = cells.rename(columns={column: column.ljust(width)})
    return "\n".join([table.title, *map(str.rstrip, cells.to_string().splitlines())]) + more


def _page(comparison: Comparison) -> str:
    names = run_names(comparison)
    scopes = [scope for scope in (SYSTEM, POLICY_ZONE) if scope in set(comparison.yearly["scope"])]
    yearly = comparison.yearly.assign(cost_usd=lambda rows: rows["total_usd"] - rows["other_penalties_usd"])
    by_scope = {scope: yearly[yearly["scope"] == scope] for scope in scopes}
    costs = {scope: _by_run(rows, names, "cost_usd", "Cost ({} a year)", MONEY) for scope, rows in by_scope.items()}
    cost_charts = [
        Chart("Discounted cost", {"": _parts(comparison)}, "Without penalties."),
        Chart("Yearly cost", costs, "Not discounted, and without penalties."),
    ]
    title = "Emissions ({} CO₂ a year)"
    burned = {scope: _by_run(rows, names, "fuel_emissions_t", title, MASS) for scope, rows in by_scope.items()}
    emission_charts = [Chart("Emissions from fuel", burned)]
    if yearly["emission_cap_t"].notna().any():
        capped = _by_run(by_scope[SYSTEM], names, "capped_emissions_t", title, MASS, limit="emission_cap_t")
        emission_charts.insert(0, Chart("Emissions against the cap", {"": capped}, "Imports included."))
    fleets = Chart("Capacity in service", {scope: _fleets(comparison, scope) for scope in scopes})
    sections = [
        Section("Costs", cost_charts, [tables.cost_table(comparison)], tables_lead=True),
        Section("Inputs", tables=[tables.inputs_table(comparison)]),
        Section("Builds", [fleets], [tables.builds_table(comparison)], tables_lead=True),
        Section("Emissions", emission_charts, tables.emission_tables(comparison)),
        Section("How they were solved", tables=[tables.runs_table(comparison)]),
    ]
    headlines = [
        (
            names[row.run],
            dollars(row.total_usd),
            f"Plus {dollars(row.penalties_usd)} of penalties" if row.penalties_usd >= 1 else "No penalties",
        )
        for row in comparison.totals.itertuples()
    ]
    return render(
        sections,
        title="Comparison of runs",
        description="Costs are those of the whole system, discounted.",
        facts=list(comparison.runs["case"].unique()),
        words=tables.verdicts(comparison),
        headlines=headlines,
        alerts=comparison.missed,
        notes=_other_notes(comparison),
    )


def _parts(comparison: ComparisonTables) -> Figure:
    names = run_names(comparison)
    totals = comparison.totals.set_index("run").rename(lambda run: label(names[run]))
    divisor, unit = scale(totals["total_usd"], MONEY)
    traces = [
        bars(name, totals[part] / divisor, colour)
        for (part, name), colour in zip(PARTS.items(), _PART_COLOURS, strict=True)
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


def _fleet(comparison: Comparison, scope: str) -> pd.DataFrame:
    """MW by year and run, and by technology in stacking order."""
    rows = comparison.capacity[comparison.capacity["scope"] == scope]
    fleet = rows.pivot_table("in_service_mw", ["year", "run"], "technology", "sum", fill_value=0.0)
    order = [(year, run) for year in sorted(set(rows["year"])) for run in run_names(comparison)]
    technologies = [name for name in comparison.colours if name in fleet]
    return fleet.loc[[key for key in order if key in fleet.index], technologies]


def _fleets(comparison: Comparison, scope: str) -> Figure:
    fleet, names = _fleet(comparison, scope), run_names(comparison)
    colours = comparison.colours
    divisor, unit = scale(fleet.sum(axis=1), POWER)
    x = [[str(year) for year, _ in fleet.index], [label(names[run]) for _, run in fleet.index]]
    traces = [bars(name, fleet[name] / divisor, colours[name]) | {"x": x} for name in fleet]
    return figure(traces, "Run and year", f"Capacity ({unit})", xaxis={"type": "multicategory"})
