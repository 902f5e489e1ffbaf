"""The LPs that end in a plan: one of the whole horizon, or those of the periods under a master."""

from dataclasses import replace
from functools import cached_property
from itertools import count

import numpy as np

from modelgen.linear.sparse import Flags, Floats, Patch, Slots, relaxed
from modelgen.problems.mapping import PlanMapping
from modelgen.problems.opposed import Opposed, opposed
from modelgen.problems.problem import Problem
from orchestrator.solvers.interface import Solve
from orchestrator.stages.benders.allocations import trading_prices
from orchestrator.stages.benders.box_step import NARROWEST_SPREAD, PriceBox
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.benders.rounds import run_rounds
from orchestrator.stages.benders.search import Aim, Search
from orchestrator.stages.benders.trials import Trials
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.point import Point, Prices, horizon_point
from orchestrator.stages.prices import horizon_prices
from orchestrator.stages.relax.relaxation import Relaxation
from orchestrator.stages.study import Study

_CLOSINGS_BY_HOUR = 3  # so many times only the offending hours are closed; after that, all hours of their subproblem


def one_way(lps: "HorizonLP | FinalSearch", point: Point) -> Point:
    """Where a store goes both ways at once, or flows go round a loop, only the way that prevails stays open."""
    for closings in count():
        in_all_hours = closings >= _CLOSINGS_BY_HOUR
        values = (lps.study.solver.solution(solve).values() for solve in point.solves)
        by_subproblem = (lps.opposed(number).to_close(x, in_all_hours) for number, x in enumerate(values))
        if not (closing := {number: columns for number, columns in enumerate(by_subproblem) if columns.any()}):
            break
        point = lps.plan(closing)
    return point


class HorizonLP:
    def __init__(self, study: Study, problem: Problem) -> None:
        self.study, self.checkpoints, self.problem = study, study.checkpoints, problem
        self._horizon = problem.subproblem(0)
        self._lp = replace(relaxed(self._horizon.sparse), upper=self._horizon.sparse.upper.copy())
        self._opposed = opposed(self._horizon, with_stores=study.commits_units)

    def opposed(self, number: int) -> Opposed:
        return self._opposed

    def plan(self, closing: dict[int, Flags] | None = None) -> Point:
        model, columns = self._model, self._opposed.columns
        if closing:
            self._lp.upper[columns[closing[0]]] = 0
        return self._solved(Solve("horizon", model, Patch(lower=np.zeros(len(columns)), upper=self._lp.upper[columns])))

    def prices(self, point: Point) -> Prices:
        return horizon_prices(self.study, self.problem, self._lp, self.study.solver.solution(point.solves[0]))

    @cached_property
    def _model(self) -> str:
        self.study.solver.add_model("dispatch-horizon", self._lp, Slots(bounds=self._opposed.columns))
        return "dispatch-horizon"

    @stage("one LP")
    def _solved(self, solve: Solve) -> Point:
        (solution,) = self.study.solver.solve(self.study.batch("dispatch"), [solve])
        point = horizon_point(self._horizon, solution)
        self.study.record("dispatch", point.cost)
        return point


class FinalSearch:
    """It ends when a plan meets every coupling, and the run's gap or its own tolerance."""

    def __init__(self, lps: PeriodLPs, relaxation: Relaxation, mapping: PlanMapping, start: Floats, tolerance: float):
        """Fixing commitments only raises a period's cost, so the relaxation's cuts still hold.

        Those of averages or with boundary prices have other stamps. Shifted onto the first new ones, they steer.
        """
        self.study, self.checkpoints, self.lps = lps.study, lps.study.checkpoints, lps
        self._relaxation, self._aim = relaxation, Aim("dispatch", tolerance)
        price, allocations = mapping.prices(relaxation.point.allocation_price), lps.allocations
        is_target, penalty = allocations.is_target, allocations.penalty
        credit, charge = trading_prices(lps.study, allocations, price, penalty)
        box = PriceBox(
            price=price,
            charge=np.where(is_target, mapping.prices(relaxation.search.box.charge), np.minimum(penalty, 10 * charge)),
            credit=np.where(is_target, 0, np.maximum(-penalty, 10 * credit)),
            spread=np.where(is_target, NARROWEST_SPREAD, 1),
        )
        self.search = Search(start=start, box=box, pool=relaxation.search.pool, depth=0)

    def opposed(self, number: int) -> Opposed:
        return self.lps.linking(number).opposed

    def first_trial(self) -> None:
        self.search = run_rounds(self.study, self.lps, self.search, replace(self._aim, most_rounds=1))

    def plan(self, closing: dict[int, Flags] | None = None) -> Point:
        if closing:
            self.lps.closed |= {number: more | self.lps.closed.get(number, False) for number, more in closing.items()}
            self.search = self._tried_again(list(closing))
        self.search = run_rounds(self.study, self.lps, self.search, self._aim)
        return Trials(self.lps, self.search, is_final=True).point()

    @stage("hourly prices")
    def prices(self, point: Point) -> Prices:
        prices, batch = self._relaxation.prices, f"{self.study.batch('dispatch')}-prices"
        return prices.model_copy(update={"hourly_from": self.lps.hourly_prices_from(batch, point, prices.target)})

    @stage("tried again")
    def _tried_again(self, periods: list[int]) -> Search:
        """The best trial once more, in the periods where columns were closed. The other trials no longer count."""
        best, batch = Trials(self.lps, self.search, is_final=True).best, self.study.batch("dispatch")
        trial, cuts = self.lps.evaluate(batch, best.planning, (best.credit, best.charge), best.solves, periods)
        self.study.record("dispatch")
        pool = self.search.pool.renewed(self.lps.problem, True, cuts)
        return self.search.model_copy(
            update={"pool": pool, "trials": [trial], "bases": trial.solves, "restorations": 0}
        )
