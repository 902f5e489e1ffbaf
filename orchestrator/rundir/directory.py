"""A run directory: the case, the settings, the checkpoints and the best plan. It needs no file outside itself."""

import contextlib
import glob
import hashlib
import json
import logging
import platform
import re
import secrets
import shutil
from collections.abc import Callable, Collection, Iterator
from datetime import UTC, datetime
from functools import cached_property
from importlib import metadata
from pathlib import Path
from typing import Any, Self

import pandas as pd

from modelgen import outputs
from modelgen.case.case import Case
from modelgen.case.errors import CaseError
from modelgen.case.read import read_case
from modelgen.case.schema import KEYS
from modelgen.case.settings import SETTINGS_FILE
from modelgen.case.spreadsheets.text import heading
from modelgen.case.upgrade import read_stored_case
from modelgen.case.write import write_case
from orchestrator.run.settings import Settings
from orchestrator.run.standing import Standing
from orchestrator.rundir import state as checkpoints
from orchestrator.rundir.lock import hold_lock
from orchestrator.rundir.sealed import Damaged, commit, file_sha256, read_sealed, write_aside, write_sealed
from orchestrator.rundir.state import Checkpoint, State
from orchestrator.rundir.stored_options import harmless_options
from orchestrator.system.errors import RunError
from orchestrator.system.unix import sync

FORMAT_VERSION = 3
INVOCATIONS = "invocations.json"
#: Said wherever such a run's figures are shown.
EARLIER_MODEL = (
    "An earlier decarb solved this run, so its cost and bound are those of an earlier model. "
    "`decarb resume` plans again under today's rules."
)

_CASE_ASIDE = ".case-format-{}"

_LIBRARIES = ("decarb", "highspy", "gurobipy", "numpy", "scipy", "pandas", "pyomo", "h5py")
#: The names that checkpoints and plans get. Any other file in their folders is the user's.
_DISPOSABLE = re.compile(r"state/\d{6,}\.(json|h5)(\.partial)?|plans/[\w-]+(-[0-9a-f]{12}\.h5|\.partial)")

log = logging.getLogger("decarb")


def versions() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for library in _LIBRARIES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[library] = metadata.version(library)
    return found


def is_run(path: Path) -> bool:
    return (path / "run.json").is_file()


def refuse_taken(path: Path) -> None:
    """A new run needs a name that is free, or an empty folder that it can take the place of."""
    if is_run(path):
        raise RunError(f"{path} already holds a run. Go on with `decarb resume`, or name another directory.")
    outputs.check_new_folder(path, RunError)
    if path.resolve() == Path.cwd() or path.is_mount():
        raise RunError(f"{path} is the working directory or a mount point. Name a new folder inside it.")


