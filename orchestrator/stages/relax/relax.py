"""The relaxation, as the methods ask for it. Each function proves a bound, and gives a plan in fractions of units."""

import numpy as np

from modelgen.linear.sparse import Floats
from orchestrator.stages.benders.box_step import PriceBox
from orchestrator.stages.benders.master import MasterRound
from orchestrator.stages.benders.search import Search
from orchestrator.stages.benders.trials import Trials
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.point import Point, Prices
from orchestrator.stages.relax.by_period import converge, hand_over, with_boundary_prices
from orchestrator.stages.relax.coarse import ANY_GAP, corrected, first_estimate
from orchestrator.stages.relax.durations import with_even_durations
from orchestrator.stages.relax.horizon import relax_horizon
from orchestrator.stages.relax.lagrangian_bound import prove_by_pricing
from orchestrator.stages.relax.prices_by_cuts import policy_prices_by_cuts
from orchestrator.stages.relax.relaxation import Estimate, Relaxation
from orchestrator.stages.scope import Scope
from orchestrator.stages.windows.boundary_models import BRIEF_H, THOROUGH_H


def first_relaxation(scope: Scope, tolerance: float, whole_units: bool = True) -> Relaxation:
    """`whole_units` is of the thermal investments. Commitments are fractions in any case."""
    if scope.is_horizon:
        return relax_horizon(scope, tolerance, whole_units)
    if not scope.study.options.relax.coarse_days:
        return relax(scope, tolerance, Search(box=PriceBox.wide(scope.lps())), whole_units)
    estimate = first_estimate(scope)
    if estimate.prices and scope.study.options.relax.plans_early:
        return _at_estimate(scope, estimate, estimate.prices)
    tried, estimate = Trials(scope.lps(), estimate.search).point(), corrected(scope, estimate)
    search = estimate.search
    # At a plan that does not hold up, the duals are prices of scarcity, which would pay windows to build without end.
    if scope.may_price_boundaries and estimate.prices:
        search = with_boundary_prices(scope, search, search.start, tried, BRIEF_H)
    return relax(scope, tolerance, search, whole_units, estimate.prices)


def relax(
    scope: Scope, tolerance: float, search: Search, whole_units: bool = True, rough_prices: Prices | None = None
) -> Relaxation:
    """The search goes on. If time cuts it short, a few cuts would give wild prices, and `rough_prices` stand."""
    search = converge(scope.lps(search), search, tolerance, whole_units)
    point = Trials(scope.lps(), search).point()
    is_rough = search.is_cut_short and rough_prices
    prices = is_rough or policy_prices_by_cuts(scope.study, scope.lps(search), search, point)
    return _handed_over(scope, with_even_durations(scope, point), prices, search)


def continued(scope: Scope, last: Relaxation) -> Search:
    """The relaxation's search, ready to go on. An early plan did not wait for its estimate to be corrected."""
    if last.on_days is None:
        return last.search
    return corrected(scope, Estimate(search=last.search, on_days=last.on_days)).search


def relax_at_new_boundary_prices(scope: Scope, tolerance: float, last: Relaxation, whole_units: bool) -> Relaxation:
    """Prices that prove less than the earlier ones lead to a worse plan too, so the search then goes back."""
    search = with_boundary_prices(scope, last.search, last.point.planning, last.point, THOROUGH_H)
    search = converge(scope.lps(search), search, tolerance, whole_units)
    is_worse = search.bound < last.search.bound and not search.is_cut_short
    return relax(scope, tolerance, last.search if is_worse else search, whole_units, last.prices)


def relax_with_room(scope: Scope, tolerance: float, last: Relaxation, added: Floats) -> Relaxation:
    """At a plan that meets each target though the periods use so much more of it.

    Its cuts hold whatever the targets are, so they raise the bound too.
    """
    earlier, lps, allocations = continued(scope, last), scope.lps(last.search), scope.aggregated.allocations
    tightened, search = (
        lps.with_targets_eased(-added),
        earlier.model_copy(update={"bound": -np.inf, "whole_units": False}),
    )
    search = converge(tightened, search, min(tolerance, earlier.tolerance), whole_units=True)
    point = with_even_durations(scope, Trials(tightened, search).point())
    point.planning = allocations.given_out(point.planning, point.planning[allocations.column])
    bound = max(earlier.bound, _bound_as_stated(scope, search))
    point.cost += bound - search.bound  # without the room, the plan would lie about as far above its bound
    search = search.model_copy(update={"bound": bound})
    has_prices = search.is_cut_short or not earlier.is_cut_short
    prices = last.prices if has_prices else policy_prices_by_cuts(scope.study, lps, search, point)
    return _handed_over(scope, point, prices, search)


@stage("as stated")
def _bound_as_stated(scope: Scope, search: Search) -> float:
    batch = f"{scope.study.batch('relax')}-as-stated"
    return MasterRound(scope.lps(search), search.pool, batch, dict(search.master_bases)).least_cost().bound


def _at_estimate(scope: Scope, estimate: Estimate, prices: Prices) -> Relaxation:
    """For an early plan. Each period has the allocation that it used, so its LP stands. A later pass goes on."""
    lps, search, trial = scope.lps(), estimate.search, estimate.search.trials[-1]
    point = Trials(lps, search).point()
    point.planning = lps.allocations.with_usage(trial.planning, trial.usage)
    point.excess = lps.excess(trial)[lps.allocations.is_target]
    if (evened := with_even_durations(scope, point)) is not point:
        point = hand_over(scope.study, lps, evened, ANY_GAP)
    if scope.resolution.averages:
        prove_by_pricing(scope.study, lps, search.pool, scope.aggregated)
    unfinished = search.model_copy(update={"is_cut_short": True})
    return Relaxation(point=point, prices=prices, duals_from=point.solves, search=unfinished, on_days=estimate.on_days)


def _handed_over(scope: Scope, point: Point, prices: Prices, search: Search) -> Relaxation:
    if scope.study.commits_units:
        point = hand_over(scope.study, scope.lps(search), point)
    if scope.resolution.averages:  # their cuts prove nothing by themselves
        prove_by_pricing(scope.study, scope.lps(), search.pool, scope.aggregated)
    return Relaxation(point=point, prices=prices, duals_from=point.solves, search=search)
