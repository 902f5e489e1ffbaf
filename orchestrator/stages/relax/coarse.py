"""A first plan from a few days a year. Their bound is of another problem, and proves nothing."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from modelgen.case.case import Case
from modelgen.linear.sparse import Indices
from modelgen.problems.problem import Problem
from modelgen.problems.running import running
from modelgen.sampling.periods import coarse_case
from orchestrator.solvers.interface import Records
from orchestrator.stages.benders.by_batch import CutErrors
from orchestrator.stages.benders.level_method import LevelMethod
from orchestrator.stages.benders.master import MasterRound
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.benders.search import NARROWEST_SPREAD, Search
from orchestrator.stages.checkpoints import Saved, stage
from orchestrator.stages.point import Point
from orchestrator.stages.prices import sliver_mw
from orchestrator.stages.relax.by_period import MOST_ROUNDS, Rounds, converge, fresh_search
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


def rough_start(
    study: Study, lps: PeriodLPs, problem_on: Callable[[Case], Problem], proves: bool, whole_units: bool
) -> RoughStart | None:
    """None where the case is too small for a coarse model to pay. `proves` is as in `converge`.

    With `whole_units`, the first plan that it tries has them, so that units can be committed under it.
    """
    days = np.array([each.hours // 24 for each in lps.problem.periods if each.year == study.case.years.index[0]])
    coarse_days = min(int((days**_EFFORT_GROWTH).sum() / 4), int(days.sum()), _DAYS[-1])
    if lps.problem.has_links and days.min() >= 1 and coarse_days in _DAYS:
        return _from_coarse_plan(study, lps, problem_on, coarse_days, proves, whole_units)
    return None


@stage("coarse")
def _from_coarse_plan(
    study: Study, lps: PeriodLPs, problem_on: Callable[[Case], Problem], days: int, proves: bool, whole_units: bool
) -> RoughStart:
    """A few days misjudge the year's emissions by some percent, which the real periods would take rounds to mend.

    So the coarse plan is tried on them once, and the coarse search goes on with its targets moved by what it missed.
    """
    case = coarse_case(study.case, days)
    settings = case.settings.model_copy(deep=True)
    settings.rules.targets_in_each_period = False  # a day is no weather year
    coarse = PeriodLPs(study, problem_on(replace(case, settings=settings)), "coarse")
    of_coarse = {(each.name, each.year): k for k, each in enumerate(coarse.problem.targets)}
    like = np.array([of_coarse[each.name, each.year] for each in lps.problem.targets], int)

    tolerance = float(np.clip(study.target_gap / 3, _TOLERANCE / 3, _TOLERANCE))
    first = _converge(study, coarse, fresh_search(coarse), 3 * (_TOLERANCE if whole_units else tolerance))
    if whole_units:
        start = LevelMethod(coarse, first, exact=False).point().planning
        first = _converge(
            study, coarse, first.model_copy(update={"start": start, "trials": [], "whole_units": True}), _NEAR
        )
        first.whole_units = False
    if lps.is_on_demand:
        lps.first_classes = _classes_that_run(study, coarse, first)
    search = _restarted(fresh_search(lps), lps, first, coarse, like)
    search.spread[: len(like)] = 0  # at one price a target binds no period, whose first LP is then quicker
    search = converge(study, lps, search, ANY_GAP, exact=False, proves=proves, most_rounds=1)
    search.spread[: len(like)] = NARROWEST_SPREAD
    tried = LevelMethod(lps, search, exact=False).point()
    as_used = search.trials[-1].planning.copy()
    as_used[lps.shares.column] = search.trials[-1].usage
    misjudged = (search.trials[-1].cost - first.trials[-1].cost) / max(abs(first.trials[-1].cost), 1)

    part_of_year, worst_excess = [each.part_of_year for each in lps.problem.targets], np.full(len(of_coarse), -np.inf)
    np.maximum.at(worst_excess, like, lps.excess(search.trials[-1])[: len(like)] / part_of_year)
    coarse = coarse.with_targets_eased(coarse.excess(first.trials[-1]) - worst_excess)
    second = _converge(study, coarse, first.model_copy(update={"bound": -np.inf, "depth": _TOLERANCE}), tolerance)
    if second.trials[-1].solves != first.trials[-1].solves:
        search = _restarted(search, lps, second, coarse, like)
    if misjudged <= _NEAR:
        _, prices = MasterRound(coarse, second.pool, study.batch("coarse"), second.master_bases).eased(
            10 * sliver_mw(study.case)
        )
        search.coarse_prices = prices.model_copy(update={"target": prices.target[like]})
        search.early_plan = tried.model_copy(update={"planning": as_used}) if whole_units else None
    return RoughStart(search=search, tried=tried)


def _classes_that_run(study: Study, coarse: PeriodLPs, search: Search) -> dict[int, frozenset[str] | None]:
    """By year, unless nearly all do: to add classes one by one would then cost more than it saves."""
    hours_on: dict[int, pd.Series] = {}
    by_period = study.solver.each(partial(_hours_on, coarse.problem), list(enumerate(search.trials[-1].solves)))
    for period, own in zip(coarse.problem.periods, by_period, strict=True):
        hours_on[period.year] = hours_on.get(period.year, 0) + period.per_year * own
    year_h = sum(each.per_year * each.hours for each in coarse.problem.periods) / len(hours_on)
    runs = {year: own > _OFTEN * year_h for year, own in hours_on.items()}
    return {year: frozenset(own.index[own]) if own.mean() < _MOST_RUNNING else None for year, own in runs.items()}


def _hours_on(problem: Problem, records: Records, numbered: tuple[int, str]) -> pd.Series:
    subproblem = problem.subproblem(numbered[0])
    is_on = running(subproblem, records.solution(numbered[1]).values())
    return pd.Series(is_on.sum(axis=1), subproblem.parts[0].model.commitment.units.index)


@stage("rounds")
def _converge(study: Study, coarse: PeriodLPs, search: Search, tolerance: float) -> Search:
    state = study.checkpoints.resume(Rounds(search=search))
    method = LevelMethod(coarse, state.search, exact=False, may_end_on_estimate=True)
    while True:
        is_closed = method.round(study.batch("coarse"), tolerance)
        study.record("coarse")
        state.count += 1
        if is_closed or state.count >= MOST_ROUNDS or not study.deadline.allows("search"):
            return state.search
        study.checkpoints.save(state)


def _restarted(search: Search, lps: PeriodLPs, rough: Search, coarse: PeriodLPs, like: Indices) -> Search:
    """At the coarse search's plan and prices. `like` has each target's place among the coarse ones."""
    plan, column = LevelMethod(coarse, rough, exact=False).point().planning, coarse.problem.planning.column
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
