"""The relaxation by Benders decomposition: rounds of every period's LP, until the bound meets the best trial."""

from functools import partial

import numpy as np

from orchestrator.stages.benders.held_seams import MOST_FINAL_ROUNDS, HeldSeams
from orchestrator.stages.benders.level_method import LevelMethod
from orchestrator.stages.benders.master import MasterRound
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.benders.search import Search
from orchestrator.stages.benders.shares import trading_prices
from orchestrator.stages.checkpoints import Saved, stage
from orchestrator.stages.point import Point
from orchestrator.stages.relax.relaxation import has_fractions_of_units
from orchestrator.stages.study import Study, is_solved

MOST_ROUNDS = 300  # at one tolerance; a search that needs more is stuck on the solver's own tolerances
_MOST_WHOLE_ROUNDS = 12
_WHOLE_TOLERANCE = 1.5  # of that with fractions, since whole units cost more and the bound follows them only slowly


class Rounds(Saved):
    search: Search
    count: int = 0


def fresh_search(lps: PeriodLPs) -> Search:
    charge = np.minimum(lps.shares.penalty, 8 * lps.study.typical_price)
    credit = -charge / 32 * lps.shares.is_equality
    return Search(share_price=charge / 4, charge=charge, credit=credit, spread=np.ones(len(charge)), depth=0.5)


@stage("relax")
def converge(
    study: Study,
    lps: PeriodLPs,
    search: Search,
    tolerance: float,
    exact: bool,
    proves: bool,
    most_rounds: int = MOST_ROUNDS,
    may_end_on_estimate: bool = False,
) -> Search:
    """`exact` is as in LevelMethod. `proves` says that the periods' LPs are a relaxation of the case's."""
    state = study.checkpoints.resume(Rounds(search=search))
    method = LevelMethod(lps, state.search, exact, may_end_on_estimate)
    while True:
        is_closed = method.round(study.batch("relax"), tolerance)
        state.search.stated_bound = _under_stated_targets(lps, state.search)
        if proves:
            study.prove(state.search.stated_bound)
        study.record("relax", method.point().cost)
        state.count += 1
        if is_closed or state.count >= min(
            most_rounds, _MOST_WHOLE_ROUNDS if state.search.whole_units else most_rounds
        ):
            return state.search
        # An earlier plan may have needed only this bound.
        if study.is_solved or not study.deadline.allows("search"):
            return state.search.model_copy(update={"is_cut_short": True})
        study.checkpoints.save(state)


def _under_stated_targets(lps: PeriodLPs, search: Search) -> float:
    """The bound for the case's own targets. Cuts hold whatever the targets are."""
    if lps.as_stated is None:
        return search.bound
    batch = f"{lps.study.batch('relax')}-as-stated"
    return MasterRound(lps.as_stated, search.pool, batch, dict(search.master_bases)).least_cost()[0]


def converge_in_units(
    lps: PeriodLPs, search: Search, tolerance: float, whole_units: bool, proves: bool, exact: bool = False
) -> Search:
    """With `whole_units`, a best plan that has fractions of thermal units starts a second search, without them.

    A run that is solved by then is spared that search. It counts as cut short, so that a narrower gap takes it up.
    """
    run = partial(converge, lps.study, lps, exact=exact, proves=proves)
    if search.is_cut_short:  # its whole units came too early
        search = search.model_copy(update={"is_cut_short": False, "whole_units": False})
    may_need_second = whole_units and not search.whole_units
    search = run(search, tolerance, may_end_on_estimate=may_need_second)
    method = LevelMethod(lps, search, exact=False)
    best = method.point().planning
    has_fractions = has_fractions_of_units(lps.problem, best)
    if not (may_need_second and (has_fractions or method.is_estimate)):
        return search
    if is_solved(lps.study):
        return search.model_copy(update={"is_cut_short": True})
    second = search.model_copy(update={"start": best, "trials": [], "whole_units": True})
    return run(second, tolerance * (_WHOLE_TOLERANCE if has_fractions and not exact else 1))


@stage("settle")
def settle(study: Study, lps: PeriodLPs, search: Search, tolerance: float) -> Point:
    """The search on LPs that prove nothing, until a plan meets every coupling, and its gap or this tolerance."""
    state = study.checkpoints.resume(Rounds(search=search))
    method = HeldSeams(lps, state.search)
    while True:
        is_late = state.count >= MOST_FINAL_ROUNDS or not study.deadline.allows("commit")
        good_enough = np.inf if is_late else study.cost_within(study.target_gap)
        is_closed = method.round(study.batch("dispatch"), tolerance, good_enough)
        study.record("dispatch", method.point().cost)
        if is_closed:
            return method.point()
        state.count += 1
        study.checkpoints.save(state)


@stage("hand over")
def hand_over(study: Study, lps: PeriodLPs, point: Point, tolerance: float = 0) -> Point:
    """SLBLR must start from prices that fit those at which its periods will trade their shares."""
    prices = trading_prices(study, lps.shares, point.share_price, lps.shares.penalty)
    trial, _ = lps.evaluate(study.batch("relax"), point.planning, prices, point.solves, tolerance=tolerance)
    study.record("relax", point.cost)
    return point.model_copy(update={"solves": trial.solves, "excess": lps.excess(trial)[lps.shares.is_target]})
