"""Where decarb may write, and what it may replace. Every file that is written for a user is put in place from here.

A file is replaced only if a hidden record beside it shows that decarb wrote those very bytes under that name. Nothing
is written among a run's own files. `error` is the kind of exception that a refusal raises.
"""

import hashlib
import itertools
import logging
import os
import shutil
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

#: What a run directory keeps for itself. Beside these, and among its results, there is room for a user's files.
RUN_PARTS = (
    *("case", "state", "plans", "models", "journal", "inputs", "logs", "lock"),
    *("run.json", "settings.json", "invocations.json", "held.json", "requeues.json"),
)
RESULTS = "results"
#: Two records, so that no export can take the place of a result, and new results clear away no export.
_EXPORTS_RECORD, _RESULTS_RECORD = ".decarb-written", ".decarb-results"
SPREADSHEET_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")

log = logging.getLogger("decarb")


def check_place(path: Path, error: type[Exception]) -> None:
    """Refuse a path among the files of any run."""
    place = Path(os.path.realpath(path))
    for run in place.parents:
        if (run / "run.json").is_file() and (run / "settings.json").is_file():
            name = place.relative_to(run).as_posix().lower()  # some file systems ignore the letter case
            results = [RESULTS, *(f"{RESULTS}/{each}" for each, _ in _recorded(run / RESULTS / _RESULTS_RECORD))]
            if name.partition("/")[0] in RUN_PARTS or name in results:
                raise error(f"{path} lies among the own files of the run {run}. Name a place outside them.")


def check_new_folder(folder: Path, error: type[Exception]) -> None:
    if os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir())):
        raise error(f"{folder} already exists and is not an empty folder. Name another, so that nothing is lost.")
    check_place(folder, error)
    _check_folder_name(folder, error)


def check_new_file(path: Path, error: type[Exception]) -> None:
    if os.path.lexists(path):
        raise error(f"{path} already exists. Name another, so that nothing is lost.")
    check_place(path, error)


def _check_export(path: Path, error: type[Exception]) -> None:
    check_place(path, error)
    if os.path.lexists(path) and not _is_as_written(path, _EXPORTS_RECORD):
        raise error(
            f"{path} already exists, and it was changed or decarb has no record of writing it. "
            "Name another, or move that file away, so that nothing is lost."
        )


def is_for_a_workbook(path: Path, error: type[Exception]) -> bool:
    """Whether the name asks for a workbook. Refuses the kinds that decarb does not write."""
    suffix = "" if path.is_dir() else path.suffix.lower()
    if suffix in SPREADSHEET_SUFFIXES[1:]:
        raise error(f"{path}: decarb writes no {suffix} files. For a workbook, end the name in .xlsx.")
    return suffix == ".xlsx"


@contextmanager
def new_folder(folder: Path, error: type[Exception], last: str = "") -> Iterator[Path]:
    """Gives a hidden folder to fill, which then becomes `folder`, whole or not at all.

    An empty folder is filled instead, the file `last` at the end: it may be a working directory or a mount point.
    """
    check_new_folder(folder, error)
    exists = folder.exists()
    with _aside(folder if exists else folder.parent) as aside:
        yield aside
        if exists:
            for path in sorted(aside.iterdir(), key=lambda path: path.name == last):
                path.rename(folder / path.name)
        else:
            aside.rename(folder)


@contextmanager
def new_file(path: Path, error: type[Exception]) -> Iterator[Path]:
    """Gives a hidden file to write, which then becomes `path`. For a file that is meant to be edited."""
    check_new_file(path, error)
    with _aside(path.parent) as aside:
        yield aside / path.name
        (aside / path.name).rename(path)


@contextmanager
def exports(folder: Path, names: list[str], error: type[Exception]) -> Iterator[Path]:
    """Gives a hidden folder to write these files in. They then go to `folder`; if one is refused, none does."""
    _check_folder_name(folder, error)
    for name in names:
        _check_export(folder / name, error)
    with _aside(folder) as aside:
        yield aside
        for name in names:
            _record(aside / name, folder / _EXPORTS_RECORD)
            (aside / name).replace(folder / name)


def write_result(path: Path, content: bytes) -> None:
    """Write one file of a run's results. One that the user has changed is kept under another name."""
    with _aside(path.parent) as aside:
        (aside / path.name).write_bytes(content)
        _record(aside / path.name, path.with_name(_RESULTS_RECORD))
        if os.path.lexists(path) and not _is_as_written(path, _RESULTS_RECORD):
            _keep(path, path.parent)
        (aside / path.name).replace(path)


def record_results(folder: Path) -> None:
    """Note that decarb wrote all that is in this new folder of results."""
    for path in sorted(folder.iterdir()):
        _record(path, folder / _RESULTS_RECORD)


def clear_results(old: Path, new: Path, names: Collection[str]) -> None:
    """Remove the results that `new` supersedes, and move to it all else. `names` are those that results can have."""
    # The user's own files go first, so that they keep their names.
    for path in sorted(old.iterdir(), key=lambda path: (path.name in names, path.name)):
        if _is_as_written(path, _RESULTS_RECORD):
            path.unlink()
        elif path.name in names:
            _keep(path, new)
        elif path.name != _RESULTS_RECORD:
            path.rename(free_name(new / path.name))
    (old / _RESULTS_RECORD).unlink(missing_ok=True)  # last, so that the rest can be cleared after a kill
    old.rmdir()


def free_name(path: Path) -> Path:
    """The path or, if that is taken, the same with the first free number."""
    numbered = (path.with_stem(f"{path.stem} ({number})") for number in itertools.count(2))
    return next(each for each in itertools.chain([path], numbered) if not os.path.lexists(each))


def _keep(path: Path, folder: Path) -> None:
    kept = path.rename(free_name(folder / f"earlier {path.name}"))
    log.warning("%s was changed, or decarb has no record of writing it, so it is kept as %s.", path.name, kept)


def _check_folder_name(folder: Path, error: type[Exception]) -> None:
    if folder.suffix.lower() in SPREADSHEET_SUFFIXES and not folder.is_dir():
        raise error(f"{folder} is the name of a workbook, but a folder is to be written. Name a folder.")
    if os.path.lexists(folder) and not folder.is_dir():
        raise error(f"{folder} already exists and is not a folder. Name another, so that nothing is lost.")


@contextmanager
def _aside(folder: Path) -> Iterator[Path]:
    aside = folder / f".decarb-{uuid.uuid4().hex}"
    aside.mkdir(parents=True)
    try:
        yield aside
    finally:
        shutil.rmtree(aside, ignore_errors=True)


def _is_as_written(path: Path, record: str) -> bool:
    recorded = {sha256 for name, sha256 in _recorded(path.with_name(record)) if name == path.name}
    return bool(recorded) and path.is_file() and not path.is_symlink() and _sha256(path) in recorded


def _record(path: Path, record: Path) -> None:
    """Before the file is put in place, so that a kill leaves none that is not on record."""
    if (path.name, sha256 := _sha256(path)) not in _recorded(record):
        if record.is_symlink():  # the folder may be someone else's, and the link would lead the writing out of it
            record.unlink()
        with record.open("ab") as file:
            file.write(os.fsencode(f"{sha256}  {path.name}\n"))


def _recorded(record: Path) -> set[tuple[str, str]]:
    """Each name with each hash that it was written with."""
    lines = record.read_bytes().splitlines() if record.is_file() else []
    return {(name, sha256) for sha256, _, name in (os.fsdecode(line).partition("  ") for line in lines)}


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
