"""The Benders master problem: the planning layer, with each period's operating cost held up by cuts."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse import block_array, csr_array, diags_array, eye_array, kron

from modelgen.linear.sparse import Block, Floats, Indices, Labels, Patch, Scale, Slots, SparseModel
from modelgen.problems.distance import Distance
from modelgen.problems.problem import Problem

#: Distance is a sum of squares in straight segments, so that every solver takes it. In units of the peak load.
_BREAKPOINTS = np.array([0, *(2e-4 * 3.0 ** np.arange(7))])
_NO_LEVEL = 1e30  # solvers read this as infinity


@dataclass(frozen=True)
class Cuts:
    """Cut k says: the cost of operating period[k] once >= constant[k] + slope[k] . planning columns."""

    period: Indices
    constant: Floats
    slope: csr_array
    names: Sequence[str]


class Master:
    """One file serves two solves: the least cost that the cuts allow, and the nearest plan within a level."""

    def __init__(self, problem: Problem, cuts: Cuts, distance: Distance, cost_unit: float) -> None:
        moving = distance.names
        planning, count = problem.planning.sparse, len(problem.periods)
        self.cost_unit, self._planning, self._position = cost_unit, planning, distance.mw
        height, width = planning.matrix.shape
        edges = _BREAKPOINTS * max(1.0, problem.case.load.sum(axis=1).max())
        lengths, slopes = np.diff(edges, append=np.inf), (edges + np.append(edges[1:], 3 * edges[-1])) / edges[2]
        segments = 2 * len(moving) * len(edges)

        plan_cost, nothing = planning.cost / cost_unit, np.zeros(width + count)
        weight = problem.weights[cuts.period] / cost_unit
        slope = csr_array(diags_array(weight) @ cuts.slope)
        slope.data[abs(slope.data) < 1e-9] = 0  # solvers drop these
        slope.eliminate_zeros()
        its_period = eye_array(count, format="csr")[cuts.period]
        steps = kron(eye_array(len(moving)), np.repeat([[-1.0, 1.0]], len(edges), axis=1))
        matrix = block_array(
            [
                [planning.matrix, None, None],
                [-slope, its_period, None],
                [csr_array(plan_cost[None]), csr_array(np.ones((1, count))), None],
                [distance.mw, None, steps],
            ],
            format="csc",
        )
        self._cost = np.concatenate([plan_cost, np.ones(count), np.zeros(segments)])
        self._distance = np.concatenate([nothing, np.outer(distance.weight, np.tile(slopes, 2)).ravel()])
        self.cut_rows = height + np.arange(len(cuts.period))
        self.level_row = height + len(cuts.period)

        names = [problem.period_name(k) for k in range(count)]
        own_columns = Block("operating_cost", tuple(names)), Block("distance_segment", moving, 2 * len(edges))
        own_rows = (
            Block("cut", tuple(cuts.names)),
            Block("level", ("cost",)),
            Block("distance", moving),
        )
        least_operating = np.array([problem.least_operating_cost(k) for k in range(count)]) / cost_unit
        self.sparse = SparseModel(
            matrix=matrix,
            sense=np.concatenate([planning.sense, np.repeat(["G", "L", "E"], [len(cuts.period), 1, len(moving)])]),
            rhs=np.concatenate([planning.rhs, weight * cuts.constant, np.zeros(1 + len(moving))]),
            cost=self._cost,
            offset=0,
            lower=np.concatenate([planning.lower, least_operating, np.zeros(segments)]),
            upper=np.concatenate([planning.upper, np.full(count, np.inf), np.tile(lengths, 2 * len(moving))]),
            is_integer=np.concatenate([planning.is_integer, np.zeros(count + segments, bool)]),
            columns=Labels.join([planning.columns, Labels(own_columns, np.arange(count + segments))]),
            rows=Labels.join([planning.rows, Labels(own_rows, np.arange(matrix.shape[0] - height))]),
            scale=Scale(cost_unit, planning.offset),
        )
        costed = np.flatnonzero(self._cost + self._distance)
        annual, margins = planning.rows.of("annual_target"), planning.rows.of("reserve_margin", "policy_peak_margin")
        self._ceilings, self._margins_mw = planning.rhs[annual], planning.rhs[margins]
        self._year_h = float(problem.case.periods["hours"] @ problem.case.periods["weight"])
        self.shortfalls = planning.columns.of("capacity_shortfall", "margin_shortfall")
        self._sums, self._sums_per_mw = problem.planning.constraint_sums(problem.case)
        self.slots = Slots(
            cost=costed,
            bounds=np.append(self.shortfalls, self._sums),
            rhs=np.concatenate([annual, margins, np.arange(self.level_row, matrix.shape[0])]),
        )

    def least_cost(self, eased_by_mw: float = 0, margin: float = 0) -> Patch:
        """Margins and the planner's limits may be eased by so many MW, and targets by as many t or MWh an hour."""
        eased = self._aims(margin) + eased_by_mw * self._year_h, self._margins_mw - eased_by_mw
        rhs = np.concatenate([*eased, [_NO_LEVEL], np.zeros(self._position.shape[0])])
        return self._patch(self._cost, self._planning.upper[self.shortfalls], rhs, eased_by_mw)

    def nearest(self, centre: Floats, level: float, margin: float, most_short_mw: Floats) -> Patch:
        """`most_short_mw` limits what the plan may lack of each reserve margin."""
        scaled_level = (level - self._planning.offset) / self.cost_unit
        rhs = np.concatenate([self._aims(margin), self._margins_mw, [scaled_level], self._position @ centre])
        return self._patch(self._distance, most_short_mw, rhs)

    def cost(self, objective: float) -> float:
        """The cost that an objective of `least_cost` stands for."""
        return objective * self.cost_unit + self._planning.offset

    def _patch(self, cost: Floats, most_short_mw: Floats, rhs: Floats, eased_by_mw: float = 0) -> Patch:
        room = eased_by_mw * self._sums_per_mw
        lower = np.append(np.zeros(len(most_short_mw)), self._planning.lower[self._sums] - room)
        upper = np.append(most_short_mw, self._planning.upper[self._sums] + room)
        return Patch(cost=cost[self.slots.cost], lower=lower, upper=upper, rhs=rhs)

    def _aims(self, margin: float) -> Floats:
        """`margin` is the fraction by which the plan aims inside each annual target."""
        return self._ceilings - margin * abs(self._ceilings)
