"""Do all workers start, and does each have cores of its own?"""

import os
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial

from orchestrator.doctor.verdict import TIMEOUT_S, Prefixes, Verdict
from orchestrator.launch.base import Launcher
from orchestrator.launch.choice import describe, idle_nodes_warning
from orchestrator.launch.cores import Cores, counted, crowds
from orchestrator.launch.slurm import STAGGER_S
from orchestrator.solvers.process import Patience, WorkerProcess
from orchestrator.system.errors import SolverError


def check_workers(launcher: Launcher) -> tuple[list[Verdict], Prefixes]:
    reports, failures = _greet_all(launcher)
    verdicts = [Verdict("FAILED", "workers", f"On {node}: {text}") for node, text in failures.items()]
    if not failures:
        verdicts.append(Verdict("ok", "workers", f"Started {describe(launcher)}."))
    if warning := idle_nodes_warning(launcher, os.environ):
        verdicts.append(Verdict("warning", "workers", warning))
    found = crowds(launcher.nodes, launcher.threads, reports)
    verdicts += [Verdict("FAILED" if crowd.is_confined else "warning", "cores", str(crowd)) for crowd in found]
    if reports and not found:
        fewest = counted(min(len(cores.allowed) for cores in reports.values()), "core")
        verdicts.append(
            Verdict("ok", "cores", f"There is a core for every thread; each worker may use {fewest} or more.")
        )
    started = dict.fromkeys(launcher.nodes[worker] for worker in reports)
    return verdicts, {node: launcher.prefix(launcher.nodes.index(node)) for node in started}


def _greet_all(launcher: Launcher) -> tuple[dict[int, Cores], dict[str, str]]:
    """The cores by worker, and the failures by node. All run at once, as a site may limit a job's steps."""
    workers = [WorkerProcess(launcher.prefix(number), Patience()) for number in range(launcher.workers)]
    reports, failures, abandon = {}, {}, threading.Event()
    greet = partial(WorkerProcess.greet, timeout_s=TIMEOUT_S + STAGGER_S * len(workers), must_stop=abandon.is_set)
    with ThreadPoolExecutor(len(workers)) as threads:
        greetings = [threads.submit(greet, worker) for worker in workers]
        try:
            for number, greeting in enumerate(greetings):
                try:
                    reports[number] = greeting.result()
                except SolverError as error:
                    failures[launcher.nodes[number]] = str(error)
        finally:
            abandon.set()  # ends the wait after a Ctrl-C
            wait(greetings)
            list(threads.map(WorkerProcess.close, workers))
    return reports, failures
