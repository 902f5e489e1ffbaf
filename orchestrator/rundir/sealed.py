"""Files that survive a kill whole or not at all, and that show when they were altered."""

import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from orchestrator.system.unix import sync

ASIDE = ".partial"


class Damaged(Exception):
    """A file is missing, torn or altered. The argument is its path."""


def file_sha256(path: Path) -> str | None:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
        return None


def write_aside(path: Path, write: Callable[[Path], object]) -> Path:
    """Write and sync a file beside `path`, for `commit` to rename."""
    aside = path.with_name(path.name + ASIDE)
    aside.unlink(missing_ok=True)
    try:
        write(aside)
        sync(aside)
    except BaseException:
        aside.unlink(missing_ok=True)  # on a full disk, the room is needed
        raise
    return aside


def commit(aside: Path, path: Path) -> None:
    aside.replace(path)
    sync(path.parent)


def write_sealed(path: Path, content: dict[str, Any]) -> None:
    """Write JSON that carries its own hash."""
    commit(write_aside(path, lambda aside: aside.write_bytes(_sealed(content))), path)


def read_sealed(path: Path) -> dict[str, Any]:
    try:
        found = path.read_bytes()
        content = json.loads(found)
    except (FileNotFoundError, IsADirectoryError, ValueError, RecursionError):
        raise Damaged(path) from None
    if not isinstance(content, dict) or content.pop("sha256", None) is None or _sealed(content) != found:
        raise Damaged(path)
    return content


def _sealed(content: dict[str, Any]) -> bytes:
    seal = hashlib.sha256(json.dumps(content).encode()).hexdigest()
    return json.dumps({**content, "sha256": seal}).encode() + b"\n"
