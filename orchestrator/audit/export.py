"""Write solves out as folders that can be run by hand."""

import json
import shlex
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict
from importlib.resources import files
from pathlib import Path

import numpy as np

from modelgen import outputs
from modelgen.linear.basis import Basis, squared
from orchestrator.audit.explain import Explainer
from orchestrator.audit.manual import page
from orchestrator.audit.selection import model_of, rebuilt_mps
from orchestrator.rundir.directory import RunDirectory
from orchestrator.rundir.journal import Journal, Record
from orchestrator.rundir.ledger import ModelEntry
from orchestrator.rundir.models import MAP, read_model_file
from orchestrator.rundir.packing import decompress, unpack_arrays
from orchestrator.rundir.stored_options import harmless_options
from orchestrator.solvers import gurobi
from orchestrator.solvers.attempt import MODEL_FILE, Vector
from orchestrator.system.errors import RunError

_HIGHS_SCRIPT = '''"""Solve this folder's model again. Needs only highspy."""

import json

import highspy

highs = highspy.Highs()
# One at a time, since readOptions gives up at an option that this version of HiGHS lacks.
with open("options.txt") as file:
    for name, _, value in (line.strip().partition(" = ") for line in file if line.strip()):
        highs.setOptionValue(name, value)
highs.readModel("model.mps")
{run}
highs.writeSolution("result.sol", 0)
is_solved = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
objective = highs.getObjectiveValue() if is_solved else None
{in_dollars}'''
_GUROBIPY_SCRIPT = '''"""Solve this folder's model again. Needs only gurobipy."""

import json

import gurobipy

model = gurobipy.read("model.mps")
for name in {input_files}:
    model.read(name)
model.optimize()
model.write("result.json")
objective = model.ObjVal if model.SolCount else None
{in_dollars}'''
_IN_DOLLARS = """with open("objective.json") as file:
    stated = json.load(file)
if objective is not None and stated["factor_usd"] is not None:
    print(f"Present value in dollars: {stated['factor_usd'] * objective + stated['offset_usd']:.2f}")
"""
_RUN_SCRIPT = '"${PYTHON:-python3}" solve.py'
_READ_START = """# readSolution would take the columns that the start leaves open for zeros.
with open("start.sol") as file:
    start = [line.split() for line in file if line.startswith("c")]
highs.setSolution(len(start), [int(index) for _, _, index in start], [float(value) for _, value, _ in start])
highs.run()"""
_READ_BASIS = """from highs_warm import run_from_basis

highs.readBasis("basis.bas")
lp = highs.getLp()
run_from_basis(highs, {options}, lp.col_cost_, lp.col_lower_, lp.col_upper_, lp.row_lower_, lp.row_upper_)"""


def export(run: RunDirectory, journal: Journal, records: list[Record], out: Path) -> list[Path]:
    """A folder `<batch>/<name>` for the last attempt at each solve, and `<name>.attempt-<n>` for each before it."""
    total, seen = Counter(record.id for record in records), Counter[str]()
    names, explainer = [], Explainer(run, journal)
    with outputs.new_folder(out, RunError) as aside:
        for record in records:
            seen[record.id] += 1
            names.append(record.id + ("" if seen[record.id] == total[record.id] else f".attempt-{seen[record.id]}"))
            _export_one(journal, record, aside / names[-1])
            explainer.write(record, aside / names[-1])
        if not run.is_of_an_earlier_format:
            (aside / "formulation.md").write_text(page("formulation.md"), encoding="utf-8", newline="\n")
    return [out / name for name in names]


def _export_one(journal: Journal, record: Record, folder: Path) -> None:
    model, text = model_of(journal, record), rebuilt_mps(journal, record)
    given = {name: unpack_arrays(part)[name] for name, part in journal.given(record).items()}
    start, basis = given.get("start"), given.get("basis")
    folder.mkdir(parents=True)
    (folder / MODEL_FILE).write_bytes(text)
    (folder / "map.h5").write_bytes(read_model_file(journal.run_path, model, MAP))
    (folder / "recorded.log").write_bytes(decompress(journal.part(record, "log")))
    (folder / "recorded.json").write_text(json.dumps(asdict(record), indent=2) + "\n", encoding="utf-8", newline="\n")
    if "values" in record.parts:
        values = journal.vector(record, "values").tolist()
        _write_lines(folder / "recorded.sol", [f"c{column} {value!r}" for column, value in enumerate(values)])

    options = harmless_options(record.options)
    if record.solver == "highs":
        commands = _highs_commands(folder, model, options, start, basis)
    else:
        input_files = gurobi.write_inputs(folder, model, start, basis)
        commands = [shlex.join(["gurobi_cl", *gurobi.arguments(options, model.integers > 0, input_files)])]
        if record.solver == "gurobipy":
            _write_gurobipy_script(folder, model, options, input_files)
            commands = ["# With gurobi_cl:", f"#   {commands[0]}", _RUN_SCRIPT]
    if len(options) < len(record.options):
        commands.insert(0, "# Options that name files or servers are left out here. See recorded.json.")
    _write_lines(folder / "run.sh", ["#!/bin/sh", 'cd "$(dirname "$0")" || exit', *commands])
    (folder / "run.sh").chmod(0o755)


def _write_gurobipy_script(folder: Path, model: ModelEntry, options: Mapping[str, str], input_files: list[str]) -> None:
    parameters = gurobi.parameters(options, model.integers > 0)
    _write_lines(folder / "options.prm", [f"{name} {value}" for name, value in parameters.items()])
    script = _GUROBIPY_SCRIPT.format(input_files=json.dumps(["options.prm", *input_files]), in_dollars=_IN_DOLLARS)
    (folder / "solve.py").write_text(script, encoding="utf-8", newline="\n")


def _highs_commands(
    folder: Path, model: ModelEntry, options: Mapping[str, str], start: Vector | None, basis: Basis | None
) -> list[str]:
    _write_lines(folder / "options.txt", [f"{name} = {value}" for name, value in options.items()])
    flags, run = "", "highs.run()"
    if start is not None:
        given = np.flatnonzero(~np.isnan(start))
        entries = [f"c{column} {value!r} {column}" for column, value in zip(given, start[given].tolist(), strict=True)]
        head = ["Model status", "Unknown", "", "# Primal solution values", "Feasible", "Objective 0"]
        _write_lines(folder / "start.sol", [*head, f"# Columns -{len(given)}", *entries])
        flags, run = " --read_solution_file start.sol", _READ_START
    if basis is not None:
        lines = ["HiGHS_basis_file v2", "Valid"]
        for title, statuses in zip(
            ("Columns", "Rows"), np.split(squared(basis, model.columns), [model.columns]), strict=True
        ):
            lines += [f"# {title} {len(statuses)}", *(f"{title[0].lower()}{i} {s}" for i, s in enumerate(statuses))]
        _write_lines(folder / "basis.bas", lines)
        flags, run = " --read_basis_file basis.bas", _READ_BASIS.format(options=list(options))
        (folder / "highs_warm.py").write_bytes((files("orchestrator.solvers") / "highs_warm.py").read_bytes())
    script = _HIGHS_SCRIPT.format(run=run, in_dollars=_IN_DOLLARS)
    (folder / "solve.py").write_text(script, encoding="utf-8", newline="\n")
    return [
        "# With the HiGHS executable, which reads any gaps in a start as zeros:",
        f"#   highs --options_file options.txt{flags} --solution_file result.sol {MODEL_FILE}",
        _RUN_SCRIPT,
    ]


def _write_lines(path: Path, lines: list[str]) -> None:
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")
