"""Bounds on one year's cost with some fleets.

A solver that is given all days at once spreads its search over them, and proves little. With whole units in only the
one or two days where they cost most, it soon ends its search, and that relaxation proves far more.
"""

from collections.abc import Iterator

import numpy as np

from modelgen.linear.sparse import Patch, Slots, relaxed
from orchestrator.solvers.interface import Counted, Options, Solution, Solve
from orchestrator.stages.point import objective_of
from orchestrator.stages.years.search import Fleets, Ranking, YearModels, YearSearch, plan_of
from orchestrator.system.errors import SolverError

_DAYS = (1, 2, 3, 4, 6, 9)  # in whole units, for each effort from 1; beyond these, all
_NODES_FOR_A_DAY, _GROWTH = 300, 5
_NO_UNIT = 1e-7  # a solver's own tolerance
_MOST_WORK = 1.5e7  # nodes times columns, in one MILP

Job = tuple[int, Fleets]  # with the number of their year


def bound_by_lps(models: YearModels, search: YearSearch, batch: str) -> None:
    """For the fleets that have had none."""
    solver = models.study.solver
    new = [(number, each) for number, fleets in enumerate(search.fleets) for each in fleets if each.is_new]

    def solves() -> Iterator[Solve]:
        for k, (number, fleets) in enumerate(new):
            year, patch = models.each[number], Patch(lower=fleets.fewest, upper=fleets.most)
            name = f"fleets-{year.name}"
            solver.add_model(name, relaxed(year.sparse), Slots(bounds=year.units))
            yield Solve(f"{year.name}-{k + 1}", name, patch, basis_from=fleets.lp or None, may_be_infeasible=True)

    for (number, fleets), lp in zip(new, solver.solve(batch, Counted(solves(), len(new))), strict=True):
        if lp.status == "infeasible":
            _rule_out(models, search, (number, fleets), lp)
        else:
            fleets.bound, fleets.lp, fleets.is_new = max(fleets.bound, objective_of(lp)), lp.id, False


def _rule_out(models: YearModels, search: YearSearch, job: Job, lp: Solution) -> None:
    """Dropping fleets raises the bound, so a solver's word that they are infeasible is not enough.

    An LP finds how many units they are from the nearest feasible fleet, and its duals are checked like any others.
    """
    solver, (number, fleets), (batch, _, name) = models.study.solver, job, lp.id.partition("/")
    year = models.each[number]
    solver.add_model(f"fleets-{year.name}-distance", year.distance_to_feasible(), Slots(bounds=year.units))
    solve = Solve(name, f"fleets-{year.name}-distance", Patch(lower=fleets.fewest, upper=fleets.most))
    if objective_of(solver.solve(f"{batch}-distance", [solve])[0]) < _NO_UNIT:
        raise SolverError(f"The solver calls {lp.id} infeasible, but then finds a solution of it. Try another solver.")
    search.fleets[number] = [each for each in search.fleets[number] if each is not fleets]


def rank_days(models: YearModels, search: YearSearch, batch: str, tolerance: float) -> list[Ranking]:
    """By the bounds that they give with each year's cheapest fleets."""
    jobs = [(number, search.fleets[number][k]) for number, k in enumerate(search.cheapest)]
    asked: list[tuple[Job, list[int] | None]] = [(job, None) for job in jobs]
    asked += [(job, [day]) for job in jobs if len(every := models.each[job[0]].days) > 1 for day in every]
    solves = (_milp(models, search, k, job, days, tolerance) for k, (job, days) in enumerate(asked))
    bounds: list[dict[int | None, float]] = [{} for _ in jobs]
    for ((number, fleets), days), milp in zip(
        asked, models.study.solver.solve(batch, Counted(solves, len(asked))), strict=True
    ):
        bounds[number][days[0] if days else None] = bound = -np.inf if milp.bound is None else milp.bound
        fleets.bound, fleets.effort = max(fleets.bound, bound), int(days is not None)
    return [
        Ranking(
            days=sorted(year.days, key=lambda day: -each.get(day, 0)),
            has_strong_cuts=len(each) > 1 and each[None] == max(each.values()),
        )
        for year, each in zip(models.each, bounds, strict=True)
    ]


def bound_by_milps(models: YearModels, search: YearSearch, batch: str, jobs: list[Job], tolerance: float) -> None:
    """Each gets the next effort."""
    chosen = [_next_days(search.ranking[number], fleets) for number, fleets in jobs]
    solves = (_milp(models, search, k, job, chosen[k], tolerance) for k, job in enumerate(jobs))
    for job, days, milp in zip(jobs, chosen, models.study.solver.solve(batch, Counted(solves, len(jobs))), strict=True):
        (number, fleets), best = job, search.best_plan(*job)
        if milp.status == "infeasible":  # nothing confirms that, so the bound stays as it is
            fleets.is_closed = True
            continue
        fleets.bound = max(fleets.bound, -np.inf if milp.bound is None else milp.bound)
        is_whole = days is None or len(days) == len(search.ranking[number].days)
        fleets.effort += 1
        # Where a search hits its limit, more days only spread it thinner.
        fleets.is_closed = days is not None and (is_whole or milp.status == "limit")
        if is_whole and milp.objective is not None and (best is None or milp.objective < best.value):
            search.plans[number].append(plan_of(models.each[number], milp))


def _next_days(ranking: Ranking, fleets: Fleets) -> list[int] | None:
    effort = fleets.effort
    if effort == 0 and ranking.has_strong_cuts:
        return None
    return sorted(ranking.days[: _DAYS[effort]] if effort < len(_DAYS) else ranking.days)


def _milp(models: YearModels, search: YearSearch, k: int, job: Job, days: list[int] | None, tolerance: float) -> Solve:
    """With no `days`, all are whole, and the solver stops at the root."""
    solver, (number, fleets), best = models.study.solver, job, search.best_plan(*job)
    year = models.each[number]
    if days is None:
        which, model, nodes = "all-days", year.sparse, 1
    else:
        which, model = "-".join(["days", *(str(day + 1) for day in days)]), year.whole_on(days)
        most = max(1, int(_MOST_WORK / len(model.cost)))
        nodes = most if len(days) == len(year.days) else min(most, _NODES_FOR_A_DAY * _GROWTH ** (len(days) - 1))
    solver.add_model(f"fleets-{year.name}-{which}", model, Slots(bounds=year.units))
    return Solve(
        f"{year.name}-{k + 1}",
        f"fleets-{year.name}-{which}",
        Patch(lower=fleets.fewest, upper=fleets.most),
        Options(relative_gap=0, absolute_gap=models.allowance(tolerance) / 4, node_limit=nodes, effort="bound"),
        solver.solution(best.solve).values() if best else None,
        may_be_infeasible=True,
    )
