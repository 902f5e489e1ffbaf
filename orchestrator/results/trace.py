"""What SLBLR did in each iteration. It is read from the run directory, and is safe on a live run."""

from collections import defaultdict
from pathlib import Path

import pandas as pd

from orchestrator.run.standing import Iteration
from orchestrator.rundir.directory import RunDirectory
from orchestrator.rundir.journal import Journal
from orchestrator.rundir.multipliers import multipliers_path, read_multipliers
from orchestrator.system.errors import RunError

_COLUMNS = ["iteration", "surrogate_value_usd", "level_usd", "residual_mw", *Iteration.model_fields, "cpu_s"]


def trace(run: str | Path) -> pd.DataFrame:
    """A row for each iteration. docs/slblr.md lists the columns."""
    directory = RunDirectory.open(run)
    journal, cpu_s = Journal(directory.path), defaultdict[int, float](float)
    for batch in journal.ledger.seals:
        stage, number = batch.split("-")[:2]
        if stage == "coordinate":
            cpu_s[int(number)] += sum(record.outcome.cpu_s for record in journal.records(batch))
    rows = [
        {"iteration": step.number, "surrogate_value_usd": step.trial_value_usd, "cpu_s": cpu_s[step.number]}
        | {"level_usd": step.level_usd, "residual_mw": step.residual_mw, **dict(step.iteration)}
        for step in directory.standing().steps
        if step.iteration
    ]
    return pd.DataFrame(rows, columns=_COLUMNS)


def multipliers(run: str | Path, iteration: int) -> pd.DataFrame:
    """By year, period, zone and hour: the multiplier at which an iteration was solved, and the residual after it."""
    directory = RunDirectory.open(run)
    numbers = [step.number for step in directory.standing().steps if step.iteration]
    if iteration not in numbers:
        has = f"iterations {numbers[0]} to {numbers[-1]}" if numbers else "no iteration"
        raise RunError(f"{directory.path} has no iteration {iteration} on record. It has {has}.")
    if not (path := multipliers_path(directory.path, iteration)).is_file():
        raise RunError(f"{path} has been deleted, and with it the multipliers of that iteration.")
    return read_multipliers(path, directory.case.zones.index)
