"""A case's planning layer and period models, and the subproblems into which they are divided for a solver."""

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.case.operating_rules import has_credits
from modelgen.linear.sparse import Floats, Indices, Scale, SparseModel
from modelgen.operations.boundaries import boundary_couplings
from modelgen.operations.builder import PeriodBuilder
from modelgen.operations.commitment import Commitment
from modelgen.operations.credits import least_cost
from modelgen.operations.period import LINK_FAMILIES, Detail, PeriodModel, build_period
from modelgen.planning.assets import capacity_ranges
from modelgen.planning.layer import PlanningLayer
from modelgen.planning.targets import targets
from modelgen.planning.timeline import Period, periods
from modelgen.planning.windows import by_period
from modelgen.problems.allocations import Allocations

Commit = Callable[[PeriodBuilder], Commitment]

_REMADE = ("column_named", "names_of_columns")


@dataclass(frozen=True)
class Part:
    """Where one period's columns and rows lie in a subproblem."""

    number: int
    model: PeriodModel
    columns: Indices
    rows: Indices


@dataclass(frozen=True)
class Subproblem:
    """A model that can be solved by itself: one period, or the whole horizon with the planning layer."""

    name: str
    sparse: SparseModel
    weight: float  # present value of one unit of its objective
    parts: list[Part]
    links: Indices  # its columns that the planning layer has too...
    linked: Indices  # ...their places there...
    invests_in: np.ndarray  # ...and the resource whose capacity it decides with each, or ""

    @property
    def case(self) -> Case:
        return self.parts[0].model.builder.case


#: A problem's subproblems by number, perhaps with some of their columns held.
Subproblems = Callable[[int], Subproblem]


def _name(key: tuple[object, ...]) -> str:
    return repr(tuple(map(str, key)))


class Problem:
    """Each period is a subproblem, and is built when asked for, so that memory does not grow with their number.

    `commit` states which thermal units are on, and `held` is a capacity table that fixes the resources it names.
    """

    def __init__(
        self,
        case: Case,
        commit: Commit,
        held: pd.DataFrame | None = None,
        detail: Detail | None = None,
        cut: list[Period] | None = None,
    ) -> None:
        """`cut` has the long periods as windows. Without it, all are whole."""
        self.case, self.periods, self.detail = case, cut or periods(case), detail or Detail()
        self.ranges, self._commit = capacity_ranges(case, held), commit
        self.targets = targets(case, self.periods)
        across_boundaries = boundary_couplings(case, self.periods, self.ranges, self.detail)
        self.couplings = [*self.targets, *across_boundaries]
        self.planning = PlanningLayer(case, self.couplings, held)

    def __getstate__(self) -> dict[str, object]:
        """Without what is quicker to make again than to send to a worker."""
        return {name: value for name, value in vars(self).items() if name not in _REMADE}

    @cached_property
    def allocations(self) -> Allocations:
        return Allocations(self.couplings, self.periods, self.planning)

    @cached_property
    def weights(self) -> Floats:
        """By period: the present value of a dollar spent in it."""
        return np.array([period.weight for period in self.periods])

    @cached_property
    def column_named(self) -> dict[str, int]:
        return {_name(key): k for key, k in self.planning.column.items()}

    @cached_property
    def names_of_columns(self) -> list[list[str]]:
        """For each planning column: its own name and, if it is a level of aggregated tranches, that of each one's."""
        names = [[name] for name in self.column_named]
        for coupling in self.couplings:
            for store in sorted(set(coupling.stores) - {coupling.resource}):
                for member in coupling.members:
                    own = self.planning.column["share", coupling.name, member.label, member.year]
                    its_level = replace(coupling, resource=store).name
                    names[own].append(_name(("share", its_level, member.label, member.year)))
        return names

    def with_targets_eased(self, by: Floats) -> Self:
        """With each target's ceiling raised by so much. The periods' models stay as they are."""
        eased, rhs = copy.copy(self), self.planning.sparse.rhs.copy()
        rhs[self.allocations.row[: len(by)]] += by
        eased.targets = [
            replace(each, ceiling=each.ceiling + more) for each, more in zip(self.targets, by, strict=True)
        ]
        eased.couplings = [*eased.targets, *self.couplings[len(by) :]]
        eased.planning = copy.copy(self.planning)
        eased.planning.sparse = replace(self.planning.sparse, rhs=rhs)
        eased.allocations = Allocations(eased.couplings, eased.periods, eased.planning)
        return eased

    @property
    def subproblem_count(self) -> int:
        return len(self.periods)

    @property
    def by_whole_period(self) -> list[list[int]]:
        """The numbers of the subproblems, in the smallest groups that cut no period."""
        return by_period(self.periods) if self.subproblem_count > 1 else [[0]]

    def least_operating_cost(self, number: int) -> float:
        """Of a period, as a present value."""
        return self._least_costs[number]

    @cached_property
    def _least_costs(self) -> list[float]:
        earns = has_credits(self.case)
        return [each.weight * least_cost(self.case, each, self.ranges) if earns else 0 for each in self.periods]

    def period_name(self, number: int) -> str:
        period = self.periods[number]
        name = f"y{period.year}-p{self.case.periods.index.get_loc(period.name) + 1:03}"
        return name if period.is_cyclic else f"{name}-h{period.first_hour + 1:04}"

    def model_of(self, period: Period) -> PeriodModel:
        """Of any period or window, whether or not it is one of the problem's own."""
        targets = list({target.name: target for target in self.targets if target.year == period.year}.values())
        model = build_period(self.case, period, self.ranges, targets, self._commit, self.detail)
        return replace(model, sparse=replace(model.sparse, scale=Scale(period.weight)))

    def subproblem(self, number: int) -> Subproblem:
        period = self.periods[number]
        model = self.model_of(period)
        links, linked = [], []
        for block, index in model.sparse.columns.locate():
            if block.family in LINK_FAMILIES:
                when = (period.label, period.year) if block.family == "share" else (period.year,)
                for item, column in zip(block.items, index[:, 0], strict=True):
                    if column >= 0:
                        links.append(column)
                        linked.append(self.planning.column[block.family, item, *when])
        rows, columns = model.sparse.matrix.shape
        part = Part(number, model, np.arange(columns), np.arange(rows))
        return Subproblem(
            name=self.period_name(number),
            sparse=model.sparse,
            weight=period.weight,
            parts=[part],
            links=np.array(links, int),
            linked=np.array(linked, int),
            invests_in=np.full(len(links), ""),
        )
