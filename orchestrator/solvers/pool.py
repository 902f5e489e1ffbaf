"""Run solves side by side in worker processes, with retries, and with every attempt in the journal."""

import logging
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from itertools import islice
from operator import length_hint
from pathlib import Path
from typing import Self

from modelgen.linear.sparse import Kept, Slots, SparseModel
from orchestrator.launch.base import Launcher
from orchestrator.launch.cores import Cores
from orchestrator.launch.local import LocalLauncher
from orchestrator.run.settings import Settings
from orchestrator.rundir.disk import check_name, writing
from orchestrator.rundir.journal import CARRIED_BASIS, Journal, Record
from orchestrator.rundir.packing import compress, decompress
from orchestrator.solvers import tasks
from orchestrator.solvers.choice import find_solver, solver_version
from orchestrator.solvers.interface import ItemT, Records, ResultT, Solution, Solve
from orchestrator.solvers.layouts import remember
from orchestrator.solvers.messages import Cause, Message, SolveOrder
from orchestrator.solvers.options import overridden, remedies, time_limit_of
from orchestrator.solvers.process import Patience, WorkerProcess
from orchestrator.solvers.records import RunRecords
from orchestrator.solvers.request import RecordedSolution, Request, prepare, recorded
from orchestrator.solvers.timeline import Timeline
from orchestrator.system.errors import NoAnswer, RunError, SolverError, Stopped

OnWork = Callable[[str, int, int], None]

log = logging.getLogger("decarb")


