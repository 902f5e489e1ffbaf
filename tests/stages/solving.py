import threading

import numpy as np
from scipy.optimize import LinearConstraint, milp

from orchestrator.methods import advance
from orchestrator.run.settings import Settings
from orchestrator.rundir.directory import RunDirectory
from orchestrator.solvers.pool import SolverPool


def solve(case, path, held=None, **settings):
    """The run directory after the method has ended; every cost in its standing has passed the verifier."""
    run = RunDirectory.create(path, case, Settings(workers=1, **settings), held)
    with SolverPool(run.path, run.settings, threading.Event()) as solver:
        advance(run, solver, lambda standing: None)
    return run


def by_scipy(model, bounds=None, is_whole=False):
    """The optimum of a sparse model, with no run directory."""
    sides = np.where(model.sense == "L", -np.inf, model.rhs), np.where(model.sense == "G", np.inf, model.rhs)
    return milp(
        model.cost,
        integrality=model.is_integer * is_whole,
        bounds=bounds or (model.lower, model.upper),
        constraints=LinearConstraint(model.matrix, *sides),
        options={"mip_rel_gap": 0},
    )
