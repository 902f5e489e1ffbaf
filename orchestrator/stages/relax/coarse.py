"""A first plan from the periods at a coarse resolution. Their bound is of another problem, and proves nothing."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from modelgen.linear.sparse import Indices
from modelgen.problems.problem import Problem
from modelgen.problems.resolution import Resolution
from modelgen.problems.running import ON
from orchestrator.stages.benders.by_batch import CutErrors
from orchestrator.stages.benders.master import MasterRound
from orchestrator.stages.benders.period_lps import PeriodLPs, Trial
from orchestrator.stages.benders.rounds import Aim, run_rounds
from orchestrator.stages.benders.search import NARROWEST_SPREAD, Search
from orchestrator.stages.checkpoints import Saved, stage
from orchestrator.stages.point import Point
from orchestrator.stages.relax.by_period import MOST_WHOLE_ROUNDS, best_point, fresh_search, in_whole_units
from orchestrator.stages.study import Study

_DAYS = range(4, 13)  # as many as take a quarter of the time of the case's own periods, within this range
_EFFORT_GROWTH = 1.6  # an LP's time grows with this power of its hours
_TOLERANCE = 0.003
_NEAR = 0.05  # of the cost; the sampling of a few days alone moves it by some percent
ANY_GAP = 1.0  # the tolerance of the first trial in the real periods
_OFTEN = 0.1  # of a year's hours
_MOST_RUNNING = 2 / 3  # of the classes


class RoughStart(Saved):
    search: Search
    tried: Point  # the coarse model's first plan, in the case's own periods


def coarser(problem: Problem, resolution: Resolution) -> Resolution | None:
    """None where the case is too small for a coarse model to pay."""
    days = np.array([each.hours // 24 for each in problem.periods if each.year == problem.periods[0].year])
    coarse_days = min(int((days**_EFFORT_GROWTH).sum() / 4), int(days.sum()), _DAYS[-1])
    if problem.has_links and days.min() >= 1 and coarse_days in _DAYS:
        return replace(resolution, days=coarse_days)
    return None


@stage("coarse")
def rough_start(study: Study, lps: PeriodLPs, coarse_problem: Callable[[], Problem], whole_units: bool) -> RoughStart:
    """A coarse model misjudges the year's emissions by some percent, which the real periods would take rounds to mend.

    So its plan is tried on them once, and the coarse search goes on with its targets moved by what it missed. With
    `whole_units`, the plan that is tried has them, so that units can be committed under it.
    """
    coarse = PeriodLPs(study, coarse_problem(), "coarse")
    of_coarse = {(each.name, each.year): k for k, each in enumerate(coarse.problem.targets)}
    like = np.array([of_coarse[each.name, each.year] for each in lps.problem.targets], int)
    aim = Aim("coarse", float(np.clip(study.target_gap / 3, _TOLERANCE / 3, _TOLERANCE)), may_end_on_estimate=True)

    first = _first_plan(coarse, aim, whole_units)
    if lps.is_on_demand:
        lps.first_classes = _classes_that_run(study, coarse, first)
    search = _tried(lps, _restarted(fresh_search(lps), lps, first, coarse, like))
    tried, trial, foretold = best_point(lps, search), search.trials[-1], first.trials[-1]

    coarse = _with_targets_corrected(coarse, foretold, lps, trial, like)
    second = run_rounds(study, coarse, first.model_copy(update={"bound": -np.inf, "depth": _TOLERANCE}), aim)
    if second.trials[-1].solves != foretold.solves:
        search = _restarted(search, lps, second, coarse, like)
    if trial.cost - foretold.cost <= _NEAR * max(abs(foretold.cost), 1):
        _, prices = MasterRound(coarse, second.pool, study.batch("coarse"), second.master_bases).eased()
        search.coarse_prices = prices.model_copy(update={"target": prices.target[like]})
        if whole_units:
            search.early_plan = tried.model_copy(
                update={"planning": lps.shares.with_usage(trial.planning, trial.usage)}
            )
    return RoughStart(search=search, tried=tried)


def _first_plan(coarse: PeriodLPs, aim: Aim, whole_units: bool) -> Search:
    aim = replace(aim, tolerance=3 * (_TOLERANCE if whole_units else aim.tolerance))
    search = run_rounds(coarse.study, coarse, fresh_search(coarse), aim)
    if whole_units:
        whole_aim = replace(aim, tolerance=_NEAR, most_rounds=MOST_WHOLE_ROUNDS)
        search = run_rounds(coarse.study, coarse, in_whole_units(coarse, search), whole_aim)
    return search.model_copy(update={"whole_units": False})


def _tried(lps: PeriodLPs, search: Search) -> Search:
    """At one price a target binds no period, whose first LP is then quicker."""
    is_target = lps.shares.is_target
    at_one_price = search.model_copy(update={"spread": np.where(is_target, 0, search.spread)})
    tried = run_rounds(lps.study, lps, at_one_price, Aim("relax", ANY_GAP, most_rounds=1))
    return tried.model_copy(update={"spread": np.where(is_target, NARROWEST_SPREAD, tried.spread)})


def _with_targets_corrected(
    coarse: PeriodLPs, foretold: Trial, lps: PeriodLPs, trial: Trial, like: Indices
) -> PeriodLPs:
    part_of_year = [each.part_of_year for each in lps.problem.targets]
    worst_excess = np.full(len(coarse.problem.targets), -np.inf)
    np.maximum.at(worst_excess, like, lps.excess(trial)[: len(like)] / part_of_year)
    return coarse.with_targets_eased(coarse.excess(foretold) - worst_excess)


def _classes_that_run(study: Study, coarse: PeriodLPs, search: Search) -> dict[int, frozenset[str] | None]:
    """By year, unless nearly all do: to add classes one by one would then cost more than it saves."""
    hours_on: dict[int, pd.Series] = {}
    for number, (period, solve) in enumerate(zip(coarse.problem.periods, search.trials[-1].solves, strict=True)):
        linking = coarse.linking(number)
        is_on = study.solver.solution(solve).values()[linking.is_on].reshape(-1, period.steps) > ON
        steps_on = pd.Series(is_on.sum(axis=1), linking.units)
        hours_on[period.year] = hours_on.get(period.year, 0) + period.per_year * period.step_h * steps_on
    year_h = sum(each.per_year * each.hours for each in coarse.problem.periods) / len(hours_on)
    runs = {year: own > _OFTEN * year_h for year, own in hours_on.items()}
    return {year: frozenset(own.index[own]) if own.mean() < _MOST_RUNNING else None for year, own in runs.items()}


def _restarted(search: Search, lps: PeriodLPs, rough: Search, coarse: PeriodLPs, like: Indices) -> Search:
    """At the coarse search's plan and prices. `like` has each target's place among the coarse ones."""
    plan, column = best_point(coarse, rough).planning, coarse.problem.planning.column
    start = np.array(
        [plan[column[key]] if key[0] != "share" and key in column else 0 for key in lps.problem.planning.column]
    )
    search, shares = search.model_copy(deep=True), lps.shares
    search.share_price[: len(like)] = rough.share_price[like]
    search.charge[: len(like)] = np.minimum(shares.penalty[: len(like)], rough.charge[like])
    search.spread[: len(like)] = NARROWEST_SPREAD
    search.start = shares.given_out(start, search.trials[-1].usage) if search.trials else shares.first_guess(start)
    search.trials, search.depth = [], _TOLERANCE
    if len(rough.cut_errors.relative):
        by_year = pd.Series(rough.cut_errors.relative).groupby([each.year for each in coarse.problem.periods]).mean()
        search.cut_errors = CutErrors(relative=by_year[[each.year for each in lps.problem.periods]].to_numpy())
    return search
