"""Where the search by years stands. Its costs are in the units of the horizon's objective."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from modelgen.linear.sparse import Floats, Patch, Slots
from modelgen.problems.choice import YearOptions, choice
from modelgen.problems.years import Year, Years
from orchestrator.solvers.interface import Options, Solution, Solve
from orchestrator.stages.checkpoints import Checkpoints, Saved, stage
from orchestrator.stages.point import objective_of
from orchestrator.stages.study import Study

_NODES = 5000


class Fleets(Saved):
    """All of a year's fleets that have from so many to so many units of each class."""

    fewest: np.ndarray
    most: np.ndarray
    bound: float = -np.inf  # on the year's cost with any of them
    lp: str = ""  # its own or, while it is new, that of the set it came from
    is_new: bool = True
    effort: int = 0  # one more with each MILP
    is_closed: bool = False  # no more effort would raise the bound
    tries: int = 0  # to find a plan among them

    def has(self, units: Floats) -> bool:
        return bool(((self.fewest <= units) & (units <= self.most)).all())


class YearPlan(Saved):
    solve: str
    value: float  # with its capacity at the search's prices
    units: np.ndarray  # in service, by class


class Ranking(Saved):
    """What raises a year's bound most."""

    days: list[int]  # each alone in whole units, the best first
    has_strong_cuts: bool  # the solver's cuts on all days do more than any one of them


class YearSearch(Saved):
    prices: np.ndarray
    # The lists are by year.
    fleets: list[list[Fleets]]  # which hold every fleet that is possible
    plans: list[list[YearPlan]]
    cheapest: list[int] = []  # the fleets that make the least bound together
    ranking: list[Ranking] = []
    tolerance: float = 1  # of its MILPs
    effort: int = 1  # that the bounds get
    delivered: list[str] = []  # the plans of the years that were last put together...
    estimate: float = np.inf  # ...and what they were to cost

    def best_plan(self, number: int, among: Fleets) -> YearPlan | None:
        plans = (plan for plan in self.plans[number] if among.has(plan.units))
        return min(plans, key=lambda plan: plan.value, default=None)


class YearModels:
    """What the stages by years are given."""

    def __init__(self, study: Study, years: Years, prices: Floats) -> None:
        self.study, self.years, self.prices, self.weight = study, years, prices, years.horizon.weight
        self.each = [years.year(year, prices) for year in years.calendar]

    @property
    def checkpoints(self) -> Checkpoints:
        return self.study.checkpoints

    def fresh_search(self) -> YearSearch:
        everything = [
            [Fleets(fewest=year.sparse.lower[year.units], most=year.sparse.upper[year.units])] for year in self.each
        ]
        return YearSearch(prices=self.prices, fleets=everything, plans=[[] for _ in self.each])

    def allowance(self, fraction: float) -> float:
        """One year's even part of this fraction of the cost."""
        return fraction * abs(self.study.best_cost) / self.weight / len(self.each)

    def choose(self, batch: str, options: Sequence[YearOptions], prices: Floats) -> tuple[Solution, list[int]]:
        """The option of each year that is cheapest with the investments, of whose cost the options hold `prices`."""
        planning, solver = self.years.problem.planning.sparse, self.study.solver
        cost = self.years.horizon.sparse.cost[
            : len(prices)
        ]  # with what follows from capacity alone, such as firm output
        left = replace(planning, cost=cost - prices, offset=planning.offset / self.weight)
        solver.add_model(batch, choice(left, options), Slots())
        exactly = Options(relative_gap=self.study.target_gap / 100, node_limit=_NODES, effort="quick")
        (solution,) = solver.solve(batch, [Solve("choice", batch, Patch(), exactly, may_be_infeasible=True)])
        if solution.objective is None:
            return solution, []
        taken = np.split(solution.values()[len(planning.cost) :], np.cumsum([len(each.cost) for each in options])[:-1])
        return solution, [int(np.argmax(each)) for each in taken]


def plan_of(year: Year, solution: Solution) -> YearPlan:
    return YearPlan(solve=solution.id, value=objective_of(solution), units=np.rint(solution.values()[year.units]))


class _Prices(Saved):
    by_column: np.ndarray


def year_prices(study: Study, years: Years) -> Floats:
    return _price_links(study, years).by_column


@stage("year prices")
def _price_links(study: Study, years: Years) -> _Prices:
    for name, nudged in (("nudged", True), ("plain", False)):  # a planner's constraint may leave no room for a nudge
        batch = f"{study.batch('branch')}-prices-{name}"
        study.solver.add_model(batch, years.pricing_lp(nudged), Slots())
        (lp,) = study.solver.solve(batch, [Solve("horizon", batch, may_be_infeasible=True)])
        if lp.objective is not None:
            break
    objective_of(lp)
    return _Prices(by_column=years.prices(lp.duals()))
