"""Which plan a search tries next: the level method (Lemaréchal, Nemirovskii and Nesterov, 1995) on Benders cuts.

Each trial is the plan nearest to the best so far, among those whose cost by the cuts lies below a level.
"""

import numpy as np

from modelgen.linear.sparse import Floats
from orchestrator.stages.benders.master import LeastCost, MasterRound, proven_bound
from orchestrator.stages.benders.search import Aim
from orchestrator.stages.benders.trials import Trials, raised, size_of

MARGIN = 0.5  # of the tolerance: final trials aim this far inside each target, lest the cuts' error carry them over


def raise_bound(trials: Trials, master: MasterRound, aim: Aim) -> LeastCost:
    """Solve the master. The result is in whole units if the search is, unless its gap has closed without them."""
    search, lps = trials.search, trials.lps
    least = master.least_cost()
    search.tolerance, search.bound = aim.tolerance, max(search.bound, least.bound)
    if search.whole_units and not (search.trials and trials.gap <= aim.tolerance):
        least = master.in_whole_units(least, aim.tolerance)
        search.bound = max(search.bound, least.bound)
    if lps.is_relaxation:
        is_proof = lps.as_stated is None and search.pool.proves(lps.stamps).all()
        lps.study.prove(least.bound if is_proof else proven_bound(lps, search, master.batch))
    return least


def try_next_plan(trials: Trials, master: MasterRound, least: LeastCost, aim: Aim, is_near: bool = False) -> bool:
    """False if there is none to try, because the best plan is near enough to the bound, or is said to be."""
    search, lps = trials.search, trials.lps
    if not search.trials:
        trials.add(master.batch, _first_plan(trials, master, least, aim), master.is_binding)
    elif not is_near and trials.gap > aim.tolerance:
        _step_to_a_level(trials, master, least, aim)
    elif (best := trials.best).is_estimate and not aim.may_end_on_estimate:
        search.trials = [trial for trial in search.trials if trial is not best]
        trials.add(master.batch, best.planning, master.is_binding)
    elif (cheaply_missed := trials.misses(best) & search.box.holds_back(lps, least.price)).any():
        search.box.raise_charges(lps, cheaply_missed, 4)  # the gap closed only because missing these cost so little
        trials.add(master.batch, trials.point().planning, master.is_binding)
    else:
        search.box.price = least.price
        search.trials = search.trials if trials.is_final else [best]  # a later search goes on from there
        return False
    return True


def _first_plan(trials: Trials, master: MasterRound, least: LeastCost, aim: Aim) -> Floats:
    start = trials.search.start
    if not len(start):
        return trials.lps.allocations.first_guess(least.plan)
    if not trials.search.whole_units:
        return start
    level = max(trials.cost_by_cuts(start), raised(least.cost, aim.tolerance / 20))
    nearest, _ = master.nearest(start, level, margin=0, whole=True)
    return least.plan if nearest is None else nearest


def _step_to_a_level(trials: Trials, master: MasterRound, least: LeastCost, aim: Aim) -> None:
    search, lps, best, gap, tolerance = trials.search, trials.lps, trials.best, trials.gap, aim.tolerance
    value, margin = trials.value(best), trials.is_final * MARGIN * tolerance

    # Set the level. Meeting the targets saves part of what their excess is charged, so it lies at least that deep.
    shallowest = max(0.8 * tolerance, (value - best.cost) / size_of(value) / 2)
    search.depth = depth = min(max(search.depth, shallowest), max(gap / 2, min(0.9 * gap, tolerance)))
    centre = lps.allocations.given_out(best.planning, best.usage, margin)
    at_centre = trials.cost_by_cuts(centre)  # a level above this would leave the plan where it is
    level = min(raised(value, -depth), max(raised(at_centre, -depth / 2), (at_centre + least.cost) / 2))

    # Find the nearest plan within it, and move the box to the prices there.
    plan, price = master.nearest(centre, level, margin, search.whole_units)
    plan = least.plan if plan is None else plan
    search.box.resize(lps, search.trials, least.price if price is None else price)
    if price is not None:
        search.box.move_to(lps, price, may_fall=lps.allocations.is_target | (not trials.is_final))

    # Try it. Only a solve shows whether a period can keep to what is stored at its boundaries.
    may_estimate, foretold = not trials.is_final and bool(lps.allocations.is_target.all()), trials.cost_by_cuts(plan)
    trial = trials.add(master.batch, plan, master.is_binding, may_estimate)
    gained = (trials.value(best) - trials.value(trial)) / size_of(trials.value(best)) / depth
    if gained < 0.5 and trials.cost_by_cuts(plan) < raised(foretold, depth / 10):
        # The cuts were right and yet little was gained, so the box hides what meeting the targets costs.
        search.box.spread = np.where(trials.misses(trial), np.minimum(1, 4 * search.box.spread), search.box.spread)
    search.depth *= _deeper_by(gained)


def _deeper_by(gained: float) -> float:
    """For the next level, after a trial that gained this part of what the cuts foretold.

    With neither gain nor loss, the plan has hardly moved: a few cuts that were far too steep promised the whole gain.
    A deeper level then brings many such errors to light in one round.
    """
    if gained > 0.85 or abs(gained) < 0.1:
        return 3
    return 2 if gained > 0.5 else 1 if gained > 0 else 0.6
