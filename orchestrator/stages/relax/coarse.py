"""A first plan from the periods at a coarse resolution. Their bound is of another problem, and proves nothing."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from modelgen.linear.sparse import Indices
from modelgen.problems.day import DAY_H
from modelgen.problems.problem import Problem
from modelgen.problems.resolution import Resolution
from modelgen.problems.running import ON
from orchestrator.stages.benders.by_batch import CutErrors
from orchestrator.stages.benders.master import MasterRound
from orchestrator.stages.benders.period_lps import PeriodLPs
from orchestrator.stages.benders.rounds import Aim, run_rounds
from orchestrator.stages.benders.search import NARROWEST_SPREAD, Search
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.point import Prices
from orchestrator.stages.relax.by_period import MOST_WHOLE_ROUNDS, best_point, fresh_search, in_whole_units

_DAYS = range(4, 13)  # as many as take a quarter of the time of the case's own periods, within this range
_EFFORT_GROWTH = 1.6  # an LP's time grows with this power of its hours
#: With so many classes, a day's LP takes longer than all that a round does around it. In steps it takes a tenth.
_MANY_CLASSES, _STEP_H = 30, 4
_TOLERANCE = 0.003
_NEAR = 0.05  # of the cost; the sampling of a few days alone moves it by some percent
ANY_GAP = 1.0  # the tolerance of the first trial in the real periods
_OFTEN = 0.1  # of a year's hours
_MOST_RUNNING = 2 / 3  # of the classes


def coarser(problem: Problem, resolution: Resolution) -> Resolution | None:
    """None where the case is too small for a coarse model to pay."""
    days = np.array([each.hours // 24 for each in problem.periods if each.year == problem.periods[0].year])
    coarse_days = min(int((days**_EFFORT_GROWTH).sum() / 4), int(days.sum()), _DAYS[-1])
    if problem.has_links and days.min() >= 1 and coarse_days in _DAYS:
        return replace(resolution, days=coarse_days)
    return None


class CoarseModel:
    """It stands in for `real`, which has so many `classes` of thermal units."""

    def __init__(
        self, real: PeriodLPs, classes: int, resolution: Resolution, problem_at: Callable[[Resolution], Problem]
    ) -> None:
        self.real, self.study, self.checkpoints = real, real.study, real.study.checkpoints
        self._classes, self._resolution, self._problem_at = classes, resolution, problem_at
        tolerance = float(np.clip(self.study.target_gap / 3, _TOLERANCE / 3, _TOLERANCE))
        self.aim = Aim("coarse", tolerance, may_end_on_estimate=True)

    @cached_property
    def lps(self) -> PeriodLPs:
        return PeriodLPs(self.study, self._problem_at(self._resolution), "coarse")

    def in_steps(self) -> PeriodLPs | None:
        """None where that would not pay, or an energy budget would end within a step."""
        case = self.lps.problem.case
        budgets_h = pd.concat([table["budget_window_h"] for table in (case.hydro, case.flexible_demand)])
        if self._classes < _MANY_CLASSES or (budgets_h[budgets_h < DAY_H] % _STEP_H).any():
            return None
        return PeriodLPs(self.study, self._problem_at(replace(self._resolution, step_h=_STEP_H)), "coarse-steps")

    @cached_property
    def like(self) -> Indices:
        """Each real target's place among the coarse ones."""
        of_coarse = {(each.name, each.year): k for k, each in enumerate(self.lps.problem.targets)}
        return np.array([of_coarse[each.name, each.year] for each in self.real.problem.targets], int)

    def prices(self, lps: PeriodLPs, search: Search) -> Prices:
        _, prices = MasterRound(lps, search.pool, self.study.batch("coarse"), search.master_bases).eased()
        return prices.model_copy(update={"target": prices.target[self.like]})


