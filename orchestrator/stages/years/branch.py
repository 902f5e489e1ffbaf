"""A bound with whole commitments: Lagrangian decomposition by years, with branching on the fleet.

Each year's possible fleets are divided into sets, and each set has a bound from the year's MILP. The least sum of such
bounds over fleets that can follow each other is a bound on the plan. Only the sets in that sum are worked on.
"""

from itertools import chain

import numpy as np

from modelgen.linear.sparse import Floats
from modelgen.problems.choice import YearOptions
from orchestrator.solvers.interface import Solution
from orchestrator.stages.checkpoints import Saved, stage
from orchestrator.stages.point import objective_of
from orchestrator.stages.years.bounds import Job, bound_by_lps, bound_by_milps, rank_days
from orchestrator.stages.years.search import Fleets, YearModels, YearSearch

_LUMPY = 0.25  # a class is branched on if one unit costs this much of a year's part of the gap
_MOST_ROUNDS = 60
_MILPS_A_YEAR = 12  # in one pass


class _Branching(Saved):
    search: YearSearch
    rounds: int = 0
    milps: int = 0


@stage("branch")
def branch(models: YearModels, start: YearSearch, tolerance: float) -> YearSearch:
    """Until the cheapest fleets have all had the present effort. The next call then gives them more."""
    study, state = models.study, models.checkpoints.resume(_Branching(search=start))
    search = state.search
    if tolerance < search.tolerance:  # a resumed run may ask for a smaller gap
        for fleets in chain(*search.fleets):
            fleets.is_closed = False
    search.tolerance = tolerance
    while True:
        batch = study.batch("branch")
        bound_by_lps(models, search, f"{batch}-lp")
        solution, search.cheapest = _cheapest(models, search, f"{batch}-least")
        objective_of(solution)
        if solution.bound is not None:
            study.prove(solution.bound * models.weight)
        study.record("branch")
        state.rounds += 1
        if study.is_solved or state.rounds >= _MOST_ROUNDS or state.milps >= _MILPS_A_YEAR * len(models.each):
            return search
        if not study.deadline.allows("search"):
            return search
        if _split(models, search):
            pass
        elif not search.ranking:
            search.ranking = rank_days(models, search, f"{batch}-days", tolerance)
        elif jobs := _jobs(models, search, tolerance):
            bound_by_milps(models, search, batch, jobs, tolerance)
            state.milps += len(jobs)
        else:
            search.effort += 1
            return search
        models.checkpoints.save(state)


def _cheapest(models: YearModels, search: YearSearch, batch: str) -> tuple[Solution, list[int]]:
    options = [
        YearOptions(
            year,
            tuple(models.years.fleet.classes.index),
            models.years.units_per_mw(year),
            np.array([each.bound for each in fleets]),
            np.array([each.fewest for each in fleets]),
            np.array([each.most for each in fleets]),
        )
        for year, fleets in zip(models.years.calendar, search.fleets, strict=True)
    ]
    return models.choose(batch, options, search.prices)


def _split(models: YearModels, search: YearSearch) -> bool:
    """Each year's cheapest fleets, on their dearest open class: into its LP's count, fewer and more. True if any."""
    lumpy, found = _LUMPY * models.allowance(models.study.standing.gap or 0), False
    for number, (year, k) in enumerate(zip(models.each, search.cheapest, strict=True)):
        fleets = search.fleets[number][k]
        cost = np.where(fleets.fewest < fleets.most, _unit_costs(models, number), -np.inf)
        if cost.max(initial=-np.inf) < lumpy:
            continue
        chosen, found = int(np.argmax(cost)), True
        count = np.rint(models.study.solver.solution(fleets.lp).values()[year.units[chosen]])
        best = search.best_plan(number, search.fleets[number].pop(k))
        for fewest, most in ((fleets.fewest[chosen], count - 1), (count, count), (count + 1, fleets.most[chosen])):
            if fewest <= most:
                part = Fleets(fewest=fleets.fewest.copy(), most=fleets.most.copy(), bound=fleets.bound, lp=fleets.lp)
                part.fewest[chosen], part.most[chosen] = fewest, most
                part.tries = fleets.tries if best and part.has(best.units) else 0
                part.effort = max(0, fleets.effort - 1)
                search.fleets[number].append(part)
    return found


def _unit_costs(models: YearModels, number: int) -> Floats:
    """By class: the price of its cheapest unit that is open to choice."""
    year = models.each[number]
    per_mw = models.years.units_per_mw(models.years.calendar[number])[:, year.linked].tocoo()
    is_open = (year.sparse.lower < year.sparse.upper)[per_mw.col]
    costs = np.full(len(year.units), np.inf)
    np.minimum.at(costs, per_mw.row[is_open], (abs(year.sparse.cost[per_mw.col]) / per_mw.data)[is_open])
    return costs


def _jobs(models: YearModels, search: YearSearch, tolerance: float) -> list[Job]:
    """The cheapest fleets that have not had the present effort."""
    jobs: list[Job] = []
    for number, k in enumerate(search.cheapest):
        fleets, best = search.fleets[number][k], search.best_plan(number, search.fleets[number][k])
        is_near = best is not None and best.value - fleets.bound <= models.allowance(tolerance)
        if fleets.effort < search.effort and not (fleets.is_closed or is_near):
            jobs.append((number, fleets))
    return jobs
