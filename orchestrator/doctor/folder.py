"""Can a run live in this folder: do its files keep, do all nodes see it, and does its lock hold?"""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import pandas as pd

from orchestrator.doctor.verdict import TIMEOUT_S, Prefixes, Verdict, on_each_node
from orchestrator.run.plan import read_schedules, write_schedules
from orchestrator.rundir.lock import hold_lock, why_no_kernel_locks
from orchestrator.rundir.sealed import commit, write_aside
from orchestrator.system.errors import RunError

# What a second `decarb resume` would do.
_RIVAL = """
import sys
from pathlib import Path
from orchestrator.system.errors import RunError
from orchestrator.rundir.lock import hold_lock

try:
    with hold_lock(Path(sys.argv[1])):
        print("rival got in")
except RunError:
    print("rival kept out")
except FileNotFoundError:
    print("rival saw no folder")
"""
_RIVAL_VERDICTS = {
    "rival kept out": Verdict("ok", "lock", "A second process sees the folder, and is kept out of a locked run."),
    "rival got in": Verdict(
        "FAILED",
        "lock",
        "A second process got into a locked run, so two jobs could spoil one. Use another file system.",
    ),
    "rival saw no folder": Verdict(
        "FAILED", "folder", "The folder is not there. Keep runs on a file system that all nodes share."
    ),
}


def check_folder(scratch: Path, prefixes: Prefixes) -> Iterator[Verdict]:
    try:
        yield _check_plan_file(scratch)
        if refusal := why_no_kernel_locks(scratch):
            yield Verdict(
                "warning",
                "lock",
                f"This file system gives no locks ({refusal}), so a run is guarded only by its owner's signs of life. "
                "Do not start two commands on one run at the same moment.",
            )
        with hold_lock(scratch):
            yield from on_each_node(prefixes, partial(_send_rival, scratch))
    except (OSError, RunError) as error:
        reason = str(error).rstrip(".")
        yield Verdict("FAILED", "folder", f"A run cannot keep its files in {scratch.parent}: {reason}.")


def _check_plan_file(scratch: Path) -> Verdict:
    path, output_mw = scratch / "plan.h5", pd.DataFrame([[50.0, 60.0]], index=["plant"])
    commit(write_aside(path, partial(write_schedules, schedules=[(2030, "day", {"output_mw": output_mw})])), path)
    [(_, _, schedule)] = read_schedules(path)
    if (schedule["output_mw"].to_numpy() != output_mw.to_numpy()).any():
        return Verdict("FAILED", "folder", f"An HDF5 file in {scratch.parent} did not read back as it was written.")
    return Verdict("ok", "folder", f"An HDF5 file was written, synced, renamed and read back in {scratch.parent}.")


def _send_rival(scratch: Path, prefix: list[str]) -> list[Verdict]:
    command = [*prefix, sys.executable, "-P", "-c", _RIVAL, str(scratch)]
    try:
        ended = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=TIMEOUT_S)
    except subprocess.TimeoutExpired:
        return [Verdict("FAILED", "lock", f"Asking for the lock got no answer within {TIMEOUT_S:g} s.")]
    last_words = ended.stderr.strip().rpartition("\n")[2]
    known = [verdict for words, verdict in _RIVAL_VERDICTS.items() if words in ended.stdout]
    return known or [Verdict("FAILED", "lock", f"The lock could not be tried: {last_words}")]
