"""Work other than solving that the workers share: building, disaggregation and verifying periods.

A task and all that it refers to are pickled once, to a file in the run directory. A worker unpickles that file only
if it has the hash that came down the worker's own pipe, so nothing that someone else left there is ever run.
"""

import pickle
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from orchestrator.rundir.disk import altered, store
from orchestrator.rundir.journal import Journal
from orchestrator.rundir.ledger import ModelEntry
from orchestrator.rundir.packing import sha256
from orchestrator.solvers.layouts import Layout
from orchestrator.solvers.messages import Message
from orchestrator.solvers.records import RunRecords

_FILES = "logs/task-*"


@dataclass(frozen=True)
class Done:
    result: Any
    added: dict[str, ModelEntry]
    layouts: dict[ModelEntry, Layout]
    cpu_s: float


@contextmanager
def posted(run_path: Path, task: Callable, number: int) -> Iterator[Callable[[object], Message]]:
    """Gives the request for an item. `number` sets this call apart from the pool's others."""
    content, name = pickle.dumps(task, pickle.HIGHEST_PROTOCOL), _FILES.replace("*", str(number))
    fields = {"run_path": str(run_path), "name": name, "content_sha256": sha256(content)}
    store(run_path / name, content)
    del content
    try:
        yield lambda item: Message("task", fields, {"item": pickle.dumps(item, pickle.HIGHEST_PROTOCOL)})
    finally:
        (run_path / name).unlink(missing_ok=True)


def name_of(task: Callable) -> str:
    while isinstance(task, partial):
        task = task.func
    return getattr(task, "__name__", type(task).__name__).strip("_")


def clear_away(run_path: Path) -> None:
    """What a kill has left."""
    for path in run_path.glob(_FILES):
        path.unlink()


def do(request: Message) -> Message:
    """In a worker. After any failure the orchestrator does the item itself, and so meets the error where it counts."""
    began_s = time.process_time()
    try:
        task, journal = _opened(**request.fields)
        records = RunRecords(journal)
        result = task(records, pickle.loads(request.parts["item"]))
        done = Done(result, records.added, records.layouts, time.process_time() - began_s)
        return Message("done", parts={"done": pickle.dumps(done, pickle.HIGHEST_PROTOCOL)})
    except Exception:
        return Message("done")


def outcome(reply: Message | None) -> Done | None:
    return pickle.loads(reply.parts["done"]) if reply and reply.parts else None


@lru_cache(maxsize=1)
def _opened(run_path: str, name: str, content_sha256: str) -> tuple[Callable, Journal]:
    content = Path(run_path, name).read_bytes()
    if sha256(content) != content_sha256:
        raise altered(Path(run_path, name))
    return pickle.loads(content), Journal(Path(run_path))
