"""The search for capacities and allocations: the level method (Lemaréchal, Nemirovskii and Nesterov, 1995) on Benders cuts.

Each trial is the plan nearest to the best so far, among those whose cost by the cuts lies below a level.
"""

import numpy as np

from modelgen.linear.sparse import Flags, Floats
from orchestrator.stages.benders.blend import cheapest_blend
from orchestrator.stages.benders.master import MasterRound
from orchestrator.stages.benders.period_lps import PeriodLPs, Trial
from orchestrator.stages.benders.search import Search
from orchestrator.stages.point import Point

_MARGIN = 0.5  # of the tolerance: trials aim this far inside each target, lest the cuts' error carry them over it
_MOST_RESTORATIONS = 10
_ON_TARGET = 1e-5  # t or MWh


class LevelMethod:
    """With `exact`, the search goes on until a plan meets each target that is worth meeting, to the last ton."""

    def __init__(self, lps: PeriodLPs, search: Search, exact: bool, may_end_on_estimate: bool = False) -> None:
        self._lps, self._search, self._exact = lps, search, exact
        self._may_end_on_estimate = may_end_on_estimate
        self._may_get_cheaper = np.ones(len(lps.allocations.row), bool)  # by coupling

    def point(self) -> Point:
        best = self._best()
        return Point(
            planning=self._lps.allocations.given_out(best.planning, best.usage),
            solves=best.solves,
            cost=self._value(best),
            allocation_price=self._search.allocation_price,
            boundary_prices=self._search.boundary_prices,
            misses_a_boundary=bool(self._missed_boundaries(best).any()),
        )

    @property
    def is_estimate(self) -> bool:
        """Whether some periods have not been solved at the best plan."""
        return self._best().is_estimate

    def round(self, batch: str, tolerance: float, good_enough: float = -np.inf) -> bool:
        """Raise the bound and, unless the best plan is then near enough to it, try another. True when it is."""
        search = self._search
        search.tolerance = tolerance
        master = self._master(batch)
        least, fallback, price_at_bound = master.least_cost()
        search.bound = max(search.bound, least)
        if search.whole_units and not (search.trials and self._gap() <= tolerance):
            bound, least, fallback = master.least_cost_in_whole_units(tolerance)
            search.bound = max(search.bound, bound)

        if not search.trials:
            self._begin(batch, master, fallback, _raised(least, tolerance / 20))
        elif not (search.restorations or self._gap() <= tolerance or self._value(self._best()) <= good_enough):
            self._descend(batch, master, fallback, least, price_at_bound, tolerance)
        elif self.is_estimate and not self._may_end_on_estimate:
            best = self._best()
            search.trials = [trial for trial in search.trials if trial is not best]
            self._try(batch, best.planning, master.is_binding)
        elif (underpriced := self._misses(self._best()) & search.is_underpriced(self._lps, price_at_bound)).any():
            # The gap closed only because missing these was cheap.
            search.raise_charges(self._lps, underpriced, 4)
            self._try(batch, self.point().planning, master.is_binding)
        else:
            search.allocation_price = price_at_bound
            if self._exact and self._misses(self._best()).any() and search.restorations < _MOST_RESTORATIONS:
                self._restore(batch, master, least, tolerance)
                return False
            if self._value(self._best()) > good_enough and self._blend(batch, master, tolerance):
                return False
            # If meeting the targets has cost the whole gap, their prices were far off. The search goes on at the new.
            is_dear = self._value(self._best()) > good_enough and self._gap() > self._lps.study.target_gap
            is_over = not (search.restorations and is_dear)
            search.trials, search.restorations = [self._best()], 0
            return is_over
        return False

    def try_again(self, batch: str, periods: list[int]) -> None:
        """The best trial once more, in these periods, whose storage columns were closed. Others no longer count."""
        search, best = self._search, self._best()
        trial, cuts = self._lps.evaluate(batch, best.planning, (best.credit, best.charge), best.solves, periods)
        search.pool = search.pool.renewed(self._lps.problem, True, cuts)
        search.trials, search.bases, search.restorations = [trial], trial.solves, 0

    def _master(self, batch: str) -> MasterRound:
        search = self._search
        return MasterRound(
            self._lps, search.pool, batch, search.master_bases, search.start if len(search.start) else None
        )

    def _begin(self, batch: str, master: MasterRound, fallback: Floats, least: float) -> None:
        search, lps = self._search, self._lps
        if not len(search.start):
            self._try(batch, lps.allocations.first_guess(fallback), master.is_binding)
            return
        plan = search.start
        if search.whole_units:
            nearest, _ = master.nearest(plan, max(self._cost_by_cuts(plan), least), margin=0, whole=True)
            plan = fallback if nearest is None else nearest
        self._try(batch, plan, master.is_binding)

    def _descend(
        self, batch: str, master: MasterRound, fallback: Floats, least: float, price_at_bound: Floats, tolerance: float
    ) -> None:
        search, lps, best, gap = self._search, self._lps, self._best(), self._gap()
        excess_part = (self._value(best) - best.cost) / _size(
            self._value(best)
        )  # meeting the targets saves some of this at once
        deepest = max(gap / 2, min(0.9 * gap, tolerance))
        search.depth = min(max(search.depth, 0.8 * tolerance, excess_part / 2), deepest)
        margin = self._exact * _MARGIN * tolerance
        centre = lps.allocations.given_out(best.planning, best.usage, margin)
        at_centre = self._cost_by_cuts(centre)  # a level above this would leave the plan where it is
        level = min(
            _raised(self._value(best), -search.depth),
            max(_raised(at_centre, -search.depth / 2), (at_centre + least) / 2),
        )

        plan, price = master.nearest(centre, level, margin, search.whole_units)
        search.respread(lps, price_at_bound if price is None else price)
        if price is not None:
            search.follow(lps, price, self._may_get_cheaper)
        plan = fallback if plan is None else plan
        # Only a solve shows whether a period can keep to what is stored at its boundaries.
        may_estimate = not self._exact and bool(lps.allocations.is_target.all())
        foretold, trial = self._cost_by_cuts(plan), self._try(batch, plan, master.is_binding, may_estimate)
        gained = (self._value(best) - self._value(trial)) / _size(self._value(best)) / search.depth
        if gained < 0.5 and self._cost_by_cuts(plan) < _raised(foretold, search.depth / 10):
            # The cuts were right and yet little was gained, so the box hides what meeting the targets costs.
            search.spread = np.where(self._misses(trial), np.minimum(1, 4 * search.spread), search.spread)
        search.depth *= _deeper_by(gained)

    def _restore(self, batch: str, master: MasterRound, least: float, tolerance: float) -> None:
        """Make up the excess at its market price: by capacity, rather than by dear dispatch."""
        search, lps = self._search, self._lps
        last = search.trials[-1] if search.restorations else self._best()
        if search.restorations:
            search.raise_charges(self._lps, self._misses(last) & lps.allocations.is_target, 2)
        search.restorations, search.has_blended = search.restorations + 1, False
        made_up = last.cost + lps.year_weight @ np.maximum(0, search.allocation_price * lps.excess(last))
        margin = _MARGIN * tolerance * 1.6**search.restorations
        centre = lps.allocations.given_out(last.planning, last.usage, margin)
        level = max(made_up, _raised(max(least, master.least_cost_within(margin)), tolerance / 4))
        plan, _ = master.nearest(centre, level, margin, search.whole_units)
        self._try(batch, centre if plan is None else plan, master.is_binding)

    def _blend(self, batch: str, master: MasterRound, tolerance: float) -> bool:
        """The first plan to meet all targets overshoots some. True if a mean with those that missed was worth a try."""
        search, best = self._search, self._best()
        if not search.restorations or search.has_blended or search.whole_units:
            return False
        others = [trial for trial in search.trials if trial is not best and not self._missed_boundaries(trial).any()]
        blend = cheapest_blend(self._lps, [*others, best])
        if blend is None or blend[1] > _raised(best.cost, -tolerance / 2):
            return False
        search.spread = np.ones(len(search.spread))  # so that each period keeps to its allocation
        search.has_blended, search.restorations = True, search.restorations + 1
        self._try(batch, blend[0], master.is_binding)
        return True

    def _try(self, batch: str, plan: Floats, is_binding: Flags | bool, may_estimate: bool = False) -> Trial:
        search, problem, foretold = self._search, self._lps.problem, self._operating_costs(plan)
        estimates = {number: float(foretold[number]) for number in search.cut_errors.well_foretold() if may_estimate}
        trial, cuts = self._lps.evaluate(
            batch, plan, search.trial_prices(self._lps), search.bases, estimates=estimates, tolerance=search.tolerance
        )
        if may_estimate:
            found = problem.weights * cuts.operating_costs(problem, plan)
            search.cut_errors = search.cut_errors.after((found - foretold)[np.isfinite(found)], np.isfinite(found))
        if not search.pool.holds_for(self._lps.stamps).all():
            search.pool, search.bound = search.pool.shifted_onto(problem, cuts, plan), -np.inf
        search.pool = search.pool.renewed(problem, is_binding | search.whole_units, cuts)
        search.trials, search.bases = [*search.trials, trial], trial.solves
        return trial

    def _value(self, trial: Trial) -> float:
        """Periods under their allocations make up for those over, so only the year's excess is charged."""
        search, excess = self._search, self._lps.excess(trial)
        return trial.cost + self._lps.year_weight @ np.maximum(search.charge * excess, search.credit * excess)

    def _best(self) -> Trial:
        """Once the search has turned to meeting the targets, a plan that does comes first."""
        trials = self._search.trials
        on_target = [
            trial for trial in trials[len(trials) - self._search.restorations :] if not self._misses(trial).any()
        ]
        return min(on_target or trials, key=self._rank)

    def _rank(self, trial: Trial) -> tuple[float, ...]:
        return (self._value(trial),)

    def _gap(self) -> float:
        value = self._value(self._best())
        return (value - self._search.bound) / _size(value)

    def _cost_by_cuts(self, plan: Floats) -> float:
        planning = self._lps.problem.planning.sparse
        return float(planning.cost @ plan + planning.offset + self._operating_costs(plan).sum())

    def _operating_costs(self, plan: Floats) -> Floats:
        problem = self._lps.problem
        least = [problem.least_operating_cost(number) for number in range(len(problem.periods))]
        return np.maximum(problem.weights * self._search.pool.operating_costs(problem, plan), least)

    def _missed_boundaries(self, trial: Trial) -> Flags:
        return self._misses(trial) & ~self._lps.allocations.is_target

    def _misses(self, trial: Trial) -> Flags:
        """The couplings that the trial misses, though meeting them costs less than their penalty."""
        allocations, excess = self._lps.allocations, self._lps.excess(trial)
        is_missed = np.where(allocations.is_equality, abs(excess), excess) > _ON_TARGET
        return is_missed & ~(allocations.is_target & (self._search.allocation_price >= 0.99 * allocations.penalty))


def _size(cost: float) -> float:
    """Credits can make a cost negative."""
    return max(abs(cost), 1)


def _raised(cost: float, part: float) -> float:
    return cost + part * _size(cost)


def _deeper_by(gained: float) -> float:
    """For the next level, after a trial that gained this part of what the cuts foretold.

    With neither gain nor loss, the plan has hardly moved: a few cuts that were far too steep promised the whole gain.
    A deeper level then brings many such errors to light in one round.
    """
    if gained > 0.85 or abs(gained) < 0.1:
        return 3
    return 2 if gained > 0.5 else 1 if gained > 0 else 0.6
