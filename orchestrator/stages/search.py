"""The search for capacities and shares when the periods are solved apart: a level method on their cuts."""

import numpy as np

from modelgen.sparse import Flags, Floats
from orchestrator.stages.cutpool import CutPool
from orchestrator.stages.periods import PeriodLPs, Trial
from orchestrator.stages.projection import MasterRound
from orchestrator.stages.work import X, Point, Saved

_MARGIN = 0.5  # of the tolerance: trials aim this far inside each target, lest the cuts' error carry them over it
_MOST_RESTORATIONS = 8
_ON_TARGET = 1e-5  # t or MWh


class Search(Saved):
    start: np.ndarray | None = None  # a first plan, with its shares
    target_price: np.ndarray
    capacity_price: np.ndarray = np.zeros(0)
    #: By target: what a period pays above its share. Far below the penalty, it keeps the cuts gentle and the LPs quick.
    charge: np.ndarray
    pool: CutPool = CutPool()
    trials: list[Trial] = []
    bases: list[str] = []
    whole_units: bool = False
    bound: float = 0
    depth: float  # how far below the best value the next level lies, as a fraction of that value
    restorations: int = 0


class Searcher:
    """With `exact`, the search goes on until a plan meets each target that is worth meeting, to the last ton."""

    def __init__(self, lps: PeriodLPs, search: Search, exact: bool) -> None:
        self._lps, self._search, self._exact = lps, search, exact

    def value(self, trial: Trial) -> float:
        """Periods under their shares make up for those over, so only the year's excess is charged."""
        return trial.cost + (self._lps.year_weight * self._search.charge) @ np.maximum(0, self._lps.excess(trial))

    def best(self) -> Trial:
        """Once the search has turned to meeting the targets, a plan that does comes first."""
        trials = self._search.trials
        if self._search.restorations:
            trials = [trial for trial in trials[-self._search.restorations :] if not self._misses(trial).any()] or trials
        return min(trials, key=self.value)

    def point(self) -> Point:
        best = self.best()
        return Point(
            planning=self._lps.with_shares(best.planning, best.usage),
            solves=best.solves,
            cost=self.value(best),
            target_price=self._search.target_price,
            capacity_price=self._search.capacity_price,
        )

    def round(self, batch: str, tolerance: float, good_enough: float = 0, forbidden: dict[str, Flags] | None = None) -> bool:
        """Raise the bound and, unless the best plan is then near enough to it, try another. True when it is."""
        search, lps = self._search, self._lps
        master = MasterRound(lps, search.pool, batch)
        bound, fallback, (price_at_bound, search.capacity_price) = master.least_cost()
        search.bound, least = max(search.bound, bound), bound
        if search.whole_units and not (search.trials and self._gap() <= tolerance):
            bound, least, fallback = master.least_cost_in_whole_units(tolerance)
            search.bound = max(search.bound, bound)
        if not search.trials:
            self._first(batch, master, fallback, least, tolerance)
            return False

        best, gap = self.best(), self._gap()
        if search.restorations or gap <= tolerance or self.value(best) <= good_enough:
            search.target_price = price_at_bound
            misses = self._misses(best)
            if not (self._exact and misses.any()) or search.restorations >= _MOST_RESTORATIONS:
                search.trials, search.restorations = [best], 0
                return True
            search.restorations += 1
            if search.restorations > 1:
                best = search.trials[-1]
                search.charge = np.where(self._misses(best), np.minimum(lps.penalty, 2 * search.charge), search.charge)
            # At this level the excess must be made up at its market price: by capacity, rather than by dear dispatch.
            made_up = best.cost + (lps.year_weight * price_at_bound) @ np.maximum(0, lps.excess(best))
            search.depth, level = 0, max(made_up, least * (1 + tolerance / 4))
        else:
            # Whatever is charged for excess can be saved, at least in part, by meeting the targets.
            wanted = max(search.depth, 0.8 * tolerance, X("EXC", 0.5) * (1 - best.cost / self.value(best)))
            search.depth = min(wanted, max(X("FRAC", 0.5) * gap, min(0.9 * gap, tolerance)))
            level = self.value(best) * (1 - search.depth)

        margin = self._exact * _MARGIN * tolerance * 1.6**search.restorations
        plan, price = master.nearest(lps.with_shares(best.planning, best.usage, margin), level, margin, search.whole_units)
        if price is not None and not search.restorations:
            search.target_price = price
            wanted_charge = X("HI", 2) * price + X("HIADD", 0.25) * lps.work.typical_price
            search.charge = np.minimum(lps.penalty, np.maximum(wanted_charge, X("DECAY", 0.9) * search.charge))
        credit = np.minimum(X("LO", 0) * search.target_price, search.charge)
        trial = self._try(batch, master, fallback if plan is None else plan, (credit, search.charge), forbidden)
        if search.depth:
            gained = (1 - self.value(trial) / self.value(best)) / search.depth
            search.depth *= X("GREAT", 3) if gained > 0.85 else 2 if gained > X("GOOD", 0.5) else 1 if gained > X("BAD", 0) else X("SHRINK", 0.6)
        return False

    def _first(self, batch: str, master: MasterRound, fallback: Floats, least: float, tolerance: float) -> None:
        """A given start comes with prices, and each period then trades around its share at nearly those."""
        search, lps = self._search, self._lps
        if search.start is None:
            plan = lps.with_shares(fallback, np.zeros(lps.shares.shape))
            self._try(batch, master, plan, (0 * search.charge, search.charge))
            return
        plan = search.start
        if search.whole_units:
            planning = lps.problem.planning.sparse
            level = max(planning.cost @ plan + planning.offset + search.pool.operating_cost(plan), least)
            nearest, _ = master.nearest(plan, level * (1 + tolerance / 20), 0, whole=True)
            plan = fallback if nearest is None else nearest
        credit, charge = (np.minimum(factor * search.target_price, search.charge) for factor in (X("LO0", 0.9), X("HI0", 1.1)))
        self._try(batch, master, plan, (credit, charge))

    def _try(
        self,
        batch: str,
        master: MasterRound,
        plan: Floats,
        prices: tuple[Floats, Floats],
        forbidden: dict[str, Flags] | None = None,
    ) -> Trial:
        search, lps = self._search, self._lps
        trial, cuts = lps.evaluate(batch, plan, prices, search.bases, forbidden)
        search.pool = search.pool.renewed(master.is_binding | search.whole_units, cuts)
        search.trials, search.bases = [*search.trials, trial], trial.solves
        if X("DEBUG", 0):
            print(batch, f"depth {search.depth:.5f} trial {self.value(trial)/1e9:.4f} best {self.value(self.best())/1e9:.4f} bound {search.bound/1e9:.4f} cuts {len(search.pool.period)}", search.target_price[::2].round()[-6:], (lps.excess(trial)/abs(lps.ceiling)).clip(0).round(3)[::2][-6:], flush=True)
        return trial

    def _gap(self) -> float:
        value = self.value(self.best())
        return (value - self._search.bound) / max(value, 1)

    def _misses(self, trial: Trial) -> Flags:
        """The targets that the trial misses, though meeting them costs less than their penalty."""
        return (self._lps.excess(trial) > _ON_TARGET) & (self._search.target_price < 0.99 * self._lps.penalty)
