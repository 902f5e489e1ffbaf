"""A problem's couplings, and the allocations of them that its periods have, as arrays."""

from collections import defaultdict

import numpy as np
from scipy.sparse import csr_array

from modelgen.linear.sparse import Flags, Floats, Indices
from modelgen.planning.couplings import LINKS, Coupling
from modelgen.planning.layer import PlanningLayer
from modelgen.planning.timeline import Period

_FIRST_CONCESSION = 1e-3


class Allocations:
    def __init__(self, couplings: list[Coupling], periods: list[Period], planning: PlanningLayer) -> None:
        # By coupling:
        self.row = np.array([planning.row[each.row_key] for each in couplings], int)
        self.ceiling = np.array([each.ceiling for each in couplings], float)
        self.penalty = np.array([each.penalty for each in couplings], float)
        self.is_target = np.array([not each.resource for each in couplings], bool)
        self.is_equality = np.array([each.is_equality for each in couplings], bool)
        self._sums = planning.sparse.matrix.tocsr()[self.row]
        self._constant = planning.sparse.rhs[self.row]

        # By allocation:
        number_of = {period: number for number, period in enumerate(periods)}
        members = [(k, each.name, member) for k, each in enumerate(couplings) for member in each.members]
        self.coupling = np.array([k for k, _, _ in members], int)
        self.period = np.array([number_of[member] for _, _, member in members], int)
        self.column = np.array(
            [planning.column["share", name, each.label, each.year] for _, name, each in members], int
        )
        self._hours = np.array([member.hours for _, _, member in members], float)
        self._per_year = np.array([member.per_year for _, _, member in members], float)
        self._year_h = np.bincount(self.coupling, self._per_year * self._hours, len(couplings))

        self.boundary_columns = self.column[~self.is_target[self.coupling]]
        self._at_column = np.full(len(planning.column), -1)
        self._at_column[self.column] = np.arange(len(self.column))
        #: The couplings that are levels of stores, and for each the allocation of the window that takes the level over.
        self.levels = np.flatnonzero([bool(each.stores) for each in couplings])
        self.taken_over = np.searchsorted(self.coupling, self.levels) + 1
        limits = [planning.row["seam_level_limit", *couplings[k].row_key[1:]] for k in self.levels]
        self._level_less_room: csr_array = planning.sparse.matrix.tocsr()[np.array(limits, int)]

        # For each coupling that links periods: all planning columns of its store's levels in its year.
        carried: defaultdict[tuple, list[int]] = defaultdict(list)
        for key, column in planning.column.items():
            if key[0] in ("carried", "idle"):
                carried[key[1], key[-1]].append(column)
        self._carried = {k: carried[each.resource, each.year] for k, each in enumerate(couplings) if each.kind in LINKS}

    def among(self, planning_columns: Indices) -> Indices:
        """The allocations that these columns are, in their order."""
        found = self._at_column[planning_columns]
        return found[found >= 0]

    def excess(self, planning: Floats, usage: Floats) -> Floats:
        """By coupling: how far the sum of what its periods use lies above its ceiling."""
        return self._sums @ self.with_usage(planning, usage) - self._constant

    def mean_for_a_year(self, by_allocation: Floats) -> Floats:
        """By coupling: the mean of what a unit of each allocation is worth, for each time that its period recurs."""
        count = len(self.row)
        return np.bincount(self.coupling, by_allocation, count) / np.bincount(self.coupling, self._per_year, count)

    def given_out(self, planning: Floats, usage: Floats, margin: float = 0) -> Floats:
        """The plan with each period given what it used, and the remainder spread evenly over the hours.

        `margin` is the fraction of each ceiling that is kept back.
        """
        remainder = -self.excess(planning, usage) - margin * abs(self.ceiling)
        return self.with_usage(planning, usage + self._hours * (remainder / self._year_h)[self.coupling])

    def conceded(self, planning: Floats, usage: Floats, is_missed: Flags, stride: float) -> Floats:
        """The plan in which the periods that caused these misses have what they used, and the others the rest.

        A level that has to fall goes `stride` times as far.
        """
        excess = self.excess(planning, usage)
        gives_way = (usage - planning[self.column]) * np.sign(excess)[self.coupling] < 1e-9
        gives_way |= (np.bincount(self.coupling, gives_way, len(excess)) == 0)[self.coupling]
        year_h = np.bincount(self.coupling, gives_way * self._hours * self._per_year, len(excess))
        allocations = usage - gives_way * self._hours * (excess / year_h)[self.coupling]
        conceded = self.with_usage(planning, np.where(is_missed[self.coupling], allocations, planning[self.column]))
        taken, handed = self.column[self.taken_over], self.column[self.taken_over - 1]
        further_mwh = np.clip((stride - 1) * (planning[taken] - conceded[taken]), 0, np.maximum(0, conceded[taken]))
        conceded[taken] -= further_mwh
        conceded[handed] += further_mwh

        # A linked store's levels balance over the year at any scale, so they all give way together.
        if missed := [self._carried[k] for k in self._carried if is_missed[k]]:
            conceded[np.unique(np.concatenate(missed))] *= max(0.0, 1 - _FIRST_CONCESSION * stride**2)
            is_link = np.isin(self.coupling, list(self._carried))
            conceded[self.column[is_link]] = self.given_out(conceded, conceded[self.column])[self.column[is_link]]
        return conceded

    def room_mwh(self, planning: Floats) -> Floats:
        """For each level: the most that its stores hold above their lowest charge."""
        return -(self._level_less_room @ self.with_usage(planning, np.zeros(len(self.column))))

    def as_full_as(self, planning: Floats, other: Floats) -> Floats:
        """The plan with each store as full at each boundary as it is in the other, whatever its size there."""
        taken, room_mwh = self.column[self.taken_over], self.room_mwh(other)
        full = np.divide(other[taken], room_mwh, out=np.full(len(taken), 0.5), where=room_mwh > 0).clip(0, 1)
        planning = planning.copy()
        planning[taken] = full * self.room_mwh(planning)
        planning[self.column[self.taken_over - 1]] = -planning[taken]
        return planning

    def first_guess(self, planning: Floats) -> Floats:
        """The plan with even allocations, and every store half full at every boundary."""
        usage = np.zeros(len(self.column))
        usage[self.taken_over] = self.room_mwh(planning) / 2
        usage[self.taken_over - 1] = -usage[self.taken_over]
        return self.given_out(planning, usage)

    def with_usage(self, planning: Floats, allocations: Floats) -> Floats:
        planning = planning.copy()
        planning[self.column] = allocations
        return planning
