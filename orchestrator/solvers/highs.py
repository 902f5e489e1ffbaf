"""Solve a model with HiGHS, inside a worker."""

import math
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import highspy
import numpy as np
from highspy import HighsBasisStatus, HighsModelStatus, HighsStatus
from numpy.typing import NDArray

from modelgen.linear.basis import BASIC, Basis
from orchestrator.rundir.models import Numbers
from orchestrator.solvers.attempt import MODEL_FILE, Answer, Attempt, basis_of
from orchestrator.solvers.highs_warm import run_from_basis
from orchestrator.solvers.messages import Cause, Failure, refused_value, unknown_option
from orchestrator.solvers.options import HIGHS_TUNING

_STATUSES = np.array(
    [HighsBasisStatus.kLower, HighsBasisStatus.kBasic, HighsBasisStatus.kUpper, HighsBasisStatus.kZero], dtype=object
)
_LIMITS = {
    HighsModelStatus.kTimeLimit: Cause.TIME_LIMIT,
    HighsModelStatus.kSolutionLimit: Cause.SEARCH_LIMIT,  # the node limit too
    HighsModelStatus.kIterationLimit: Cause.SEARCH_LIMIT,
    HighsModelStatus.kObjectiveTarget: Cause.SEARCH_LIMIT,
    HighsModelStatus.kInterrupt: Cause.INTERRUPTED,
}


def solve(attempt: Attempt) -> Answer:
    highs = highspy.Highs()  # a new one each time, so that no result depends on what this worker solved before
    attempt.solver_version = f"HiGHS {highs.version()}"
    for name, value in {"log_to_console": "false", **attempt.task.options, "log_file": attempt.task.log_path}.items():
        if highs.setOptionValue(name, value) == HighsStatus.kError:
            if (name, value) not in HIGHS_TUNING:
                raise _refusal(highs, name, value)
            # What a worker prints joins the solve's log.
            print(f"{attempt.solver_version} does not take {name}={value}, so it was left out.", file=sys.stderr)
    if _load(highs, attempt) == HighsStatus.kError:
        raise Failure(Cause.REFUSED, "HiGHS does not accept the model; its numbers may be too large")
    if attempt.basis is not None:
        _set_basis(highs, attempt.basis)
    if attempt.start is not None:
        given = np.flatnonzero(~np.isnan(attempt.start)).astype(np.int32)
        highs.setSolution(len(given), given, attempt.start[given].astype(np.float64))
    if attempt.task.interruptible:
        _follow(highs, attempt)
    with attempt.solving():
        if attempt.basis is None:
            highs.run()
        else:
            run_from_basis(highs, attempt.task.options, attempt.numbers.cost, *_bounds(attempt.numbers))
    answer = _answer(highs, attempt)
    if answer.basis is not None:
        attempt.recompute = partial(_with_fresh_factors, highs, attempt, answer.basis)
    return answer


def _with_fresh_factors(highs: highspy.Highs, attempt: Attempt, basis: Basis) -> Answer:
    """HiGHS may end on values that thousands of updates have let drift."""
    _set_basis(highs, basis)
    highs.run()
    return _answer(highs, attempt)


def _load(highs: highspy.Highs, attempt: Attempt) -> HighsStatus:
    """The vectors are the file's very numbers, and parsing it takes longer than many a solve."""
    if attempt.task.reads_file:
        return highs.readModel(str(attempt.folder / MODEL_FILE))
    model = attempt.numbers
    return highs.passModel(
        len(model.cost),
        len(model.rhs),
        len(model.entry_values),
        int(highspy.MatrixFormat.kColwise),
        int(highspy.ObjSense.kMinimize),
        float(model.offset[0]),
        model.cost + 0.0,  # the file has no negative zeros
        *_bounds(model),
        model.column_starts.astype(np.int32),
        model.entry_rows.astype(np.int32),
        model.entry_values,
        model.is_integer.astype(np.int32),
    )


def _bounds(model: Numbers) -> tuple[NDArray, NDArray, NDArray, NDArray]:
    """The lower and upper ones of the columns, then of the rows."""
    rhs = model.rhs + 0.0
    row_lower, row_upper = np.where(model.sense == b"L", -np.inf, rhs), np.where(model.sense == b"G", np.inf, rhs)
    return model.lower + 0.0, model.upper + 0.0, row_lower, row_upper


