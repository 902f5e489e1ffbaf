"""results.xlsx: the plan in words, and every table of the results."""

import pandas as pd

from modelgen.case.spreadsheets.workbook import MOST_ROWS
from orchestrator.results.outline import Outline
from orchestrator.results.provenance import provenance
from orchestrator.results.reader import Results
from orchestrator.results.summary import caveats, sample_lines
from orchestrator.results.tables import COLUMNS
from orchestrator.results.targets import Target
from orchestrator.rundir.directory import RunDirectory

_FIGURES = ("status", "verified", "objective", "slack_cost", "lower_bound", "gap")


def results_workbook(run: RunDirectory, results: Results) -> bytes:
    from modelgen.case.spreadsheets.workbook_writer import WorkbookWriter  # workers have no use for its library

    summary, outline = results.summary, Outline(run.case, results)
    tables = {name: getattr(results, name) for name in COLUMNS}
    rows = [("note", line) for line in (*sample_lines(summary), *caveats(summary))]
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


def _by_zone(prices: pd.DataFrame) -> pd.DataFrame:
    """A column for each zone, which takes a fifth of the cells."""
    wide = prices.pivot(index=["year", "period", "hour"], columns="zone", values="price_usd_per_mwh")
    return wide.add_suffix("_usd_per_mwh").reset_index()


def _formats(table: pd.DataFrame) -> dict[str, str]:
    floats = table.select_dtypes("float")
    return {name: "#,##0" if cells.abs().max() >= 10_000 else "#,##0.00#" for name, cells in floats.items()}
