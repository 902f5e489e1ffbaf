"""Writing a run's results folder, all at once."""

import json
import logging
import shutil
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from modelgen import outputs
from modelgen.case.spreadsheets.csvfile import write_csv
from orchestrator.report import report_page
from orchestrator.report.hourly import HourlySection
from orchestrator.results.constraints import constraints_table
from orchestrator.results.reader import (
    AUDITED_FILES,
    CONSTRAINTS,
    FOLDER,
    PLAN,
    REPORT,
    RESULT_FILES,
    SUMMARY,
    WORKBOOK,
    Results,
)
from orchestrator.results.summary import Summary, summarise
from orchestrator.results.tables import convergence_table, empty_tables, plan_tables, price_rows
from orchestrator.results.workbook import results_workbook
from orchestrator.run.plan import Plan, Schedule, read_plan
from orchestrator.rundir.directory import RunDirectory
from orchestrator.rundir.invocations import read_invocations
from orchestrator.rundir.sealed import commit, file_sha256
from orchestrator.system.errors import RunError
from orchestrator.system.unix import sync
from orchestrator.verify import Each, verify

_NEW, _OLD = f".{FOLDER}.new", f".{FOLDER}.old"

log = logging.getLogger("decarb")


def publish(run: RunDirectory, status: str, each: Each = map) -> Summary:
    """Verify the run's best plan and write its results. The caller holds the run's lock.

    The folder is built aside and then swapped in, so a kill leaves the old results or the new, never a mix. A kill
    between the swap's two renames leaves none until the next call.
    """
    folder, new, old = (run.path / name for name in (FOLDER, _NEW, _OLD))
    _clear_away(old, folder)
    if new.exists():
        shutil.rmtree(new)
    new.mkdir()
    try:
        summary = _write(run, status, new, each)
        outputs.record_results(new)
        for path in (*new.iterdir(), new):
            sync(path)
    except BaseException:
        shutil.rmtree(new, ignore_errors=True)  # on a full disk, the room is needed
        raise
    if folder.exists() and not folder.is_dir():
        raise RunError(f"{folder} is a file, where the results belong. Move it away, then go on with `decarb resume`.")
    if folder.exists():
        try:
            folder.rename(old)
        except PermissionError as error:
            raise RunError(
                f"{folder} cannot be replaced: {error.strerror}. If a file of it is open in Excel, close that. "
                "The run is saved, and `decarb resume` writes its results."
            ) from error
    commit(new, folder)
    _clear_away(old, folder)
    return summary


def result_hashes(run: RunDirectory) -> dict[str, str | None]:
    """For the audit, by path within the run. A run without a plan has no plan file."""
    has_constraints = all((run.path / folder / CONSTRAINTS).exists() for folder in ("case", FOLDER))
    names = [*AUDITED_FILES, *[CONSTRAINTS] * has_constraints]
    return {f"{FOLDER}/{name}": file_sha256(run.path / FOLDER / name) for name in names}


def has_sound_results(run: RunDirectory) -> bool:
    """Whether the last invocation got as far as writing its results, and they are still as it wrote them."""
    invocations = read_invocations(run.path)
    if not (invocations and invocations[-1].results) or (run.path / _OLD).exists():
        return False
    return invocations[-1].results == result_hashes(run)


def _write(run: RunDirectory, status: str, folder: Path, each: Each) -> Summary:
    standing = run.standing()
    tables, verification, hourly = empty_tables(), None, HourlySection(run.case)
    if standing.best_plan:
        plan_path = run.path / standing.best_plan
        verification = verify(run.case, plan_path, digest=partial(_digest, hourly), each=each)
        if verification.passed:
            hourly.parts = {key: parts for key, (parts, _) in verification.digests.items()}
            prices = [rows for _, rows in verification.digests.values() if rows is not None]
            plan = read_plan(plan_path)
            tables |= plan_tables(run.case, plan, verification, prices)
            if len(run.case.constraints):
                tables["constraints"] = constraints_table(run.case, plan, verification)
            # A copy, not a link: a user who edits it must not alter the run's own record.
            shutil.copyfile(plan_path, folder / PLAN)
    summary = summarise(run, status, standing, verification, tables["periods"])
    if "constraints" in tables:
        summary["constraints"] = len(tables["constraints"])
    tables["convergence"] = convergence_table(standing, summary["clustered"])
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
    text = json.dumps(summary, indent=2, allow_nan=False, ensure_ascii=False)
    (folder / SUMMARY).write_text(text + "\n", encoding="utf-8")
    results = Results(folder)
    _show(folder / REPORT, lambda: report_page(run, results, hourly).encode())
    _show(folder / WORKBOOK, lambda: results_workbook(run, results))
    return summary


def _show(path: Path, make: Callable[[], bytes]) -> None:
    """A fault in making the file must not cost a long run its tables and its plan. A full disk still stops the run."""
    try:
        content = make()
    except Exception as error:
        log.warning(
            "%s could not be written: %r. The other results are whole; `decarb report` tries again.", path.name, error
        )
    else:
        path.write_bytes(content)


def _digest(
    hourly: HourlySection, plan: Plan, year: int, period: str, schedule: Schedule
) -> tuple[list[dict[str, Any]], pd.DataFrame | None]:
    """The schedules are large, so the verifier's reading of them serves the report and the prices too."""
    prices = price_rows(year, period, schedule) if "price_usd_per_mwh" in schedule else None
    return hourly.parts_of(plan, year, period, schedule), prices


def _clear_away(old: Path, folder: Path) -> None:
    """Finish a swap, also one that a kill cut short. What the user added to the results, or changed, is kept."""
    if old.exists() and folder.exists():
        outputs.clear_results(old, folder, [*RESULT_FILES, *[CONSTRAINTS] * (folder / CONSTRAINTS).exists()])
    elif old.exists():
        old.rename(folder)
