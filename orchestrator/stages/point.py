"""Solutions of a whole problem, as the stages hand them to each other."""

from typing import cast

import numpy as np

from modelgen.linear.sparse import Floats, Indices
from modelgen.problems.boundary_terms import BoundaryPrices
from modelgen.problems.problem import Problem, Subproblem
from orchestrator.solvers.interface import Records, Solution
from orchestrator.stages.checkpoints import Saved
from orchestrator.stages.study import Study
from orchestrator.system.errors import RunError, SolverError


class Values(Saved):
    """A subproblem's point, kept as a solve in the journal and the changes to it, so that it takes little memory."""

    solve: str = ""  # without one, `changed` has every value
    changed_at: np.ndarray = np.zeros(0, int)
    changed: np.ndarray = np.zeros(0)

    def read(self, records: Records) -> Floats:
        if not self.solve:
            return self.changed.copy()
        x = records.solution(self.solve).values()
        x[self.changed_at] = self.changed
        return x

    def moved_to(self, records: Records, columns: Indices, values: Floats) -> "Values":
        x = self.read(records)
        x[columns] = values
        if not self.solve:
            return Values(changed=x)
        at = np.flatnonzero(x != records.solution(self.solve).values())
        return Values(solve=self.solve, changed_at=at.astype(np.int32), changed=x[at])


class Incumbent(Saved):
    """The best point in balance that a subproblem has had."""

    x: Values
    value: float


class Point(Saved):
    """The hourly values stay in the journal. With nothing given, it is the point before any solve."""

    planning: np.ndarray = np.zeros(0)
    solves: list[str] = []  # one for each subproblem
    cost: float = 0
    allocation_price: np.ndarray = np.zeros(0)  # undiscounted, by coupling: what steers the periods
    excess: np.ndarray = np.zeros(0)  # over each target, where SLBLR starts
    boundary_prices: dict[int, BoundaryPrices] = {}  # by window: for the thermal rows that cross its boundaries
    misses_a_boundary: bool = False  # two windows disagree, so it is no plan


class Prices(Saved):
    """The prices that are reported, undiscounted. Each is the cost of the last MWh, tonne or MW."""

    target: np.ndarray  # in the order of Problem.targets
    capacity: np.ndarray  # by year
    margins: list[tuple[str, int, float]] = []  # of each named margin on the peak, and year
    constraints: np.ndarray = np.zeros(0)  # present values: of raising the limit of each of the planner's own
    hourly_from: list[str] = []  # for each subproblem, the solve whose balance duals they are


class Schedules(Saved):
    """A fleet in whole units, and when each is on."""

    planning: np.ndarray
    is_on: list[np.ndarray]  # by period or window: units x hours
    #: By window, what is made beside its boundaries: by each unit in the first and last hour, and by hydro in the last.
    at_boundaries_mw: list[np.ndarray]
    last_hydro_mw: dict[int, dict[str, float]]
    bases: list[str] = []  # by subproblem: an LP whose basis suits these schedules, or ""


class Dispatched(Saved):
    schedules: Schedules
    point: Point
    prices: Prices
    excess: np.ndarray = np.zeros(0)  # by period: over each target, at its first trial
    is_short: bool = False  # over the horizon: of load or reserves


def objective_of(solution: Solution) -> float:
    """Hourly rows all have slacks, so only the planning layer can leave a model without a solution."""
    if solution.objective is None and solution.status == "limit":
        raise SolverError(f"Solve {solution.id} reached a limit before it found a solution. Check the solver options.")
    if solution.objective is None:
        raise RunError(
            "No plan meets the case's limits on capacity. Look for a conflict among your own constraints (in "
            "constraints.csv or the file of --constraints), the build limits, whole thermal units, storage durations, "
            "the transmission zones, and shed demand whose min_fraction is more than its zone's lowest load "
            f"(solve {solution.id} has no solution)."
        )
    return solution.objective


def policy_prices(study: Study, problem: Problem, duals: np.ndarray) -> Prices:
    """The undiscounted prices of the targets and of the reserve margin, from the planning rows' duals."""
    row, weights = problem.planning.row, study.year_weights
    targets = [-duals[row[target.row_key]] / weights[target.year] for target in problem.targets]
    margins = [
        duals[row["reserve_margin", y]] / weights[y] if ("reserve_margin", y) in row else np.nan for y in weights
    ]
    keys = [cast(tuple[str, str, int], key) for key in row if key[0] == "policy_peak_margin"]
    named = [(key[1], key[2], max(duals[row[key]] / weights[key[2]], 0)) for key in keys]
    own = -duals[[row["planner_constraint", name] for name in study.case.constraints.index]]
    return Prices(target=np.maximum(0, targets), capacity=np.maximum(0, margins), margins=named, constraints=own)


def horizon_point(horizon: Subproblem, solution: Solution) -> Point:
    cost = objective_of(solution) * horizon.weight
    return Point(planning=solution.values()[horizon.links], solves=[solution.id], cost=cost)
