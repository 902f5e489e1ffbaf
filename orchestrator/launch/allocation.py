"""What a Slurm job was given, as its environment tells. Some of that may be left over from another job."""

import re
import subprocess
from collections.abc import Mapping

from orchestrator.system.errors import RunError

_TIMEOUT_S = 30.0
_EXPAND = ("scontrol", "show", "hostnames")
# sbatch hands its whole environment to the new job, and Slurm overwrites only some of what a job or a step had set.
_OF_ONE_JOB = re.compile(
    r"SLURM_(ARRAY_|CPU_BIND|CPUS_|GTIDS|JOB|LAUNCH_|LOCALID|MEM_|NNODES|NODE|NPROCS|NTASKS|PROCID|PTY_|RESTART_COUNT"
    r"|SRUN_|STEP|TASK_PID|TASKS_|TRES_)|SRUN_CPUS_PER_TASK"
)


def outside_any_job(environment: Mapping[str, str]) -> dict[str, str]:
    """Less what describes the job or the step that this process is in. Settings such as SLURM_CONF stay."""
    return {name: value for name, value in environment.items() if not _OF_ONE_JOB.match(name)}


def cpus_per_node(counts: str) -> list[int]:
    """Slurm writes two nodes of 72 CPUs and one of 36 as `72(x2),36`."""
    return [int(cpus) for cpus, times in re.findall(r"(\d+)(?:\(x(\d+)\))?", counts) for _ in range(int(times or 1))]


def host_names(listed: str) -> list[str]:
    """Slurm writes n1 and n2 as `n[1-2]`."""
    names = _ask(*_EXPAND, listed)
    if not names:
        raise RunError(f"The job's nodes are not known, because `scontrol show hostnames {listed}` fails.")
    return names


def in_step(environment: Mapping[str, str]) -> bool:
    """Whether srun started this process. A job submitted from `srun --pty bash` inherits that step's number too."""
    step, job = environment.get("SLURM_STEP_ID", ""), environment.get("SLURM_JOB_ID", "")
    if not step.isdecimal() or int(step) >= 0xFFFFFFF0:  # there lie the batch, extern and interactive steps
        return False
    if "SLURM_STEP_NODELIST" in environment:
        of_step, of_job = (_ask(*_EXPAND, environment[f"SLURM_{each}_NODELIST"]) for each in ("STEP", "JOB"))
        if of_step and of_job and not set(of_step) <= set(of_job):
            return False
    running = _ask("squeue", "--noheader", "--steps", f"--jobs={job}", "--format=%i") if job else None
    if running is None:  # then go by the signs: a batch script has no terminal
        return not (environment.get("ENVIRONMENT") == "BATCH" and "SLURM_PTY_PORT" in environment)
    return any(name.endswith(f".{step}") for name in running)


def _ask(*command: str) -> list[str] | None:
    """The words of the answer, or None if there is none."""
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True, timeout=_TIMEOUT_S).stdout.split()
    except (OSError, subprocess.SubprocessError):
        return None
