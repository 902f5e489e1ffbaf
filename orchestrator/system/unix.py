"""Every call that only Unix has. Solving needs them; all else works without, as on Windows.

Quick to import, and nothing here fails until it is called. `make lint` keeps such calls out of other files.
"""

import os
import selectors
import signal
import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import IO

from orchestrator.system.errors import RunError

SIGKILL = 9
#: Slurm warns with this before a job's time is up.
WARNING_SIGNALS: tuple[signal.Signals, ...] = (signal.SIGUSR1,) if hasattr(signal, "SIGUSR1") else ()

_PR_SET_PDEATHSIG = 1


def is_here() -> bool:
    try:
        import_module("fcntl"), import_module("resource")
    except ImportError:
        return False
    return bool(WARNING_SIGNALS) and hasattr(os, "killpg") and hasattr(selectors, "PollSelector")


def require(action: str) -> None:
    if not is_here():
        raise RunError(
            f"{action} needs Linux. On Windows, install decarb in WSL2 (Windows Subsystem for Linux), or send the case "
            "to a cluster. Checking cases, and reading, verifying and comparing runs, work here as they are."
        )


def open_without_links(path: Path) -> int:
    """For reading and writing. The file is made if it is not there."""
    return os.open(path, os.O_RDWR | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_BINARY", 0), 0o666)


def lock(file: IO[bytes]) -> None:
    """Raises BlockingIOError if another process has the lock, and another OSError if there are no locks."""
    if not is_here():
        raise OSError("this system has none")
    import fcntl

    fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def touch(descriptor: int, path: Path) -> None:
    """By its descriptor where that can be done, since another file may have taken its name."""
    os.utime(descriptor if os.utime in os.supports_fd else path)


def sync(path: Path) -> None:
    """Make a file's bytes, or a folder's list of names, outlast a power cut. Windows cannot open a folder."""
    if is_here() or not path.is_dir():
        descriptor = os.open(path, os.O_RDONLY if is_here() else os.O_RDWR)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def signal_group(leader: int, number: int) -> None:
    os.killpg(leader, number)


def never_block(pipe: IO[bytes]) -> None:
    os.set_blocking(pipe.fileno(), False)


def pipe_selector() -> selectors.BaseSelector:
    return selectors.PollSelector()


def die_with_parent() -> Callable[[], object] | None:
    """For a child to call as it starts. Linux then kills it when its parent dies, even by SIGKILL."""
    import ctypes

    return partial(ctypes.CDLL(None).prctl, _PR_SET_PDEATHSIG, SIGKILL) if sys.platform == "linux" else None


def children_cpu_s() -> float:
    """Of those that have ended."""
    import resource

    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return children.ru_utime + children.ru_stime


def peak_memory_mb() -> float:
    """Since the process began or, on Linux, since `forget_peak_memory`."""
    import resource

    try:
        return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024
    except (OSError, IndexError):
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1024**2 if sys.platform == "darwin" else 1024)


def forget_peak_memory() -> None:
    try:
        Path("/proc/self/clear_refs").write_text("5")
    except OSError:
        return  # only Linux can
