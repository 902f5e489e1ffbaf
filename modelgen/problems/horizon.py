"""The planning layer and all periods as one model."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse import csc_array

from modelgen.linear.sparse import Labels, Scale, SparseModel
from modelgen.problems.problem import Problem, Subproblem


class HorizonProblem(Problem):
    @property
    def subproblem_count(self) -> int:
        return 1

    def subproblem(self, number: int) -> Subproblem:
        return self._horizon

    @cached_property
    def _horizon(self) -> Subproblem:
        """Scaled so that an average period's costs are in plain dollars."""
        planning, periods = self.planning.sparse, [Problem.subproblem(self, k) for k in range(len(self.periods))]
        mean_weight = float(np.mean([period.weight for period in periods]))
        height, width = planning.matrix.shape
        shared = np.arange(width)
        parts, own = [], [np.full(width, True)]
        for period in periods:
            is_own = ~np.isin(period.parts[0].columns, period.links)
            columns = width + np.cumsum(is_own) - 1
            columns[period.links] = period.linked
            parts.append(replace(period.parts[0], columns=columns, rows=height + period.parts[0].rows))
            own.append(is_own)
            height, width = height + len(period.sparse.rhs), width + int(is_own.sum())

        models = [planning, *(period.sparse for period in periods)]
        weights = np.array([1, *(period.weight for period in periods)]) / mean_weight
        places = [(np.arange(len(planning.rhs)), shared), *((part.rows, part.columns) for part in parts)]
        cost, entries = np.zeros(width), []
        for model, weight, (rows, columns) in zip(models, weights, places, strict=True):
            cost[columns] += weight * model.cost
            matrix = model.matrix.tocoo()
            entries.append((matrix.data, rows[matrix.row], columns[matrix.col]))
        value, row, column = map(np.concatenate, zip(*entries, strict=True))

        def of_own_columns(name: str) -> np.ndarray:
            return np.concatenate([getattr(model, name)[kept] for model, kept in zip(models, own, strict=True)])

        sparse = SparseModel(
            matrix=csc_array((value, (row, column)), shape=(height, width)),
            sense=np.concatenate([model.sense for model in models]),
            rhs=np.concatenate([model.rhs for model in models]),
            cost=cost,
            offset=float(weights @ [model.offset for model in models]),
            lower=of_own_columns("lower"),
            upper=of_own_columns("upper"),
            is_integer=of_own_columns("is_integer"),
            columns=Labels.join([model.columns.take(kept) for model, kept in zip(models, own, strict=True)]),
            rows=Labels.join([model.rows for model in models]),
            scale=Scale(mean_weight),
        )
        for part in parts:
            sparse.upper[part.columns[part.model.off_boundaries]] = 0
        return Subproblem("horizon", sparse, mean_weight, parts, shared, shared, self.planning.resource_of_columns())
