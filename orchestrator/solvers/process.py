"""The orchestrator's end of a worker process: start it, hand it a task, watch it, and end it."""

import os
import selectors
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from orchestrator.launch.cores import Cores
from orchestrator.rundir.journal import Outcome
from orchestrator.solvers.messages import Cause, Message, SolveOrder, death
from orchestrator.system import unix
from orchestrator.system.errors import SolverError, Stopped

_TICK_S = 0.05
_ONE_BLAS_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


@dataclass(frozen=True)
class Patience:
    quiet_s: float = 600.0  # a solver that neither uses CPU nor writes to its log for so long has hung
    overrun_s: float = 120.0  # so has one that passes its time limit by this much and a fifth
    interrupt_s: float = 15.0  # to hand over its incumbent after a stop; Slurm kills 30 s after its warning
    licence_pause_s: float = 2.0  # before asking a busy or absent Gurobi server again; it doubles, up to a minute
    licence_s: float = 3600.0  # to go on asking
    tasks_s: float = 3.0  # the orchestrator does so much building or verifying itself, rather than share it out


class WorkerProcess:
    """Starts at its first task, and again after it has died."""

    def __init__(self, prefix: list[str], patience: Patience, on_start: Callable[[Cores], None] | None = None) -> None:
        self._prefix, self._patience, self._on_start = prefix, patience, on_start
        self._process: subprocess.Popen[bytes] | None = None
        self._scratch_name = ""
        self._unsent, self._unread = memoryview(b""), bytearray()
        self.printed = bytearray()  # whatever it wrote during the last task, other than messages

    def run(
        self, task: SolveOrder, parts: Mapping[str, bytes], time_limit_s: float | None, must_stop: Callable[[], bool]
    ) -> tuple[Outcome, Mapping[str, bytes]]:
        """The outcome, which may be a failure, and the result's parts. Raises Stopped."""
        self._hand_over(Message("solve", asdict(task), parts))
        watchdog = _Watchdog(self._patience, time_limit_s, Path(task.log_path))
        so_far, stop_by = Outcome("failed"), None
        for message in self._messages():
            if message and message.kind == "done":
                outcome = Outcome(**message.fields)
                if outcome.cause == Cause.OUT_OF_MEMORY:
                    self.close()  # to give all its memory back
                return replace(outcome, command=[*self._prefix, *outcome.command]), message.parts
            if message and message.kind == "hello" and self._on_start:
                self._on_start(Cores(**message.fields))
            if message and message.kind == "pulse":
                watchdog.note(message.fields["cpu_s"])
                so_far = Outcome(**message.fields["outcome"])
            if stop_by is None and must_stop():
                stop_by = time.monotonic() + self._patience.interrupt_s * task.interruptible
                self._unsent = memoryview(bytes(self._unsent) + Message("interrupt").encode())
            if stop_by is not None and time.monotonic() >= stop_by:
                break
            if complaint := watchdog.complaint():
                self.close()
                return replace(so_far, cause=Cause.HUNG, detail=complaint), {}
        exit_code = self.close()
        if exit_code in (-signal.SIGTERM, 128 + signal.SIGTERM):
            time.sleep(0.25)  # Slurm signals every process at once, and the orchestrator's turn may come last
        if must_stop():
            raise Stopped("stopped during a solve")
        cause, detail = death(exit_code, bytes(self.printed))
        return replace(so_far, cause=cause, detail=detail), {}

    def ask(self, request: Message, must_stop: Callable[[], bool]) -> Message | None:
        """The reply to a task. None if the worker died, or was ended for a stop."""
        self._hand_over(request)
        for message in self._messages():
            if message and message.kind == "done":
                return message
            if message and message.kind == "hello" and self._on_start:
                self._on_start(Cores(**message.fields))
            if must_stop():
                break
        self.close()
        return None

    def greet(self, timeout_s: float, must_stop: Callable[[], bool]) -> Cores:
        """Start the worker with no task, and hear which cores it has. Raises SolverError."""
        self._start()
        deadline = time.monotonic() + timeout_s
        what = "ended at once"
        for message in self._messages():
            if message and message.kind == "hello":
                return Cores(**message.fields)
            if time.monotonic() > deadline or must_stop():
                what = f"did not start within {timeout_s:g} s"
                break
        self.close()
        raise SolverError(
            ": ".join([f"A worker {what}", *self.printed.decode(errors="replace").strip().splitlines()[-1:]])
        )

    def close(self) -> int:
        """End the worker and all that it started. Returns its exit code."""
        process, self._process = self._process, None
        if process is None:
            return 0
        assert process.stdin and process.stdout and process.stderr
        process.stdin.close()
        for last_resort in (signal.SIGTERM, unix.SIGKILL):  # on SIGTERM, srun kills its task
            with suppress(subprocess.TimeoutExpired):
                process.wait(1.0)
            with suppress(ProcessLookupError, PermissionError):
                unix.signal_group(process.pid, last_resort)
        self.printed += process.stderr.read() or b""
        process.stdout.close()
        process.stderr.close()
        shutil.rmtree(Path(tempfile.gettempdir(), self._scratch_name), ignore_errors=True)
        return process.wait()

    def _hand_over(self, request: Message) -> None:
        if self._process is None or self._process.poll() is not None:
            self.close()
            self._start()
        self.printed.clear()
        self._unsent = memoryview(request.encode())

    def _start(self) -> None:
        self._scratch_name = f"decarb-{uuid.uuid4().hex}"
        # -P: never import from the working folder, which may be someone else's case.
        command = [*self._prefix, sys.executable, "-P", "-m", "orchestrator.solvers.worker", self._scratch_name]
        try:
            self._process = process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                bufsize=0,
                env=os.environ | _ONE_BLAS_THREAD,
                start_new_session=True,  # out of reach of the terminal's Ctrl-C
            )
        except OSError as error:
            raise SolverError(f"Cannot start a solver worker with {command[0]}: {error.strerror}.") from error
        assert process.stdin and process.stderr
        unix.never_block(process.stderr)
        unix.never_block(process.stdin)  # a worker that has hung must not block its watchdog
        self._unread.clear()

    def _messages(self) -> Iterator[Message | None]:
        """Send what is unsent, and yield each message, or None at every tick, until the worker is gone."""
        process = self._process
        assert process and process.stdin and process.stdout and process.stderr
        while True:
            with unix.pipe_selector() as selector:
                selector.register(process.stdout, selectors.EVENT_READ)
                if self._unsent:
                    selector.register(process.stdin, selectors.EVENT_WRITE)
                ready = [key.fileobj for key, _ in selector.select(_TICK_S)]
            self.printed += process.stderr.read() or b""
            if process.stdin in ready:
                try:
                    self._unsent = self._unsent[process.stdin.write(self._unsent) or 0 :]
                except BrokenPipeError:
                    self._unsent = memoryview(b"")
            if process.stdout in ready:
                received = process.stdout.read(1 << 20)
                if not received:
                    self.printed += self._unread[:1000]
                    return
                yield from self._take(received)
            elif not ready and process.poll() is not None:
                return
            yield None

    def _take(self, received: bytes) -> Iterator[Message]:
        self._unread += received
        if b"\n" in received:
            *lines, self._unread = self._unread.split(b"\n")
            for line in lines:
                if message := Message.decode(bytes(line + b"\n")):
                    yield message
                else:
                    self.printed += line[:1000] + b"\n"


