"""The files that let someone without decarb read an exported solve."""

import json
from dataclasses import asdict
from functools import cached_property
from pathlib import Path

from modelgen.case.spreadsheets.csvfile import write_csv
from modelgen.planning.money import in_solver_money
from orchestrator.audit.classes import Classes
from orchestrator.audit.labels import label_table
from orchestrator.audit.objective import Objective, objective_of
from orchestrator.audit.selection import map_of, numbers_of
from orchestrator.rundir.directory import RunDirectory
from orchestrator.rundir.journal import Journal, Record

_README = """# Solve {id}

`model.mps` is the very input that the solver was given: a minimisation with {columns:,} columns, {integers:,} of them
integer, and {rows:,} rows. Any solver that reads free-format MPS can solve it. `sh run.sh` solves it with the run's own
options, and needs only {needs}. The run's answer is in `recorded.json`, `recorded.log` and `recorded.sol`.

## The objective

{meaning}

{dollars}

## Columns and rows

`columns.csv` and `rows.csv` tell what each name in the file, such as c12 or r7, stands for: its family, item, year,
period and hour, with a unit and a meaning. Hours count from 1 within the model's period or window. Where `step_h` is
above 1, one value holds for so many hours. A row on a single column is stated as that column's bound.

{classes}
"""
_DOLLARS = """    present value in dollars = {factor_usd!r} * objective + {offset_usd!r}

Take the objective as the solver reports it, which includes the constant in the file. The factor also turns a cost
coefficient or a dual into a present value. `objective.json` has both numbers."""
_CLASSES = """\
The item of a thermal column is a class of units that run alike, and its value is the sum over the class.
`classes.csv` lists each class's resources, with the fewest and the most units that each can have in service.
In a model of single units, the item is a unit, such as `Peaker #3`. `Peaker #3 and 2 more` adds two units of the
same class that share its output.

`pool of Wind` is that resource and the zone's other curtailable ones with the same costs and the same standing under
the targets. A store's columns may also stand for the candidate stores that run like it.

`../../formulation.md` has the equations, under the names of the rows' families."""
_NEEDS = {"highs": "Python with highspy", "gurobipy": "Python with gurobipy"}
_EARLIER_FORMAT = "The run is of an earlier format, so its classes are not listed, and some meanings may be blank."


class Explainer:
    def __init__(self, run: RunDirectory, journal: Journal) -> None:
        self._run, self._journal, self._classes = run, journal, Classes(run)

    def write(self, record: Record, folder: Path) -> None:
        variable_map, numbers = map_of(self._journal, record), numbers_of(self._journal, record)
        write_csv(label_table(variable_map, "columns"), folder / "columns.csv")
        write_csv(label_table(variable_map, "rows"), folder / "rows.csv")
        if is_current := not self._run.is_of_an_earlier_format:
            write_csv(self._classes.table(record, variable_map), folder / "classes.csv")
        objective = objective_of(record, variable_map, numbers, self._money_unit_usd if is_current else 1)
        readme = _README.format(
            id=record.id,
            columns=len(numbers.cost),
            integers=numbers.is_integer.sum(),
            rows=len(numbers.rhs),
            needs=_NEEDS.get(record.solver, "gurobi_cl"),
            meaning=objective.meaning,
            dollars=_in_dollars(objective, record.outcome.objective),
            classes=_CLASSES if is_current else _EARLIER_FORMAT,
        )
        for name, text in (("README.md", readme), ("objective.json", json.dumps(asdict(objective), indent=2) + "\n")):
            (folder / name).write_text(text, encoding="utf-8", newline="\n")

    @cached_property
    def _money_unit_usd(self) -> float:
        return in_solver_money(self._run.case)[1]


def _in_dollars(objective: Objective, found: float | None) -> str:
    """With what the run found, if it found a solution."""
    text = "The run found no solution." if found is None else f"The run found an objective of {found!r}."
    if objective.factor_usd is None or objective.offset_usd is None:
        return text
    if found is not None:
        text += f" That is ${objective.factor_usd * found + objective.offset_usd:,.2f}."
    return f"{_DOLLARS.format(**asdict(objective))}\n\n{text}"
