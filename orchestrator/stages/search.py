"""The search for capacities and shares when the periods are solved apart: a level method on their cuts."""

import os
from dataclasses import replace

import numpy as np
from pydantic import Field
from scipy.sparse import csr_array, vstack

from modelgen.master import Cuts, Master
from modelgen.problem import relaxed
from modelgen.sparse import Flags, Floats, Patch
from orchestrator.solvers.interface import Options, Solution, Solve
from orchestrator.stages.periods import PeriodLPs, Trial
from orchestrator.stages.work import Point, Saved, objective_of, policy_prices

def X(name, default): return float(os.environ.get(name, default))

_IDLE_ROUNDS = X("IDLE", 8)  # a cut that has bound nothing for so long is dropped
_MASTER_NODES = 200


def _nothing(dtype: type = float) -> np.ndarray:
    return Field(default_factory=lambda: np.zeros(0, dtype))


class CutPool(Saved):
    period: np.ndarray = _nothing(int)
    constant: np.ndarray = _nothing()
    idle_rounds: np.ndarray = _nothing(int)
    slope: np.ndarray = _nothing()
    slope_column: np.ndarray = _nothing(int)
    slope_count: np.ndarray = _nothing(int)

    def cuts(self, width: int) -> Cuts:
        starts = np.cumsum(np.append(0, self.slope_count))
        return Cuts(self.period, self.constant, csr_array((self.slope, self.slope_column, starts), (len(self.period), width)))

    def renewed(self, is_binding: Flags, new: Cuts) -> "CutPool":
        idle = np.append(np.where(is_binding, 0, self.idle_rounds + 1), np.zeros(len(new.period), int))
        kept = idle < _IDLE_ROUNDS
        slope = vstack([self.cuts(new.slope_usd.shape[1]).slope_usd, new.slope_usd], format="csr")[kept]
        return CutPool(
            period=np.append(self.period, new.period)[kept],
            constant=np.append(self.constant, new.constant_usd)[kept],
            idle_rounds=idle[kept],
            slope=slope.data,
            slope_column=slope.indices,
            slope_count=np.diff(slope.indptr),
        )


class Search(Saved):
    start: np.ndarray | None = None  # a first plan, with its shares
    target_price: np.ndarray
    capacity_price: np.ndarray = _nothing()
    charge: np.ndarray  # by target: what a period pays above its share
    pool: CutPool = Field(default_factory=CutPool)
    trials: list[Trial] = Field(default_factory=list)
    bases: list[str] = Field(default_factory=list)
    whole_units: bool = False
    bound: float = 0
    depth: float = X("DEPTH", 0.5)  # how far below the best value the next level lies, as a fraction of it