class _Watchdog:
    def __init__(self, patience: Patience, time_limit_s: float | None, log_path: Path) -> None:
        self._patience, self._time_limit_s, self._log_path = patience, time_limit_s, log_path
        self._last_look = time.monotonic()
        self._elapsed_s = self._alive_at_s = self._cpu_s = 0.0
        self._log_size = 0

    def note(self, cpu_s: float) -> None:
        if abs(cpu_s - self._cpu_s) > 0.1:
            self._cpu_s, self._alive_at_s = cpu_s, self._elapsed_s

    def complaint(self) -> str:
        now = time.monotonic()
        self._elapsed_s += min(now - self._last_look, 1.0)  # a longer pause means that the whole job was suspended
        self._last_look = now
        if self._time_limit_s is not None and self._elapsed_s > 1.2 * self._time_limit_s + self._patience.overrun_s:
            return f"the solver ignored its time limit of {self._time_limit_s:g} s, and was ended"
        if self._elapsed_s - self._alive_at_s <= self._patience.quiet_s:
            return ""
        log_size = self._log_path.stat().st_size if self._log_path.exists() else 0
        if log_size > self._log_size:  # a compute server works with no CPU time here
            self._log_size, self._alive_at_s = log_size, self._elapsed_s
            return ""
        return f"the solver hung: it showed no sign of life for {self._patience.quiet_s:g} s, and was ended"
