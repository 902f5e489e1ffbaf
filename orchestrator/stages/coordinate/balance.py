"""The relaxed constraint."""

import numpy as np

from modelgen.problems.problem import Subproblem


class Balance:
    """The zonal balance of a subproblem. Its residual, supply less load, is overgeneration less unserved load."""

    def __init__(self, subproblem: Subproblem) -> None:
        model, self._penalties = subproblem.sparse, subproblem.case.settings.penalties
        self.rows = model.rows.of("balance")
        self._unserved, self._overgeneration = model.columns.of("unserved"), model.columns.of("overgeneration")
        self.weights = model.cost[self._unserved] / self._penalties.unserved_usd_per_mwh
        self.slacks = np.concatenate([self._unserved, self._overgeneration])

    def slack_costs(self, price: np.ndarray, penalty: float) -> np.ndarray:
        """The Lagrangian terms `-price * R + penalty * |R|`, never dearer than the case's own slacks."""
        unserved = np.minimum(penalty + price, self._penalties.unserved_usd_per_mwh)
        overgeneration = np.minimum(penalty - price, self._penalties.overgeneration_usd_per_mwh)
        return np.concatenate([self.weights * unserved, self.weights * overgeneration])

    def residual_mw(self, x: np.ndarray) -> np.ndarray:
        residual = x[self._overgeneration] - x[self._unserved]
        return np.where(abs(residual) > 1e-4, residual, 0)

    def within_range(self, price: np.ndarray) -> np.ndarray:
        return np.clip(price, -self._penalties.overgeneration_usd_per_mwh, self._penalties.unserved_usd_per_mwh)
