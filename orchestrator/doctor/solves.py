"""Does the solver start on every node, and does it give the known answers to a small LP and MILP?"""

import re
import tempfile
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from scipy import sparse

from modelgen.linear.sparse import Block, Labels, Patch, Slots, SparseModel
from orchestrator.doctor.verdict import TIMEOUT_S, Prefixes, Verdict, on_each_node
from orchestrator.lifecycle import request
from orchestrator.run.settings import Settings
from orchestrator.rundir.journal import Journal
from orchestrator.solvers.choice import describe_solver, find_solver, gurobi_env_warning
from orchestrator.solvers.interface import Options, Solve
from orchestrator.solvers.pool import SolverPool
from orchestrator.solvers.process import Patience
from orchestrator.system.errors import RunError, SolverError, Stopped

_PATIENCE = Patience(quiet_s=TIMEOUT_S / 3, licence_s=0.0)  # a busy licence is to be told, not waited for
_PAST_THE_FREE_LICENCE = 2001  # columns; the licence that comes with gurobipy stops at 2,000


@dataclass(frozen=True)
class _OneWorker:
    words: list[str]
    threads: int
    workers: int = 1

    @property
    def nodes(self) -> list[str]:
        return [""]

    def prefix(self, worker: int) -> list[str]:
        return self.words


def check_solver(scratch: Path, settings: Settings, threads: int, prefixes: Prefixes) -> Iterator[Verdict]:
    try:
        request.check_solver(settings)
    except RunError as error:
        yield Verdict("FAILED", "solver", str(error))
        return
    yield Verdict("ok", "solver", f"Found {describe_solver(*find_solver(settings.solver, settings.gurobi_cl))}.")
    if warning := gurobi_env_warning(settings.solver):
        yield Verdict("warning", "solver", warning)
    yield from on_each_node(prefixes, partial(_solve_on_node, scratch, settings, threads))


def _solve_on_node(scratch: Path, settings: Settings, threads: int, prefix: list[str]) -> list[Verdict]:
    run_path, verdicts = Path(tempfile.mkdtemp(dir=scratch)), []
    checks: dict[str, Callable[[SolverPool], Verdict]] = {
        "LP": partial(_solve_lp, run_path=run_path),
        "MILP": _solve_milp,
    }
    with SolverPool(run_path, settings, threading.Event(), _OneWorker(prefix, threads), _PATIENCE) as pool:
        for subject, check in checks.items():
            try:
                verdicts.append(check(pool))
            except (RunError, SolverError, Stopped) as error:
                verdicts.append(Verdict("FAILED", subject, _cause(error)))
        if settings.solver == "gurobi" and all(verdict.grade != "FAILED" for verdict in verdicts):
            verdicts.append(_try_licence(pool))
    return verdicts


def _solve_lp(pool: SolverPool, run_path: Path) -> Verdict:
    """The cheap plant runs flat out, and the dear one makes the other 40 MW and sets the price."""
    pool.add_model("lp", _plants([10.0, 30.0], is_integer=False), Slots(bounds=np.arange(2)))
    limits = Patch(lower=np.zeros(2), upper=np.ones(2))
    [cold] = pool.solve("lp-1", [Solve("cold", "lp", limits)])
    [warm] = pool.solve("lp-2", [Solve("warm", "lp", limits, basis_from=cold.id)])
    for solution in (cold, warm):
        if solution.status != "optimal":
            return Verdict("FAILED", "LP", "The solver stopped at a limit, short of the optimum.")
        found = [solution.objective, *solution.duals().tolist(), *solution.reduced_costs().tolist()]
        if not np.allclose(np.array(found), known := [1800, 30, -1200, 0], atol=1e-2):
            return Verdict("FAILED", "LP", f"The cost, the price and the reduced costs are {found}, and not {known}.")
    attempts = [record for batch in ("lp-1", "lp-2") for record in Journal(run_path).records(batch)]
    if failed := [record.outcome.detail for record in attempts if record.outcome.status == "failed"]:
        return Verdict("warning", "LP", f"It was solved, but only after an attempt had failed: {failed[0]}.")
    if "basis" not in attempts[0].parts:
        return Verdict("warning", "LP", "The solver gave no basis, so every LP of a run would start cold.")
    return Verdict("ok", "LP", f"{attempts[0].outcome.solver_version} gave the known cost and duals, and a basis.")


def _solve_milp(pool: SolverPool) -> Verdict:
    """Whole plants only, so the two cheapest must run."""
    pool.add_model("milp", _plants([10.0, 30.0, 50.0], is_integer=True), Slots())
    options = Options(relative_gap=0, effort="quick")
    [solution] = pool.solve("milp-1", [Solve("whole", "milp", options=options, start=np.array([1.0, 0.0, 1.0]))])
    if solution.objective is None or solution.bound is None:
        return Verdict("FAILED", "MILP", "The solver gave no plan, or no bound.")
    if not np.allclose([solution.objective, solution.bound], 2400):
        text = f"The cost is {solution.objective:g} and its bound {solution.bound:g}, where the optimum is 2400."
        # A wide gap among the user's own options may end the search early, with an answer that is still true.
        return Verdict("warning" if solution.bound <= 2400 <= solution.objective else "FAILED", "MILP", text)
    return Verdict("ok", "MILP", "The solver gave the known optimum and bound.")


def _try_licence(pool: SolverPool) -> Verdict:
    pool.add_model("large", _plants([10.0] * _PAST_THE_FREE_LICENCE, is_integer=False), Slots())
    try:
        pool.solve("licence-1", [Solve("large", "large")])
    except (RunError, SolverError, Stopped) as error:
        return Verdict("warning", "licence", f"An LP of {_PAST_THE_FREE_LICENCE:,} columns failed. {_cause(error)}")
    return Verdict("ok", "licence", "It takes more columns than the size-limited licence does.")


def _cause(error: Exception) -> str:
    """Without the name of the solve and of its log, which goes with the scratch folder."""
    cause = re.sub(r"^Solve \S+ failed: | Its log is .*", "", str(error))
    return cause[:1].upper() + cause[1:]


def _plants(costs_usd_per_mwh: list[float], is_integer: bool) -> SparseModel:
    """Plants of 60 MW meet a load of 100 MW for an hour. A column is the share of its plant that runs."""
    count = len(costs_usd_per_mwh)
    return SparseModel(
        matrix=sparse.csc_array(np.full((1, count), 60.0)),
        sense=np.array(["G"]),
        rhs=np.array([100.0]),
        cost=60 * np.array(costs_usd_per_mwh),
        offset=0.0,
        lower=np.zeros(count),
        upper=np.ones(count),
        is_integer=np.full(count, is_integer),
        columns=Labels((Block("running", tuple(map(str, range(count)))),), np.arange(count)),
        rows=Labels((Block("balance", ("zone",)),), np.arange(1)),
    )
