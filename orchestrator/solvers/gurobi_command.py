"""Solve an MPS file with the gurobi_cl executable, as a child of a worker."""

import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import psutil

from orchestrator.solvers.attempt import Answer, Attempt
from orchestrator.solvers.gurobi import (
    RESULT_FILE,
    arguments,
    failure_in,
    read_result,
    refuse_old,
    version_in,
    write_inputs,
)
from orchestrator.solvers.messages import Cause, Failure, death
from orchestrator.system import unix


def solve(attempt: Attempt) -> Answer:
    task = attempt.task
    input_files = write_inputs(attempt.folder, task.model, attempt.start, attempt.basis)
    attempt.command = [task.executable, *arguments(task.options, attempt.is_milp, input_files)]
    with Path(task.log_path).open("ab") as log, attempt.solving():
        try:
            child = subprocess.Popen(
                attempt.command,
                cwd=attempt.folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                preexec_fn=unix.die_with_parent(),
            )
        except OSError as error:
            raise Failure(Cause.REFUSED, f"{task.executable} cannot be started: {error.strerror}") from error
        _wait(child, attempt)
    printed = Path(task.log_path).read_text(errors="replace")
    if version := version_in(printed):
        attempt.solver_version = f"Gurobi {version}"
        refuse_old(task.executable, version)  # this node's may not be the one that the run was started with
    # gurobi_cl's exit codes are not documented, so a result file counts for more than they do.
    failure = failure_in(printed)
    if failure and failure.cause == Cause.BAD_REQUEST:
        raise failure
    was_cut_off = failure is not None and failure.cause == Cause.SERVER_DOWN and child.returncode != 0
    if child.returncode < 0 or was_cut_off or not (attempt.folder / RESULT_FILE).exists():
        raise failure or Failure(*death(child.returncode, printed.encode()))
    try:
        return read_result(attempt)
    except Failure as unsound:
        raise failure or unsound from None


def _wait(child: subprocess.Popen[bytes], attempt: Attempt) -> None:
    process, interrupted = psutil.Process(child.pid), False
    while child.poll() is None:
        with suppress(psutil.Error):
            family = [process, *process.children(recursive=True)]  # a site may wrap gurobi_cl in a script
            memory_mb = sum(member.memory_info().rss for member in family) / 2**20
            attempt.child_memory_mb = max(attempt.child_memory_mb, memory_mb)
            if attempt.interrupt.is_set() and not interrupted:
                interrupted = True
                family[-1].send_signal(signal.SIGINT)  # the one signal after which it writes its result
        with suppress(subprocess.TimeoutExpired):
            child.wait(0.25)
