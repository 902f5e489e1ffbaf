"""Results for a spreadsheet: results.xlsx, with the plan in words and every table, and an exported schedule."""

from pathlib import Path

import pandas as pd

from modelgen import outputs
from modelgen.case.spreadsheets.csvfile import write_csv
from modelgen.case.spreadsheets.workbook import MOST_ROWS
from orchestrator.results.coverage import coverage_lines
from orchestrator.results.outline import Outline
from orchestrator.results.provenance import provenance
from orchestrator.results.reader import Results
from orchestrator.results.summary import caveats
from orchestrator.results.tables import COLUMNS
from orchestrator.results.targets import Target
from orchestrator.rundir.directory import EARLIER_MODEL, RunDirectory
from orchestrator.system.errors import RunError

_FIGURES = ("status", "verified", "objective", "slack_cost", "lower_bound", "gap")


def results_workbook(run: RunDirectory, results: Results) -> bytes:
    from modelgen.case.spreadsheets.workbook_writer import WorkbookWriter  # workers have no use for its library

    summary, outline = results.summary, Outline(run.case, results)
    tables = {name: getattr(results, name) for name in COLUMNS}
    if len(results.constraints):
        tables["constraints"] = results.constraints
    rows = [("note", line) for line in (*coverage_lines(summary), *caveats(summary))]
    rows += [("note", EARLIER_MODEL)] * run.is_of_an_earlier_format
    if summary["verified"]:
        rows += [("the plan", sentence) for sentence in outline.sentences()]
        targets = pd.DataFrame(outline.targets, columns=Target._fields)
        first = {"changes": tables["changes"], "yearly": outline.yearly.reset_index(), "targets": targets}
        tables = first | tables | {"prices": _by_zone(tables["prices"])}
    too_long = [name for name, table in tables.items() if len(table) >= MOST_ROWS]
    rows += [("note", f"{name} has more rows than a sheet holds, and is in {name}.csv only.") for name in too_long]
    rows += [(name, summary[name]) for name in _FIGURES] + list(provenance(run).items())
    book = WorkbookWriter()
    book.add("summary", pd.DataFrame(rows, columns=["item", "value"], dtype=object))
    for name, table in tables.items():
        if name not in too_long:
            book.add(name, table, formats={} if name == "prices" else _formats(table))
    return book.to_bytes()


def export_table(table: pd.DataFrame, name: str, path: Path) -> None:
    """As a workbook if the name ends in .xlsx, and otherwise as a CSV file."""
    from modelgen.case.spreadsheets.workbook_writer import WorkbookWriter

    as_workbook = outputs.is_for_a_workbook(path, RunError)
    if as_workbook and len(table) >= MOST_ROWS:
        raise RunError(f"The {name} has {len(table):,} rows, which is more than a sheet holds. Name a .csv file.")
    with outputs.exports(path.parent, [path.name], RunError) as aside:
        if as_workbook:
            book = WorkbookWriter()
            book.add(name, table)
            (aside / path.name).write_bytes(book.to_bytes())
        else:
            write_csv(table, aside / path.name)


def _by_zone(prices: pd.DataFrame) -> pd.DataFrame:
    """A column for each zone, which takes a fifth of the cells."""
    wide = prices.pivot(index=["year", "period", "hour"], columns="zone", values="price_usd_per_mwh")
    return wide.add_suffix("_usd_per_mwh").reset_index()


def _formats(table: pd.DataFrame) -> dict[str, str]:
    floats = table.select_dtypes("float")
    return {name: "#,##0" if cells.abs().max() >= 10_000 else "#,##0.00#" for name, cells in floats.items()}