@stage("coarse")
def tried_coarse_plan(coarse: CoarseModel, whole_units: bool) -> Search:
    """The real search after one trial, at the coarse model's plan.

    With `whole_units` that plan has them, so that units can be committed under it.
    """
    real, rough = coarse.real, _first_plan(coarse, whole_units)
    if real.is_on_demand:
        real.first_classes = _classes_that_run(coarse.lps, rough)
    search, is_target = _restarted(fresh_search(real), coarse, coarse.lps, rough), real.allocations.is_target
    search.spread[is_target] = 0  # at one price a target binds no period, whose first LP is then quicker
    search = run_rounds(coarse.study, real, search, Aim("relax", ANY_GAP, most_rounds=1))
    search.spread[is_target], search.coarse = NARROWEST_SPREAD, rough
    trial, foretold = search.trials[-1], rough.trials[-1].cost
    if trial.cost - foretold <= _NEAR * max(abs(foretold), 1):
        search.coarse_prices = coarse.prices(coarse.lps, rough)
        if whole_units:
            planning, excess = real.allocations.with_usage(trial.planning, trial.usage), real.excess(trial)[is_target]
            search.early_plan = best_point(real, search).model_copy(update={"planning": planning, "excess": excess})
    return search


@stage("corrected")
def corrected_start(coarse: CoarseModel, search: Search) -> Search:
    """A few days misjudge the year's emissions by some percent, which the real periods would take rounds to mend.

    So the coarse search goes on with its targets moved by what the trial missed, and the real one starts from there.
    """
    first, real, like = search.coarse, coarse.real, coarse.like
    assert first
    part_of_year = [each.part_of_year for each in real.problem.targets]
    worst_excess = np.full(len(coarse.lps.problem.targets), -np.inf)
    np.maximum.at(worst_excess, like, real.excess(search.trials[-1])[: len(like)] / part_of_year)
    moved = coarse.lps.with_targets_eased(coarse.lps.excess(first.trials[-1]) - worst_excess)
    second = run_rounds(
        coarse.study, moved, first.model_copy(update={"bound": -np.inf, "depth": _TOLERANCE}), coarse.aim
    )
    if second.trials[-1].solves != first.trials[-1].solves:
        search = _restarted(search, coarse, moved, second)
    prices = coarse.prices(moved, second) if search.coarse_prices else None
    return search.model_copy(update={"coarse": None, "coarse_prices": prices})


def _first_plan(coarse: CoarseModel, whole_units: bool) -> Search:
    study, lps, search = coarse.study, coarse.lps, fresh_search(coarse.lps)
    aim = replace(coarse.aim, tolerance=3 * (_TOLERANCE if whole_units else coarse.aim.tolerance))
    if in_steps := coarse.in_steps():  # its cuts go on to steer
        search = run_rounds(study, in_steps, search, replace(aim, tolerance=_NEAR))
        start = best_point(in_steps, search).planning
        search = search.model_copy(update={"start": start, "trials": [], "bases": [], "bound": -np.inf})
    search = run_rounds(study, lps, search, aim)
    if not whole_units:
        return search
    whole_aim = replace(aim, tolerance=_NEAR, most_rounds=MOST_WHOLE_ROUNDS)
    return run_rounds(study, lps, in_whole_units(lps, search), whole_aim).model_copy(update={"whole_units": False})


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


def _restarted(search: Search, coarse: CoarseModel, lps: PeriodLPs, rough: Search) -> Search:
    """The real search at the plan and the prices of the rough one, which was on `lps`."""
    plan, column, real, like = best_point(lps, rough).planning, lps.problem.planning.column, coarse.real, coarse.like
    start = np.array(
        [plan[column[key]] if key[0] != "share" and key in column else 0 for key in real.problem.planning.column]
    )
    search, allocations = search.model_copy(deep=True), real.allocations
    search.allocation_price[: len(like)] = rough.allocation_price[like]
    search.charge[: len(like)] = np.minimum(allocations.penalty[: len(like)], rough.charge[like])
    search.spread[: len(like)] = NARROWEST_SPREAD
    search.start = (
        allocations.given_out(start, search.trials[-1].usage) if search.trials else allocations.first_guess(start)
    )
    search.trials, search.depth = [], _TOLERANCE
    if len(rough.cut_errors.relative):
        by_year = pd.Series(rough.cut_errors.relative).groupby([each.year for each in lps.problem.periods]).mean()
        search.cut_errors = CutErrors(relative=by_year[[each.year for each in real.problem.periods]].to_numpy())
    return search
