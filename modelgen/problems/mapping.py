"""Plans and prices, carried between the relaxation's planning layer and that of the last dispatch.

The two differ only at boundaries. The dispatch has a level for each tranche of storage, and holds hydro to its ramps.
"""

import numpy as np
from scipy.sparse import csr_array

from modelgen.linear.sparse import Floats
from modelgen.planning.couplings import Coupling
from modelgen.problems.problem import Problem


class PlanMapping:
    def __init__(self, aggregated: Problem, final: Problem) -> None:
        self._aggregated, self._final = aggregated, final
        self.tranche_of: dict[str, str] = (
            {} if aggregated.detail.tranche_of is None else dict(aggregated.detail.tranche_of)
        )
        number_of = {
            _key(each, resource): number
            for number, each in enumerate(aggregated.couplings)
            for resource in each.stores or (each.resource,)
        }
        #: For each coupling of the final problem: that of the aggregated one, or -1.
        self._coupling = np.array([number_of.get(_key(each, each.resource), -1) for each in final.couplings], int)
        column = np.array([aggregated.planning.column.get(key, -1) for key in final.planning.column], int)
        ours, theirs = final.allocations, aggregated.allocations
        has_like = self._coupling[ours.coupling] >= 0
        member = np.arange(len(ours.coupling)) - np.searchsorted(ours.coupling, ours.coupling)
        like = np.searchsorted(theirs.coupling, self._coupling[ours.coupling]) + member
        column[ours.column[has_like]] = theirs.column[like[has_like]]
        kept = np.flatnonzero(column >= 0)
        #: An aggregated plan is this times a final one.
        self.aggregation = csr_array(
            (np.ones(len(kept)), (column[kept], kept)), (len(aggregated.planning.column), len(column))
        )

    def plan(self, aggregated_plan: Floats, last_output_mw: dict[int, dict[str, float]]) -> Floats:
        """Tranches are equally full. `last_output_mw` is that of each hydro plant in each window's last hour."""
        plan, allocations = self.aggregation.T @ aggregated_plan, self._final.allocations
        room_mwh, like = allocations.room_mwh(plan), self._coupling[allocations.levels]
        in_all_mwh = np.bincount(like, room_mwh)[like]
        part = np.divide(room_mwh, in_all_mwh, out=np.zeros(len(like)), where=in_all_mwh > 0)
        for side in (allocations.taken_over - 1, allocations.taken_over):
            plan[allocations.column[side]] *= part
        for number in np.flatnonzero(self._coupling < 0):
            before = np.searchsorted(allocations.coupling, number)
            output_mw = last_output_mw[allocations.period[before]].get(self._final.couplings[number].resource, 0)
            plan[allocations.column[[before, before + 1]]] = -output_mw, output_mw
        return plan

    def prices(self, aggregated_prices: Floats) -> Floats:
        return np.append(aggregated_prices, 0)[self._coupling]


def _key(coupling: Coupling, resource: str) -> tuple[object, ...]:
    return coupling.kind, resource, coupling.hour, coupling.members[0]
