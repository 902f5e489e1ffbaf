"""One round's solves of the Benders master problem."""

from typing import NamedTuple

import numpy as np

from modelgen.linear.sparse import Floats, Indices, Patch, relaxed
from modelgen.problems.distance import distance
from modelgen.problems.master import Master
from orchestrator.solvers.interface import Options, Solution, Solve
from orchestrator.stages.benders.cuts import CutPool
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.benders.search import Search
from orchestrator.stages.point import Prices, objective_of, policy_prices
from orchestrator.stages.prices import sliver_mw
from orchestrator.system.errors import NoAnswer

_NODES = 200


class LeastCost(NamedTuple):
    """What the cuts allow."""

    bound: float
    cost: float  # of the plan, by the cuts. In whole units it may lie above the bound.
    plan: Floats
    price: Floats  # by coupling


class MasterRound:
    def __init__(
        self,
        lps: PeriodLPs,
        pool: CutPool,
        batch: str,
        bases: dict[str, str] | None = None,
        start: Floats | None = None,
    ) -> None:
        """`bases` has the last LP of each kind, from which the next starts. It is kept up to date.

        `start` is the search's first plan.
        """
        self._lps, self.batch, self._bases = lps, batch, {} if bases is None else bases
        self._master = _master(lps, pool, start if start is not None and len(start) else None)
        self.is_binding = np.zeros(len(pool), bool)
        self._cheapest = np.full(len(lps.problem.planning.column), np.inf)  # the last plan of least cost

    def hold(self, planning_columns: Indices, values: Floats) -> None:
        self._master.sparse.lower[planning_columns] = self._master.sparse.upper[planning_columns] = values

    def least_cost(self) -> LeastCost:
        solution = self._solve("bound", self._master.least_cost())
        bound, self._cheapest = self._master.cost(objective_of(solution)), self._plan(solution)
        return LeastCost(bound, bound, self._cheapest, self._allocation_prices(self._duals(solution)))

    def least_cost_within(self, margin: float) -> float:
        return self._master.cost(
            objective_of(self._solve("within", self._master.least_cost(margin=margin), like="bound"))
        )

    def eased(self) -> tuple[Floats, Prices]:
        """The plan and the prices of the least cost, with the targets and the reserve margin eased by a sliver."""
        solution = self._solve("eased", self._master.least_cost(10 * sliver_mw(self._lps.study.case)), like="bound")
        objective_of(solution)
        return self._plan(solution), self._prices(solution.duals())

    def cut_weights(self) -> Floats:
        """How much of its period's cost each cut accounts for, at the least cost."""
        solution = self._solve("bound", self._master.least_cost())
        objective_of(solution)
        return np.maximum(0, solution.duals()[self._master.cut_rows])

    def in_whole_units(self, in_fractions: LeastCost, tolerance: float) -> LeastCost:
        """The best plan that a short MILP finds. The prices stay those of the LP."""
        options = Options(relative_gap=tolerance / 10, node_limit=_NODES, effort="quick")
        solution = self._solve("whole-bound", self._master.least_cost(), options)
        if solution.objective is None and solution.status == "limit":
            solution = self._solve("whole-plan", self._master.least_cost(), Options(relative_gap=0.1))
        cost, self._cheapest = self._master.cost(objective_of(solution)), self._plan(solution)
        bound = self._master.cost(-np.inf if solution.bound is None else solution.bound)
        return LeastCost(max(bound, in_fractions.bound), cost, self._cheapest, in_fractions.price)

    def nearest(self, centre: Floats, level: float, margin: float, whole: bool) -> tuple[Floats | None, Floats | None]:
        """The nearest plan within the level, if there is one, and the couplings' prices there, if the level binds."""
        options = Options(relative_gap=0.3, node_limit=_NODES, effort="quick") if whole else None
        # Missing a reserve margin is no distance, so the room under the level would be spent on it.
        most_short_mw = np.maximum(centre, self._cheapest)[self._master.shortfalls]
        try:
            solution = self._solve("nearest", self._master.nearest(centre, level, margin, most_short_mw), options)
        except NoAnswer:  # the level is on the very edge of what the cuts allow
            return None, None
        if solution.objective is None:
            return None, None
        if whole:
            return self._plan(solution), None
        duals = self._duals(solution)
        of_level = -duals[self._master.level_row]
        return self._plan(solution), self._prices_of_cuts(duals / of_level) if of_level > 0 else None

    def _prices_of_cuts(self, duals: Floats) -> Floats:
        """By coupling: the mean price in the cuts that bind. Its row's own dual holds the distance's pull as well."""
        allocations, rows = self._lps.allocations, self._master.cut_rows
        by_allocation = (duals[rows] @ self._master.sparse.matrix[rows])[allocations.column]
        as_row_duals = np.zeros(len(duals))
        as_row_duals[allocations.row] = -allocations.mean_for_a_year(by_allocation)
        return self._allocation_prices(as_row_duals)

    def _solve(self, name: str, patch: Patch, integer_options: Options | None = None, like: str = "") -> Solution:
        """The first LP of a name starts from the last that it is `like`."""
        solver, master = self._lps.study.solver, self._master
        model = f"{self.batch}-{'whole' if integer_options else 'master'}"
        solver.add_model(model, master.sparse if integer_options else relaxed(master.sparse), master.slots)
        basis = self._bases.get(name) or self._bases.get(like)
        solve = Solve(name, model, patch, integer_options or Options(), basis_from=basis, may_be_infeasible=True)
        (solution,) = solver.solve(f"{self.batch}-{name}", [solve])
        if not integer_options and solution.objective is not None:
            self._bases[name] = solution.id
        return solution

    def _duals(self, solution: Solution) -> Floats:
        duals = solution.duals()
        self.is_binding |= duals[self._master.cut_rows] != 0
        return duals

    def _prices(self, duals: Floats) -> Prices:
        return policy_prices(self._lps.study, self._lps.problem, duals * self._master.cost_unit)

    def _allocation_prices(self, duals: Floats) -> Floats:
        allocations = self._lps.allocations
        prices = -duals[allocations.row] * self._master.cost_unit / self._lps.year_weight
        return np.where(allocations.is_equality, prices, np.maximum(0, prices))

    def _plan(self, solution: Solution) -> Floats:
        planning = self._lps.problem.planning.sparse
        return np.clip(solution.values()[: len(planning.cost)], planning.lower, planning.upper)


def proven_bound(lps: PeriodLPs, search: Search, batch: str) -> float:
    """From the proven cuts alone, and under the case's own targets. Cuts hold whatever the targets and weights are."""
    proof = search.pool.only(search.pool.proves(lps.stamps))
    return MasterRound(lps.as_stated or lps, proof, f"{batch}-proof", dict(search.master_bases)).least_cost().bound


def _master(lps: PeriodLPs, pool: CutPool, around: Floats | None) -> Master:
    problem = lps.problem
    linked = np.concatenate([lps.linking(number).linked for number in range(len(problem.periods))])
    # The whole cost comes to about 100,000 of the master's units: millions of dollars, for California.
    load_mwh = sum(period.weight * period.hours for period in problem.periods) * problem.case.load.sum(axis=1).mean()
    cost_unit = 10.0 ** round(np.log10(max(1.0, 1e-5 * load_mwh * lps.study.typical_price)))
    return Master(problem, pool.cuts(problem), distance(problem, linked, around), cost_unit)
