"""The tasks of an invocation, with what each had to wait for. They can be replayed on any number of cores."""

import csv
import io
import time
from dataclasses import asdict, dataclass, fields
from pathlib import Path

from orchestrator.rundir.disk import store


@dataclass
class Task:
    """A solve, or one item of work that the workers share."""

    name: str
    batch: int  # it waits for all tasks of earlier batches...
    after: int  # ...and for the task with this number, from 0; or -1
    orchestrator_s: float  # CPU time of the orchestrator since it handed out the task before
    worker_s: float = 0


class Timeline:
    def __init__(self) -> None:
        self.tasks: list[Task] = []
        self._batch, self._counted_s = 0, time.process_time()

    def hand_out(self, name: str, after: int = -1) -> int:
        """The task's number."""
        before_s, self._counted_s = self._counted_s, time.process_time()
        self.tasks.append(Task(name, self._batch, after, self._counted_s - before_s))
        return len(self.tasks) - 1

    def wait_for_all(self) -> None:
        self._batch += 1

    def write(self, path: Path) -> None:
        self.wait_for_all()
        self.hand_out("end")
        writer = csv.DictWriter(text := io.StringIO(), [each.name for each in fields(Task)], lineterminator="\n")
        writer.writeheader()
        writer.writerows(map(asdict, self.tasks))
        store(path, text.getvalue().encode())
