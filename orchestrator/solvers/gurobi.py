"""What gurobi_cl and gurobipy have in common: input files, the JSON result, and the meaning of an error."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from modelgen.linear.basis import AT_UPPER, BASIC, Basis, squared
from orchestrator.rundir.ledger import ModelEntry
from orchestrator.solvers.attempt import MODEL_FILE, Answer, Attempt, Vector, basis_of
from orchestrator.solvers.messages import Cause, Failure
from orchestrator.solvers.options import overridden
from orchestrator.system.errors import RunError

RESULT_FILE = "result.json"
OLDEST_VERSION = 10

_OPTIMAL, _INFEASIBLE, _MEMORY_LIMIT = 2, 3, 17
_LIMITS = {9: Cause.TIME_LIMIT, 11: Cause.INTERRUPTED} | dict.fromkeys([7, 8, 10, 15, 16], Cause.SEARCH_LIMIT)
_NO_ANSWER = {4: "infeasible or unbounded", 5: "unbounded", 6: "cutoff", 12: "numerical trouble", 13: "suboptimal"}

# Error 10009 stands for a busy licence and an expired one alike, so only the words tell them apart.
_ERRORS = [
    (
        r"error\D{0,8}10022\b.*(unauthori[sz]ed|authentication failed|(code|status) 40[13]\b)",
        Cause.REFUSED,
        "Gurobi's server does not let you in. Check the password or the keys in the licence file",
    ),
    (
        "size-limited license",
        Cause.REFUSED,
        "The model is too large for this size-limited Gurobi licence. Use a full licence, or `--solver highs`",
    ),
    (
        "tokens currently in use|use limit|too many sessions|overage|another gurobi process"
        "|failed to connect to token server|(data|response) from token server",
        Cause.LICENCE_BUSY,
        "Gurobi's licence stayed busy or out of reach. Ask for fewer `--workers`, or use `--solver highs`",
    ),
    (
        # The numbers stand for a network error, a rejected job and a cloud error.
        r"error\D{0,8}(10022|10023|10028)\b|job rejected|no active compute server"
        "|(connect to|communicate with) compute server",
        Cause.SERVER_DOWN,
        "Gurobi's server stayed out of reach, or kept rejecting the job. Try again when it is back",
    ),
    (
        "(unknown|invalid) parameter|no parameters? matching|unable to (set|modify) parameter|invalid value",
        Cause.BAD_REQUEST,
        "Gurobi does not accept an option",
    ),
    ("out of memory", Cause.OUT_OF_MEMORY, "Gurobi ran out of memory"),
    (
        "error 10009|license expired|no gurobi license|request denied|hostid mismatch",
        Cause.REFUSED,
        "Gurobi has no licence that it can use. Mend that, or use `--solver highs`",
    ),
]


def version_in(printed: str) -> str:
    """As `gurobi_cl --version` and the head of a log give it; "" if they do not."""
    found = re.search(r"Gurobi Optimizer version (\d+\.\d+\.\d+)", printed)
    return found[1] if found else ""


def refuse_old(program: str, version: str) -> None:
    if version and int(version.partition(".")[0]) < OLDEST_VERSION:
        raise RunError(
            f"{program} is Gurobi {version}, and decarb needs Gurobi {OLDEST_VERSION} or later. "
            "Load a newer one, name its gurobi_cl with --gurobi-cl, or use `--solver highs`."
        )


def parameters(options: Mapping[str, str], is_milp: bool) -> dict[str, str]:
    # Duals need the detailed result, which for a MILP would list every solution in the pool.
    return overridden(options, {"JSONSolDetail": "0" if is_milp else "1", "LogFile": "gurobi.log"})


def arguments(options: Mapping[str, str], is_milp: bool, input_files: list[str]) -> list[str]:
    """Of gurobi_cl, run in the folder that holds the files."""
    settings = [f"{name}={value}" for name, value in parameters(options, is_milp).items()]
    return [*settings, *(f"InputFile={name}" for name in input_files), f"ResultFile={RESULT_FILE}", MODEL_FILE]


def write_inputs(folder: Path, model: ModelEntry, start: Vector | None, basis: Basis | None) -> list[str]:
    """Write what Gurobi is to read besides the model, and return the files' names."""
    files, columns = {}, model.columns
    if not model.integers:
        # Before version 13, the result has the duals of tagged rows only, and then lists only tagged columns.
        files["tags.attr"] = [
            "GRB_ATTR_FILE_VERSION 100000",
            "SECTION VTAG",
            *(f'c{column} "c{column}"' for column in range(columns)),
            "SECTION CTAG",
            *(f'r{row} "r{row}"' for row in range(model.rows)),
        ]
    if start is not None:
        given = np.flatnonzero(~np.isnan(start))
        files["start.mst"] = [
            f"c{column} {value!r}" for column, value in zip(given, start[given].tolist(), strict=True)
        ]
    if basis is not None:
        basis = squared(basis, columns)
        # The format tells how the basis differs from the all-slack one. A nonbasic slack is at zero, its lower bound.
        swaps = zip(np.flatnonzero(basis[:columns] == BASIC), np.flatnonzero(basis[columns:] != BASIC), strict=True)
        files["basis.bas"] = [
            "NAME decarb",
            *(f" XL c{column} r{row}" for column, row in swaps),
            *(f" UL c{column}" for column in np.flatnonzero(basis[:columns] == AT_UPPER)),
            "ENDATA",
        ]
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines) + "\n")
    return list(files)


