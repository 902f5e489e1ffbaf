"""Workers across a Slurm allocation. Each is one long `srun` step, so the controller never hears of single solves."""

import shutil
from collections.abc import Mapping
from typing import Self

from orchestrator.launch.allocation import cpus_per_node, host_names, in_step
from orchestrator.run.settings import Settings

STAGGER_S = 0.05  # between the starts of steps, to spare the controller

# srun reads these as its own options. Each can narrow a step to one task's CPUs, and steps that overlap then all get
# the same ones. From Slurm 23.11 on, a job's own --cpus-per-task arrives in this way, and --whole does not undo it.
_NARROWING = (
    *("SLURM_CPUS_PER_TASK", "SRUN_CPUS_PER_TASK", "SLURM_TRES_PER_TASK", "SLURM_CPUS_PER_GPU"),
    *("SLURM_EXACT", "SLURM_EXCLUSIVE", "SLURM_THREADS_PER_CORE", "SLURM_HINT", "SLURM_CPU_BIND"),
)


class SlurmLauncher:
    def __init__(self, settings: Settings, cpus: dict[str, int]) -> None:
        """`cpus` is what the allocation has on each node."""
        self.threads = min(settings.threads or _threads_for(settings.workers, list(cpus.values())), max(cpus.values()))
        room = {node: count // self.threads for node, count in cpus.items()}
        # Dealt out in turn, so that a few workers are spread over all the nodes' memory.
        seats = [node for turn in range(max(room.values())) for node in room if turn < room[node]]
        self.nodes = seats[: settings.workers]
        self.workers = len(self.nodes)

    @classmethod
    def of_allocation(cls, settings: Settings, environment: Mapping[str, str]) -> Self | None:
        """None outside an allocation, and inside a step, whose CPUs are already the user's choice."""
        listed, counts = environment.get("SLURM_JOB_NODELIST"), environment.get("SLURM_JOB_CPUS_PER_NODE")
        if not (listed and counts and shutil.which("srun")) or in_step(environment):
            return None
        return cls(settings, dict(zip(host_names(listed), cpus_per_node(counts), strict=True)))

    def prefix(self, worker: int) -> list[str]:
        return [
            *("sh", "-c", f'unset {" ".join(_NARROWING)}; sleep {worker * STAGGER_S:g}; exec "$@"', "stagger"),
            *("srun", "--nodes=1", "--ntasks=1", "--ntasks-per-node=1", f"--nodelist={self.nodes[worker]}"),
            # The steps share the job's CPUs and memory. A step that asked for its own would take a whole core, or
            # all of a node's memory, and others would wait for good.
            *("--overlap", "--cpu-bind=none", "--mem=0"),
            *("--export=ALL", "--mpi=none", "--quiet", "--job-name=decarb-worker"),
        ]


def _threads_for(workers: int | None, cpus: list[int]) -> int:
    """One thread for each CPU's own worker; for fewer workers, the most threads that leave room for them all."""
    if workers is None:
        return 1
    fitting = (threads for threads in range(1, max(cpus) + 1) if sum(count // threads for count in cpus) >= workers)
    return max(fitting, default=1)
