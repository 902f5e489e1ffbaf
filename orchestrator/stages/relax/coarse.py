"""A first plan from a few days of each year. Their bound is of another problem, and proves nothing."""

from dataclasses import replace

import numpy as np
import pandas as pd

from modelgen.linear.sparse import Indices
from modelgen.problems.running import ON
from orchestrator.stages.benders.box_step import NARROWEST_SPREAD, PriceBox
from orchestrator.stages.benders.by_batch import CutErrors
from orchestrator.stages.benders.master import MasterRound
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.benders.rounds import run_rounds
from orchestrator.stages.benders.search import Aim, Search
from orchestrator.stages.benders.trials import Trials, size_of
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.point import Prices
from orchestrator.stages.relax.by_period import in_whole_units
from orchestrator.stages.relax.relaxation import Estimate
from orchestrator.stages.scope import Scope

_TOLERANCE = 0.003
_NEAR = 0.05  # of the cost; the sampling of a few days alone moves it by some percent
ANY_GAP = 1.0  # the tolerance of the first trial in the real periods
_OFTEN = 0.1  # of a year's hours
_MOST_RUNNING = 2 / 3  # of the classes


@stage("coarse")
def first_estimate(scope: Scope) -> Estimate:
    """The search on the coarse days, and one trial of its plan in the real periods."""
    real, coarse, is_target = scope.lps(), scope.coarse_lps, scope.lps().allocations.is_target
    on_days = _search_on_days(scope)
    if real.is_on_demand:
        real.first_classes = _classes_that_run(coarse, on_days)
    search = _at_plan_of(Search(box=PriceBox.wide(real)), real, coarse, on_days)
    search.box.spread[is_target] = 0  # at one price a target binds no period, whose first LP is then quicker
    search = run_rounds(scope.study, real, search, Aim("relax", ANY_GAP, most_rounds=1))
    search.box.spread[is_target] = NARROWEST_SPREAD
    foretold = on_days.trials[-1].cost
    holds_up = search.trials[-1].cost - foretold <= _NEAR * size_of(foretold)
    return Estimate(search=search, on_days=on_days, prices=_prices(real, coarse, on_days) if holds_up else None)


@stage("corrected")
def corrected(scope: Scope, estimate: Estimate) -> Estimate:
    """A few days misjudge the year's emissions by some percent, which the real periods would take rounds to mend.

    So the coarse search goes on with its targets moved by what the trial missed, and the real one starts from there.
    """
    real, coarse, search, first = scope.lps(), scope.coarse_lps, estimate.search, estimate.on_days
    like, part_of_year = _like_targets(real, coarse), [each.part_of_year for each in real.problem.targets]
    worst_excess = np.full(len(coarse.problem.targets), -np.inf)
    np.maximum.at(worst_excess, like, real.excess(search.trials[-1])[: len(like)] / part_of_year)
    moved = coarse.with_targets_eased(coarse.excess(first.trials[-1]) - worst_excess)
    second = first.model_copy(update={"bound": -np.inf, "depth": _TOLERANCE})
    second = run_rounds(scope.study, moved, second, _aim(scope))
    if second.trials[-1].solves != first.trials[-1].solves:
        search = _at_plan_of(search, real, moved, second)
    return Estimate(search=search, on_days=Search(), prices=_prices(real, moved, second) if estimate.prices else None)


def _aim(scope: Scope) -> Aim:
    return Aim(
        "coarse", float(np.clip(scope.study.target_gap, _TOLERANCE, 3 * _TOLERANCE)) / 3, may_end_on_estimate=True
    )


def _search_on_days(scope: Scope) -> Search:
    """For an early plan it ends in whole units, so that they can be committed."""
    study, options, lps, aim = scope.study, scope.study.options.relax, scope.coarse_lps, _aim(scope)
    search, rough = Search(box=PriceBox.wide(lps)), replace(aim, tolerance=_NEAR)
    if options.coarse_step_h > 1:  # its cuts go on to steer
        resolution = replace(scope.resolution, days=options.coarse_days, step_h=options.coarse_step_h)
        in_steps = PeriodLPs(study, scope.problem_at(resolution), "coarse-steps")
        search = run_rounds(study, in_steps, search, rough)
        search = search.begun_again(Trials(in_steps, search).point().planning, bases=[])
    aim = replace(aim, tolerance=3 * (_TOLERANCE if options.plans_early else aim.tolerance))
    search = run_rounds(study, lps, search, aim)
    return (
        in_whole_units(lps, search, rough).model_copy(update={"whole_units": False}) if options.plans_early else search
    )


def _classes_that_run(coarse: PeriodLPs, search: Search) -> dict[int, frozenset[str] | None]:
    """By year, unless nearly all do: to add classes one by one would then cost more than it saves."""
    hours_on: dict[int, pd.Series] = {}
    for number, (period, solve) in enumerate(zip(coarse.problem.periods, search.trials[-1].solves, strict=True)):
        linking = coarse.linking(number)
        is_on = coarse.study.solver.solution(solve).values()[linking.is_on].reshape(-1, period.steps) > ON
        steps_on = pd.Series(is_on.sum(axis=1), linking.units)
        hours_on[period.year] = hours_on.get(period.year, 0) + period.per_year * period.step_h * steps_on
    year_h = sum(each.per_year * each.hours for each in coarse.problem.periods) / len(hours_on)
    runs = {year: own > _OFTEN * year_h for year, own in hours_on.items()}
    return {year: frozenset(own.index[own]) if own.mean() < _MOST_RUNNING else None for year, own in runs.items()}


def _at_plan_of(search: Search, real: PeriodLPs, coarse: PeriodLPs, on_days: Search) -> Search:
    """The real search, at the plan and the prices of that on the coarse days."""
    plan, column = Trials(coarse, on_days).point().planning, coarse.problem.planning.column
    start = np.array(
        [plan[column[key]] if key[0] != "share" and key in column else 0 for key in real.problem.planning.column]
    )
    search, allocations, like = search.model_copy(deep=True), real.allocations, _like_targets(real, coarse)
    search.box.price[: len(like)] = on_days.box.price[like]
    search.box.charge[: len(like)] = np.minimum(allocations.penalty[: len(like)], on_days.box.charge[like])
    search.box.spread[: len(like)] = NARROWEST_SPREAD
    search.start = (
        allocations.given_out(start, search.trials[-1].usage) if search.trials else allocations.first_guess(start)
    )
    search.trials, search.depth = [], _TOLERANCE
    if len(on_days.cut_errors.relative):
        by_year = pd.Series(on_days.cut_errors.relative).groupby([each.year for each in coarse.problem.periods]).mean()
        search.cut_errors = CutErrors(relative=by_year[[each.year for each in real.problem.periods]].to_numpy())
    return search


def _like_targets(real: PeriodLPs, coarse: PeriodLPs) -> Indices:
    """Each real target's place among the coarse ones."""
    place = {(each.name, each.year): k for k, each in enumerate(coarse.problem.targets)}
    return np.array([place[each.name, each.year] for each in real.problem.targets], int)


def _prices(real: PeriodLPs, coarse: PeriodLPs, on_days: Search) -> Prices:
    _, prices = MasterRound(coarse, on_days.pool, real.study.batch("coarse"), on_days.master_bases).eased()
    return prices.model_copy(update={"target": prices.target[_like_targets(real, coarse)]})
