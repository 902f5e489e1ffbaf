"""The scope: how much of the case one solver call sees. orchestrator/scopes has an implementation for each kind."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import pandas as pd

from modelgen.linear.sparse import Floats
from modelgen.operations.commitment import Fleet
from modelgen.problems.group import Groups
from modelgen.problems.problem import Commit, Problem, Subproblem, Subproblems
from modelgen.problems.resolution import Resolution
from orchestrator.solvers.interface import Records
from orchestrator.stages.point import Dispatched, Point, Prices, Schedules, Values
from orchestrator.stages.relax.relaxation import Relaxation, Start, relaxed_start
from orchestrator.stages.study import Study

_FEWEST_GROUPS, _CLASSES_IN_A_GROUP = 4, 50


class Scope(ABC):
    def __init__(self, study: Study, fleet: Fleet, resolution: Resolution | None = None) -> None:
        """`resolution` is that of the relaxation. A run makes it finer when it holds the run back."""
        self.resolution = resolution or Resolution()
        self.study, self.checkpoints, self.fleet = study, study.checkpoints, fleet
        count = study.settings.groups or max(_FEWEST_GROUPS, round(len(fleet.classes) / _CLASSES_IN_A_GROUP))
        self.groups = Groups(fleet, count, study.settings.seed)

    @property
    def may_free_all(self) -> bool:
        """Whether a subproblem is small enough to be given to the solver with every commitment free."""
        return self.resolution.averages is None

    @property
    def is_too_large_for_milps(self) -> bool:
        """Whether SLBLR and the primal problem must make do with LPs and rounding."""
        return False

    @property
    def has_long_periods(self) -> bool:
        """Whether its subproblems are best improved a day at a time."""
        return False

    @property
    def dives(self) -> bool:
        """Whether its subproblems have so many hours or units that LPs must make their counts whole."""
        return self.has_long_periods or not self.may_free_all

    @property
    @abstractmethod
    def aggregated(self) -> Problem:
        """The case with each class of identical units as one integer count."""

    @abstractmethod
    def problem(self, commit: Commit, held: pd.DataFrame) -> Problem:
        """The case with another statement of its commitment, and with some capacity held."""

    @abstractmethod
    def relax(self, tolerance: float, earlier: Relaxation | None = None) -> Relaxation:
        """Commitment is continuous, but thermal capacity comes in whole units."""

    @abstractmethod
    def relax_clusters(self, tolerance: float, earlier: Relaxation | None = None) -> Relaxation:
        """All is continuous, unless the settings ask for whole units in service."""

    def plan_of_clusters(self, relaxation: Relaxation, tolerance: float) -> tuple[Problem, Point, Prices]:
        """That relaxation as a plan of the linear method."""
        return self.aggregated, relaxation.point, relaxation.prices

    @abstractmethod
    def rebase(self, relaxation: Relaxation, dispatched: Point) -> Relaxation:
        """The relaxation at the capacities and prices that whole commitments turned out to need."""

    @abstractmethod
    def under_plan(self, problem: Problem, plan: Point) -> Subproblems:
        """The subproblems, with all that they do not decide themselves held as in `plan`."""

    @abstractmethod
    def held_cost(self, plan: Point) -> float:
        """The part of the plan's cost that is in no subproblem."""

    @abstractmethod
    def investments(self, plan: Point, x: list[Values]) -> Floats:
        """The planning layer's values, once the subproblems have chosen these points."""

    @property
    @abstractmethod
    def is_separable(self) -> bool:
        """Whether nothing links the subproblems, so that their own bounds prove one for the case."""

    @abstractmethod
    def bound_from(self, of_milps: Floats, of_starts: Floats) -> float:
        """That bound, from the present values of each one's MILP bound, and of its point in the relaxation."""

    @abstractmethod
    def dispatch(self, relaxation: Relaxation, schedules: Schedules, tolerance: float, may_mend: bool) -> Dispatched:
        """With each unit's schedule fixed, set dispatch, continuous capacity and allocations anew."""

    @property
    def starts(self) -> Callable[[Records, Relaxation, int, Subproblem], Start]:
        return relaxed_start