class RunDirectory:
    def __init__(self, path: Path, manifest: dict[str, Any]) -> None:
        self.path = path
        self.format_version: int = manifest["format_version"]
        self.case_name: str = manifest["case"]
        self.versions: dict[str, str] = manifest["versions"]
        self.created: str = manifest["created"]
        self._inputs: dict[str, str | None] = manifest["files"]
        self._last: Checkpoint | None = None  # the checkpoint last loaded or saved
        self._plans: dict[str, str] = {}
        self._check_lock: Callable[[], None] = lambda: None

    @classmethod
    def create(cls, path: Path | str, case: Case, settings: Settings, held: pd.DataFrame | None = None) -> Self:
        """Build the directory under a hidden name and rename it, so that it is there whole or not at all."""
        refuse_taken(Path(path))
        path = Path(path).resolve()
        prefix = f".{path.name}.creating-"
        aside = path.with_name(prefix + secrets.token_hex(4))
        aside.mkdir(parents=True)
        try:
            _fill(aside, case, settings, held)
            commit(aside, path)  # fails if the name has been taken meanwhile
        except BaseException:
            shutil.rmtree(aside, ignore_errors=True)
            refuse_taken(path)
            raise
        for left_by_a_kill in path.parent.glob(glob.escape(prefix) + "*"):
            shutil.rmtree(left_by_a_kill, ignore_errors=True)
        run = cls.open(path)
        run.settings = settings
        return run

    @classmethod
    def open(cls, path: Path | str) -> Self:
        path = Path(path)
        if not is_run(path):
            raise RunError(
                f"{path} is not a run directory: " + ("it has no run.json." if path.exists() else "no such folder.")
            )
        # The version comes first, since a later format may be sealed in another way.
        with contextlib.suppress(ValueError, KeyError, TypeError):
            found = json.loads((path / "run.json").read_bytes())["format_version"]
            if found > FORMAT_VERSION:
                raise RunError(
                    f"{path} has format version {found}, which is newer than this decarb's {FORMAT_VERSION}. "
                    "Upgrade decarb to open it."
                )
        return cls(path.resolve(), _read_or_refuse(path / "run.json"))

    @property
    def is_of_an_earlier_format(self) -> bool:
        """Its costs and its bound are then those of an earlier model."""
        return self.format_version < FORMAT_VERSION

    @property
    def _case_folder(self) -> Path:
        """After a kill in a migration, the case that run.json names may still lie aside."""
        aside = self.path / _CASE_ASIDE.format(self.format_version)
        return aside if aside.is_dir() else self.path / "case"

    @cached_property
    def case(self) -> Case:
        """Always the copy on disk, so that a resumed run works on the very same numbers."""
        if altered := self._altered_inputs():
            raise _altered_error(self.path, altered)
        if added := self.added_inputs():
            raise added_error(self.path, added)
        try:
            return (read_stored_case if self.is_of_an_earlier_format else read_case)(self._case_folder)
        except CaseError as error:
            added = self._added_files()
            if blamed := [name for name in added if Path(name).name in str(error)]:
                raise added_error(self.path, blamed) from error
            if self.is_of_an_earlier_format:
                raise RunError(
                    f"{self.path} has format {self.format_version}, and today's rules refuse its case:\n{error}\n"
                    f"Change that in a copy of {self._case_folder}, and solve the copy. The run's status, results and "
                    "audit still open as they are."
                ) from error
            raise

    @property
    def case_sha256(self) -> str:
        """Of the list that `sha256sum *` prints in the folder of the run's case."""
        files = sorted((name.removeprefix("case/"), sha) for name, sha in self._inputs.items() if "case/" in name)
        return hashlib.sha256("".join(f"{sha}  {name}\n" for name, sha in files).encode()).hexdigest()

    @cached_property
    def held(self) -> pd.DataFrame | None:
        """The capacity that an evaluation holds."""
        return (
            pd.DataFrame(_read_or_refuse(self.path / "held.json")["capacity"]) if "held.json" in self._inputs else None
        )

    @cached_property
    def settings(self) -> Settings:
        """The stored settings, less whatever could make a solver run a program, write a file or call a server.

        The directory may be someone else's. `change_settings` says what was left out.
        """
        stored = self._stored_settings()
        options = harmless_options(stored.solver_options)
        return stored.model_copy(update={"gurobi_cl": None, "solver_options": options})

    def change_settings(self, settings: Settings) -> None:
        stored = self._stored_settings()
        if settings.solver == stored.solver:
            if stored.gurobi_cl not in (None, shutil.which("gurobi_cl")) and settings.gurobi_cl is None:
                log.warning("The stored program %r is not run unless --gurobi-cl names it again.", stored.gurobi_cl)
            distrusted = stored.solver_options.keys() - self.settings.solver_options.keys()
            for name in sorted(distrusted - settings.solver_options.keys()):
                log.warning("The stored option %r is not used unless --solver-option gives it again.", name)
        if settings != stored:
            write_sealed(self.path / "settings.json", settings.model_dump())
        self.settings = settings

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        # A link would carry this run's writing and tidying into some other folder.
        own = [*(self.path / name for name in (*outputs.RUN_PARTS, outputs.RESULTS)), *self.path.glob(".results.*")]
        own += self.path.glob("*-format-[0-9]")
        if links := [path.name for path in own if path.is_symlink()]:
            raise RunError(f"{self.path / links[0]} is a link. A run directory must hold its own files.")
        with hold_lock(self.path) as self._check_lock:
            yield
        self._check_lock = lambda: None

    def load(self) -> tuple[Standing, State]:
        """The newest checkpoint whose files are all intact."""
        damaged: list[str] = []
        for number in checkpoints.checkpoint_numbers(self.path):
            if altered := self._altered_in_checkpoint(number):
                damaged += altered
                continue
            self._last = checkpoints.read_checkpoint(self.path, number)
            self._plans |= self._last.files
            if damaged:
                log.warning("Torn or altered: %s. Going on from the checkpoint before.", ", ".join(damaged))
                self._drop_all_but([self._last])
            return self._last.standing, checkpoints.read_state(self.path, self._last)
        raise _altered_error(self.path, damaged or ["state"])

    def save(self, standing: Standing, changed: State, kept: Collection[str] = ()) -> None:
        """The new checkpoint has the entries `changed`, and those of the last one that are named in `kept`."""
        self._check_lock()
        if self._last is None:
            self._last = self.checkpoint()
            self._plans |= self._last.files
        before = self._last
        entries = {entry: before.entries[entry] for entry in sorted(kept)}
        files = {name: before.files[name] for name in entries.values()}
        files |= {standing.best_plan: self._plans[standing.best_plan]} if standing.best_plan else {}
        self._last = checkpoints.write_checkpoint(self.path, before.number + 1, standing, changed, files, entries)
        self._drop_all_but([before, self._last])

    def take_current_format(self) -> None:
        """Write the case anew, with its earlier defaults as values. The new run.json commits both at once.

        From then on an older decarb refuses the directory, rather than misread it.
        """
        self._check_lock()
        aside = self.path / _CASE_ASIDE.format(FORMAT_VERSION)
        if aside.exists():  # left by a kill
            shutil.rmtree(aside)
        aside.mkdir()  # so that all that a kill can leave lies in it
        _store_case(self.case, aside)
        files = _input_hashes(self.path, aside, has_held="held.json" in self._inputs)
        changes = {"format_version": FORMAT_VERSION, "migrated_from": self.format_version, "files": files}
        write_sealed(self.path / "run.json", _read_or_refuse(self.path / "run.json") | changes)
        self.format_version, self._inputs = FORMAT_VERSION, files
        del self.case

    def put_case_in_place(self) -> None:
        """End a migration, also one that a kill cut short. The earlier case is kept, as its results name its hash."""
        aside, folder = self._case_folder, self.path / "case"
        if aside != folder:
            if folder.exists():
                earlier = _read_or_refuse(self.path / "run.json")["migrated_from"]
                folder.rename(outputs.free_name(self.path / f"case-format-{earlier}"))
            commit(aside, folder)

    def checkpoint(self) -> Checkpoint:
        """The newest readable checkpoint. Its large files are not read."""
        while True:
            numbers = checkpoints.checkpoint_numbers(self.path)
            for number in numbers:
                with contextlib.suppress(Damaged):
                    return checkpoints.read_checkpoint(self.path, number)
            if numbers == checkpoints.checkpoint_numbers(self.path):  # else a live run has moved on meanwhile
                raise _altered_error(self.path, [checkpoints.record_name(number) for number in numbers] or ["state"])

    def standing(self) -> Standing:
        return self.checkpoint().standing

    def store_plan(self, write: Callable[[Path], None], name: str) -> str:
        """The file's name includes its hash, so that it never replaces a plan that a checkpoint refers to."""
        self._check_lock()
        (self.path / "plans").mkdir(exist_ok=True)
        aside = write_aside(self.path / "plans" / name, write)
        sha256 = str(file_sha256(aside))
        stored = f"plans/{name.removesuffix('.h5')}-{sha256[:12]}.h5"
        commit(aside, self.path / stored)
        self._plans[stored] = sha256
        return stored

    def altered_files(self) -> list[str]:
        """The files that are missing or changed, but for the solvers', which the journal answers for."""
        altered = self._altered_inputs() + self._altered_results()
        try:
            read_sealed(self.path / "settings.json")
        except Damaged:
            altered.append("settings.json")
        numbers = checkpoints.checkpoint_numbers(self.path)
        for number in numbers:
            found = self._altered_in_checkpoint(number)
            if (self.path / checkpoints.record_name(number)).exists():  # else a live run has dropped it meanwhile
                altered += found
        return sorted(set(altered if numbers else [*altered, "state"]))

    def added_inputs(self) -> list[str]:
        """Files that were put among the case's and would change it. Any others there do no harm."""
        return [
            name
            for name in self._added_files()
            if Path(name).name.lower() == SETTINGS_FILE or heading(Path(name).stem) in KEYS
        ]

    def _added_files(self) -> list[str]:
        found = (f"case/{path.name}" for path in self._case_folder.glob("*"))
        return sorted(name for name in found if name not in self._inputs)

    def _stored_settings(self) -> Settings:
        return Settings.model_validate(_read_or_refuse(self.path / "settings.json"))

    def _altered_inputs(self) -> list[str]:
        found = _input_hashes(self.path, self._case_folder, has_held=True)
        return sorted(name for name, sha256 in self._inputs.items() if found.get(name) != sha256)

    def _altered_results(self) -> list[str]:
        """The last invocation has their hashes, unless it is still running or was killed."""
        try:
            recorded = read_sealed(self.path / INVOCATIONS)["invocations"][-1]["results"]
        except Damaged:
            return [INVOCATIONS] if (self.path / INVOCATIONS).exists() else []
        found = {f"results/{path.name}" for path in (self.path / "results").glob("*")}
        return [
            name for name in recorded if recorded[name] != (file_sha256(self.path / name) if name in found else None)
        ]

    def _altered_in_checkpoint(self, number: int) -> list[str]:
        try:
            return checkpoints.read_checkpoint(self.path, number).altered_files(self.path)
        except Damaged:
            return [checkpoints.record_name(number)]

    def _drop_all_but(self, kept: list[Checkpoint]) -> None:
        needed = {name for each in kept for name in (checkpoints.record_name(each.number), *each.files)}
        # Records go first, so that a kill leaves none that names a missing file.
        for pattern in ("state/*.json", "state/*", "plans/*"):
            for path in list(self.path.glob(pattern)):
                name = path.relative_to(self.path).as_posix()
                if name not in needed and _DISPOSABLE.fullmatch(name) and path.is_file():
                    path.unlink()


