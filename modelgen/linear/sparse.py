"""A linear model as sparse arrays, with a label for every column and row."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csc_array

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Block:
    """One family of columns or rows, item by item and, within an item, hour by hour."""

    family: str
    items: tuple[str, ...]
    hours: int = 0  # how many steps; 0: not hourly
    year: int = 0  # 0: no one year
    period: str = ""
    step_h: int = 1

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.items), max(self.hours, 1)

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]


@dataclass(frozen=True)
class Labels:
    """What each column, or each row, stands for: its position in the blocks laid end to end."""

    blocks: tuple[Block, ...]
    positions: Indices

    def take(self, kept: Indices | Flags) -> "Labels":
        return Labels(self.blocks, self.positions[kept])

    @staticmethod
    def join(parts: Sequence["Labels"]) -> "Labels":
        starts = np.cumsum([0, *(sum(block.size for block in part.blocks) for part in parts)])
        return Labels(
            tuple(block for part in parts for block in part.blocks),
            np.concatenate([part.positions + start for part, start in zip(parts, starts, strict=False)]),
        )

    def locate(self) -> list[tuple[Block, Indices]]:
        """Each block, with its entries' indices as an items x hours array; -1 marks those left out of the model."""
        starts = np.cumsum([0, *(block.size for block in self.blocks)])
        index = np.full(starts[-1], -1)
        index[self.positions] = np.arange(len(self.positions))
        return [
            (block, index[start : start + block.size].reshape(block.shape))
            for block, start in zip(self.blocks, starts, strict=False)
        ]

    def of(self, *families: str) -> Indices:
        """The indices of all entries of these families, block by block."""
        found = [index[index >= 0] for block, index in self.locate() if block.family in families]
        return np.concatenate([np.empty(0, np.int64), *found])

    def hours(self) -> Indices:
        """For each entry: its hour from 0, or -1 if it has none."""
        hours = np.full(len(self.positions), -1)
        for block, index in self.locate():
            if block.hours:
                hours[index[index >= 0]] = np.nonzero(index >= 0)[1]
        return hours

    def places_in(self, other: "Labels", stands_as: Mapping[str, str]) -> Indices:
        """For each entry: the other's with the same family and item at that time, in any year and period; or -1."""
        theirs = dict(other._by_family())
        places = np.full(len(self.positions) + 1, -1)  # the last takes the entries that the model leaves out
        for key, (items, index) in self._by_family():
            their_items, their_index = theirs.get(key, ((), index[:0]))
            their_index = their_index[:, np.arange(index.shape[1]) * their_index.shape[1] // index.shape[1]]
            if items != their_items:
                row = {item: k for k, item in enumerate(their_items)}
                rows = np.array([row.get(item, row.get(stands_as.get(item, ""), -1)) for item in items], int)
                their_index = np.vstack([their_index, np.full(index.shape[1], -1)])[rows]
            places[index] = their_index
        return places[:-1]

    def _by_family(self) -> Iterator[tuple[tuple[str, int, int], tuple[tuple[str, ...], Indices]]]:
        """A family may have several blocks, which are told apart by their order."""
        seen: Counter[tuple[str, int]] = Counter()
        for block, index in self.locate():
            kind = block.family, block.hours * block.step_h
            seen[kind] += 1
            yield (*kind, seen[kind]), (block.items, index)

    def describe(self, indices: Indices) -> pd.DataFrame:
        """The family, item, year, period and first hour (from 1) of these entries; 0 or "" where one does not apply."""
        starts = np.cumsum([0, *(block.size for block in self.blocks)])
        positions = self.positions[indices]
        rows = []
        for position, number in zip(positions, np.searchsorted(starts, positions, side="right") - 1, strict=True):
            block = self.blocks[number]
            item, step = divmod(int(position - starts[number]), block.shape[1])
            hour = step * block.step_h + 1 if block.hours else 0
            rows.append((block.family, block.items[item], block.year, block.period, hour))
        return pd.DataFrame(rows, index=indices, columns=["family", "item", "year", "period", "hour"])


@dataclass(frozen=True)
class Scale:
    """factor * objective + offset is a present value, in the solvers' money."""

    factor: float
    offset: float = 0


@dataclass(frozen=True)
class SparseModel:
    """Minimise cost . x + offset, subject to matrix x (sense) rhs and lower <= x <= upper."""

    matrix: csc_array
    sense: NDArray[np.str_]  # "L", "G" or "E", as in an MPS file
    rhs: Floats
    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    is_integer: Flags
    columns: Labels
    rows: Labels
    scale: Scale | None = None  # for the audit

    @property
    def integers(self) -> Indices:
        return np.flatnonzero(self.is_integer)

    def admits(self, x: Floats) -> bool:
        """Whether x is feasible, to a solver's tolerances."""
        excess, tolerance = self.matrix @ x - self.rhs, 1e-5 * (1 + abs(self.matrix) @ abs(x))
        rows_hold = ((excess <= tolerance) | (self.sense == "G")) & ((excess >= -tolerance) | (self.sense == "L"))
        within_bounds = abs(np.clip(x, self.lower, self.upper) - x) <= 1e-5 * (1 + abs(x))
        return bool(rows_hold.all() and within_bounds.all() and (abs(x - np.rint(x))[self.is_integer] < 1e-6).all())


@dataclass(frozen=True)
class Kept:
    """The columns and rows of a model that a solver is given. Other columns are zero, and other rows have no price."""

    columns: Flags
    rows: Flags


def relaxed(model: SparseModel) -> SparseModel:
    """Its LP relaxation."""
    return replace(model, is_integer=np.zeros_like(model.is_integer))


def _no_indices() -> Indices:
    return np.empty(0, np.int64)


def _no_values() -> Floats:
    return np.empty(0)


@dataclass(frozen=True)
class Slots:
    """The numbers of a model file that may be rewritten in place: columns' costs and bounds, rows' right sides."""

    cost: Indices = field(default_factory=_no_indices)
    bounds: Indices = field(default_factory=_no_indices)
    rhs: Indices = field(default_factory=_no_indices)


@dataclass(frozen=True)
class Patch:
    """A value for every slot, in the slots' order. Bounds may be infinite."""

    cost: Floats = field(default_factory=_no_values)
    lower: Floats = field(default_factory=_no_values)
    upper: Floats = field(default_factory=_no_values)
    rhs: Floats = field(default_factory=_no_values)