def failure_in(printed: str) -> Failure | None:
    """The failure that Gurobi's words describe, if they are known."""
    for pattern, cause, meaning in _ERRORS:
        if found := re.search(f"^.*({pattern}).*$", printed, re.IGNORECASE | re.MULTILINE):
            return Failure(cause, f"{meaning}. Gurobi says: {found[0].strip()}")
    return None


def read_result(attempt: Attempt) -> Answer:
    try:
        return _answer(json.loads((attempt.folder / RESULT_FILE).read_bytes()), attempt)
    except (FileNotFoundError, ValueError, KeyError, IndexError) as error:
        raise Failure(Cause.CRASHED, f"Gurobi left no readable result ({type(error).__name__})") from error


def _answer(result: dict[str, Any], attempt: Attempt) -> Answer:
    info, model = result["SolutionInfo"], attempt.task.model
    status = int(info["Status"])
    if status == _INFEASIBLE:
        return Answer("infeasible")
    if status == _MEMORY_LIMIT:
        raise MemoryError
    if status != _OPTIMAL and status not in _LIMITS:
        raise Failure(Cause.NO_ANSWER, f'Gurobi ended with the status "{_NO_ANSWER.get(status, status)}"')
    answer = Answer("limit", _LIMITS[status]) if status in _LIMITS else Answer("optimal")
    columns, rows = result.get("Vars", []), result.get("Constrs", [])

    def of_columns(key: str) -> Vector:
        return _vector(columns, key, model.columns)

    if attempt.is_milp:
        bound = float(info.get("ObjBound", "inf"))
        answer.bound = bound if abs(bound) < 1e99 else None  # Gurobi's infinity is 1e100
        if int(info.get("SolCount", 0)):
            answer.objective, answer.values = float(info["ObjVal"]), of_columns("X")
    elif status == _OPTIMAL:
        if model.rows and not rows:
            raise Failure(Cause.NO_ANSWER, "Gurobi's result has no duals, although every row was tagged")
        answer.objective = answer.bound = float(info["ObjVal"])
        answer.values, answer.duals = of_columns("X"), _vector(rows, "Pi", model.rows)
        if all("VBasis" in column for column in columns):  # barrier with no crossover has none
            is_basic = np.concatenate([of_columns("VBasis"), _vector(rows, "CBasis", model.rows)]) == 0
            if is_basic.sum() == model.rows:
                answer.basis = basis_of(attempt.numbers, is_basic, answer.values, of_columns("RC"))
    return answer


def _vector(entries: list[dict[str, Any]], key: str, size: int) -> Vector:
    vector = np.zeros(size)  # a short result leaves out the zeros
    vector[[_index(entry) for entry in entries]] = [float(entry[key]) for entry in entries]
    return vector


def _index(entry: dict[str, Any]) -> int:
    """Of a column or a row, which the result calls by a list of its tags or else by its name."""
    name = entry.get("VTag") or entry.get("CTag") or entry.get("VarName") or entry["ConstrName"]
    return int((name if isinstance(name, str) else name[0])[1:])
