"""The store of base models. Each is written once; a solve's input is a base model with a patch laid over it."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from modelgen.linear.mps import rewrite, write_mps
from orchestrator.rundir.disk import altered, store
from orchestrator.rundir.ledger import ModelEntry
from orchestrator.rundir.packing import compress, decompress, pack_arrays, sha256, unpack_arrays
from orchestrator.system.unix import sync

if TYPE_CHECKING:
    from modelgen.linear.sparse import Floats, Indices, Kept, Slots, SparseModel

MPS, MAP, NUMBERS = ".mps.zst", ".h5", ".numbers.zst"


@dataclass(frozen=True)
class Numbers:
    """A model as plain vectors. A solver's answer is checked against these, and not against what the solver read."""

    column_starts: Indices
    entry_rows: Indices
    entry_values: Floats
    sense: NDArray[np.bytes_]
    rhs: Floats
    cost: Floats
    offset: Floats  # of length one
    lower: Floats
    upper: Floats
    is_integer: NDArray[np.bool_]
    cost_slots: Indices
    bound_slots: Indices
    rhs_slots: Indices
    field_offsets: Indices

    @property
    def entry_columns(self) -> Indices:
        return np.repeat(np.arange(len(self.cost)), np.diff(self.column_starts))


def _numbers_of(model: SparseModel, slots: Slots, field_offsets: Indices) -> Numbers:
    matrix = model.matrix.tocsc(copy=True)
    matrix.sum_duplicates()  # as in the MPS file
    matrix.eliminate_zeros()
    return Numbers(
        column_starts=matrix.indptr,
        entry_rows=matrix.indices,
        entry_values=matrix.data,
        sense=np.asarray(model.sense).astype("S1"),
        rhs=np.asarray(model.rhs, dtype=float),
        cost=np.asarray(model.cost, dtype=float),
        offset=np.array([model.offset], dtype=float),
        lower=np.asarray(model.lower, dtype=float),
        upper=np.asarray(model.upper, dtype=float),
        is_integer=model.is_integer,
        cost_slots=slots.cost,
        bound_slots=slots.bounds,
        rhs_slots=slots.rhs,
        field_offsets=field_offsets,
    )


def model_path(run_path: Path, name: str, suffix: str) -> Path:
    return run_path / "models" / (name + suffix)


def store_model(run_path: Path, name: str, model: SparseModel, slots: Slots, kept: Kept | None = None) -> ModelEntry:
    from modelgen.linear.varmap import VariableMap  # here, because workers only read models, and need no HDF5

    mps = write_mps(model, slots)
    matrix, numbers = model.matrix, _numbers_of(model, slots, mps.offsets)
    files = {
        MPS: compress(mps.text),
        MAP: VariableMap(model.columns, model.rows, slots, mps.offsets, kept, model.scale).to_hdf5(),
        NUMBERS: pack_arrays(vars(numbers)),
    }
    for suffix, content in files.items():
        store(model_path(run_path, name, suffix), content)
    sync(run_path / "models")
    return ModelEntry(
        name=name,
        rows=int(matrix.shape[0]),
        columns=int(matrix.shape[1]),
        nonzeros=int(np.count_nonzero(matrix.data)),
        integers=int(model.is_integer.sum()),
        mps_bytes=len(mps.text),
        slots=[len(slots.cost), len(slots.bounds), len(slots.rhs)],
        sha256={suffix: sha256(content) for suffix, content in files.items()},
        is_part=kept is not None,
    )


def read_model_file(run_path: Path, model: ModelEntry, suffix: str) -> bytes:
    path = model_path(run_path, model.name, suffix)
    if not path.is_file():
        raise altered(path, "is missing")
    content = path.read_bytes()
    if sha256(content) != model.sha256[suffix]:
        raise altered(path)
    return content


def patched_numbers(run_path: Path, model: ModelEntry, patch: Floats) -> Numbers:
    numbers = Numbers(**unpack_arrays(read_model_file(run_path, model, NUMBERS)))
    costs, bounds, _ = model.slots
    cost, lower, upper, rhs = np.split(patch, np.cumsum([costs, bounds, bounds]))
    numbers.cost[numbers.cost_slots] = cost
    numbers.lower[numbers.bound_slots] = lower
    numbers.upper[numbers.bound_slots] = upper
    numbers.rhs[numbers.rhs_slots] = rhs
    return numbers


def is_stored_as(run_path: Path, entry: ModelEntry, model: SparseModel, slots: Slots) -> bool:
    """Whether the two are the same model, but for the numbers that a patch sets."""
    stored = unpack_arrays(read_model_file(run_path, entry, NUMBERS))
    patched = {"cost": slots.cost, "lower": slots.bounds, "upper": slots.bounds, "rhs": slots.rhs}
    return all(
        len(stored[name]) == len(values) and not np.delete(stored[name] != values, patched.get(name, [])).any()
        for name, values in vars(_numbers_of(model, slots, stored["field_offsets"])).items()
    )


def patched_model(run_path: Path, model: ModelEntry, patch: Floats) -> tuple[bytearray, Numbers]:
    """The bytes of a solve's MPS file, and the same model as vectors."""
    numbers = patched_numbers(run_path, model, patch)
    text = bytearray(decompress(read_model_file(run_path, model, MPS)))
    rewrite(text, numbers.field_offsets, patch)
    return text, numbers
