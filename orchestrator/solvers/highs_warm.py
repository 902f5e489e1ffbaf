"""HiGHS from a given basis. `decarb audit --out` copies this file, so it imports only highspy and NumPy."""

from collections.abc import Collection
from typing import Any

import highspy
import numpy as np
from highspy import HighsModelStatus, HighsStatus
from numpy.typing import ArrayLike, NDArray

_EDGE_WEIGHTS, _LIMIT, _STRATEGY = _TUNED = (
    "simplex_dual_edge_weight_strategy",
    "simplex_iteration_limit",
    "simplex_strategy",
)
_DEVEX, _PRIMAL = 1, 4


def run_from_basis(highs: highspy.Highs, given_options: Collection[str], cost: ArrayLike, *bounds: ArrayLike) -> None:
    """The dual simplex meets the new bounds at costs that suit the basis, and the primal simplex then the true costs.

    HiGHS would first make the basis suit the costs, and that dual phase 1 leaves little of it. Exact edge weights take
    as long to set up as a thousand pivots, so Devex's rough ones serve. `bounds` are the lower and upper ones of the
    columns, then of the rows.
    """
    is_free_to_tune = all(
        name not in given_options and highs.getOptionType(name)[0] == HighsStatus.kOk for name in _TUNED
    )
    if not is_free_to_tune or highs.getOptionValue("solver")[1] != "simplex" or not highs.getNumNz():
        highs.run()
        return
    usual = {name: highs.getOptionValue(name)[1] for name in _TUNED}

    def run(changes: dict[str, Any], at_cost: ArrayLike | None = None) -> HighsModelStatus:
        if at_cost is not None:
            count = highs.getNumCol()
            highs.changeColsCost(count, np.arange(count, dtype=np.int32), np.asarray(at_cost, float) + 0.0)
        for name, value in (usual | changes).items():
            highs.setOptionValue(name, value)
        highs.run()
        return highs.getModelStatus()

    status = run({_EDGE_WEIGHTS: _DEVEX, _LIMIT: 0})  # only for the basis's duals
    if status == HighsModelStatus.kIterationLimit and highs.getInfo().num_dual_infeasibilities > 0:
        run({_EDGE_WEIGHTS: _DEVEX}, _suited_costs(highs, *map(np.asarray, (cost, *bounds))))
        status = run({_STRATEGY: _PRIMAL}, cost)
    elif status == HighsModelStatus.kIterationLimit:
        status = run({_EDGE_WEIGHTS: _DEVEX})
    if status != HighsModelStatus.kOptimal:
        run({})


def _suited_costs(
    highs: highspy.Highs, cost: NDArray, lower: NDArray, upper: NDArray, row_lower: NDArray, row_upper: NDArray
) -> NDArray:
    """Costs near the model's, at which the present basis is dual feasible."""
    solution = highs.getSolution()
    x, duals, reduced = np.array(solution.col_value), np.array(solution.row_dual), np.array(solution.col_dual)
    wrong = np.flatnonzero(np.where(duals > 0, np.isinf(row_lower), np.isinf(row_upper) & (duals < 0)))
    charges = cost - reduced
    if len(wrong):  # these rows lose their prices
        _, starts, columns, values = highs.getRowsEntries(len(wrong), wrong.astype(np.int32))
        charges -= np.bincount(columns, values * np.repeat(duals[wrong], np.diff(starts, append=len(values))), len(x))
    _, basic = highs.getBasicVariables()  # type: ignore[attr-defined]
    least, most = np.where(x == upper, -np.inf, charges), np.where(x == lower, np.inf, charges)
    least[basic[basic >= 0]] = most[basic[basic >= 0]] = charges[basic[basic >= 0]]
    return np.clip(cost, least, most)
