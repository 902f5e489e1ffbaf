"""The relaxation by Benders decomposition: rounds of every period's LP, until the bound meets the best trial."""

from dataclasses import replace

import numpy as np

from orchestrator.stages.benders.allocations import trading_prices
from orchestrator.stages.benders.level_method import LevelMethod
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.benders.rounds import Aim, run_rounds
from orchestrator.stages.benders.search import Search
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.point import Point
from orchestrator.stages.relax.relaxation import has_fractions_of_units
from orchestrator.stages.study import Study, is_solved

MOST_WHOLE_ROUNDS = 12
_WHOLE_TOLERANCE = 1.5  # of that with fractions, since whole units cost more and the bound follows them only slowly


def fresh_search(lps: PeriodLPs) -> Search:
    charge = np.minimum(lps.allocations.penalty, 8 * lps.study.typical_price)
    credit = -charge / 32 * lps.allocations.is_equality
    return Search(allocation_price=charge / 4, charge=charge, credit=credit, spread=np.ones(len(charge)), depth=0.5)


def best_point(lps: PeriodLPs, search: Search) -> Point:
    return LevelMethod(lps, search, exact=False).point()


def in_whole_units(lps: PeriodLPs, search: Search) -> Search:
    """The search begun again from its best plan, with thermal capacity in whole units."""
    return search.model_copy(update={"start": best_point(lps, search).planning, "trials": [], "whole_units": True})


def converge(lps: PeriodLPs, search: Search, tolerance: float, whole_units: bool, exact: bool = False) -> Search:
    """With `whole_units`, a best plan that has fractions of thermal units starts a second search, without them.

    A run that is solved by then is spared that search. It counts as cut short, so that a narrower gap takes it up.
    """
    study, aim = lps.study, Aim("relax", tolerance, meets_targets=exact)
    whole_aim = replace(aim, most_rounds=MOST_WHOLE_ROUNDS)
    if search.is_cut_short:  # its whole units came too early
        search = search.model_copy(update={"is_cut_short": False, "whole_units": False})
    if search.whole_units or not whole_units:
        return run_rounds(study, lps, search, whole_aim if search.whole_units else aim)
    search = run_rounds(study, lps, search, replace(aim, may_end_on_estimate=True))
    method = LevelMethod(lps, search, exact=False)
    has_fractions = has_fractions_of_units(lps.problem, method.point().planning)
    if not (has_fractions or method.is_estimate):
        return search
    if is_solved(study):
        return search.model_copy(update={"is_cut_short": True})
    if has_fractions and not exact:
        whole_aim = replace(whole_aim, tolerance=_WHOLE_TOLERANCE * tolerance)
    return run_rounds(study, lps, in_whole_units(lps, search), whole_aim)


@stage("hand over")
def hand_over(study: Study, lps: PeriodLPs, point: Point, tolerance: float = 0) -> Point:
    """SLBLR must start from prices that fit those at which its periods will trade their allocations."""
    prices = trading_prices(study, lps.allocations, point.allocation_price, lps.allocations.penalty)
    trial, _ = lps.evaluate(study.batch("relax"), point.planning, prices, point.solves, tolerance=tolerance)
    study.record("relax", point.cost)
    return point.model_copy(update={"solves": trial.solves, "excess": lps.excess(trial)[lps.allocations.is_target]})
