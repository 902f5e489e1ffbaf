"""Tables of what the journal holds, and of what a column or a row stands for."""

import re

import numpy as np
import pandas as pd

from orchestrator.audit.selection import map_of, model_of, numbers_of
from orchestrator.rundir.journal import Journal, Record
from orchestrator.system.errors import RunError


def list_batches(journal: Journal) -> pd.DataFrame:
    rows = []
    for batch in journal.ledger.seals:
        records = list(journal.records(batch))
        failed = sum(record.outcome.status == "failed" for record in records)
        wall_s = sum(record.outcome.wall_s for record in records)
        peak_mb = max((record.outcome.peak_memory_mb for record in records), default=0)
        rows.append((batch, len(records) - failed, failed, round(wall_s, 2), round(peak_mb)))
    return pd.DataFrame(rows, columns=["batch", "solves", "failed_attempts", "wall_s", "peak_memory_mb"])


def list_solves(journal: Journal, records: list[Record]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "batch": record.batch,
            "solve": record.name,
            "columns": model_of(journal, record).columns,
            "rows": model_of(journal, record).rows,
            "status": ", ".join(filter(None, [record.outcome.status, record.outcome.cause, record.remedy])),
            "objective": record.outcome.objective,
            "bound": record.outcome.bound,
            "wall_s": round(record.outcome.wall_s, 2),
            "mps_sha256": record.outcome.mps_sha256[:12],
        }
        for record in records
    )


def look_up(journal: Journal, records: list[Record], name: str) -> pd.DataFrame:
    """What a column such as `c12`, or a row such as `r7`, is in each of these solves, with its numbers there."""
    if not re.fullmatch(r"[cr][0-9]{1,12}", name):
        raise RunError(f'"{name}" is not a name in an MPS file: columns are c0, c1, ... and rows are r0, r1, ...')
    index, is_column = int(name[1:]), name[0] == "c"
    rows = []
    for record in records:
        model = model_of(journal, record)
        if index >= (model.columns if is_column else model.rows):
            continue
        labels, numbers = map_of(journal, record), numbers_of(journal, record)
        label = (labels.columns if is_column else labels.rows).describe(np.array([index])).iloc[0]
        row = {"solve": record.id, "name": name, **{key: value or "" for key, value in label.items()}}
        if is_column:
            row |= {"cost": numbers.cost[index], "lower": numbers.lower[index], "upper": numbers.upper[index]}
        else:
            row |= {"sense": {b"L": "<=", b"G": ">=", b"E": "="}[numbers.sense[index]], "rhs": numbers.rhs[index]}
        if (result := "values" if is_column else "duals") in record.parts:
            row[result.removesuffix("s")] = journal.vector(record, result)[index]
        rows.append(row)
    if not rows:
        raise RunError(f"None of these solves has a {'column' if is_column else 'row'} {name}.")
    return pd.DataFrame(rows)
