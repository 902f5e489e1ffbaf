"""A case as a folder that reads back exactly, or as a workbook."""

from pathlib import Path

import tomli_w

from modelgen import outputs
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


def check_destination(path: Path) -> None:
    """Refuse now what `write_case` would refuse after long work."""
    (outputs.check_new_file if outputs.is_for_a_workbook(path, CaseError) else outputs.check_new_folder)(
        path, CaseError
    )


def write_draft(draft: Draft, path: Path) -> None:
    try:
        (_write_workbook if outputs.is_for_a_workbook(path, CaseError) else _write_folder)(draft, path)
    except OSError as error:
        raise CaseError(f"cannot write the case to {path}: {error.strerror}") from error


def _write_workbook(draft: Draft, path: Path) -> None:
    from modelgen.case.template import write_template  # few commands need its library

    with outputs.new_file(path, CaseError) as aside:
        write_template(Draft(source_as_written(draft.settings, path.parent), draft.tables), aside)


def _write_folder(draft: Draft, folder: Path) -> None:
    with outputs.new_folder(folder, CaseError, last=SETTINGS_FILE) as aside:  # that file makes the folder a case
        for table, frame in draft.tables.items():
            if not frame.empty:
                write_csv(frame, aside / f"{table}.csv")
        settings = source_as_written(draft.settings, folder)
        stated = {name: value for name, value in as_stated(settings).items() if value is not None}
        (aside / SETTINGS_FILE).write_bytes(tomli_w.dumps(stated).encode())
