"""The prices that are reported, when the relaxation is solved period by period."""

import numpy as np

from orchestrator.stages.benders.box_step import AT_LIMIT
from orchestrator.stages.benders.master import MasterRound
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.benders.search import Search
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.point import Point, Prices
from orchestrator.stages.study import Study

_MOST_ROUNDS = 4
_BESIDE = 0.01  # of all capacity


@stage("policy prices")
def policy_prices_by_cuts(study: Study, lps: PeriodLPs, search: Search, best: Point) -> Prices:
    """The master's duals, with each target eased by a sliver.

    On a kink, as at a cap of zero, the cuts may never have seen the easy side. So more are taken there, if the master's
    plan lies beside the best one, or if its price is merely what a period is charged above its allocation.
    """
    batch, pool = f"{study.batch('relax')}-prices", search.pool
    masters = dict(search.master_bases)
    plan, prices = MasterRound(lps, pool, batch, masters).eased()
    steepest = lps.steepest_price(pool)
    capacity = lps.problem.planning.sparse.columns.of("capacity_mw", "capacity_mwh")
    is_beside = abs(plan - best.planning)[capacity].sum() <= _BESIDE * best.planning[capacity].sum()
    is_steepest, is_target = prices.target > AT_LIMIT * steepest, lps.allocations.is_target
    near, bases = search.box.model_copy(deep=True), best.solves
    near.spread[np.flatnonzero(is_steepest)] = 1
    is_in_doubt = ((prices.target > 0) & (is_beside | is_steepest)).any() and not study.deadline.is_pressed
    for number in range(_MOST_ROUNDS if is_in_doubt else 0):
        near.price[is_target] = prices.target
        trial, cuts = lps.evaluate(f"{batch}-{number}", plan, near.edges(lps, search.trials), bases)
        pool, bases, before = pool.renewed(lps.problem, True, cuts), trial.solves, prices
        plan, prices = MasterRound(lps, pool, f"{batch}-{number}", masters).eased()
        # The cost is flat around its optimum, so a gap of one in ten thousand leaves a price open by one in a hundred.
        if np.allclose(prices.target, before.target, rtol=np.sqrt(search.tolerance)):
            break
        near.spread = np.minimum(1, 3 * near.spread)
    return prices
