"""Stage 3, second half: with each unit's schedule fixed, dispatch, continuous capacity and shares are set anew."""

from dataclasses import replace

import numpy as np
import pandas as pd

from modelgen.fleet import name_units
from modelgen.operations.commitment import Commitment
from modelgen.operations.ledger import Ledger
from modelgen.problem import Problem, relaxed
from modelgen.roster import Roster, commit_as_given, in_service, unfold_counts
from modelgen.schedule import NOISE_MW
from modelgen.sparse import Flags, Floats, Patch, Slots
from orchestrator.solvers.interface import Solve
from orchestrator.stages.coordinate import Coordination
from orchestrator.stages.periods import PeriodLPs
from orchestrator.stages.search import Search, Searcher
from orchestrator.stages.work import X
from orchestrator.stages.work import Point, Saved, Work, objective_of, policy_prices

_MOST_ROUNDS = 25
_SETTLING_BY_HOUR = 3  # rounds in which only the offending hours are closed; after them, all of an offender's


class Dispatch(Saved):
    name: str
    planning: np.ndarray  # with the thermal fleet that is now held
    is_on: list[np.ndarray]  # by period: units x hours
    search: Search | None = None
    rounds: int = 0
    forbidden: dict[str, np.ndarray] = {}  # by piece: which charge, then discharge, columns are closed
    settlings: int = 0
    unsettled: Point | None = None
    point: Point | None = None


def unfold(work: Work, point: Point | None, coordination: Coordination, relaxation: Search | None) -> Dispatch:
    problem = work.folded
    planning = point.planning if point and problem.by_period else coordination.pieces[0].x[problem.piece(0).links]
    planning = np.where(problem.planning.sparse.is_integer, np.rint(planning), planning)
    units = name_units(work.case, problem.planning.capacity(planning))
    is_on = [
        unfold_counts(part.model, state.x[part.columns], in_service(units, work.fleet, part.model.ledger.period.year))
        for number, state in enumerate(coordination.pieces)
        for part in problem.piece(number).parts
    ]
    if X("DEBUG", 0) and problem.by_period:
        print("extra unit-hours", sum(on.sum() - np.rint(s.x[problem.piece(k).sparse.columns.of("is_on")]).sum() for k, (on, s) in enumerate(zip(is_on, coordination.pieces))), "of", sum(on.sum() for on in is_on))
    search = None
    if relaxation is not None and point is not None:
        # Fixing commitments only raises a period's cost, so the relaxation's cuts still hold.
        search = Search(
            start=planning,
            target_price=point.target_price,
            charge=relaxation.charge,
            pool=relaxation.pool,
            depth=0,
        )
    return Dispatch(name=work.batch("dispatch"), planning=planning, is_on=is_on, search=search)


class Dispatcher:
    def __init__(self, work: Work, state: Dispatch) -> None:
        self.work, self.name, self._is_on = work, state.name, state.is_on
        capacity = work.folded.planning.capacity(state.planning)
        self.units: pd.DataFrame = name_units(work.case, capacity)
        self.rosters: dict[int, Roster] = {}
        held = capacity if work.run.held is not None else capacity[capacity["resource"].isin(work.case.thermal.index)]
        self.problem = Problem(work.case, self._commit, work.by_period, held)
        self._lps = PeriodLPs(work, self.problem, self.name, settles_storage=True)

    def _commit(self, ledger: Ledger) -> Commitment:
        number, fleet = self.problem.periods.index(ledger.period), self.work.fleet
        class_of = in_service(self.units, fleet, ledger.period.year)
        commitment, self.rosters[number] = commit_as_given(ledger, fleet, class_of, self._is_on[number])
        return commitment

    def step(self, state: Dispatch, tolerance: float, good_enough: float) -> None:
        """One round. The stage is over when `state.point` is set."""
        batch = self.work.batch("dispatch")
        if state.search is None:
            state.unsettled = self._whole_horizon(batch, state)
        elif state.unsettled is None:
            self._search(batch, state, tolerance, good_enough)
        else:
            self._again(batch, state)
        self.work.record("dispatch", state.unsettled.cost if state.unsettled else None)
        if state.unsettled is not None and not self._close_simultaneous(state, state.unsettled):
            state.point = state.unsettled

    def _whole_horizon(self, batch: str, state: Dispatch) -> Point:
        piece = self.problem.piece(0)
        storage = piece.sparse.columns.of("charge", "discharge")
        self.work.solver.add_model(self.name, relaxed(piece.sparse), Slots(bounds=storage))
        closed = state.forbidden.get(piece.name, np.zeros(len(storage), bool))
        patch = Patch(lower=np.zeros(len(storage)), upper=np.where(closed, 0, np.inf))
        (solution,) = self.work.solver.solve(batch, [Solve(piece.name, self.name, patch)])
        target_price, capacity_price = policy_prices(self.work, self.problem, solution.duals() * piece.usd_per_unit)
        return Point(
            planning=solution.values()[piece.links],
            solves=[solution.id],
            cost=objective_of(solution) * piece.usd_per_unit,
            target_price=target_price,
            capacity_price=capacity_price,
        )

    def _search(self, batch: str, state: Dispatch, tolerance: float, good_enough: float) -> None:
        assert state.search is not None
        searcher = Searcher(self._lps, state.search, exact=True)
        state.rounds += 1
        if searcher.round(batch, tolerance, good_enough, state.forbidden) or state.rounds >= _MOST_ROUNDS:
            state.unsettled = searcher.point()

    def _again(self, batch: str, state: Dispatch) -> None:
        assert state.search is not None and state.unsettled is not None
        point, lps = state.unsettled, self._lps
        trial, _ = lps.evaluate(batch, point.planning, (0 * lps.penalty, lps.penalty), point.solves, state.forbidden)
        state.unsettled = point.model_copy(update={"solves": trial.solves})

    def _close_simultaneous(self, state: Dispatch, point: Point) -> bool:
        """Where a store charges and discharges at once, fix its status the way its level moves. False if none does."""
        found = False
        for number, solve in enumerate(point.solves):
            piece, x = self.problem.piece(number), self.work.solver.solution(solve).values()
            closing = np.zeros(len(x), bool)
            for part in piece.parts:
                closing[part.columns] = _to_close(part.model, x[part.columns], state.settlings >= _SETTLING_BY_HOUR)
            if closing.any():
                found = True
                closing = closing[piece.sparse.columns.of("charge", "discharge")]
                state.forbidden[piece.name] = closing | state.forbidden.get(piece.name, False)
        state.settlings += found
        return found


def _to_close(model, x: Floats, every_hour: bool) -> Flags:
    stores = model.ledger.present(model.ledger.case.storage)
    charge, discharge = (model.sparse.columns.of(family).reshape(len(stores), model.ledger.period.hours) for family in ("charge", "discharge"))
    both = np.minimum(x[charge], x[discharge]) > NOISE_MW
    if every_hour:
        both = both | both.any()
    round_trip = (stores["charge_efficiency"] * stores["discharge_efficiency"]).to_numpy(float)[:, None]
    is_rising = round_trip * x[charge] >= x[discharge]
    closing = np.zeros(len(x), bool)
    closing[discharge[both & is_rising]] = closing[charge[both & ~is_rising]] = True
    return closing
