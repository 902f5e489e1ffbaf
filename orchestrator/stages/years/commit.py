"""Plans for single years: relax-and-fix, then fix-and-optimise, a day at a time and with all capacity open."""

from dataclasses import replace
from functools import partial

import numpy as np

from modelgen.problems.years import Year
from orchestrator.solvers.interface import Options, Records
from orchestrator.stages.checkpoints import stage
from orchestrator.stages.recover.fix_and_optimise import Neighbourhood, Sweep, sweep_days
from orchestrator.stages.years.bounds import NODES_FOR_A_DAY
from orchestrator.stages.years.search import Fleets, YearModels, YearSearch, plan_of


@stage("commit years")
def commit_years(models: YearModels, start: YearSearch, tolerance: float) -> YearSearch:
    """One try in each year, among the fleets that have the least bound. Each try begins with another day."""
    study, search, gap = models.study, start.model_copy(deep=True), models.allowance(tolerance)
    fleets, order = [search.fleets[number][k] for number, k in enumerate(search.cheapest)], {}
    for number, (year, own) in enumerate(zip(models.each, fleets, strict=True)):
        best, days = search.best_plan(number, own), search.ranking[number] if search.ranking else year.days
        if own.tries < len(days) and (best is None or best.value - own.bound > gap):
            order[number], own.tries = np.roll(days, -own.tries).tolist(), own.tries + 1

    sweep = partial(sweep_days, study, "improve", partial(_day, models.each, fleets, gap))
    first = sweep([Sweep(number=number, days=days, is_relaxed=True) for number, days in order.items()])
    whole = [each for each in first.each if each.best and not each.days]
    for each in sweep([Sweep(number=each.number, days=order[each.number][:-1], best=each.best) for each in whole]).each:
        assert each.best
        search.plans[each.number].append(plan_of(study.solver, models.each[each.number], each.best))
    return search


def _day(years: list[Year], fleets: list[Fleets], gap: float, records: Records, sweep: Sweep) -> Neighbourhood:
    """One day's commitments are whole and free. Those of the others are held, once they have had their turn."""
    year, day = years[sweep.number], sweep.days[0]
    model, start = year.whole_on([day]), None
    lower, upper = model.lower.copy(), model.upper.copy()
    lower[year.units], upper[year.units] = fleets[sweep.number].fewest, fleets[sweep.number].most
    if sweep.best:
        x, held = sweep.best.x.read(records), year.is_on[~np.isin(year.day_of, sweep.days if sweep.is_relaxed else day)]
        lower[held] = upper[held] = np.rint(x[held])
        start = None if sweep.is_relaxed else np.where(model.is_integer, np.rint(x), x)
    options = Options(relative_gap=0, absolute_gap=gap / len(year.days), node_limit=NODES_FOR_A_DAY, effort="bound")
    return Neighbourhood(f"{year.name}-day-{day + 1}", replace(model, lower=lower, upper=upper), options, start)
