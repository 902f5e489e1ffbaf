"""A worker process: takes solves and tasks in turn from standard input, and ends as soon as that input closes."""

import importlib
import os
import queue
import shutil
import signal
import socket
import sys
import tempfile
import threading
import time
import traceback
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from orchestrator.launch.cores import own_cores
from orchestrator.rundir.disk import store, writing
from orchestrator.rundir.journal import Outcome
from orchestrator.rundir.ledger import ModelEntry
from orchestrator.rundir.models import patched_model
from orchestrator.rundir.packing import pack_arrays, sha256, unpack_arrays
from orchestrator.solvers.attempt import MODEL_FILE, Answer, Attempt, cpu_time_s
from orchestrator.solvers.check import check_answer
from orchestrator.solvers.messages import Cause, Failure, Message, SolveOrder
from orchestrator.system import unix
from orchestrator.system.errors import RunError, Stopped

PULSE_S = 0.5
INTERRUPT_GRACE_S = 3.0
_DRIVERS = {"highs": "highs", "gurobipy": "gurobi_library", "gurobi_cl": "gurobi_command"}


class Worker:
    def __init__(self, scratch_name: str) -> None:
        self._scratch = Path(tempfile.gettempdir(), scratch_name)  # on the worker's own node
        self._replies = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)  # what a solver prints must not mix with the replies
        self._reply_lock = threading.Lock()
        self._requests: queue.SimpleQueue[tuple[Message, threading.Event]] = queue.SimpleQueue()
        self._job: _Job | None = None

    def serve(self) -> None:
        # Signals from a terminal or from Slurm are meant for the orchestrator, which then tells its workers.
        for number in (signal.SIGINT, *unix.WARNING_SIGNALS):
            signal.signal(number, lambda *_: None)  # not SIG_IGN, which gurobi_cl would inherit
        if licence := os.environ.get("GRB_LICENSE_FILE"):  # Gurobi starts in another folder
            os.environ["GRB_LICENSE_FILE"] = str(Path(licence).absolute())
        self._send(Message("hello", asdict(own_cores())))
        threading.Thread(target=self._listen, daemon=True).start()
        threading.Thread(target=self._pulse, daemon=True).start()
        try:
            self._solve_each()
        except Exception:
            traceback.print_exc()
            self._end(exit_code=1)

    def _solve_each(self) -> None:
        while True:
            request, interrupt = self._requests.get()
            if request.kind == "task":
                signal.signal(signal.SIGTERM, signal.SIG_DFL)
                self._send(importlib.import_module("orchestrator.solvers.tasks").do(request))  # solves need no pandas
                continue
            job = self._job = _Job(request, self._scratch, interrupt)
            # Slurm sends SIGTERM to every process at once. Outlive it while there is an incumbent to hand over.
            signal.signal(signal.SIGTERM, signal.SIG_IGN if job.task.interruptible else signal.SIG_DFL)
            reply = job.run()
            self._job = None
            del job  # its arrays would count towards the next solve's peak of memory
            shutil.rmtree(self._scratch, ignore_errors=True)
            self._send(reply)

    def _listen(self) -> None:
        interrupt = threading.Event()
        for line in os.fdopen(os.dup(0), "rb"):
            message = Message.decode(line)
            if message and message.kind in ("solve", "task"):
                interrupt = threading.Event()
                self._requests.put((message, interrupt))
            elif message and message.kind == "interrupt":
                interrupt.set()
                threading.Timer(INTERRUPT_GRACE_S, self._give_up, [interrupt]).start()
        self._end()

    def _give_up(self, interrupt: threading.Event) -> None:
        """If HiGHS has not heeded the interrupt, reply in its place, with the best that it has shown."""
        job = self._job
        if job and job.interrupt is interrupt and job.attempt and job.task.solver == "highs":
            self._send(job.reply(job.attempt.best_so_far))
            self._end()

    def _pulse(self) -> None:
        """Tell the watchdog how much CPU time the solver has used. This thread's own time is no sign of life."""
        process = psutil.Process()
        while True:
            time.sleep(PULSE_S)
            if job := self._job:
                cpu_s = cpu_time_s() - time.thread_time()
                with suppress(psutil.Error):
                    children = process.children(recursive=True) if job.task.executable else []
                    cpu_s += sum(sum(child.cpu_times()[:2]) for child in children)
                self._send(Message("pulse", {"cpu_s": cpu_s, "outcome": asdict(job.outcome_so_far())}))

    def _send(self, message: Message) -> None:
        try:
            with self._reply_lock:
                self._replies.write(message.encode())
                self._replies.flush()
        except BrokenPipeError:
            self._end()

    def _end(self, exit_code: int = 0) -> None:
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
        shutil.rmtree(self._scratch, ignore_errors=True)
        os._exit(exit_code)  # the main thread may be deep in a solve


