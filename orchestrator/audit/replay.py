"""Solve recorded inputs again, and compare the answers. The run directory is only read."""

import queue
import tempfile
import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from orchestrator.audit.selection import model_of
from orchestrator.rundir.journal import INPUT_PARTS, Journal, Outcome, Record
from orchestrator.rundir.packing import sha256
from orchestrator.rundir.stored_options import harmless_options
from orchestrator.solvers.choice import find_solver
from orchestrator.solvers.messages import Cause, SolveOrder
from orchestrator.solvers.process import Patience, WorkerProcess
from orchestrator.system import unix
from orchestrator.system.errors import SolverError


@dataclass(frozen=True)
class Replayed:
    solve_id: str
    verdict: Literal["identical", "equivalent", "different", "skipped"]
    detail: str = ""


def replay(journal: Journal, records: list[Record], workers: int, gurobi_cl: str | None = None) -> Iterator[Replayed]:
    unix.require("Solving again")
    idle: queue.LifoQueue[WorkerProcess] = queue.LifoQueue()
    for _ in range(workers):
        idle.put(WorkerProcess([], Patience()))
    abandon = threading.Event()

    def replay_one(record: Record) -> Replayed:
        if record.outcome.status == "failed" or record.outcome.cause in (Cause.TIME_LIMIT, Cause.INTERRUPTED):
            return Replayed(record.id, "skipped", f"it cannot be repeated: {record.outcome.cause}")
        # The directory may be someone else's, so its command lines are never run.
        solver, executable = find_solver("highs" if record.solver == "highs" else "gurobi", gurobi_cl)
        model, options = model_of(journal, record), harmless_options(record.options)
        worker = idle.get()
        try:
            with tempfile.TemporaryDirectory() as folder:
                task = SolveOrder(str(journal.run_path), model, solver, executable, options, str(Path(folder, "log")))
                outcome, parts = worker.run(task, journal.given(record), None, abandon.is_set)
        finally:
            idle.put(worker)
        if outcome.status == "failed" and outcome.cause != Cause.NO_ANSWER:
            raise SolverError(f"{record.id} cannot be replayed: {outcome.detail}")
        return _compare(record, outcome, parts)

    threads = ThreadPoolExecutor(workers)
    try:
        yield from threads.map(replay_one, records)
    finally:
        abandon.set()
        threads.shutdown(cancel_futures=True)
        while not idle.empty():
            idle.get().close()


def _compare(record: Record, new: Outcome, parts: Mapping[str, bytes]) -> Replayed:
    old = record.outcome
    if new.mps_sha256 != old.mps_sha256:
        return Replayed(record.id, "different", "the solver read other bytes")
    same_parts = {name: sha256(part) for name, part in parts.items()} == {
        name: part_hash for name, (_, part_hash) in record.parts.items() if name not in (*INPUT_PARTS, "log")
    }
    if same_parts and (new.status, new.objective, new.bound) == (old.status, old.objective, old.bound):
        return Replayed(record.id, "identical")
    # Another machine or version may stop at another point, but neither side's point may beat the other's bound.
    agrees = new.status == old.status or {new.status, old.status} == {"optimal", "limit"}
    agrees = agrees and _is_below(old.bound, new.objective) and _is_below(new.bound, old.objective)
    return Replayed(record.id, "equivalent" if agrees else "different", f"was {_brief(old)}; now {_brief(new)}")


def _is_below(bound: float | None, objective: float | None) -> bool:
    return bound is None or objective is None or bound <= objective + 1e-6 * (1 + abs(objective))


def _brief(outcome: Outcome) -> str:
    return outcome.detail or f"{outcome.status}, objective {outcome.objective}, bound {outcome.bound}"
