"""The relaxation by Benders decomposition: rounds of every period's LP, until the bound meets the best trial."""

from dataclasses import replace

from modelgen.linear.sparse import Floats
from modelgen.problems.mapping import PlanMapping
from orchestrator.stages.benders.allocations import trading_prices
from orchestrator.stages.benders.box_step import PriceBox
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.benders.rounds import run_rounds
from orchestrator.stages.benders.search import Aim, Search
from orchestrator.stages.benders.trials import Trials
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.point import Point, Values
from orchestrator.stages.relax.durations import with_even_durations
from orchestrator.stages.relax.relaxation import has_fractions_of_units
from orchestrator.stages.scope import Scope
from orchestrator.stages.study import Study, is_solved
from orchestrator.stages.windows.join import join_windows

_MOST_WHOLE_ROUNDS = 12
_WHOLE_TOLERANCE = 1.5  # of that with fractions, since whole units cost more and the bound follows them only slowly


def converge(lps: PeriodLPs, search: Search, tolerance: float, whole_units: bool) -> Search:
    """With `whole_units`, a best plan that has fractions of thermal units starts a second search, without them.

    A run that is solved by then is spared that search. It counts as cut short, so that a narrower gap takes it up.
    """
    study, aim = lps.study, Aim("relax", tolerance)
    if search.is_cut_short:  # its whole units came too early
        search = search.model_copy(update={"is_cut_short": False, "whole_units": False})
    if search.whole_units:
        return run_rounds(study, lps, search, replace(aim, most_rounds=_MOST_WHOLE_ROUNDS))
    search = run_rounds(study, lps, search, replace(aim, may_end_on_estimate=whole_units))
    best = Trials(lps, search).best
    has_fractions = has_fractions_of_units(lps.problem, best.planning)
    if not (whole_units and (has_fractions or best.is_estimate)):
        return search
    if is_solved(study):
        return search.model_copy(update={"is_cut_short": True})
    return in_whole_units(lps, search, replace(aim, tolerance=tolerance * (_WHOLE_TOLERANCE if has_fractions else 1)))


def in_whole_units(lps: PeriodLPs, search: Search, aim: Aim) -> Search:
    """The search once more, from its best plan, with thermal capacity in whole units."""
    again = search.begun_again(Trials(lps, search).point().planning, whole_units=True, bound=search.bound)
    return run_rounds(lps.study, lps, again, replace(aim, most_rounds=_MOST_WHOLE_ROUNDS))


def search_at(finer: Scope, scope: Scope, search: Search) -> Search:
    """The cuts of aggregated tranches hold there too. Those of other averages have other stamps, and are dropped."""
    mapping = PlanMapping(scope.lps().problem, finer.lps().problem)
    plan = with_even_durations(scope, Trials(scope.lps(), search).point()).planning
    box = PriceBox(**{name: mapping.prices(by_coupling) for name, by_coupling in search.box})
    return search.begun_again(mapping.plan(plan, {}), box=box)


def with_boundary_prices(scope: Scope, search: Search, start: Floats, around: Point, free_h: int) -> Search:
    """The thermal rows that cross the boundaries of windows are priced at their duals around a point.

    The LPs that give those duals also find better levels for the stores, and the search starts from them.
    """
    points = [Values(solve=each) for each in around.solves]
    joined = join_windows(scope.study, scope.aggregated, around, points, allowance=None, free_h=free_h)
    start = scope.aggregated.allocations.as_full_as(start, joined.planning)
    return search.begun_again(start, boundary_prices=joined.prices)


@stage("hand over")
def hand_over(study: Study, lps: PeriodLPs, point: Point, tolerance: float = 0) -> Point:
    """SLBLR must start from prices that fit those at which its periods will trade their allocations."""
    prices = trading_prices(study, lps.allocations, point.allocation_price, lps.allocations.penalty)
    trial, _ = lps.evaluate(study.batch("relax"), point.planning, prices, point.solves, tolerance=tolerance)
    study.record("relax", point.cost)
    return point.model_copy(update={"solves": trial.solves, "excess": lps.excess(trial)[lps.allocations.is_target]})
