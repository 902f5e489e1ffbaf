"""The last dispatch: with each unit's schedule fixed, dispatch, continuous capacity and shares are set anew."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from modelgen.linear.sparse import Flags, Floats, Indices, Patch, Slots, relaxed
from modelgen.problems.carry import Carry
from modelgen.problems.opposed import Opposed, opposed
from modelgen.reductions.roster import commit_as_given
from modelgen.reductions.schedule import NOISE_MW
from orchestrator.solvers.interface import Solve
from orchestrator.stages.benders.held_seams import MOST_FINAL_ROUNDS, HeldSeams
from orchestrator.stages.benders.period_lps import FoldedBases, PeriodLPs, shortfall_columns
from orchestrator.stages.benders.search import Search
from orchestrator.stages.checkpoints import Saved, stage
from orchestrator.stages.point import Dispatched, Point, Schedules, horizon_point
from orchestrator.stages.prices import horizon_prices
from orchestrator.stages.recover.final_search import final_search
from orchestrator.stages.recover.mend import mend
from orchestrator.stages.recover.unfold import with_schedules
from orchestrator.stages.relax.relaxation import Relaxation
from orchestrator.stages.scope import Scope

_SHORT_MW = 1e-5
_SETTLINGS_BY_HOUR = 3  # so many times only the offending hours are closed; after that, all hours of their subproblem


class Dispatch(Saved):
    schedules: Schedules
    may_mend: bool
    search: Search = Search()  # the horizon needs none
    rounds: int = 0
    first_excess: np.ndarray = np.zeros(0)  # over each target
    solves: list[str] = []  # the latest, one for each subproblem
    closed: dict[str, np.ndarray] = {}  # by subproblem: which of its opposed columns may not be used
    settlings: int = 0
    stale: list[int] = []  # the subproblems that have had columns closed since the last round


@stage("dispatch")
def dispatch(
    scope: Scope,
    dispatcher_of: Callable[[Scope, Dispatch], "Dispatcher"],
    schedules: Schedules,
    tolerance: float,
    may_mend: bool,
) -> Dispatched:
    """If the first round leaves load or reserves short, units are added, and the dispatch begins again."""
    state = scope.checkpoints.resume(Dispatch(schedules=schedules, may_mend=may_mend))
    dispatcher = dispatcher_of(scope, state)
    while True:
        point = dispatcher.round(tolerance)
        scope.study.record("dispatch", point.cost if point else None)
        state.stale = dispatcher.close_simultaneous(point) if point else []
        if state.may_mend and (short_hours := dispatcher.short_hours()):
            mended = mend(scope, dispatcher.first_plan, state.schedules, short_hours)
            state = Dispatch(schedules=mended, solves=state.solves, may_mend=False)
            dispatcher = dispatcher_of(scope, state)
        elif point is not None and not state.stale:
            return dispatcher.result(point).model_copy(update={"is_short": bool(dispatcher.short_hours())})
        state.may_mend = False
        scope.checkpoints.save(state)


class Dispatcher(ABC):
    first_plan = Point()  # what the periods hold in the first round

    def __init__(self, scope: Scope, state: Dispatch) -> None:
        self._study, self._state = scope.study, state
        self._problem, _ = with_schedules(scope, state.schedules, commit_as_given)

    @abstractmethod
    def round(self, tolerance: float) -> Point | None:
        """The best point, once it is near enough to the optimum."""

    @abstractmethod
    def result(self, point: Point) -> Dispatched: ...

    @abstractmethod
    def _opposed(self, number: int) -> Opposed: ...

    @abstractmethod
    def _shortfalls(self, number: int) -> dict[int, Indices]:
        """By period of a subproblem: its columns for load and reserves that are not met."""

    def short_hours(self) -> dict[int, list[Flags]]:
        """For the subproblems whose latest solve left load or reserves short: in which hours of each period."""
        found: dict[int, list] = {}
        for number, solve in enumerate(self._state.solves):
            x = self._study.solver.solution(solve).values()
            is_short = [
                (x[columns] > _SHORT_MW).reshape(-1, self._problem.periods[period].hours).any(axis=0)
                for period, columns in self._shortfalls(number).items()
            ]
            if any(map(np.any, is_short)):
                found[number] = is_short
        return found

    def close_simultaneous(self, point: Point) -> list[int]:
        """Where a store goes both ways at once, or flows go round a loop, keep the way that prevails. Says where."""
        state, found = self._state, []
        for number, solve in enumerate(point.solves):
            x = self._study.solver.solution(solve).values()
            if (closing := self._opposed(number).to_close(x, state.settlings >= _SETTLINGS_BY_HOUR)).any():
                found.append(number)
                name = self._problem.subproblem_name(number)
                state.closed[name] = closing | state.closed.get(name, False)
        state.settlings += bool(found)
        return found


class HorizonDispatcher(Dispatcher):
    """One LP."""

    def round(self, tolerance: float) -> Point:
        horizon, storage, solver = self._problem.subproblem(0), self._opposed(0).columns, self._study.solver
        solver.add_model("dispatch-horizon", relaxed(horizon.sparse), Slots(bounds=storage))
        patch = Patch(lower=np.zeros(len(storage)), upper=self._opposed_limits())
        (solution,) = solver.solve(self._study.batch("dispatch"), [Solve(horizon.name, "dispatch-horizon", patch)])
        self._state.solves = [solution.id]
        return horizon_point(horizon, solution)

    def result(self, point: Point) -> Dispatched:
        lp = relaxed(self._problem.subproblem(0).sparse)
        upper = lp.upper.copy()
        upper[self._opposed(0).columns] = self._opposed_limits()
        solution = self._study.solver.solution(point.solves[0])
        prices = horizon_prices(self._study, self._problem, replace(lp, upper=upper), solution)
        return Dispatched(schedules=self._state.schedules, point=point, prices=prices, as_folded=point)

    def _opposed_limits(self) -> Floats:
        upper = self._problem.subproblem(0).sparse.upper[self._opposed(0).columns]
        return np.where(self._state.closed.get("horizon", False), 0, upper)

    def _opposed(self, number: int) -> Opposed:
        return opposed(self._problem.subproblem(number), with_stores=True)

    def _shortfalls(self, number: int) -> dict[int, Indices]:
        parts = self._problem.subproblem(number).parts
        return {part.number: part.columns[shortfall_columns(part.model.sparse)] for part in parts}


class PeriodDispatcher(Dispatcher):
    """The level method, until a plan meets the annual targets exactly."""

    def __init__(self, relaxation: Relaxation, scope: Scope, state: Dispatch) -> None:
        super().__init__(scope, state)
        self._policy, self._carry = relaxation.prices, Carry(scope.folded, self._problem)
        first = final_search(
            scope.study, self._problem, self._carry, relaxation, state.schedules.planning, state.schedules.last_hydro_mw
        )
        self.first_plan = Point(planning=first.start, share_price=first.share_price)
        bases, tranche_of = state.schedules.bases, self._carry.tranche_of
        folded = FoldedBases(bases, tranche_of) if bases and len(set(tranche_of.values())) < len(tranche_of) else None
        if not state.rounds:
            state.search = first.model_copy(update={"bases": state.solves or ([] if folded else bases)})
        # The schedules lean on this capacity for their reserves, in ways that no cut has seen. It may only grow.
        planning = self._problem.planning
        for (family, resource, *_), column in planning.column.items():
            if family in ("capacity_mw", "capacity_mwh") and resource not in self._study.case.thermal.index:
                planning.sparse.lower[column] = max(0, self.first_plan.planning[column] - NOISE_MW)
        self._lps = PeriodLPs(self._study, self._problem, "dispatch", state.closed, folded)

    def round(self, tolerance: float) -> Point | None:
        study, state = self._study, self._state
        method = HeldSeams(self._lps, state.search)
        state.rounds += 1
        if state.stale:
            method.try_again(study.batch("dispatch"), state.stale)
            return None
        is_late = state.rounds >= MOST_FINAL_ROUNDS or study.deadline.is_pressed
        good_enough = np.inf if is_late else study.cost_within(study.target_gap - tolerance)
        is_over = method.round(study.batch("dispatch"), tolerance, good_enough)
        state.solves = state.search.bases
        if state.rounds == 1:
            state.first_excess = self._lps.excess(state.search.trials[0])[self._lps.shares.is_target]
        point = method.point()
        return point if is_over or not (study.deadline.allows("dispatch") or point.misses_a_seam) else None

    def result(self, point: Point) -> Dispatched:
        solves = self._lps.hourly_prices_from(f"{self._study.batch('dispatch')}-prices", point, self._policy.target)
        return Dispatched(
            schedules=self._state.schedules,
            point=point,
            prices=self._policy.model_copy(update={"hourly_from": solves}),
            as_folded=Point(
                planning=self._carry.folding @ point.planning,
                share_price=self._carry.prices_back(point.share_price),
                excess=self._state.first_excess,
            ),
        )

    def _opposed(self, number: int) -> Opposed:
        return self._lps.linking(number).opposed

    def _shortfalls(self, number: int) -> dict[int, Indices]:
        return {number: self._lps.linking(number).shortfalls}
