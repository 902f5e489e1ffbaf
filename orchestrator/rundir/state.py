"""Checkpoints: `state/<number>.json` says where the run stands, and names the HDF5 files with the stages' state.

The state has an entry for each stage. A checkpoint writes the entries that changed to `state/<number>.h5`, and refers
to earlier files for the rest. Renaming the JSON file commits it. The one before is kept, in case the newest is damaged.
"""

import io
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from orchestrator.run.standing import Standing
from orchestrator.rundir.sealed import Damaged, commit, file_sha256, read_sealed, write_aside, write_sealed

#: Entries by name. Each is nested dicts and lists of JSON scalars and NumPy arrays.
State = dict[str, Any]

_ARRAY = "__array__"


@dataclass(frozen=True)
class Checkpoint:
    number: int
    standing: Standing
    files: dict[str, str]  # the SHA-256 of its state and its plan, by path within the run directory
    entries: dict[str, str]  # the file that holds each

    def altered_files(self, run_path: Path) -> list[str]:
        return [name for name, sha256 in self.files.items() if file_sha256(run_path / name) != sha256]


def record_name(number: int) -> str:
    return f"state/{number:06d}.json"


def arrays_name(number: int) -> str:
    return f"state/{number:06d}.h5"


def checkpoint_numbers(run_path: Path) -> list[int]:
    """Newest first."""
    stems = (path.stem for path in (run_path / "state").glob("*.json"))
    return sorted((int(stem) for stem in stems if stem.isdecimal() and stem == f"{int(stem):06d}"), reverse=True)


def read_checkpoint(run_path: Path, number: int) -> Checkpoint:
    record = read_sealed(run_path / record_name(number))
    standing = Standing.model_validate(record["standing"])
    inside = all(len(Path(name).parts) == 2 and Path(name).parts[0] in ("state", "plans") for name in record["files"])
    entries = record.get("entries", {})  # format 1 has none: its stages' state is left behind
    if not inside or not {standing.best_plan, *entries.values()} <= {None, *record["files"]}:
        raise Damaged(run_path / record_name(number))
    return Checkpoint(number, standing, record["files"], entries)


def write_checkpoint(
    run_path: Path, number: int, standing: Standing, changed: State, files: dict[str, str], entries: dict[str, str]
) -> Checkpoint:
    """`files` and `entries` are those that it takes over from before."""
    name = arrays_name(number)
    commit(write_aside(run_path / name, lambda aside: aside.write_bytes(_packed(changed))), run_path / name)
    files, entries = {name: str(file_sha256(run_path / name)), **files}, entries | dict.fromkeys(changed, name)
    write_sealed(
        run_path / record_name(number), {"standing": standing.model_dump(), "files": files, "entries": entries}
    )
    return Checkpoint(number, standing, files, entries)


def read_state(run_path: Path, checkpoint: Checkpoint) -> State:
    contents = {name: _unpacked(run_path / name) for name in set(checkpoint.entries.values())}
    return {entry: contents[name][entry] for entry, name in checkpoint.entries.items()}


def _unpacked(path: Path) -> State:
    with h5py.File(io.BytesIO(path.read_bytes())) as file:
        tree, packed = file["tree"][:].tobytes(), file["arrays"][:]

    def unpack(node: dict[str, Any]) -> Any:
        if _ARRAY not in node:
            return node
        dtype, shape, first, last = node[_ARRAY]
        return np.frombuffer(packed[first:last], dtype).reshape(shape).copy()

    return json.loads(tree, object_hook=unpack)


def _packed(state: State) -> memoryview:
    """Two datasets hold it all: HDF5 takes far longer to make a dataset than to fill it."""
    pieces: list[bytes] = []
    size = 0

    def pack(value: object) -> object:
        nonlocal size
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray) or value.dtype.kind not in "biufSU":
            raise TypeError(f"A checkpoint cannot hold {value!r}")
        pieces.append(value.tobytes())
        size += value.nbytes
        return {_ARRAY: [value.dtype.str, value.shape, size - value.nbytes, size]}

    tree = json.dumps(state, default=pack).encode()
    # Built in memory, because HDF5 does not recover from a full disk.
    image = io.BytesIO()
    with h5py.File(image, "w") as file:
        file["tree"] = np.frombuffer(tree, np.uint8)
        file["arrays"] = np.frombuffer(b"".join(pieces), np.uint8)
    return image.getbuffer()
