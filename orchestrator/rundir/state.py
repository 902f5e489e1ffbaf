"""Checkpoints: `state/<number>.json` says where the run stands, and names the HDF5 file with the stages' state.

Renaming the JSON file commits a checkpoint. The one before it is kept, in case the newest is damaged.
"""

import io
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from orchestrator.rundir.sealed import Damaged, commit, file_sha256, read_sealed, write_aside, write_sealed
from orchestrator.standing import Standing

#: Nested dicts and lists of JSON scalars and NumPy arrays.
State = dict[str, Any]

_ARRAY = "__array__"


@dataclass(frozen=True)
class Checkpoint:
    number: int
    standing: Standing
    files: dict[str, str]  # the SHA-256 of its state and its plan, by path within the run directory

    def altered_files(self, run_path: Path) -> list[str]:
        return [name for name, sha256 in self.files.items() if file_sha256(run_path / name) != sha256]


def record_name(number: int) -> str:
    return f"state/{number:06d}.json"


def arrays_name(number: int) -> str:
    return f"state/{number:06d}.h5"


def checkpoint_numbers(run_path: Path) -> list[int]:
    """Newest first."""
    stems = (path.stem for path in (run_path / "state").glob("*.json"))
    return sorted((int(stem) for stem in stems if stem.isdecimal()), reverse=True)


def read_checkpoint(run_path: Path, number: int) -> Checkpoint:
    record = read_sealed(run_path / record_name(number))
    standing = Standing.model_validate(record["standing"])
    inside = all(len(Path(name).parts) == 2 and Path(name).parts[0] in ("state", "plans") for name in record["files"])
    if not inside or standing.best_plan not in (None, *record["files"]):
        raise Damaged(run_path / record_name(number))
    return Checkpoint(number, standing, record["files"])


def write_checkpoint(run_path: Path, number: int, standing: Standing, state: State, plan: dict[str, str]) -> Checkpoint:
    arrays = run_path / arrays_name(number)
    commit(write_aside(arrays, lambda aside: aside.write_bytes(_packed(state))), arrays)
    files = {arrays_name(number): str(file_sha256(arrays)), **plan}
    write_sealed(run_path / record_name(number), {"standing": standing.model_dump(), "files": files})
    return Checkpoint(number, standing, files)


def read_state(run_path: Path, number: int) -> State:
    with h5py.File(io.BytesIO((run_path / arrays_name(number)).read_bytes())) as file:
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