class Searcher:
    def __init__(self, lps: PeriodLPs, search: Search) -> None:
        self.lps, self.search, self.work, self.problem = lps, search, lps.work, lps.problem

    def value(self, trial: Trial) -> float:
        """Periods under their shares make up for those over, so only the year's excess is charged."""
        return trial.cost + (self.lps.year_weight * self.search.charge) @ np.maximum(0, self.lps.excess(trial))

    def best(self) -> Trial:
        return min(self.search.trials, key=self.value)

    def point(self, trial: Trial) -> Point:
        return Point(
            planning=self.lps.with_shares(trial.planning, trial.usage),
            solves=trial.solves,
            cost=self.value(trial),
            target_price=self.search.target_price,
            capacity_price=self.search.capacity_price,
        )

    def round(self, batch: str, tolerance: float, forbidden: dict[str, Flags] | None = None) -> bool:
        """Raise the bound; unless that closes the gap, try the plan nearest the best within the level. True if closed."""
        search, lps = self.search, self.lps
        master = self._master()
        self.work.solver.add_model(f"{batch}-master", relaxed(master.sparse), master.slots)
        if search.whole_units:
            self.work.solver.add_model(f"{batch}-whole", master.sparse, master.slots)

        lowest = self._solve(batch, "bound", master.least_cost(), whole=False)
        search.bound = max(search.bound, master.usd(objective_of(lowest)))
        is_binding = lowest.duals()[master.cut_rows] != 0
        if not search.trials:
            plan = search.start
            if plan is None:
                plan = lps.with_shares(self._plan(lowest), np.zeros(lps.shares.shape))
            elif search.whole_units:
                plan = self._whole_start(batch, master, plan, tolerance)
            prices = np.minimum(search.target_price * X("LO0", 0.9), search.charge), np.minimum(search.target_price * X("HI0", 1.1), search.charge)
            predicted = None
        else:
            duals = lowest.duals() * master.usd_per_unit
            lowest_price, search.capacity_price = policy_prices(self.work, self.problem, duals)
            best = self.best()
            value = self.value(best)
            if search.whole_units and value - search.bound > tolerance * value:
                lowest = self._whole_bound(batch, master, tolerance)
            gap = (value - search.bound) / max(value, 1)
            if gap <= tolerance:
                search.target_price = lowest_price
                return True
            search.depth = min(max(search.depth, X("FLOOR", 0.8) * tolerance), max(gap * X("FRAC", 0.5), min(0.9 * gap, tolerance)))
            level = value * (1 - search.depth)
            centre = lps.with_shares(best.planning, best.usage)
            nearest = self._solve(batch, "nearest", master.nearest(centre, level), search.whole_units)
            plan = self._plan(nearest if nearest.objective is not None else lowest)
            if nearest.objective is not None and not search.whole_units:
                duals = nearest.duals()
                is_binding |= duals[master.cut_rows] != 0
                if duals[master.level_row] < 0:
                    duals = duals / -duals[master.level_row] * master.usd_per_unit
                    search.target_price, _ = policy_prices(self.work, self.problem, duals)
            wanted = X("HI", 2) * search.target_price + X("HIADD", 0.25) * self.work.typical_price
            search.charge = np.minimum(lps.penalty, np.maximum(wanted, X("DECAY", 0.9) * search.charge))
            prices = np.minimum(X("LO", 0) * search.target_price, search.charge), search.charge
            value = self.value(best)
            predicted = value * search.depth

        trial, cuts = lps.evaluate(batch, plan, prices, search.bases, forbidden)
        search.pool = search.pool.renewed(is_binding | search.whole_units, cuts)
        search.trials.append(trial)
        search.bases = trial.solves
        if predicted:
            gained = (value - self.value(trial)) / predicted
            search.depth *= 2 if gained > X("GOOD", 0.5) else 1 if gained > X("BAD", 0) else X("SHRINK", 0.6)
        if X("DEBUG", 0):
            print(batch, f"depth {search.depth:.5f} trial {self.value(trial)/1e9:.4f} best {self.value(self.best())/1e9:.4f} bound {search.bound/1e9:.4f} cuts {len(search.pool.period)}", search.target_price.round(), (lps.excess(trial)/abs(lps.ceiling)).clip(0).round(3), flush=True)
        return False

    def _whole_bound(self, batch: str, master: Master, tolerance: float) -> Solution:
        options = Options(relative_gap=tolerance / 10, node_limit=_MASTER_NODES)
        lowest = self._solve(batch, "whole-bound", master.least_cost(), True, options)
        objective_of(lowest)
        self.search.bound = max(self.search.bound, master.usd(lowest.bound or 0))
        return lowest

    def _whole_start(self, batch: str, master: Master, centre: Floats, tolerance: float) -> Floats:
        """The plan of whole units nearest to a fractional one, among those that the cuts hold to be as good."""
        lowest = self._whole_bound(batch, master, tolerance)
        at_centre = self.search.pool.cuts(len(centre))
        operating = np.zeros(len(self.problem.periods))
        np.maximum.at(operating, at_centre.period, at_centre.constant_usd + at_centre.slope_usd @ centre)
        planning = self.problem.planning.sparse
        level = max(planning.cost @ centre + planning.offset + operating.sum(), master.usd(objective_of(lowest)))
        nearest = self._solve(batch, "nearest", master.nearest(centre, level * (1 + tolerance / 20)), True)
        return self._plan(nearest if nearest.objective is not None else lowest)

    def _solve(self, batch: str, name: str, patch: Patch, whole: bool, options: Options | None = None) -> Solution:
        loose = Options(relative_gap=0.3, node_limit=_MASTER_NODES, effort="quick") if whole else Options(algorithm="barrier" if X("IPM", 0) else "simplex")
        solve = Solve(name, f"{batch}-{'whole' if whole else 'master'}", patch, options or loose, may_be_infeasible=True)
        return self.work.solver.solve(f"{batch}-{name}", [solve])[0]

    def _plan(self, solution: Solution) -> Floats:
        planning = self.problem.planning.sparse
        return np.clip(solution.values()[: len(planning.cost)], planning.lower, planning.upper)

    def _master(self) -> Master:
        problem, lps = self.problem, self.lps
        width = len(problem.planning.sparse.cost)
        mw_per_unit = np.zeros(width)
        for number, period in enumerate(problem.periods):
            mw_per_unit[lps.ports(number).linked] = 1
            shares = lps.shares[number][lps.shares[number] >= 0]
            mw_per_unit[shares] = X("SHARE", 1) / (period.hours * np.sqrt(len(problem.case.periods)))
        mw_per_unit[problem.planning.sparse.columns.of("capacity_mwh")] /= X("MWH", 4)
        moving = np.flatnonzero(mw_per_unit)
        # The whole cost comes to about 100,000 of the master's units: millions of dollars, for California.
        load_mwh = sum(period.weight * period.hours for period in problem.periods) * problem.case.load.sum(axis=1).mean()
        usd_per_unit = 10.0 ** round(np.log10(max(1.0, 1e-5 * load_mwh * self.work.typical_price)))
        return Master(problem, self.search.pool.cuts(width), moving, mw_per_unit[moving], usd_per_unit)
