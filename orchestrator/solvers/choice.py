"""Find the solver that the user asked for."""

import importlib.util
import os
import shutil

from orchestrator.errors import RunError


def find_solver(solver: str, gurobi_cl: str | None) -> tuple[str, str]:
    """How workers are to solve (highs, gurobi_cl or gurobipy), and the executable if there is one."""
    if solver == "highs":
        return "highs", ""
    if executable := shutil.which(gurobi_cl or "gurobi_cl"):
        return "gurobi_cl", os.path.abspath(executable)  # noqa: PTH100 (a link must keep its name)
    if gurobi_cl:
        raise RunError(f"{gurobi_cl} was named as gurobi_cl, but there is no such executable.")
    if importlib.util.find_spec("gurobipy") is None:
        raise RunError(
            "Gurobi was not found: gurobi_cl is not on PATH, and gurobipy is not installed. "
            "Load Gurobi, run `pip install gurobipy`, or use `--solver highs`."
        )
    return "gurobipy", ""
