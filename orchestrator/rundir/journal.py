"""The journal: every attempt at a solve, with its input and its result, appended to one file for each batch.

A record is a line `<hash> <JSON>`, followed by its parts (patch, start, log, values, duals, basis), each compressed.
The JSON gives each part's size and hash. It also gives the hash of the record before, which chains them.
"""

import json
import threading
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from numpy.typing import NDArray

from orchestrator.rundir.disk import altered, check_name, write_at, writing
from orchestrator.rundir.ledger import Ledger, ModelEntry, Seal
from orchestrator.rundir.packing import sha256, unpack_arrays
from orchestrator.system.errors import RunError
from orchestrator.system.unix import sync

CARRIED_BASIS = "carried_basis"  # the part that a solve started from, where no earlier record has that basis
INPUT_PARTS = ("patch", "start", CARRIED_BASIS)


@dataclass(frozen=True)
class Outcome:
    """How an attempt ended, and what it cost."""

    status: str  # optimal, limit, infeasible or failed
    cause: str = ""  # of a limit or a failure: see orchestrator.solvers.messages.Cause
    detail: str = ""
    objective: float | None = None
    bound: float | None = None
    mps_sha256: str = ""  # of the bytes that the solver read
    kept_input: str = ""
    command: list[str] = field(default_factory=list)
    solver_version: str = ""
    host: str = ""
    wall_s: float = 0.0
    cpu_s: float = 0.0  # all that the worker spent: patching, hashing, reading, solving and checking
    solving_wall_s: float = 0.0
    solving_cpu_s: float = 0.0
    peak_memory_mb: float = 0.0


@dataclass(frozen=True)
class Record:
    batch: str
    name: str
    model: str
    input_sha256: str  # equal for solves that ask the same
    solver: str
    options: dict[str, str]  # in the solver's own words
    remedy: str  # "" at the first attempt; else what was changed after a failure
    basis_from: tuple[str, int] | None  # the batch and the position of the record whose basis it started from
    finished_at: str
    outcome: Outcome
    fixed_cost: float = 0.0  # of columns that are left out of the model, in the objective's units
    parts: dict[str, tuple[int, str]] = field(default_factory=dict)  # size and hash, in the order stored
    position: int = 0  # in the batch's file, of the record's line
    parts_position: int = 0
    record_hash: str = ""

    @property
    def id(self) -> str:
        return f"{self.batch}/{self.name}"

    @property
    def end(self) -> int:
        return self.parts_position + sum(size for size, _ in self.parts.values())


