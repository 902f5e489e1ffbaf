"""Check a solver's word against the model's own numbers."""

import numpy as np

from orchestrator.rundir.models import Numbers
from orchestrator.solvers.attempt import Answer, Vector
from orchestrator.solvers.messages import Cause, Failure

# Ten times what the solvers allow themselves in a MILP, since they measure after scaling. Each is multiplied by
# one plus the size of the terms in the sum that it tests.
FEASIBILITY = 1e-5
INTEGRALITY = 1e-4
OBJECTIVE = 1e-6


def check_answer(model: Numbers, answer: Answer) -> Vector | None:
    """Raise Failure unless the answer holds. Returns an LP's reduced costs, as its duals imply them."""
    values = answer.values
    if values is None:
        _require(answer.status != "optimal", "it is called optimal, but has no values")
        return None
    _require(values.shape == model.cost.shape and np.isfinite(values).all(), "its values are missing or not finite")
    columns = model.entry_columns
    terms = model.entry_values * values[columns]
    excess = np.bincount(model.entry_rows, terms, len(model.rhs)) - model.rhs
    row_size = 1 + np.bincount(model.entry_rows, np.abs(terms), len(model.rhs))
    room_below = np.where(model.sense == b"L", np.inf, excess)
    room_above = np.where(model.sense == b"G", np.inf, -excess)
    outside = np.maximum(model.lower - values, values - model.upper)
    _within(outside, FEASIBILITY * (1 + np.abs(values)), "column c{} is outside its bounds")
    _within(-np.minimum(room_below, room_above), FEASIBILITY * row_size, "row r{} is violated")
    _within(np.abs(values - np.round(values)) * model.is_integer, INTEGRALITY, "integer column c{} is fractional")

    costs = model.cost * values
    objective = float(costs.sum() + model.offset[0])
    tolerance = OBJECTIVE * (1 + np.abs(costs).sum() + abs(model.offset[0]))
    _require(
        answer.objective is not None and abs(answer.objective - objective) <= tolerance,
        f"its objective is {answer.objective}, but its values cost {objective}",
    )
    _require(
        answer.bound is None or answer.bound <= objective + tolerance,
        f"its bound {answer.bound} is above its objective {objective}",
    )
    if model.is_integer.any():
        return None

    # An LP's optimum serves as a proven bound, so the duals must prove it: a price only on what is at its limit.
    duals = answer.duals
    if duals is None or duals.shape != model.rhs.shape or not np.isfinite(duals).all():
        raise _unsound("its duals are missing or not finite")
    charges = model.entry_values * duals[model.entry_rows]
    reduced_costs = model.cost - np.bincount(columns, charges, len(values))
    column_size = 1 + np.abs(model.cost) + np.bincount(columns, np.abs(charges), len(values))
    gap = _duality_gap(reduced_costs, FEASIBILITY * column_size, values - model.lower, model.upper - values)
    gap += _duality_gap(duals, FEASIBILITY, room_below, room_above)
    _require(gap <= 10 * tolerance, f"its duals do not prove it optimal: they leave a gap of {gap:.3g}")
    return reduced_costs


def _duality_gap(prices: Vector, noise: Vector | float, room_below: Vector, room_above: Vector) -> float:
    priced = np.abs(prices) > noise
    return float(np.abs(prices[priced]) @ np.where(prices > 0, room_below, room_above)[priced])


def _within(errors: Vector, tolerance: Vector | float, problem: str) -> None:
    if (errors > tolerance).any():
        worst = int(np.argmax(errors / tolerance))
        raise _unsound(f"{problem.format(worst)} by {errors[worst]:.3g}")


def _require(holds: bool | np.bool_, problem: str) -> None:
    if not holds:
        raise _unsound(problem)


def _unsound(problem: str) -> Failure:
    return Failure(Cause.NO_ANSWER, f"the solver's answer fails the check: {problem}")