class SolverPool:
    """The `Solver` of a run directory. `on_start` hears of each worker that starts: its number and its cores.

    `on_work` hears of the batch in hand, how many of its solves are done, and how many it has, or 0 if that is unknown.
    """

    def __init__(
        self,
        run_path: Path,
        settings: Settings,
        stop: threading.Event,
        launcher: Launcher | None = None,
        patience: Patience | None = None,
        on_start: Callable[[int, Cores], None] | None = None,
        on_work: OnWork = lambda batch, done, count: None,
    ) -> None:
        launcher = launcher or LocalLauncher(settings)
        self._run_path, self._settings, self._stop = run_path.absolute(), settings, stop
        self._patience, self._on_work = patience or Patience(), on_work
        self._solver, self._executable = find_solver(settings.solver, settings.gurobi_cl)
        self._version = solver_version(self._solver, self._executable)
        self._journal = Journal(self._run_path)
        self._threads = launcher.threads
        workers = min(launcher.workers, settings.workers or launcher.workers)
        self._workers = [
            WorkerProcess(launcher.prefix(number), self._patience, partial(on_start, number) if on_start else None)
            for number in range(workers)
        ]
        self._idle: queue.LifoQueue[WorkerProcess] = queue.LifoQueue()  # last in, so that none starts before it must
        for worker in reversed(self._workers):
            self._idle.put(worker)
        self._executor = ThreadPoolExecutor(workers, "solve")  # each thread only waits for one worker
        self._abandon = threading.Event()
        self._stored_name: dict[str, str] = {}
        self._warned_until_s = 0.0
        self.timeline, self.chores_cpu_s = Timeline(), 0.0
        self._tasks_shared = 0
        self._drawn_after: int | None = None  # while a batch is drawn: the last item of a task that it has used
        tasks.clear_away(self._run_path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._abandon.set()
        list(self._executor.map(WorkerProcess.close, self._workers))
        self._executor.shutdown()

    def add_model(self, name: str, model: SparseModel, slots: Slots, kept: Kept | None = None) -> None:
        records = RunRecords(self._journal)
        records.add_model(name, model, slots, kept)
        self._enter(records)

    def solution(self, solve_id: str) -> Solution:
        return RunRecords(self._journal).solution(solve_id)

    def each(self, task: Callable[[Records, ItemT], ResultT], items: Sequence[ItemT]) -> Iterator[ResultT]:
        """A worker needs seconds to load the model builder. Until they have, the first items show whether that pays."""
        left_s = 0.0
        for done, item in enumerate(items):
            pays = left_s > self._patience.tasks_s or (self._tasks_shared and len(items) - done > 1)
            if pays and len(self._workers) > 1 and not self._stop.is_set():
                yield from self._shared_out(task, items[done:])
                return
            began_s = time.thread_time()
            result = task(self, item)
            left_s = (time.thread_time() - began_s) * (len(items) - done - 1)
            yield result

    def _shared_out(self, task: Callable[[Records, ItemT], ResultT], items: Sequence[ItemT]) -> Iterator[ResultT]:
        self._tasks_shared += 1
        name = tasks.name_of(task)
        running: deque[tuple[int, Future[tasks.Done | None]]] = deque()
        with tasks.posted(self._run_path, task, self._tasks_shared) as request_for:
            requests = map(request_for, items)
            try:
                for item in items:
                    for request in islice(requests, 2 * len(self._workers) - len(running)):
                        running.append((self.timeline.hand_out(name), self._executor.submit(self._do, request)))
                    number, future = running.popleft()
                    if (done := future.result()) is not None:
                        self._enter(done)
                        self.timeline.tasks[number].worker_s = done.cpu_s
                        self.chores_cpu_s += done.cpu_s
                    if self._drawn_after is not None:
                        self._drawn_after = number
                    yield task(self, item) if done is None else done.result
            finally:
                wait([future for _, future in running if not future.cancel()])
                if self._drawn_after is None:
                    self.timeline.wait_for_all()

    def _do(self, request: Message) -> tasks.Done | None:
        """After a stop the workers may be gone, and what must still be finished is left to the orchestrator."""
        worker = self._idle.get()
        try:
            return None if self._stop.is_set() else tasks.outcome(worker.ask(request, self._stop.is_set))
        finally:
            self._idle.put(worker)

    def _enter(self, built: RunRecords | tasks.Done) -> None:
        remember(built.layouts)
        for name, entry in built.added.items():
            if entry.name not in self._journal.ledger.models:
                self._journal.ledger.add(entry)
            self._stored_name[name] = entry.name

    def solve(self, batch: str, solves: Iterable[Solve]) -> list[Solution]:
        check_name(batch)
        names: dict[str, None] = {}
        running: set[Future[Request | None]] = set()
        crowded_out: list[Request] = []
        number_of: dict[str, int] = {}
        self._on_work(batch, 0, count := length_hint(solves))

        def wait_until(at_most: int) -> None:
            while done := wait(running, None if len(running) > at_most else 0, FIRST_COMPLETED).done:
                running.difference_update(done)
                crowded_out.extend(filter(None, [future.result() for future in done]))
                self._on_work(batch, len(names) - len(running), count)

        self._abandon.clear()
        self._drawn_after = -1
        try:
            for solve in solves:
                self._raise_if_stopped()
                if solve.name in names:
                    raise ValueError(f"{batch} has two solves named {solve.name}")
                names[solve.name] = None
                of_stored = replace(solve, model=self._stored_name.get(solve.model, solve.model))
                request = prepare(self._journal, self._settings, self._threads, batch, of_stored)
                record = self._journal.find(request.id)
                if record is None or not request.is_answered_by(record):
                    number_of[request.id] = self.timeline.hand_out(request.id, self._drawn_after)
                    running.add(self._executor.submit(self._run, request, len(self._workers) == 1))
                    wait_until(at_most=len(self._workers))  # then the next model is built while all workers solve
            wait_until(at_most=0)
            for request in crowded_out:
                for worker in self._workers:
                    worker.close()  # gives back the memory, and the licence, that it holds
                self._run(request, is_alone=True)
        finally:
            self._abandon.set()
            wait(running)
            self._journal.seal(batch)
            self._drawn_after = None
            self.timeline.wait_for_all()
        records = [recorded(self._journal, f"{batch}/{name}") for name in names]
        for record in records:
            if record.id in number_of:
                self.timeline.tasks[number_of[record.id]].worker_s = record.outcome.cpu_s
        return [RecordedSolution(self._journal, record) for record in records]

    def _must_stop(self) -> bool:
        return self._stop.is_set() or self._abandon.is_set()

    def _raise_if_stopped(self) -> None:
        if self._must_stop():
            raise Stopped("stopped between solves")

    def _run(self, request: Request, is_alone: bool) -> Request | None:
        """Solve, with retries. Hands back a request that ran out of memory beside others, to be tried alone."""
        untried = remedies(request.model.integers > 0, is_warm=len(request.parts) > 1)
        remedy, mishaps, waited_s = "", 0, 0.0
        worker = self._idle.get()
        try:
            while True:
                self._raise_if_stopped()
                record = self._attempt(worker, request, remedy)
                cause = record.outcome.cause
                if record.outcome.status != "failed":
                    return None
                if cause == Cause.DISK_FULL:
                    raise Stopped(record.outcome.detail)
                if cause == Cause.BAD_REQUEST:
                    raise RunError(record.outcome.detail)
                if cause == Cause.OUT_OF_MEMORY and not is_alone:
                    return request
                if cause in (Cause.LICENCE_BUSY, Cause.SERVER_DOWN) and waited_s < self._patience.licence_s:
                    self._warn_of_waiting(record.outcome.detail)
                    waited_s += self._pause(min(60.0, waited_s + self._patience.licence_pause_s))
                elif cause in (Cause.CRASHED, Cause.HUNG, Cause.OUT_OF_MEMORY) and not mishaps:
                    mishaps += 1  # the fault may be the machine's: change nothing, so that the result is the same
                elif cause in (Cause.CRASHED, Cause.NO_ANSWER) and untried:
                    remedy = untried.pop(0)
                else:
                    self._raise_if_stopped()
                    raise self._give_up(record)
        finally:
            self._idle.put(worker)

    def _warn_of_waiting(self, detail: str) -> None:
        """Once for all the workers that wait, and not again at each try."""
        if time.monotonic() >= self._warned_until_s:
            self._warned_until_s = time.monotonic() + self._patience.licence_s
            minutes, words = self._patience.licence_s / 60, detail.partition("Gurobi says: ")[2]
            log.warning("Gurobi cannot solve just now, and is asked again for up to %.0f minutes: %s", minutes, words)

    def _pause(self, seconds: float) -> float:
        until = time.monotonic() + seconds
        while time.monotonic() < until and not self._must_stop():
            self._stop.wait(0.05)
        return seconds

    def _attempt(self, worker: WorkerProcess, request: Request, remedy: str) -> Record:
        options = overridden(request.options, request.dialect.remedies.get(remedy, {}))
        given = {"patch": request.parts["patch"]} if remedy else request.parts
        log_path = self._log_path(request.id)
        with writing(log_path):
            log_path.unlink(missing_ok=True)
            log_path.touch()
        task = SolveOrder(
            run_path=str(self._run_path),
            model=request.model,
            solver=self._solver,
            executable=self._executable,
            options=options,
            log_path=str(log_path),
            keep_as=f"inputs/{request.id}" if self._settings.keep_inputs else "",
            interruptible=request.interruptible,
            reads_file=self._solver != "highs",
        )
        try:
            outcome, result = worker.run(task, given, time_limit_of(self._solver, options), self._must_stop)
            printed = log_path.read_bytes() + worker.printed
        finally:
            log_path.unlink(missing_ok=True)
        outcome = replace(outcome, solver_version=outcome.solver_version or self._version)  # a log may be switched off
        if outcome.status == "infeasible" and not request.may_be_infeasible:
            outcome = replace(outcome, status="failed", cause=Cause.NO_ANSWER, detail="the model is infeasible")
        record = Record(
            batch=request.batch,
            name=request.name,
            model=request.model.name,
            input_sha256=request.input_sha256,
            solver=self._solver,
            options=options,
            remedy=remedy,
            basis_from=None if remedy else request.basis_from,
            finished_at=datetime.now(UTC).isoformat(timespec="seconds"),
            outcome=outcome,
            fixed_cost=request.fixed_cost,
        )
        inputs = {name: part for name, part in given.items() if name != "basis"}
        if "basis" in given and not request.basis_from:
            inputs[CARRIED_BASIS] = given["basis"]
        return self._journal.append(record, {**inputs, "log": compress(printed), **result})

    def _log_path(self, solve_id: str) -> Path:
        """Holds the solver's log while it runs, and after it has failed for good."""
        return self._run_path / "logs" / f"{solve_id.replace('/', '.')}.log"

    def _give_up(self, last: Record) -> SolverError:
        log_path = self._log_path(last.id)
        attempts = [record for record in self._journal.records(last.batch) if record.name == last.name]
        with writing(log_path), log_path.open("wb") as file:
            for record in attempts:
                file.write(f"===== {record.finished_at}, {record.remedy or 'as asked'}\n".encode())
                file.write(decompress(self._journal.part(record, "log")))
                file.write(f"===== {record.outcome.status}: {record.outcome.detail}\n\n".encode())
        advice = " Give the job more memory, then resume." if last.outcome.cause == Cause.OUT_OF_MEMORY else ""
        error = NoAnswer if last.outcome.cause == Cause.NO_ANSWER else SolverError
        return error(f"Solve {last.id} failed: {last.outcome.detail.rstrip('.')}.{advice} Its log is {log_path}")