class _Job:
    """One task: write its MPS file, have the solver read and solve it, and check the answer."""

    def __init__(self, request: Message, folder: Path, interrupt: threading.Event) -> None:
        fields: dict[str, Any] = request.fields | {"model": ModelEntry(**request.fields["model"])}
        self.task = SolveOrder(**fields)
        self.interrupt = interrupt
        self.attempt: Attempt | None = None
        self._parts, self._folder = request.parts, folder
        self._mps_sha256 = self._kept_input = ""
        self._began_s, self._began_cpu_s = time.monotonic(), cpu_time_s()
        unix.forget_peak_memory()

    def run(self) -> Message:
        try:
            self.attempt = self._prepare()
            if not self.task.model.columns:
                return self.reply(_answer_without_columns(self.attempt))
            driver = importlib.import_module(f"orchestrator.solvers.{_DRIVERS[self.task.solver]}")
            return self.reply(driver.solve(self.attempt))
        except Failure as failure:
            return self._failed(failure.cause, str(failure))
        except RunError as error:
            return self._failed(Cause.BAD_REQUEST, str(error))
        except Stopped as stopped:
            return self._failed(Cause.DISK_FULL, str(stopped))
        except MemoryError:
            return self._failed(Cause.OUT_OF_MEMORY, "the solver ran out of memory")

    def reply(self, answer: Answer) -> Message:
        assert self.attempt
        try:
            reduced_costs = check_answer(self.attempt.numbers, answer)
        except Failure as failure:
            recompute, self.attempt.recompute = self.attempt.recompute, None
            return self.reply(recompute()) if recompute else self._failed(failure.cause, str(failure))
        finally:
            self.attempt.recompute = None  # it holds the solver's memory
        if reduced_costs is not None:
            reduced_costs = reduced_costs[self.attempt.numbers.bound_slots]
        vectors = {
            "values": answer.values,
            "duals": answer.duals,
            "reduced_costs": reduced_costs,
            "basis": answer.basis,
        }
        parts = {name: pack_arrays({name: vector}) for name, vector in vectors.items() if vector is not None}
        outcome = replace(
            self.outcome_so_far(),
            status=answer.status,
            cause=answer.cause,
            objective=answer.objective,
            bound=answer.bound,
        )
        return Message("done", asdict(outcome), parts)

    def outcome_so_far(self) -> Outcome:
        attempt = self.attempt
        solving_wall_s, solving_cpu_s = attempt.solving_time_s() if attempt else (0.0, 0.0)
        return Outcome(
            status="failed",
            mps_sha256=self._mps_sha256,
            kept_input=self._kept_input,
            command=(attempt and attempt.command) or sys.orig_argv,
            solver_version=attempt.solver_version if attempt else "",
            host=socket.gethostname(),
            wall_s=time.monotonic() - self._began_s,
            cpu_s=cpu_time_s() - self._began_cpu_s,
            solving_wall_s=solving_wall_s,
            solving_cpu_s=solving_cpu_s,
            peak_memory_mb=unix.peak_memory_mb() + (attempt.child_memory_mb if attempt else 0.0),
        )

    def _prepare(self) -> Attempt:
        given = {name: unpack_arrays(part)[name] for name, part in self._parts.items()}
        text, numbers = patched_model(Path(self.task.run_path), self.task.model, given["patch"])
        if self.task.reads_file:
            with writing(self._folder):
                self._folder.mkdir(mode=0o700)
                (self._folder / MODEL_FILE).write_bytes(text)
        self._mps_sha256 = sha256(text)
        if self.task.keep_as:
            name = f"{self.task.keep_as}.{self._mps_sha256[:12]}.mps"
            store(Path(self.task.run_path, name), text)
            self._kept_input = name
        return Attempt(self.task, self._folder, numbers, given.get("start"), given.get("basis"), self.interrupt)

    def _failed(self, cause: Cause, detail: str) -> Message:
        return Message("done", asdict(replace(self.outcome_so_far(), cause=cause, detail=detail)))


def _answer_without_columns(attempt: Attempt) -> Answer:
    """Solvers differ on such a model, and it needs none."""
    sense, rhs, offset = attempt.numbers.sense, attempt.numbers.rhs, float(attempt.numbers.offset[0])
    if ((sense != b"L") & (rhs > 0) | (sense != b"G") & (rhs < 0)).any():
        return Answer("infeasible")
    return Answer("optimal", "", offset, offset, np.empty(0), np.zeros(len(rhs)))


if __name__ == "__main__":
    Worker(sys.argv[1]).serve()
