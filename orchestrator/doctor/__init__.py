"""Try out in a minute what a run will lean on for hours: the workers, the folder and the solver."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

from orchestrator.doctor.folder import check_folder
from orchestrator.doctor.solves import check_solver
from orchestrator.doctor.verdict import Verdict
from orchestrator.doctor.workers import check_workers
from orchestrator.launch.choice import choose_launcher
from orchestrator.run.settings import Settings
from orchestrator.system import unix
from orchestrator.system.errors import RunError


def examine(folder: Path, settings: Settings) -> Iterator[Verdict]:
    """Each verdict as soon as it is known. The folder is left as it was found."""
    try:
        unix.require("Solving")
        launcher = choose_launcher(settings, os.environ)
    except RunError as error:
        yield Verdict("FAILED", "workers", str(error))
        return
    verdicts, prefixes = check_workers(launcher)
    yield from verdicts
    try:
        scratch = tempfile.TemporaryDirectory(prefix="decarb-doctor-", dir=folder, ignore_cleanup_errors=True)
    except OSError as error:
        yield Verdict("FAILED", "folder", f"Nothing can be written in {folder.absolute()}: {error.strerror}.")
        return
    with scratch as name:
        yield from check_folder(Path(name).absolute(), prefixes)
        yield from check_solver(Path(name).absolute(), settings, launcher.threads, prefixes)
