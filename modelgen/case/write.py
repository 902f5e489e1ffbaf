"""A case as a folder that reads back exactly, or as a workbook."""

import shutil
import uuid
from pathlib import Path

import tomli_w

from modelgen.case.build import Draft, draft_of, rebuilt
from modelgen.case.case import Case
from modelgen.case.errors import CaseError
from modelgen.case.settings import SETTINGS_FILE, as_stated
from modelgen.case.source import source_as_written
from modelgen.case.spreadsheets.csvfile import write_csv


def write_case(case: Case, folder: Path | str) -> None:
    """Check a case and write it to a new or empty folder, or to a new workbook if the name ends in .xlsx.

    It is written whole or not at all. Equal cases give folders of equal bytes.
    """
    write_draft(draft_of(rebuilt(case)), Path(folder))


def write_draft(draft: Draft, path: Path) -> None:
    as_workbook = path.suffix.lower() == ".xlsx" and not path.is_dir()
    try:
        if path.exists() and (not path.is_dir() or any(path.iterdir())):
            what = "" if as_workbook else " and is not an empty folder"
            raise CaseError(f"{path} exists{what}; choose another, so that nothing is lost")
        (_write_workbook if as_workbook else _write_folder)(draft, path)
    except OSError as error:
        raise CaseError(f"cannot write the case to {path}: {error.strerror}") from error


def _write_workbook(draft: Draft, path: Path) -> None:
    from modelgen.case.template import write_template  # few commands need its library

    path.parent.mkdir(parents=True, exist_ok=True)
    aside = path.with_name(f".case-{uuid.uuid4().hex}")
    try:
        write_template(Draft(source_as_written(draft.settings, path.parent), draft.tables), aside)
        aside.rename(path)
    finally:
        aside.unlink(missing_ok=True)


def _write_folder(draft: Draft, folder: Path) -> None:
    # A folder that exists is filled, not replaced: it may be someone's working directory, or a mount point.
    exists = folder.exists()
    aside = (folder if exists else folder.parent) / f".case-{uuid.uuid4().hex}"
    aside.mkdir(parents=True)
    try:
        names = []
        for table, frame in draft.tables.items():
            if not frame.empty:
                names.append(f"{table}.csv")
                write_csv(frame, aside / names[-1])
        settings = source_as_written(draft.settings, folder)
        stated = {name: value for name, value in as_stated(settings).items() if value is not None}
        (aside / SETTINGS_FILE).write_bytes(tomli_w.dumps(stated).encode())
        if exists:
            for name in [*names, SETTINGS_FILE]:  # case.toml comes last, since it makes the folder a case
                (aside / name).rename(folder / name)
        else:
            aside.rename(folder)
    finally:
        shutil.rmtree(aside, ignore_errors=True)
