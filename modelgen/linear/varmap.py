"""The HDF5 variable map of an MPS file: what each column and row stands for, and where its slots lie."""

import io
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

from modelgen.linear.mps import FIELD_WIDTH
from modelgen.linear.sparse import Block, Indices, Kept, Labels, Scale, Slots

FORMAT_VERSION = 1


@dataclass(frozen=True)
class VariableMap:
    columns: Labels
    rows: Labels
    slots: Slots
    offsets: Indices  # of the slots' fields in the MPS file: costs, lower bounds, upper bounds, right sides
    kept: Kept | None = None  # where the file is a part of a larger model
    scale: Scale | None = None  # stored runs may lack it

    def to_hdf5(self) -> bytes:
        """The file's bytes, built in memory because HDF5 cannot recover from a full disk."""
        buffer = io.BytesIO()
        with h5py.File(buffer, "w", libver=("v110", "v110")) as file:
            file.attrs.update(format_version=FORMAT_VERSION, field_width=FIELD_WIDTH)
            _store_labels(file.create_group("columns"), self.columns)
            _store_labels(file.create_group("rows"), self.rows)
            _store(file.create_group("slots"), **vars(self.slots), offsets=self.offsets)
            if self.scale:
                file.attrs["scale"] = self.scale.factor, self.scale.offset
            if self.kept:
                _store(file.create_group("kept"), **vars(self.kept))
        return buffer.getvalue()

    @staticmethod
    def read(path: Path) -> "VariableMap":
        return VariableMap.from_hdf5(path.read_bytes())  # HDF5 would ask for a lock on the file

    @staticmethod
    def from_hdf5(content: bytes) -> "VariableMap":
        with h5py.File(io.BytesIO(content), "r") as file:
            slots = {name: dataset[()] for name, dataset in file["slots"].items()}
            offsets = slots.pop("offsets")
            kept = Kept(file["kept/columns"][()], file["kept/rows"][()]) if "kept" in file else None
            scale = Scale(*file.attrs["scale"].tolist()) if "scale" in file.attrs else None
            columns, rows = _load_labels(file["columns"]), _load_labels(file["rows"])
            return VariableMap(columns, rows, Slots(**slots), offsets, kept, scale)


def _store(group: h5py.Group, **arrays: NDArray) -> None:
    for name, array in arrays.items():
        if array.nbytes > 1024:
            group.create_dataset(name, data=array, compression=1, shuffle=array.dtype.kind == "i")
        else:
            group.create_dataset(name, data=array)


def _store_labels(group: h5py.Group, labels: Labels) -> None:
    blocks = labels.blocks
    _store(
        group,
        family=_encoded([block.family for block in blocks]),
        year=np.array([block.year for block in blocks], dtype=np.int64),
        period=_encoded([block.period for block in blocks]),
        hours=np.array([block.hours for block in blocks], dtype=np.int64),
        step_h=np.array([block.step_h for block in blocks], dtype=np.int64),
        item_count=np.array([len(block.items) for block in blocks], dtype=np.int64),
        items=_encoded([item for block in blocks for item in block.items]),
        positions=labels.positions,
    )


def _load_labels(group: h5py.Group) -> Labels:
    items = [item.decode() for item in group["items"][()].tolist()]
    table = [group[name][()].tolist() for name in ("family", "item_count", "hours", "year", "period")]
    steps_h = group["step_h"][()].tolist() if "step_h" in group else [1] * len(table[0])  # stored runs may lack it
    blocks, start = [], 0
    for family, count, hours, year, period, step_h in zip(*table, steps_h, strict=True):
        blocks.append(Block(family.decode(), tuple(items[start : start + count]), hours, year, period.decode(), step_h))
        start += count
    return Labels(tuple(blocks), group["positions"][()])


def _encoded(texts: list[str]) -> NDArray[np.bytes_]:
    array = np.array([text.encode() for text in texts], dtype="S")
    return array.astype(h5py.string_dtype("utf-8", array.itemsize))
