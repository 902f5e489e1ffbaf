"""What passes between the pool and a worker: lines of ASCII, which `srun` carries as well as a pipe does."""

import base64
import difflib
import json
import signal
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from orchestrator.rundir.ledger import ModelEntry
from orchestrator.system import unix

_MARK = b"decarb "  # sets a message apart from whatever a login script or a launcher prints


class Cause(StrEnum):
    """Why a solve ended short of an optimum."""

    TIME_LIMIT = "time limit"
    SEARCH_LIMIT = "search limit"
    INTERRUPTED = "interrupted"
    # The failures:
    NO_ANSWER = "no sound answer"
    CRASHED = "crashed"
    HUNG = "hung"
    OUT_OF_MEMORY = "out of memory"
    LICENCE_BUSY = "licence busy"
    SERVER_DOWN = "server down"  # the one that Gurobi solves on
    REFUSED = "refused"  # by the solver, and no retry can help
    BAD_REQUEST = "bad request"  # the user can mend it: an option or a file
    DISK_FULL = "disk full"


class Failure(Exception):
    def __init__(self, cause: Cause, detail: str) -> None:
        super().__init__(detail)
        self.cause = cause


def unknown_option(solver: str, name: str, known: Iterable[str]) -> Failure:
    spelling = {option.lower(): option for option in known}
    hints = [f' Did you mean "{spelling[near]}"?' for near in difflib.get_close_matches(name.lower(), spelling, n=1)]
    return Failure(Cause.BAD_REQUEST, "".join([f'{solver} has no option "{name}".', *hints]))


def refused_value(solver: str, name: str, value: str) -> Failure:
    return Failure(Cause.BAD_REQUEST, f'{solver} does not accept the value "{value}" for its option "{name}".')


def death(exit_code: int, printed: bytes) -> tuple[Cause, str]:
    """Why a solver's process ended with no result. `srun` and shells report signal N as the exit code 128 + N."""
    number = -exit_code if exit_code < 0 else exit_code - 128
    if number == unix.SIGKILL:
        return Cause.OUT_OF_MEMORY, "the solver was killed (SIGKILL), most likely for running out of memory"
    if b"bad_alloc" in printed or b"MemoryError" in printed or b"Out of memory" in printed:
        return Cause.OUT_OF_MEMORY, "the solver ran out of memory"
    how = signal.strsignal(number) if number in signal.valid_signals() else f"exit code {exit_code}"
    last_words = printed.decode(errors="replace").strip().splitlines()[-1:]
    return Cause.CRASHED, ": ".join([f"the solver crashed ({how})", *last_words])


@dataclass(frozen=True)
class SolveOrder:
    """One attempt at a solve. Its patch, start and basis travel beside it, as the message's parts."""

    run_path: str
    model: ModelEntry
    solver: str  # highs, gurobipy or gurobi_cl
    executable: str  # of gurobi_cl
    options: dict[str, str]
    log_path: str
    keep_as: str = ""  # the stem of a copy of the MPS file, relative to the run directory
    interruptible: bool = False
    reads_file: bool = True  # HiGHS can be handed the same numbers in memory instead


@dataclass(frozen=True)
class Message:
    kind: str  # to a worker: solve, task, interrupt; from it: hello, pulse, done
    fields: dict[str, Any] = field(default_factory=dict)
    parts: Mapping[str, bytes] = field(default_factory=dict)

    def encode(self) -> bytes:
        head = json.dumps([self.kind, self.fields, list(self.parts)]).encode()
        return _MARK + b"\t".join([head, *map(base64.b64encode, self.parts.values())]) + b"\n"

    @staticmethod
    def decode(line: bytes) -> "Message | None":
        """None for a line that is no message, or that its sender did not live to finish."""
        _, mark, body = line.partition(_MARK + b'["')
        if not mark or not body.endswith(b"\n"):
            return None
        head, *parts = body.split(b"\t")
        try:
            kind, fields, names = json.loads(b'["' + head)
            return Message(kind, fields, dict(zip(names, map(base64.b64decode, parts), strict=True)))
        except ValueError:
            return None
