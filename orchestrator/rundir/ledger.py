"""The list of all that the model store and the journal must hold, so that a lost or shortened file shows.

Each line is `<hash> <JSON>`. The hash covers the JSON and the hash of the line before.
"""

import json
import threading
from dataclasses import asdict, dataclass
from pathlib import Path

from orchestrator.rundir.disk import altered, check_name, write_at, writing
from orchestrator.rundir.packing import sha256
from orchestrator.system.unix import sync


@dataclass(frozen=True)
class ModelEntry:
    name: str
    rows: int
    columns: int
    nonzeros: int
    integers: int
    mps_bytes: int
    slots: list[int]  # how many costs, bounds and right sides
    sha256: dict[str, str]  # of each of its files, by suffix
    is_part: bool = False  # of a larger model, which its variable map tells

    def __hash__(self) -> int:
        return hash(tuple(self.sha256.values()))


@dataclass(frozen=True)
class Seal:
    """A batch's journal file is whole and synced up to here."""

    batch: str
    size: int = 0
    last_hash: str = ""  # of the last record, which covers those before it
    is_open: bool = False  # more may follow, and a kill may have torn it


class Ledger:
    def __init__(self, run_path: Path) -> None:
        self.path = run_path / "journal" / "ledger.txt"
        self.models: dict[str, ModelEntry] = {}
        self.seals: dict[str, Seal] = {}  # in the order that the batches began
        self._size, self._last_hash = 0, ""
        self._lock = threading.Lock()
        content = self.path.read_bytes() if self.path.exists() else b""
        *lines, self.torn_tail = content.split(b"\n")
        for line in lines:
            line_hash, _, text = line.partition(b" ")
            if line_hash != self._hash(text).encode():
                raise altered(self.path)
            try:
                self._take(text)
            except (ValueError, TypeError, KeyError):
                raise altered(self.path) from None

    def add(self, entry: ModelEntry | Seal) -> None:
        text = json.dumps(asdict(entry)).encode()
        with self._lock, writing(self.path):
            write_at(self.path, self._size, b"%s %s\n" % (self._hash(text).encode(), text))
            sync(self.path)
            self._take(text)

    def _hash(self, text: bytes) -> str:
        return sha256(self._last_hash.encode() + text)

    def _take(self, text: bytes) -> None:
        fields = json.loads(text)
        check_name(fields.get("batch") or fields["name"])
        if "batch" in fields:
            self.seals[fields["batch"]] = Seal(**fields)
        else:
            self.models[fields["name"]] = ModelEntry(**fields)
        self._last_hash = self._hash(text)
        self._size += len(self._last_hash) + len(text) + 2