def _store_case(case: Case, folder: Path) -> None:
    write_case(case, folder)
    for written in [*folder.iterdir(), folder]:
        sync(written)


def _fill(path: Path, case: Case, settings: Settings, held: pd.DataFrame | None) -> None:
    _store_case(case, path / "case")
    if held is not None:
        write_sealed(path / "held.json", {"capacity": held.to_dict("list")})
    write_sealed(path / "settings.json", settings.model_dump())
    (path / "state").mkdir()
    checkpoints.write_checkpoint(path, 0, Standing(), {}, files={}, entries={})
    manifest = {
        "format_version": FORMAT_VERSION,
        "case": case.settings.name,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": versions(),
        "files": _input_hashes(path, path / "case", has_held=held is not None),
    }
    write_sealed(path / "run.json", manifest)


def _input_hashes(path: Path, case_folder: Path, has_held: bool) -> dict[str, str | None]:
    files = {f"case/{file.name}": file for file in sorted(case_folder.glob("*")) if file.is_file()}
    files |= {"held.json": path / "held.json"} if has_held else {}
    return {name: file_sha256(file) for name, file in files.items()}


def _read_or_refuse(path: Path) -> dict[str, Any]:
    try:
        return read_sealed(path)
    except Damaged:
        raise _altered_error(path.parent, [path.name]) from None


def added_error(run_path: Path, names: list[str]) -> RunError:
    return RunError(
        f"Added to {run_path} since the run began: {', '.join(names)}. Taking that out mends the run. "
        "To solve a changed case, make the change in a copy of it, and start a new run."
    )


def _altered_error(run_path: Path, names: list[str]) -> RunError:
    return RunError(
        f"Missing, torn or altered in {run_path}: {', '.join(dict.fromkeys(names))}. "
        "Restore from a copy of the run, or start a new one."
    )
