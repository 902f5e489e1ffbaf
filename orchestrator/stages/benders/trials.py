"""A search's trial plans: how one is tried, what each is worth, and which is the best."""

import numpy as np

from modelgen.linear.sparse import Flags, Floats
from orchestrator.stages.benders.box_step import AT_LIMIT
from orchestrator.stages.benders.master import MasterRound
from orchestrator.stages.benders.period_lps import PeriodLPs, Trial
from orchestrator.stages.benders.search import Search
from orchestrator.stages.point import Point

_ON_TARGET = 1e-5  # t or MWh


class Trials:
    def __init__(self, lps: PeriodLPs, search: Search, is_final: bool = False) -> None:
        """The final search ends in a plan. In it, what crosses each boundary is held as at the search's start."""
        self.lps, self.search, self.is_final = lps, search, is_final
        self._held = lps.allocations.boundary_columns[: None if is_final else 0]

    def master(self, batch: str) -> MasterRound:
        search = self.search
        master = MasterRound(self.lps, search.pool, batch, search.master_bases, search.start)
        master.hold(self._held, search.start[self._held])
        return master

    def add(self, batch: str, plan: Floats, is_binding: Flags | bool, may_estimate: bool = False) -> Trial:
        """Solve the periods at this plan, and take their cuts. Of the old cuts, those that are binding stay young."""
        search, lps, problem, plan = self.search, self.lps, self.lps.problem, plan.copy()
        plan[self._held] = search.start[self._held]
        foretold, prices = self._operating_costs(plan), search.box.edges(lps, search.trials)
        estimates = {number: float(foretold[number]) for number in search.cut_errors.well_foretold() if may_estimate}
        trial, cuts = lps.evaluate(batch, plan, prices, search.bases, estimates=estimates, tolerance=search.tolerance)
        if may_estimate:
            found = problem.weights * cuts.operating_costs(problem, plan)
            search.cut_errors = search.cut_errors.after((found - foretold)[np.isfinite(found)], np.isfinite(found))
        if not search.pool.holds_for(lps.stamps).all():
            search.pool, search.bound = search.pool.shifted_onto(problem, cuts, plan), -np.inf
        search.pool = search.pool.renewed(problem, is_binding | search.whole_units, cuts)
        search.trials, search.bases = [*search.trials, trial], trial.solves
        if self.is_final:  # no plan may miss a boundary
            search.box.raise_charges(lps, self.missed_boundaries(trial), 10)
        return trial

    def value(self, trial: Trial) -> float:
        """Periods under their allocations make up for those over, so only the year's excess is charged."""
        box, excess = self.search.box, self.lps.excess(trial)
        return trial.cost + self.lps.year_weight @ np.maximum(box.charge * excess, box.credit * excess)

    @property
    def best(self) -> Trial:
        """In the final search, a plan that has restored the targets or keeps to its boundaries comes first."""
        trials = self.search.trials
        restored = [each for each in trials[len(trials) - self.search.restorations :] if not self.misses(each).any()]
        return min(
            restored or trials,
            key=lambda each: (self.is_final and self.missed_boundaries(each).any(), self.value(each)),
        )

    @property
    def gap(self) -> float:
        value = self.value(self.best)
        return (value - self.search.bound) / size_of(value)

    def point(self) -> Point:
        best = self.best
        return Point(
            planning=self.lps.allocations.given_out(best.planning, best.usage),
            solves=best.solves,
            cost=self.value(best),
            allocation_price=self.search.box.price,
            boundary_prices=self.search.boundary_prices,
            misses_a_boundary=bool(self.missed_boundaries(best).any()),
        )

    def cost_by_cuts(self, plan: Floats) -> float:
        planning = self.lps.problem.planning.sparse
        return float(planning.cost @ plan + planning.offset + self._operating_costs(plan).sum())

    def misses(self, trial: Trial) -> Flags:
        """The couplings that the trial misses, though meeting them costs less than their penalty."""
        allocations, excess = self.lps.allocations, self.lps.excess(trial)
        is_missed = np.where(allocations.is_equality, abs(excess), excess) > _ON_TARGET
        return is_missed & ~(allocations.is_target & (self.search.box.price >= AT_LIMIT * allocations.penalty))

    def missed_boundaries(self, trial: Trial) -> Flags:
        return self.misses(trial) & ~self.lps.allocations.is_target

    def _operating_costs(self, plan: Floats) -> Floats:
        problem = self.lps.problem
        least = [problem.least_operating_cost(number) for number in range(len(problem.periods))]
        return np.maximum(problem.weights * self.search.pool.operating_costs(problem, plan), least)


def size_of(cost: float) -> float:
    """Credits can make a cost negative."""
    return max(abs(cost), 1)


def raised(cost: float, fraction: float) -> float:
    return cost + fraction * size_of(cost)
