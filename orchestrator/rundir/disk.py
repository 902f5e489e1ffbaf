"""Writes that survive a kill or a full disk, for the journal and the model store."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from orchestrator.errors import RunError


def altered(path: Path, how: str = "was altered") -> RunError:
    return RunError(f"{path} {how}: it no longer matches the run's record. Restore it from a copy.")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write this file into a message for the user."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        cause = "the disk is full, or a quota is used up" if is_full else "the system refused"
        raise RunError(
            f"Cannot write {path}: {cause} ({error.strerror}). Nothing is lost: mend that, then use `decarb resume`."
        ) from error


def store(path: Path, content: bytes | bytearray) -> None:
    """Write a whole file aside, sync it, and give it its name."""
    aside = path.with_name(path.name + ".part")
    with writing(path):
        try:
            with aside.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            aside.replace(path)
        finally:
            aside.unlink(missing_ok=True)


def write_at(path: Path, position: int, content: bytes) -> None:
    """Write from `position`, which is where the sound part of the file ends. Any torn tail beyond it is dropped."""
    with writing(path), path.open("ab") as file:
        if file.tell() > position:
            file.truncate(position)
        file.write(content)


def sync(*paths: Path) -> None:
    """Force files or folders to the disk, so that they outlive a failure of the node."""
    for path in paths:
        with writing(path):
            descriptor = os.open(path, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
