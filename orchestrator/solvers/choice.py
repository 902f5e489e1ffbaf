"""Find the solver that the user asked for."""

import functools
import importlib.metadata
import importlib.util
import os
import shutil
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

from orchestrator.solvers.gurobi import refuse_old, version_in
from orchestrator.system.errors import RunError

_VERSION_TIMEOUT_S = 10.0


def find_solver(solver: str, gurobi_cl: str | None) -> tuple[str, str]:
    """How workers are to solve (highs, gurobi_cl or gurobipy), and the executable if there is one."""
    if solver == "highs":
        return "highs", ""
    if executable := shutil.which(gurobi_cl or "gurobi_cl"):
        executable = os.path.abspath(executable)  # noqa: PTH100 (a link must keep its name)
        refuse_old(executable, _version_of("gurobi_cl", executable))
        return "gurobi_cl", executable
    if gurobi_cl:
        raise RunError(f"{gurobi_cl} was named as gurobi_cl, but there is no such executable.")
    if importlib.util.find_spec("gurobipy") is None:
        raise RunError(
            "Gurobi was not found: gurobi_cl is not on PATH, and gurobipy is not installed. "
            "Load Gurobi, run `pip install gurobipy`, or use `--solver highs`."
        )
    refuse_old("The installed gurobipy", _version_of("gurobipy", ""))
    return "gurobipy", ""


def solver_version(solver: str, executable: str) -> str:
    """Of what `find_solver` found, such as "Gurobi 11.0.3". Only the name, if it does not tell its version."""
    return f"{'HiGHS' if solver == 'highs' else 'Gurobi'} {_version_of(solver, executable)}".strip()


def describe_solver(solver: str, executable: str) -> str:
    return solver_version(solver, executable) + ("" if solver == "highs" else f" through {executable or solver}")


def gurobi_env_warning(solver: str) -> str:
    """Gurobi's users expect that file to count; "" if there is none."""
    if solver == "highs" or not Path("gurobi.env").is_file():
        return ""
    return (
        "gurobi.env in this folder is not read, so that every option of a solve is on record. "
        "Give its options with --solver-option, and put servers and keys in the licence file."
    )


def _version_of(solver: str, executable: str) -> str:
    if executable:
        return _ask_version(executable, Path(executable).stat().st_mtime_ns)
    try:
        return importlib.metadata.version("highspy" if solver == "highs" else solver)
    except importlib.metadata.PackageNotFoundError:  # a site's module may only put it on the path
        return ""


@functools.cache
def _ask_version(executable: str, _modified_ns: int) -> str:
    """A site's wrapper may not answer. Then the log of each solve tells the version."""
    # In a folder of its own, where it finds no gurobi.env and may leave a gurobi.log.
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as printed:
        with suppress(OSError, subprocess.TimeoutExpired):
            subprocess.run(
                [executable, "--version"],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=printed,
                stderr=printed,
                timeout=_VERSION_TIMEOUT_S,
            )
        printed.seek(0)
        return version_in(printed.read().decode(errors="replace"))
