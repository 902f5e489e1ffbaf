"""One orchestrator at a time, on whichever node.

The kernel's lock on the file clears the moment its owner dies, but some cluster file systems lack it or keep it within
one node. So the owner also writes its name into the file and touches it every few seconds. An owner on this machine
is looked up by its process id; one elsewhere counts as dead once the file has lain still for the whole lease.
"""

import contextlib
import logging
import os
import socket
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import psutil
from pydantic import BaseModel, ValidationError

from orchestrator.system import unix
from orchestrator.system.errors import RunError

HEARTBEAT_S = 5.0
LEASE_S = 60.0
CLOCK_SKEW_S = 540.0  # a file that seems younger than the lease plus this is watched, since clocks may differ

log = logging.getLogger("decarb")


class Owner(BaseModel):
    host: str
    pid: int
    started: float  # tells the owner from a later process with the same id
    inode: int  # of the lock file: the lock of a copied directory has no owner

    def __str__(self) -> str:
        return f"process {self.pid} on {self.host}"


def live_owner(run_path: Path) -> Owner | None:
    """Who is working on the run, as far as can be told without waiting. Takes no lock and writes nothing."""
    owner, touched = _read(run_path / "lock")
    if owner is None:
        return None
    alive = _runs_here(owner) if owner.host == socket.gethostname() else time.time() - touched < LEASE_S
    return owner if alive else None


def why_no_kernel_locks(folder: Path) -> str:
    """What the file system answers when asked for a lock; "" if it gives one."""
    with tempfile.NamedTemporaryFile(dir=folder) as file:
        try:
            unix.lock(file)
        except OSError as error:
            return error.strerror or str(error)
    return ""


@contextlib.contextmanager
def hold_lock(run_path: Path) -> Iterator[Callable[[], None]]:
    """Yields a check that raises RunError if the run has been taken over, as it may be from a suspended process."""
    path = run_path / "lock"
    with os.fdopen(unix.open_without_links(path), "r+b", buffering=0) as file:
        try:
            unix.lock(file)
        except BlockingIOError:
            raise _in_use(run_path, _read(path)[0]) from None
        except OSError:
            pass  # this file system has no locks
        _outlast_owner(path)
        me = Owner(
            host=socket.gethostname(),
            pid=os.getpid(),
            started=_started(psutil.Process()),
            inode=os.fstat(file.fileno()).st_ino,
        )
        file.truncate(file.write(me.model_dump_json().encode()))
        os.fsync(file.fileno())

        def check() -> None:
            if (owner := _read(path)[0]) != me:
                raise RunError(f"{run_path} was moved, or taken over by {owner or 'another process'}. This one ends.")

        done = threading.Event()
        heart = threading.Thread(target=_beat, args=(file.fileno(), path, done), daemon=True)
        heart.start()
        try:
            yield check
        finally:
            done.set()
            heart.join()
            if _read(path)[0] == me:
                file.truncate(0)


def _beat(descriptor: int, path: Path, done: threading.Event) -> None:
    while not done.wait(HEARTBEAT_S):
        with contextlib.suppress(OSError):  # a file server may be away for a moment
            unix.touch(descriptor, path)


def _outlast_owner(path: Path) -> None:
    """Return once the process named in the file is known to be dead."""
    owner, touched = _read(path)
    if owner is None:
        return
    if owner.host == socket.gethostname():
        if _runs_here(owner):
            raise _in_use(path.parent, owner)
    elif time.time() - touched < LEASE_S + CLOCK_SKEW_S:
        log.warning("%s was locked by %s. Watching for up to %.0f s for a sign of life.", path.parent, owner, LEASE_S)
        deadline = time.monotonic() + LEASE_S
        while time.monotonic() < deadline:
            time.sleep(HEARTBEAT_S / 5)
            now_owner, now_touched = _read(path)
            if now_owner is None:
                return
            if now_touched != touched:
                raise _in_use(path.parent, now_owner)


def _read(path: Path) -> tuple[Owner | None, float]:
    """The owner and its last sign of life. Opening the file anew makes NFS fetch both afresh."""
    try:
        with path.open("rb") as file:
            facts = os.fstat(file.fileno())
            owner = Owner.model_validate_json(file.read(4096))
    except (FileNotFoundError, ValidationError):
        return None, 0.0
    return owner if owner.inode == facts.st_ino else None, facts.st_mtime


def _started(process: psutil.Process) -> float:
    return process.create_time() - psutil.boot_time()  # since boot, so that setting the clock changes nothing


def _runs_here(owner: Owner) -> bool:
    try:
        process = psutil.Process(owner.pid)
        return abs(_started(process) - owner.started) < 2 and process.status() != psutil.STATUS_ZOMBIE
    except (psutil.NoSuchProcess, ValueError):
        return False


def _in_use(run_path: Path, owner: Owner | None) -> RunError:
    return RunError(f"{run_path} is locked: {owner or 'another process'} is running it. Stop that first, or wait.")
