"""What a solver's driver is given inside a worker, and what it gives back."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from modelgen.linear.basis import AT_LOWER, AT_UPPER, BASIC, FREE, Basis
from orchestrator.rundir.models import Numbers
from orchestrator.solvers.messages import Cause, SolveOrder
from orchestrator.system import unix

MODEL_FILE = "model.mps"

Vector = NDArray[np.floating]


@dataclass
class Answer:
    """A solver's word, not yet checked."""

    status: str  # optimal, limit or infeasible
    cause: str = ""
    objective: float | None = None
    bound: float | None = None
    values: Vector | None = None
    duals: Vector | None = None
    basis: Basis | None = None


@dataclass
class Attempt:
    task: SolveOrder
    folder: Path  # holds MODEL_FILE
    numbers: Numbers
    start: Vector | None
    basis: Basis | None
    interrupt: threading.Event

    # The driver fills in the rest as it goes.
    command: list[str] = field(default_factory=list)
    solver_version: str = ""
    _clocks: list[tuple[float, float]] = field(default_factory=list)  # wall and CPU, as solving began and ended
    child_memory_mb: float = 0.0
    recompute: Callable[[], Answer] | None = None  # the same answer with less rounding error
    # What to report if the solver does not heed an interrupt.
    best_so_far: Answer = field(default_factory=lambda: Answer("limit", Cause.INTERRUPTED))

    @property
    def is_milp(self) -> bool:
        return self.task.model.integers > 0

    @contextmanager
    def solving(self) -> Iterator[None]:
        """Count this time as the solver's own, and not as overhead."""
        self._clocks.append(_now())
        try:
            yield
        finally:
            self._clocks.append(_now())

    def solving_time_s(self) -> tuple[float, float]:
        """Wall and CPU time so far."""
        began, ended, *_ = *self._clocks, *[_now()] * 2
        return ended[0] - began[0], ended[1] - began[1]


def _now() -> tuple[float, float]:
    return time.monotonic(), cpu_time_s()


def cpu_time_s() -> float:
    """Of this process and its finished children."""
    return time.process_time() + unix.children_cpu_s()


def basis_of(numbers: Numbers, is_basic: NDArray[np.bool_], values: Vector, reduced_costs: Vector) -> Basis:
    """The basis with these basic columns and rows. Each of the others is at the bound that its value shows."""
    lower, upper = numbers.lower, numbers.upper
    at_upper = np.where(lower == upper, reduced_costs < 0, upper - values < values - lower)
    columns = np.select([np.isinf(lower) & np.isinf(upper), at_upper], [FREE, AT_UPPER], AT_LOWER)
    rows = np.where(numbers.sense == b"L", AT_UPPER, AT_LOWER)
    return np.where(is_basic, BASIC, np.concatenate([columns, rows])).astype(np.uint8)
