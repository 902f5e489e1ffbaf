"""Writes that survive a kill or a full disk, for the journal and the model store."""

import errno
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from orchestrator.rundir.sealed import write_aside
from orchestrator.system.errors import RunError, Stopped


def altered(path: Path, how: str = "was altered") -> RunError:
    return RunError(f"{path} {how}: it no longer matches the run's record. Restore it from a copy.")


def is_name(name: str) -> bool:
    """Names of models, batches and solves become names of files."""
    return re.fullmatch(r"[A-Za-z0-9_-]+", name) is not None


def check_name(name: str) -> None:
    if not is_name(name):
        raise ValueError(f'{name!r} cannot name a file: use letters, digits, "-" and "_"')


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Make the file's folder, and turn a failure to write into a message that names the file."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise Stopped(
                f"the disk is full, or a quota is used up, at {path} ({error.strerror}). "
                "All finished work is kept: make room, then resume the run"
            ) from error
        raise RunError(f"Cannot write {path}: {error.strerror}.") from error


def store(path: Path, content: bytes | bytearray) -> None:
    """Write a file whole or not at all."""
    with writing(path):
        write_aside(path, lambda aside: aside.write_bytes(content)).replace(path)


def write_at(path: Path, position: int, content: bytes) -> None:
    """Write from `position`, which is where the sound part of the file ends. Any torn tail beyond it is dropped."""
    if path.is_symlink():
        raise altered(path, "is a link")
    with writing(path), path.open("ab") as file:
        if file.tell() < position:
            raise altered(path, "was cut short")
        if file.tell() > position:
            file.truncate(position)
        file.write(content)