def _set_basis(highs: highspy.Highs, statuses: Basis) -> None:
    basis = highspy.HighsBasis()
    basis.col_status = _STATUSES[statuses[: highs.getNumCol()]].tolist()
    basis.row_status = _STATUSES[statuses[highs.getNumCol() :]].tolist()
    basis.alien = bool(np.count_nonzero(statuses == BASIC) != highs.getNumRow())  # HiGHS then makes it square
    highs.setBasis(basis)


def _follow(highs: highspy.Highs, attempt: Attempt) -> None:
    """Pass on an interrupt. HiGHS does not look for one inside a long LP, so also keep its best point and bound."""
    # HiGHS completes a partial start by solving a narrower MILP, and shows that one's bound as if it were ours.
    whole = np.empty(0) if attempt.start is None else attempt.start[attempt.numbers.is_integer]
    bound_is_ours = bool((whole == np.round(whole)).all())

    def on_improvement(event: highspy.HighsCallbackEvent) -> None:
        objective, values = event.data_out.objective_function_value, np.array(event.data_out.mip_solution)
        attempt.best_so_far = replace(attempt.best_so_far, objective=objective, values=values)

    def on_pause(event: highspy.HighsCallbackEvent) -> None:
        if bound_is_ours:
            attempt.best_so_far = replace(attempt.best_so_far, bound=_finite(event.data_out.mip_dual_bound))
        event.interrupt(attempt.interrupt.is_set())

    highs.cbMipImprovingSolution.subscribe(on_improvement)
    highs.cbMipInterrupt.subscribe(on_pause)


def _answer(highs: highspy.Highs, attempt: Attempt) -> Answer:
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == HighsModelStatus.kInfeasible:
        return Answer("infeasible")
    if status == HighsModelStatus.kMemoryLimit:
        raise MemoryError
    if status != HighsModelStatus.kOptimal and status not in _LIMITS:
        raise Failure(Cause.NO_ANSWER, f'HiGHS ended with the status "{highs.modelStatusToString(status)}"')
    answer = Answer("limit", _LIMITS[status]) if status in _LIMITS else Answer("optimal")
    solution = highs.getSolution()
    if attempt.is_milp:
        answer.bound = _finite(info.mip_dual_bound)
        if answer.status == "optimal" or info.primal_solution_status == highspy.kSolutionStatusFeasible:
            answer.objective, answer.values = info.objective_function_value, np.array(solution.col_value)
    elif answer.status == "optimal":
        answer.objective = answer.bound = info.objective_function_value
        answer.values, answer.duals = np.array(solution.col_value), np.array(solution.row_dual)
        if info.basis_validity and highs.getNumNz():
            is_basic = _is_basic(highs, attempt)
            answer.basis = basis_of(attempt.numbers, is_basic, answer.values, np.array(solution.col_dual))
    return answer


def _is_basic(highs: highspy.Highs, attempt: Attempt) -> NDArray[np.bool_]:
    if attempt.basis is None or attempt.task.options["solver"] != "simplex":
        basis = highs.getBasis()
        return np.array(basis.col_status + basis.row_status, dtype=np.uint8) == int(HighsBasisStatus.kBasic)
    # Far quicker, but it crashes HiGHS 1.16 unless the simplex has just worked on the whole model.
    _, basic = highs.getBasicVariables()  # type: ignore[attr-defined]
    is_basic = np.zeros(len(attempt.basis), dtype=bool)
    is_basic[np.where(basic >= 0, basic, highs.getNumCol() - 1 - basic)] = True  # row r is -1 - r
    return is_basic


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _refusal(highs: highspy.Highs, name: str, value: str) -> Failure:
    if highs.getOptionType(name)[0] == HighsStatus.kOk:
        return refused_value("HiGHS", name, value)
    with tempfile.TemporaryDirectory() as folder:
        listing = Path(folder, "options.txt")
        highs.writeOptions(str(listing))
        known = [line.split()[0] for line in listing.read_text().splitlines() if line[:1].isalpha()]
    return unknown_option("HiGHS", name, known)
