"""Plans and prices, carried between the relaxation's planning layer and that of the last dispatch.

The two differ only at seams. The dispatch has a level for each tranche of storage, and holds hydro to its ramps.
"""

import numpy as np
from scipy.sparse import csr_array

from modelgen.linear.sparse import Floats
from modelgen.planning.couplings import Coupling
from modelgen.problems.problem import Problem


class Carry:
    def __init__(self, folded: Problem, final: Problem) -> None:
        self._folded, self._final = folded, final
        self.tranche_of: dict[str, str] = {} if folded.detail.tranche_of is None else dict(folded.detail.tranche_of)
        number_of = {
            _key(each, resource): number
            for number, each in enumerate(folded.couplings)
            for resource in each.stores or (each.resource,)
        }
        #: For each coupling of the final problem: that of the folded one, or -1.
        self._coupling = np.array([number_of.get(_key(each, each.resource), -1) for each in final.couplings], int)
        column = np.array([folded.planning.column.get(key, -1) for key in final.planning.column], int)
        ours, theirs = final.shares, folded.shares
        has_like = self._coupling[ours.coupling] >= 0
        member = np.arange(len(ours.coupling)) - np.searchsorted(ours.coupling, ours.coupling)
        like = np.searchsorted(theirs.coupling, self._coupling[ours.coupling]) + member
        column[ours.column[has_like]] = theirs.column[like[has_like]]
        kept = np.flatnonzero(column >= 0)
        #: A folded plan is this times a final one.
        self.folding = csr_array((np.ones(len(kept)), (column[kept], kept)), (len(folded.planning.column), len(column)))

    def plan(self, folded_plan: Floats, last_output_mw: dict[int, dict[str, float]]) -> Floats:
        """Tranches are equally full. `last_output_mw` is that of each hydro plant in each window's last hour."""
        plan, shares = self.folding.T @ folded_plan, self._final.shares
        room_mwh, like = shares.room_mwh(plan), self._coupling[shares.levels]
        in_all_mwh = np.bincount(like, room_mwh)[like]
        part = np.divide(room_mwh, in_all_mwh, out=np.zeros(len(like)), where=in_all_mwh > 0)
        for side in (shares.taken_over - 1, shares.taken_over):
            plan[shares.column[side]] *= part
        for number in np.flatnonzero(self._coupling < 0):
            before = np.searchsorted(shares.coupling, number)
            output_mw = last_output_mw[shares.period[before]].get(self._final.couplings[number].resource, 0)
            plan[shares.column[[before, before + 1]]] = -output_mw, output_mw
        return plan

    def prices(self, folded_prices: Floats, of_new: float = 0) -> Floats:
        return np.append(folded_prices, of_new)[self._coupling]

    def prices_back(self, final_prices: Floats) -> Floats:
        prices = np.zeros(len(self._folded.couplings) + 1)
        prices[self._coupling] = final_prices
        return prices[:-1]


def _key(coupling: Coupling, resource: str) -> tuple[object, ...]:
    return coupling.kind, resource, coupling.hour, coupling.members[0]
