"""Where the search by years stands. Its costs are in the units of the horizon's objective."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from modelgen.linear.sparse import Floats, Patch, Scale, Slots
from modelgen.problems.choice import YearOptions, choice
from modelgen.problems.years import Year, Years
from orchestrator.solvers.interface import Options, Records, Solution, Solve
from orchestrator.stages.checkpoints import Checkpoints, Saved, stage
from orchestrator.stages.point import Incumbent, objective_of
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


class YearSearch(Saved):
    prices: np.ndarray
    # The lists are by year.
    fleets: list[list[Fleets]]  # which hold every fleet that is possible
    plans: list[list[YearPlan]]
    cheapest: list[int] = []  # the fleets that make the least bound together
    ranking: list[list[int]] = []  # the days, by how much each alone raises the bound in whole units
    tolerance: float = 1  # of its MILPs
    effort: int = 1  # that the bounds get
    estimate: float = np.inf  # of the cost of the plans that were last put together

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
        cost = self.years.horizon.sparse.cost[: len(prices)]  # with that of firm output, which capacity decides
        left = replace(planning, cost=cost - prices, offset=planning.offset / self.weight, scale=Scale(self.weight))
        solver.add_model(batch, choice(left, options), Slots())
        exactly = Options(relative_gap=self.study.target_gap / 100, node_limit=_NODES, effort="quick")
        (solution,) = solver.solve(batch, [Solve("choice", batch, Patch(), exactly, may_be_infeasible=True)])
        if solution.objective is None:
            return solution, []
        taken = np.split(solution.values()[len(planning.cost) :], np.cumsum([len(each.cost) for each in options])[:-1])
        return solution, [int(np.argmax(each)) for each in taken]


def plan_of(records: Records, year: Year, found: Incumbent) -> YearPlan:
    return YearPlan(solve=found.x.solve, value=found.value, units=np.rint(found.x.read(records)[year.units]))


class YearPrices(Saved):
    by_column: np.ndarray


@stage("year prices")
def year_prices(study: Study, years: Years) -> YearPrices:
    for name, nudged in (("nudged", True), ("plain", False)):  # a planner's constraint may leave no room for a nudge
        batch = f"{study.batch('branch')}-prices-{name}"
        study.solver.add_model(batch, years.pricing_lp(nudged), Slots())
        (lp,) = study.solver.solve(batch, [Solve("horizon", batch, may_be_infeasible=True)])
        if lp.objective is not None:
            break
    objective_of(lp)
    return YearPrices(by_column=years.prices(lp.duals()))