class Journal:
    """Reads and extends a run's journal. Reading changes nothing, and is safe while another process writes."""

    def __init__(self, run_path: Path) -> None:
        self.run_path = run_path
        self.ledger = Ledger(run_path)
        self._positions: dict[str, dict[str, int]] = {}  # by batch and name, of the last attempt that did not fail
        self._ends: dict[str, Seal] = {}
        self._lock = threading.RLock()

    def path(self, batch: str) -> Path:
        return self.run_path / "journal" / f"{batch}.solves"

    def records(self, batch: str) -> Iterator[Record]:
        """A batch's records, oldest first. Beyond the sealed part, the first that is not whole ends them."""
        path, seal = self.path(batch), self.ledger.seals.get(batch, Seal(batch))
        if not path.exists():
            if seal.size:
                raise altered(path, "is missing")
            return
        size = path.stat().st_size
        if size < seal.size:
            raise altered(path, "was cut short")
        position, last_hash = 0, ""
        with path.open("rb") as file:
            while position < size:
                file.seek(position)
                record = _parse(file.readline(), position, last_hash)
                if position < seal.size:
                    if record is None or (record.end >= seal.size and record.record_hash != seal.last_hash):
                        raise altered(path)
                elif record is None or record.end > size or not self.is_whole(record):
                    return
                yield record
                position, last_hash = record.end, record.record_hash

    def find(self, solve_id: str) -> Record | None:
        """The latest attempt at this solve that did not fail."""
        batch, _, name = solve_id.partition("/")
        with self._lock:
            self._index(batch)
            position = self._positions[batch].get(name)
        return None if position is None else self.at(batch, position)

    def at(self, batch: str, position: int) -> Record:
        try:
            with self.path(batch).open("rb") as file:
                file.seek(position)
                record = _parse(file.readline(), position)
        except FileNotFoundError:
            raise altered(self.path(batch), "is missing") from None
        if record is None:
            raise altered(self.path(batch))
        return record

    def part(self, record: Record, name: str) -> bytes:
        """One of a record's parts, still compressed."""
        before = list(record.parts)[: list(record.parts).index(name)]
        size, part_hash = record.parts[name]
        try:
            with self.path(record.batch).open("rb") as file:
                file.seek(record.parts_position + sum(record.parts[other][0] for other in before))
                content = file.read(size)
        except FileNotFoundError:
            raise altered(self.path(record.batch), "is missing") from None
        if sha256(content) != part_hash:
            raise altered(self.path(record.batch), f"was altered in the {name} of {record.name}")
        return content

    def is_whole(self, record: Record) -> bool:
        try:
            for name in record.parts:
                self.part(record, name)
        except RunError:
            return False
        return True

    def is_torn_at(self, batch: str, position: int) -> bool:
        """Whether the file ends within the record that starts here, as it does after a kill in mid-write."""
        with self.path(batch).open("rb") as file:
            file.seek(position)
            line = file.readline()
        record = _parse(line, position)
        return record.end > self.path(batch).stat().st_size if record else not line.endswith(b"\n")

    def vector(self, record: Record, name: str) -> NDArray:
        return unpack_arrays(self.part(record, name))[name]

    def given(self, record: Record) -> dict[str, bytes]:
        """What the solver had besides the base model and the options: the patch, and any start or basis."""
        given: dict[str, bytes] = {name: self.part(record, name) for name in ("patch", "start") if name in record.parts}
        if record.basis_from:
            given["basis"] = self.part(self.at(*record.basis_from), "basis")
        if CARRIED_BASIS in record.parts:
            given["basis"] = self.part(record, CARRIED_BASIS)
        return given

    def append(self, record: Record, parts: Mapping[str, bytes]) -> Record:
        record = replace(record, parts={name: (len(part), sha256(part)) for name, part in parts.items()})
        fields = {key: value for key, value in asdict(record).items() if key not in _FOUND_ON_READING}
        with self._lock:
            self._index(record.batch)
            seal = self.ledger.seals.get(record.batch, Seal(record.batch))
            if not seal.is_open:
                self.ledger.add(replace(seal, is_open=True))
            end = self._ends[record.batch]
            text = json.dumps(fields | {"previous": end.last_hash}).encode()
            line = b"%s %s\n" % (sha256(text).encode(), text)
            write_at(self.path(record.batch), end.size, b"".join([line, *parts.values()]))
            record = replace(record, position=end.size, parts_position=end.size + len(line), record_hash=sha256(text))
            self._note(record)
        return record

    def seal(self, batch: str) -> None:
        """Sync the batch's file, and put its length in the ledger. More may be appended, and sealed, later."""
        with self._lock:
            end = self._ends.get(batch)
            if end and end.size and self.ledger.seals[batch].is_open:
                with writing(self.path(batch)):
                    write_at(self.path(batch), end.size, b"")  # drops a torn tail
                    sync(self.path(batch))
                    sync(self.path(batch).parent)
                self.ledger.add(end)

    def _index(self, batch: str) -> None:
        if batch not in self._positions:
            if batch not in self.ledger.seals and self.path(batch).exists():
                raise altered(self.ledger.path, f"does not list {self.path(batch).name}")
            records = list(self.records(batch))
            self._positions[batch], self._ends[batch] = {}, Seal(batch)
            for record in records:
                self._note(record)

    def _note(self, record: Record) -> None:
        self._ends[record.batch] = Seal(record.batch, record.end, record.record_hash)
        if record.outcome.status != "failed":
            self._positions[record.batch][record.name] = record.position


_FOUND_ON_READING = ("position", "parts_position", "record_hash")


def _parse(line: bytes, position: int, previous: str | None = None) -> Record | None:
    """None if the line is torn or altered, or does not follow the record with the hash `previous`."""
    line_hash, _, text = line.removesuffix(b"\n").partition(b" ")
    if not line.endswith(b"\n") or sha256(text).encode() != line_hash:
        return None
    try:
        fields = json.loads(text)
        check_name(fields["batch"])
        check_name(fields["name"])
        if previous not in (fields.pop("previous"), None):
            return None
        fields["outcome"] = Outcome(**fields["outcome"])
        return Record(**fields, position=position, parts_position=position + len(line), record_hash=line_hash.decode())
    except (ValueError, TypeError, KeyError):
        return None


@dataclass
class Usage:
    """What a stage's solves took. Times are sums over solves, so side by side they exceed the time on the clock."""

    solves: int = 0
    failed_attempts: int = 0
    wall_s: float = 0.0
    cpu_s: float = 0.0
    solving_cpu_s: float = 0.0
    peak_memory_mb: float = 0.0  # of one worker
    largest: ModelEntry | None = None


def usage(run_path: Path) -> dict[str, Usage]:
    """Time, memory and the largest model, by stage. Safe on a live run."""
    journal = Journal(run_path)
    stages: dict[str, Usage] = {}
    for batch in journal.ledger.seals:
        stage = stages.setdefault(batch.partition("-")[0], Usage())
        for record in journal.records(batch):
            outcome = record.outcome
            stage.solves += outcome.status != "failed"
            stage.failed_attempts += outcome.status == "failed"
            stage.wall_s += outcome.wall_s
            stage.cpu_s += outcome.cpu_s
            stage.solving_cpu_s += outcome.solving_cpu_s
            stage.peak_memory_mb = max(stage.peak_memory_mb, outcome.peak_memory_mb)
            model = journal.ledger.models.get(record.model)  # a live run may have added it since the ledger was read
            if model and (stage.largest is None or model.mps_bytes > stage.largest.mps_bytes):
                stage.largest = model
    return stages
