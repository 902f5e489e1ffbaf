"""Takes a run from where it stands to its end or its next stop, and publishes what it has by then."""

import contextlib
import errno
import logging
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from orchestrator.launch.base import Launcher
from orchestrator.launch.choice import CoreWatch, choose_launcher, describe, idle_nodes_warning
from orchestrator.lifecycle.migration import migrate
from orchestrator.lifecycle.publish import publish, result_hashes
from orchestrator.lifecycle.request import changed_settings, check_solver
from orchestrator.methods import advance
from orchestrator.run.standing import Standing
from orchestrator.rundir.directory import RunDirectory, versions
from orchestrator.rundir.invocations import read_invocations, recorded
from orchestrator.solvers.choice import describe_solver, find_solver, gurobi_env_warning
from orchestrator.solvers.interface import each_alone
from orchestrator.solvers.pool import OnWork, SolverPool
from orchestrator.system import unix
from orchestrator.system.errors import SolverError, Stopped
from orchestrator.system.stopping import StopRequest

OnStep = Callable[[Standing], None]

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

log = logging.getLogger("decarb")


@dataclass(frozen=True)
class Outcome:
    status: str  # solved, stalled, stopped or failed
    reason: str  # why it stopped or failed
    summary: dict[str, Any]


def drive(
    run: RunDirectory,
    stop: StopRequest,
    on_step: OnStep,
    changes: dict[str, Any] | None = None,
    on_work: OnWork = lambda batch, done, count: None,
) -> Outcome:
    """`changes` are to the settings of a run that is being resumed. Raises Stopped if the disk is full."""
    unix.require("Solving")
    with _full_disk_stops(run.path), run.locked():
        settings = run.settings if changes is None else changed_settings(run.settings, changes)
        check_solver(settings)
        with stop.after(settings.time_limit_s):
            _ = run.case, run.held, run.load()  # refuse damaged files before anything is changed
            run.change_settings(settings)
            _warn_of_other_versions(run)
            launcher, solver = _announced(run)
            with (
                recorded(run, solver, launcher.nodes, launcher.threads) as invocation,
                SolverPool(
                    run.path, settings, stop.event, launcher, on_start=CoreWatch(launcher).note, on_work=on_work
                ) as pool,
            ):
                migrate(run, partial(each_alone, pool))  # on record, so that a kill in it shows as one
                status, reason = _advance(run, pool, stop, on_step)
                on_work("results", 0, 0)
                summary = publish(run, status, partial(each_alone, pool))
                invocation.chores_cpu_s = pool.chores_cpu_s
                with contextlib.suppress(Stopped):  # the run needs nothing from it, so a full disk may lose it
                    pool.timeline.write(run.path / "logs" / f"tasks-{len(read_invocations(run.path))}.csv")
                if summary["status"] != status:
                    status, reason = summary["status"], "the plan did not pass the verifier; see results/summary.json"
                invocation.status, invocation.reason = status, reason
                invocation.results = result_hashes(run)
    return Outcome(status, reason, summary)


def _announced(run: RunDirectory) -> tuple[Launcher, str]:
    """Where the solves will run, and the solver's name and version."""
    launcher = choose_launcher(run.settings, os.environ)
    solver = describe_solver(*find_solver(run.settings.solver, run.settings.gurobi_cl))
    log.info("%s; %s", describe(launcher), solver)
    for warning in filter(None, [idle_nodes_warning(launcher, os.environ), gurobi_env_warning(run.settings.solver)]):
        log.warning("%s", warning)
    return launcher, solver


def _advance(run: RunDirectory, pool: SolverPool, stop: StopRequest, on_step: OnStep) -> tuple[str, str]:
    try:
        return advance(run, pool, on_step, stop.limited_from_s), ""
    except Stopped as stopped:
        return "stopped", stop.reason or str(stopped)
    except SolverError as error:
        # Slurm signals every process of a job at once. A solver that died of that did not fail.
        return ("stopped", str(stop.reason)) if stop.signalled else ("failed", str(error))


def _warn_of_other_versions(run: RunDirectory) -> None:
    now = versions()
    for library, then in run.versions.items():
        if now.get(library, then) != then:
            log.warning("This run began with %s %s and goes on with %s.", library, then, now[library])


@contextlib.contextmanager
def _full_disk_stops(run_path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        cause: BaseException | None = error
        while cause is not None and not _means_no_room(cause):
            cause = cause.__context__
        if cause is None:
            raise
        raise Stopped(
            f"the disk is full, or a quota is used up. The last checkpoint is intact: make room or move {run_path}, "
            "then go on with `decarb resume`"
        ) from error


def _means_no_room(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in _NO_ROOM
