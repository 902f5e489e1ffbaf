"""The count that keeps a job which gets nowhere from requeuing itself for ever."""

import contextlib
import os
from pathlib import Path

from orchestrator.rundir.sealed import Damaged, read_sealed, write_sealed


def idle_requeues(run_path: Path, solves_done: int) -> int:
    """Count one more turn of this job, and return how many in a row have now ended with no new solve."""
    path, job = run_path / "requeues.json", os.environ.get("SLURM_JOB_ID")
    idle = 0 if solves_done else 1
    with contextlib.suppress(Damaged):
        before = read_sealed(path)
        if before["solves_done"] == solves_done:
            idle = before["idle"] + 1 if before["job"] == job else 1
    write_sealed(path, {"job": job, "solves_done": solves_done, "idle": idle})
    return idle
