"""What the columns and rows of the stored models stand for, kept in memory since a variable map is slow to read."""

from collections import OrderedDict
from collections.abc import Mapping
from itertools import compress
from pathlib import Path

import numpy as np

from modelgen.linear.sparse import Flags, Kept, Labels
from modelgen.linear.varmap import VariableMap
from orchestrator.rundir.ledger import ModelEntry
from orchestrator.rundir.models import MAP, read_model_file
from orchestrator.rundir.packing import pack_arrays, unpack_arrays

_MOST_KEPT = 2000  # about 30 kB each


class Layout:
    """Its arrays are compressed."""

    def __init__(self, columns: Labels, rows: Labels, kept: Kept | None) -> None:
        self._blocks = {"columns": columns.blocks, "rows": rows.blocks}
        arrays: dict[str, np.ndarray] = {"columns": columns.positions, "rows": rows.positions}
        if kept:
            arrays |= {"kept columns": kept.columns, "kept rows": kept.rows}
        self._packed = {name: pack_arrays({name: array}) for name, array in arrays.items()}

    @property
    def columns(self) -> Labels:
        return Labels(self._blocks["columns"], self._array("columns"))

    @property
    def rows(self) -> Labels:
        return Labels(self._blocks["rows"], self._array("rows"))

    def kept(self, side: str) -> Flags:
        """Which "columns" or "rows" of a larger model this part of it has."""
        return self._array(f"kept {side}")

    def items_of(self, family: str) -> frozenset[str]:
        located = [(block, index) for block, index in self.columns.locate() if block.family == family]
        return frozenset(item for block, index in located for item in compress(block.items, (index >= 0).max(axis=1)))

    def _array(self, name: str) -> np.ndarray:
        return unpack_arrays(self._packed[name])[name]


_layouts: OrderedDict[ModelEntry, Layout] = OrderedDict()  # an entry has the hashes of its files


def layout_of(run_path: Path, model: ModelEntry) -> Layout:
    if model not in _layouts:
        stored = VariableMap.from_hdf5(read_model_file(run_path, model, MAP))
        remember({model: Layout(stored.columns, stored.rows, stored.kept)})
    _layouts.move_to_end(model)
    return _layouts[model]


def remember(layouts: Mapping[ModelEntry, Layout]) -> None:
    _layouts.update(layouts)
    while len(_layouts) > _MOST_KEPT:
        _layouts.popitem(last=False)
