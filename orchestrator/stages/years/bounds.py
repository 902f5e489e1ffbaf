"""Bounds on one year's cost with some fleets.

A solver that is given all days at once spreads its search over them, and proves little. With whole units in only the
one or two days where they cost most, it soon ends its search, and that relaxation proves far more.
"""

from collections.abc import Iterator

import numpy as np

from modelgen.linear.sparse import Patch, Slots, relaxed
from orchestrator.solvers.interface import Counted, Options, Solution, Solve
from orchestrator.stages.point import Incumbent, Values, objective_of
from orchestrator.stages.years.search import Fleets, YearModels, YearSearch, plan_of
from orchestrator.system.errors import SolverError

NODES_FOR_A_DAY, _GROWTH = 300, 5  # with each further day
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


def rank_days(models: YearModels, search: YearSearch, batch: str, tolerance: float) -> list[list[int]]:
    """By the bounds that they give with each year's cheapest fleets."""
    jobs = [(number, search.fleets[number][k]) for number, k in enumerate(search.cheapest)]
    asked = [(job, day) for job in jobs if len(every := models.each[job[0]].days) > 1 for day in every]
    solves = Counted(
        (_milp(models, search, k, job, [day], tolerance) for k, (job, day) in enumerate(asked)), len(asked)
    )
    bounds: list[dict[int, float]] = [{} for _ in jobs]
    for ((number, fleets), day), milp in zip(asked, models.study.solver.solve(batch, solves), strict=True):
        bounds[number][day] = bound = -np.inf if milp.bound is None else milp.bound
        fleets.bound, fleets.effort = max(fleets.bound, bound), 1
    return [sorted(year.days, key=lambda day: -own.get(day, 0)) for year, own in zip(models.each, bounds, strict=True)]


def bound_by_milps(models: YearModels, search: YearSearch, batch: str, jobs: list[Job], tolerance: float) -> None:
    """Each has whole units in one day more than before, and after four days in twice as many."""
    chosen = [sorted(search.ranking[k][: max(each.effort + 1, 2 ** (each.effort - 1))]) for k, each in jobs]
    solves = (_milp(models, search, k, job, chosen[k], tolerance) for k, job in enumerate(jobs))
    for job, days, milp in zip(jobs, chosen, models.study.solver.solve(batch, Counted(solves, len(jobs))), strict=True):
        (number, fleets), is_whole = job, len(days) == len(search.ranking[job[0]])
        fleets.effort += 1
        # Where a search hits its limit, more days only spread it thinner.
        fleets.is_closed = is_whole or milp.status != "optimal"
        if milp.status != "infeasible" and milp.bound is not None:  # nothing confirms that it is infeasible
            fleets.bound = max(fleets.bound, milp.bound)
        if is_whole and milp.objective is not None:
            found = Incumbent(x=Values(solve=milp.id), value=milp.objective)
            search.plans[number].append(plan_of(models.study.solver, models.each[number], found))


def _milp(models: YearModels, search: YearSearch, k: int, job: Job, days: list[int], tolerance: float) -> Solve:
    solver, (number, fleets), best = models.study.solver, job, search.best_plan(*job)
    year = models.each[number]
    name, nodes = (
        "-".join([f"fleets-{year.name}-days", *(str(day + 1) for day in days)]),
        _MOST_WORK / len(year.sparse.cost),
    )
    if len(days) < len(year.days):
        nodes = min(nodes, NODES_FOR_A_DAY * _GROWTH ** (len(days) - 1))
    solver.add_model(name, year.whole_on(days), Slots(bounds=year.units))
    gap, start = models.allowance(tolerance) / 4, solver.solution(best.solve).values() if best else None
    options = Options(relative_gap=0, absolute_gap=gap, node_limit=max(1, int(nodes)), effort="bound")
    return Solve(
        f"{year.name}-{k + 1}",
        name,
        Patch(lower=fleets.fewest, upper=fleets.most),
        options,
        start,
        may_be_infeasible=True,
    )
