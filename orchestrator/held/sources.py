"""Where a plan to hold may come from: a run, a CSV file or RESOLVE's results."""

from pathlib import Path

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.errors import CaseError, InputFault, Problems, hint
from modelgen.case.schema import EXISTING
from modelgen.case.spreadsheets.csvfile import read_csv
from modelgen.case.spreadsheets.text import aggregated
from modelgen.importers.resolve import read_resolve_plan
from orchestrator.results.tables import capacity_table
from orchestrator.run.plan import read_plan
from orchestrator.rundir.directory import RunDirectory, is_run
from orchestrator.system.errors import RunError

_AMOUNTS = ["in_service_mw", "in_service_mwh"]
_TOTALS = ["capacity_mw", "capacity_mwh"]


def read_source(case: Case, source: Path) -> pd.DataFrame:
    """resource, year, in_service_mw, in_service_mwh in the case's names and years; `vintage` too, if it is known."""
    if is_run(source):
        return _from_run(case, source)
    if (source / "capacity.csv").is_file():
        return _from_csv(case, source / "capacity.csv")
    if any((source / inner / "resource_build.csv").is_file() for inner in ("", "summary")):
        return read_resolve_plan(source, case)
    if source.is_file():
        return _from_csv(case, source)
    if source.is_dir():
        raise CaseError(f"{source} is neither a run (run.json) nor RESOLVE's results (resource_build.csv)")
    raise CaseError(f"{source}: there is no such plan")


def _from_run(case: Case, path: Path) -> pd.DataFrame:
    run = RunDirectory.open(path)
    checkpoint = run.checkpoint()
    plan = checkpoint.standing.best_plan
    if plan is None:
        raise RunError(f"{path} has no verified plan yet. Go on with `decarb resume`.")
    if plan in checkpoint.altered_files(run.path):
        raise RunError(f"{run.path / plan} is missing or altered.")
    table = capacity_table(run.case, read_plan(run.path / plan))
    known = case.resources().index
    unknown = table.loc[table[_AMOUNTS].any(axis=1) & ~table["resource"].isin(known), "resource"].unique()
    if len(unknown):
        raise CaseError(InputFault(_unknown(name, known), str(path), value=name) for name in unknown)
    return _in_case_years(case, table[table["resource"].isin(known)], run.case.years.index, path)


def _from_csv(case: Case, path: Path) -> pd.DataFrame:
    table = read_csv(path, ["resource", "year"], numbers=["year", "vintage", *_AMOUNTS, *_TOTALS])
    power, energy = _AMOUNTS if _AMOUNTS[0] in table else _TOTALS
    key = [column for column in ("resource", "vintage", "year") if column in table]
    allowed = [*key, power, energy, "zone", "technology"]
    wrong = [
        InputFault(f"is not known{hint(name, allowed)}", str(path), column=name)
        for name in table
        if name not in allowed
    ]
    if power not in table:
        wrong.append(InputFault(f"has no column {power!r}", str(path)))
    if table.empty:
        wrong.append(InputFault("has no rows", str(path)))
    if wrong:
        raise CaseError(wrong)

    table = table.reindex(columns=[*key, power, energy])
    spelling = {aggregated(name): name for name in case.resources().index}
    table["resource"] = [spelling.get(aggregated(name), name) for name in table["resource"]]
    _check_cells(case, table, path)
    table = table.set_axis([*key, *_AMOUNTS], axis=1).fillna(0.0).astype(dict.fromkeys(key[1:], int))
    return _in_case_years(case, table, pd.Index(table["year"]), path) if "vintage" in table else table


def _check_cells(case: Case, table: pd.DataFrame, path: Path) -> None:
    *key, power, energy = table.columns
    problems, known, is_storage = Problems(), case.resources().index, table["resource"].isin(case.stores())

    def refuse(rows: pd.Series, column: str, message: str) -> None:
        def describe(row: int) -> InputFault:
            value = table.at[row, column]
            text = message or _unknown(value, known)
            return InputFault(text, str(path), row, column, None if pd.isna(value) else value)

        problems.add_each(table.index[rows], describe)

    refuse(~table["resource"].isin(known), "resource", "")
    for column in key[1:]:
        refuse((table[column] % 1 != 0) | ~table[column].between(0, 9999), column, "must be a year")
    if "vintage" in table:
        refuse(table["vintage"] > table["year"], "vintage", "is later than the row's year")
    else:
        years = ", ".join(map(str, case.years.index))
        refuse(~table["year"].isin(case.years.index), "year", f"is not among the case's years: {years}")
    refuse(table.duplicated(key), "resource", f"repeats the {' and '.join(key)} of an earlier row")
    refuse(table[power].isna(), power, "is blank")
    refuse(is_storage & table[energy].isna(), energy, "is needed for storage")
    refuse(table["resource"].isin(known) & ~is_storage & (table[energy] > 0), energy, "is for storage only")
    for column in (power, energy):
        refuse(table[column] < -1e-3, column, "cannot be negative")
    problems.raise_any()


def _unknown(name: str, known: pd.Index) -> str:
    return f"is no resource of the case{hint(name, known)}"


def _in_case_years(case: Case, table: pd.DataFrame, its_years: pd.Index, path: Path) -> pd.DataFrame:
    """A plan may have more years than the case. What it builds between two of the case's comes in the later one."""
    years = case.years.index
    if missing := [str(year) for year in years if year not in its_years]:
        raise CaseError(
            InputFault(f"says nothing of {', '.join(missing)}; the plan needs every year of the case", str(path))
        )
    table = table[table["year"].isin(years)]
    vintage = np.where(table["vintage"] == EXISTING, EXISTING, years[years.searchsorted(table["vintage"])])
    return table.assign(vintage=vintage).groupby(["resource", "vintage", "year"], as_index=False)[_AMOUNTS].sum()
