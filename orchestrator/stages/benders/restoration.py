"""What the final search adds to the level method: its plan must meet every coupling, to the last ton."""

import numpy as np

from orchestrator.stages.benders.level_method import MARGIN, raise_bound, try_next_plan
from orchestrator.stages.benders.master import LeastCost, MasterRound
from orchestrator.stages.benders.search import Aim
from orchestrator.stages.benders.trials import Trials, raised

_MOST_RESTORATIONS, _MOST_CONCESSIONS = 10, 60


def try_next_final_plan(trials: Trials, batch: str, aim: Aim, good_enough: float) -> bool:
    """False if there is none to try. At a cost that is `good_enough`, the search need not close its own gap."""
    search = trials.search
    if search.trials and trials.missed_boundaries(trials.best).any():
        return search.concessions < _MOST_CONCESSIONS and _concede(trials, batch)
    master = trials.master(batch)
    least = raise_bound(trials, master, aim)
    is_near = search.restorations > 0 or (bool(search.trials) and trials.value(trials.best) <= good_enough)
    if try_next_plan(trials, master, least, aim, is_near):
        return True
    if trials.misses(trials.best).any() and search.restorations < _MOST_RESTORATIONS:
        return _restore(trials, master, least, aim.tolerance)
    # If meeting the targets has cost the whole gap, their prices were far off. The search goes on at the new.
    is_dear = trials.value(trials.best) > good_enough and trials.gap > trials.lps.study.target_gap
    goes_on = search.restorations > 0 and is_dear
    search.trials, search.restorations = [trials.best], 0
    return goes_on


def _restore(trials: Trials, master: MasterRound, least: LeastCost, tolerance: float) -> bool:
    """Make up the excess over the targets at its market price: by capacity, rather than by dear dispatch."""
    search, lps = trials.search, trials.lps
    last = search.trials[-1] if search.restorations else trials.best
    if search.restorations:
        search.box.raise_charges(lps, trials.misses(last) & lps.allocations.is_target, 2)
    search.restorations += 1
    made_up = last.cost + lps.year_weight @ np.maximum(0, search.box.price * lps.excess(last))
    margin = MARGIN * tolerance * 1.6**search.restorations
    centre = lps.allocations.given_out(last.planning, last.usage, margin)
    level = max(made_up, raised(max(least.cost, master.least_cost_within(margin)), tolerance / 4))
    plan, _ = master.nearest(centre, level, margin, whole=False)
    trials.add(master.batch, centre if plan is None else plan, master.is_binding)
    return True


def _concede(trials: Trials, batch: str) -> bool:
    """Where a window could not keep to a boundary, its neighbours take up the difference."""
    search, last = trials.search, trials.search.trials[-1]
    # A store that leaks and cannot recharge passes each miss on round the period, so later concessions go further.
    stride = 1.5 ** (search.concessions // 3)
    search.start = trials.lps.allocations.conceded(last.planning, last.usage, trials.missed_boundaries(last), stride)
    search.trials, search.restorations, search.bound = [], 0, -np.inf
    search.concessions += 1
    trials.add(batch, search.start, is_binding=True)
    return True
