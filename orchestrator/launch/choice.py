"""Choose where workers run, and say so."""

import logging
import shutil
import threading
from collections.abc import Mapping

from orchestrator.launch.allocation import cpus_per_node
from orchestrator.launch.base import Launcher
from orchestrator.launch.cores import Cores, counted, crowds
from orchestrator.launch.local import LocalLauncher
from orchestrator.launch.slurm import SlurmLauncher
from orchestrator.run.settings import Settings

log = logging.getLogger("decarb")


def choose_launcher(settings: Settings, environment: Mapping[str, str]) -> Launcher:
    return SlurmLauncher.of_allocation(settings, environment) or LocalLauncher(settings)


def describe(launcher: Launcher) -> str:
    return (
        f"{counted(launcher.workers, 'worker')} on {counted(len(set(launcher.nodes)), 'node')}, "
        f"with {counted(launcher.threads, 'thread')} each"
    )


def idle_nodes_warning(launcher: Launcher, environment: Mapping[str, str]) -> str:
    """Why a job with several nodes is kept to one; "" if it is not."""
    given = len(cpus_per_node(environment.get("SLURM_JOB_CPUS_PER_NODE", "")))
    if given < 2 or isinstance(launcher, SlurmLauncher):
        return ""
    why = (
        "decarb was started inside an srun step. Start it without srun, in a batch script or under salloc"
        if shutil.which("srun")
        else "srun is not on PATH"
    )
    return f"The job has {given} nodes, but only this one is used, because {why}."


class CoreWatch:
    """Hears from workers as they start, and warns at the first sign that they lack cores."""

    def __init__(self, launcher: Launcher) -> None:
        self._launcher = launcher
        self._reports: dict[int, Cores] = {}
        self._has_warned = False
        self._lock = threading.Lock()

    def note(self, worker: int, cores: Cores) -> None:
        with self._lock:
            self._reports[worker] = cores
            if not self._has_warned and (found := crowds(self._launcher.nodes, self._launcher.threads, self._reports)):
                self._has_warned = True
                log.warning("%s", found[0])
