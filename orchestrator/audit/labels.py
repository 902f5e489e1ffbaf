"""A model's columns or rows as a table that a person can read."""

import numpy as np
import pandas as pd

from modelgen.linear.varmap import VariableMap
from orchestrator.audit.manual import Side, explained


def label_table(variable_map: VariableMap, side: Side) -> pd.DataFrame:
    """In the file's order. `hour` counts from 1, and is the first of `step_h`. What does not apply is missing."""
    labels = variable_map.columns if side == "columns" else variable_map.rows
    blocks = pd.DataFrame(labels.blocks, columns=["family", "items", "hours", "year", "period", "step_h"])
    starts = np.cumsum([0, *(block.size for block in labels.blocks)])
    number = np.searchsorted(starts, labels.positions, side="right") - 1
    of_block = blocks.join(explained(side, blocks["family"].unique().tolist()), on="family").iloc[number]
    of_block = of_block.reset_index(drop=True)
    item, step = np.divmod(labels.positions - starts[number], np.maximum(of_block["hours"].to_numpy(int), 1))
    items = np.array([name for block in labels.blocks for name in block.items], object)
    first_item = np.cumsum([0, *(len(block.items) for block in labels.blocks)])
    is_hourly = of_block["hours"] > 0
    return pd.DataFrame(
        {
            "name": [f"{side[0]}{index}" for index in range(len(number))],
            "family": of_block["family"],
            "item": items[first_item[number] + item],
            "year": of_block["year"].astype("Int64").where(of_block["year"] > 0),
            "period": of_block["period"],
            "hour": (step * of_block["step_h"] + 1).astype("Int64").where(is_hourly),
            "step_h": of_block["step_h"].astype("Int64").where(is_hourly),
            "unit": of_block["unit"],
            "meaning": of_block["meaning"],
        }
    )
